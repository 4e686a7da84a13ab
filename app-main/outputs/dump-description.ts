import { type MediaDescription, write } from 'sdp-transform';
import type { SoundHint } from '../../codecs/sound/types.ts';
import { FIRST_DYNAMIC_TYPE, STATIC_TYPES, VIDEO_CLOCK_HZ } from '../../rtp/profile.ts';

type Hints = ReadonlyMap<number, Omit<SoundHint, 'clockRateHz'> & { readonly clockRateHz?: number }>;

function section(type: 'video' | 'audio', hints: Hints): MediaDescription {
  const rtp = [...hints].map(([payload, { encodingName, clockRateHz = VIDEO_CLOCK_HZ, channels }]) => ({
    payload,
    codec: encodingName,
    rate: clockRateHz,
    encoding: channels,
  }));
  const fmtp = [...hints].flatMap(([payload, { parameters = {} }]) => {
    const pairs = Object.entries(parameters).map(([name, value]) => (value ? `${name}=${value}` : name));
    return pairs.length > 0 ? { payload, config: pairs.join(';') } : [];
  });
  const payloads = [...hints.keys()].join(' ') || `${FIRST_DYNAMIC_TYPE}`;
  return { type, port: 0, protocol: 'RTP/AVP', payloads, rtp, fmtp };
}

/** The SDP without which a dump's sound could not be read, if there is such. It has no address and no key. */
export function dumpDescription(video: Hints, sound: Hints): string | undefined {
  const speaksForItself = [...sound].every(([type, { encodingName, clockRateHz }]) => {
    const [usualName, usualRateHz] = STATIC_TYPES[type] ?? [];
    return encodingName === 'OPUS' || (encodingName === usualName && clockRateHz === usualRateHz);
  });
  if (speaksForItself) return undefined;
  return write({
    version: 0,
    origin: { username: '-', sessionId: 0, sessionVersion: 0, netType: 'IN', ipVer: 4, address: '0.0.0.0' },
    name: '-',
    timing: { start: 0, stop: 0 },
    media: [section('video', video), section('audio', sound)],
  });
}
