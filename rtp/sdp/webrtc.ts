/** Our offer to a browser or a media server, and its answer (RFC 8829): all streams bundled on one ICE stream. */
import { type MediaDescription, write } from 'sdp-transform';
import { type Candidate, readCandidate, writeCandidate } from './candidate.ts';
import { readSections } from './lines.ts';
import { type IceCredentials, MAX_CANDIDATES, readSection, type Section } from './offer.ts';
import type { PayloadDescription } from './payloads.ts';
import { SdpError } from './read.ts';

export const MAX_ANSWER_BYTES = 64 * 1024;

/** By our names, the favourite first. Each has its retransmissions on the next type. */
export const WEBRTC_VIDEO = {
  // Browsers decode any profile that they are sent. This is the one that all of them agree to.
  h264: {
    payloadType: 102,
    codec: 'H264',
    config: 'profile-level-id=42e01f;packetization-mode=1;level-asymmetry-allowed=1',
  },
  vp8: { payloadType: 96, codec: 'VP8', config: '' },
  vp9: { payloadType: 98, codec: 'VP9', config: 'profile-id=0' },
} as const;
export type WebRtcFormat = keyof typeof WEBRTC_VIDEO;
export const WEBRTC_OPUS_TYPE = 111;
const REQUESTS = ['nack', 'nack pli', 'ccm fir', 'goog-remb'];

export interface Track {
  readonly kind: 'audio' | 'video';
  /** Absent for one that we receive. */
  readonly sent?: { readonly ssrc: number; readonly rtxSsrc: number; readonly streamId: string };
  readonly formats?: readonly WebRtcFormat[];
  readonly maxKbps?: number;
}

interface Offer {
  readonly tracks: readonly Track[];
  readonly ice: IceCredentials & { readonly candidates: readonly Candidate[] };
  /** Our certificate's SHA-256, as `AB:CD`. */
  readonly digest: string;
  readonly cname: string;
  readonly sessionId: number;
}

function payloadsOf({ kind, formats = [] }: Track): Pick<MediaDescription, 'rtp' | 'fmtp' | 'rtcpFb'> {
  if (kind === 'audio') {
    const payload = WEBRTC_OPUS_TYPE;
    return {
      rtp: [{ payload, codec: 'opus', rate: 48_000, encoding: 2 }],
      fmtp: [{ payload, config: 'useinbandfec=1;usedtx=1' }],
    };
  }
  const offered = formats.map((name) => WEBRTC_VIDEO[name]);
  return {
    rtp: offered.flatMap(({ payloadType: payload, codec }) => [
      { payload, codec, rate: 90_000 },
      { payload: payload + 1, codec: 'rtx', rate: 90_000 },
    ]),
    fmtp: offered.flatMap(({ payloadType: payload, config }) => [
      ...(config ? [{ payload, config }] : []),
      { payload: payload + 1, config: `apt=${payload}` },
    ]),
    rtcpFb: offered.flatMap(({ payloadType: payload }) => REQUESTS.map((type) => ({ payload, type }))),
  };
}

export function writeWebRtcOffer({ tracks, ice, digest, cname, sessionId }: Offer): string {
  const sectionOf = (track: Track, index: number): MediaDescription => {
    const { kind, sent, maxKbps } = track;
    const payloads = payloadsOf(track);
    const ssrcs = sent ? [sent.ssrc, ...(kind === 'video' ? [sent.rtxSsrc] : [])] : [];
    const candidates =
      index === 0
        ? [...ice.candidates.map((each) => writeCandidate(each).slice('a='.length)), 'end-of-candidates']
        : [];
    return {
      ...payloads,
      type: kind,
      port: 9,
      protocol: 'UDP/TLS/RTP/SAVPF',
      payloads: payloads.rtp.map(({ payload }) => payload).join(' '),
      connection: { version: 4, ip: '0.0.0.0' },
      // Chromium reads the first, and Firefox the second.
      bandwidth: maxKbps
        ? [
            { type: 'AS', limit: maxKbps },
            { type: 'TIAS', limit: 1000 * maxKbps },
          ]
        : [],
      mid: String(index),
      direction: sent ? 'sendonly' : 'recvonly',
      rtcpMux: 'rtcp-mux',
      iceUfrag: ice.user,
      icePwd: ice.password,
      fingerprint: { type: 'sha-256', hash: digest },
      setup: 'actpass',
      ssrcs: ssrcs.map((id) => ({ id, attribute: 'cname', value: cname })),
      ssrcGroups: ssrcs.length > 1 ? [{ semantics: 'FID', ssrcs: ssrcs.join(' ') }] : [],
      invalid: [...(sent ? [`msid:${sent.streamId} ${kind}${index}`] : []), ...candidates].map((value) => ({
        value,
      })),
    };
  };
  return write({
    version: 0,
    origin: { username: '-', sessionId, sessionVersion: 1, netType: 'IN', ipVer: 4, address: '0.0.0.0' },
    name: '-',
    timing: { start: 0, stop: 0 },
    groups: [{ type: 'BUNDLE', mids: tracks.map((_, index) => index).join(' ') }],
    media: tracks.map(sectionOf),
  });
}

export interface Answer {
  readonly ice: IceCredentials;
  /** It may have none: a browser hides its addresses behind names, and its checks then show them. */
  readonly candidates: readonly Candidate[];
  readonly dtls: NonNullable<Section['dtls']>;
  /** What it took of each track, in the offer's order. Empty for one that it refused. */
  readonly payloads: readonly ReadonlyMap<number, PayloadDescription>[];
}

/** Throws an `SdpError`. */
export function readWebRtcAnswer(text: string, trackCount: number): Answer {
  const bytes = new TextEncoder().encode(text);
  if (bytes.length > MAX_ANSWER_BYTES) throw new SdpError('Its answer is too long.');
  const { session, media } = readSections(bytes, () => {});
  if (media.length !== trackCount) throw new SdpError('Its answer is to another offer.');
  const sections = media.map((lines) => readSection(lines, session));
  const isTaken = (index: number): boolean =>
    (sections[index].port > 0 || media[index].includes('a=bundle-only')) &&
    !media[index].includes('a=inactive');
  const lines = [...media.filter((_, index) => isTaken(index)), ...media, session].flat();
  const [user, password] = ['ufrag', 'pwd'].map((name) =>
    lines.map((line) => new RegExp(`^a=ice-${name}:([\\w+/=-]{4,256})$`).exec(line)?.[1]).find(Boolean),
  );
  const dtls = sections.find((section) => section.dtls)?.dtls;
  if (!user || !password || !dtls) throw new SdpError('Its answer lacks ICE or DTLS.');
  const candidates = [...new Set(lines)].flatMap((line) => readCandidate(line) ?? []);
  return {
    ice: { user, password },
    candidates: candidates.filter(({ component }) => component === 1).slice(0, MAX_CANDIDATES),
    dtls,
    payloads: sections.map(({ payloads }, index) => (isTaken(index) ? payloads : new Map())),
  };
}
