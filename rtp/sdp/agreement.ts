/** Which formats we offer in a call, and what we may send by the other side's description. */
import { VIDEO_CLOCK_HZ } from '../profile.ts';
import type { Section } from './offer.ts';
import type { PayloadDescription } from './payloads.ts';

type Payloads = Section['payloads'];

export interface AgreedVideo {
  readonly format: 'h264' | 'vp8';
  readonly payloadType: number;
  /** Of H.264, where it is not High. */
  readonly profile?: 'baseline' | 'main';
  /** Packetization mode 0: a unit to a packet. */
  readonly isSingleUnit?: boolean;
  readonly maxMacroblocks: number;
  readonly maxMacroblocksEachSecond: number;
  readonly maxFps: number;
  readonly maxKbps: number;
}

export interface AgreedSound {
  readonly codec: 'opus' | 'g722' | 'pcmu' | 'pcma';
  readonly payloadType: number;
  readonly clockRateHz: number;
  /** That of the keypad's events (RFC 4733). */
  readonly eventType: number | undefined;
}

/** It changes with each offer and answer. */
export interface Agreement {
  /** In the other side's order. */
  readonly video: readonly AgreedVideo[];
  readonly sound: AgreedSound | undefined;
}

/** H.264 table A-1: level, macroblocks a second, macroblocks, and kb/s. */
const LEVELS = [
  [10, 1485, 99, 64],
  [11, 3000, 396, 192],
  [12, 6000, 396, 384],
  [13, 11_880, 396, 768],
  [20, 11_880, 396, 2000],
  [21, 19_800, 792, 4000],
  [22, 20_250, 1620, 4000],
  [30, 40_500, 1620, 10_000],
  [31, 108_000, 3600, 14_000],
  [32, 216_000, 5120, 20_000],
  [40, 245_760, 8192, 20_000],
  [41, 245_760, 8192, 50_000],
  [42, 522_240, 8704, 50_000],
];
/** 1920x1080 at 60 frames/s. */
const OUR_LEVEL = 42;
/** RFC 6184 would have level 1, which is 176x144, but those who name no level take far more. */
const UNNAMED_PROFILE_LEVEL = '42e01f';
const PROFILES: Readonly<Record<string, AgreedVideo['profile'] | 'high'>> = {
  42: 'baseline',
  '4d': 'main',
  64: 'high',
};
const FEEDBACK = ['nack', 'nack pli', 'ccm fir'];
export const EVENTS = 'TELEPHONE-EVENT';
const SOUND_RATES_HZ: Readonly<Record<string, number>> = { OPUS: 48_000, G722: 8000, PCMU: 8000, PCMA: 8000 };
/** With rtcp-mux, these would pass for RTCP (RFC 5761 section 4). */
const isUsable = ([type]: [number, PayloadDescription]): boolean => type < 64 || type > 95;

const video = (encodingName: string, parameters = {}, feedback = FEEDBACK): PayloadDescription => ({
  encodingName,
  clockRateHz: VIDEO_CLOCK_HZ,
  parameters,
  feedback,
});

const h264Parameters = (profile: string, level: number, mode: string): Record<string, string> => ({
  'profile-level-id': profile + level.toString(16).padStart(2, '0'),
  'packetization-mode': mode,
  'level-asymmetry-allowed': '1',
});

function sound(encodingName: string, clockRateHz = SOUND_RATES_HZ[encodingName]): PayloadDescription {
  const plain = { encodingName, clockRateHz, parameters: {}, feedback: [] };
  if (encodingName === 'OPUS') return { ...plain, channels: 2, parameters: { useinbandfec: '1' } };
  return encodingName === EVENTS ? { ...plain, parameters: { '0-15': '' } } : plain;
}

/** The first types are those of a conference, so that between two vics no packet differs from a conference's. */
export const OFFERED: Readonly<Record<'audio' | 'video', Payloads>> = {
  audio: new Map([
    [111, sound('OPUS')],
    [9, sound('G722')],
    [0, sound('PCMU')],
    [8, sound('PCMA')],
    [110, sound(EVENTS, 48_000)],
    [101, sound(EVENTS, 8000)],
  ]),
  video: new Map([
    [96, video('H264', h264Parameters('6400', OUR_LEVEL, '1'))],
    [102, video('H264', h264Parameters('42e0', OUR_LEVEL, '1'))],
    [98, video('VP8')],
    [103, video('H264', h264Parameters('42e0', OUR_LEVEL, '0'))],
  ]),
};

function readH264({ encodingName, parameters }: PayloadDescription) {
  const { 'profile-level-id': id = UNNAMED_PROFILE_LEVEL, 'packetization-mode': mode = '0' } = parameters;
  const profile = /^[\da-f]{6}$/i.test(id) ? PROFILES[id.slice(0, 2).toLowerCase()] : undefined;
  if (encodingName !== 'H264' || !profile || (mode !== '0' && mode !== '1')) return undefined;
  return {
    profile,
    mode,
    profileId: id.slice(0, 4),
    level: Math.min(Number.parseInt(id.slice(4), 16), OUR_LEVEL),
  };
}

/** What we answer with, under the offer's types. Empty if there is nothing in common. */
export function answerPayloads({ kind, payloads }: Section): Payloads {
  if (kind === 'audio') {
    const agreed = agreeSound(payloads);
    const answer = new Map(agreed && [[agreed.payloadType, sound(agreed.codec.toUpperCase())]]);
    return agreed?.eventType === undefined
      ? answer
      : answer.set(agreed.eventType, sound(EVENTS, payloads.get(agreed.eventType)?.clockRateHz));
  }
  return new Map(
    [...payloads].filter(isUsable).flatMap(([type, offered]): [number, PayloadDescription][] => {
      const feedback = FEEDBACK.filter((name) => offered.feedback.includes(name));
      const h264 = readH264(offered);
      if (!h264) return offered.encodingName === 'VP8' ? [[type, video('VP8', {}, feedback)]] : [];
      // RFC 6184 section 8.2.2: only with this may an answer raise the level.
      const level = offered.parameters['level-asymmetry-allowed'] === '1' ? OUR_LEVEL : h264.level;
      return [[type, video('H264', h264Parameters(h264.profileId, level, h264.mode), feedback)]];
    }),
  );
}

export function agreeSound(theirs: Payloads): AgreedSound | undefined {
  const usable = [...theirs].filter(isUsable);
  const found = usable.find(
    ([, { encodingName, clockRateHz }]) => SOUND_RATES_HZ[encodingName] === clockRateHz,
  );
  if (!found) return undefined;
  const [payloadType, { encodingName, clockRateHz }] = found;
  // baresip has events only at 8 kHz, and takes them beside Opus.
  const allEvents = usable.filter(([, each]) => each.encodingName === EVENTS);
  const events = allEvents.find(([, each]) => each.clockRateHz === clockRateHz) ?? allEvents[0];
  return {
    codec: encodingName.toLowerCase() as AgreedSound['codec'],
    payloadType,
    clockRateHz,
    eventType: events?.[0],
  };
}

export function agreeVideo({ payloads, bandwidthKbps = Infinity }: Section): AgreedVideo[] {
  return [...payloads].filter(isUsable).flatMap(([payloadType, payload]): AgreedVideo[] => {
    const given = (name: string): number => Math.max(Math.trunc(Number(payload.parameters[name])) || 0, 0);
    const maxFps = given('max-fr') || Infinity;
    const h264 = readH264(payload);
    const [, eachSecond, macroblocks, kbps] =
      LEVELS.filter(([level]) => level <= (h264?.level ?? 0)).at(-1) ?? LEVELS[0];
    if (h264) {
      return [
        {
          format: 'h264',
          payloadType,
          profile: h264.profile === 'high' ? undefined : h264.profile,
          isSingleUnit: h264.mode === '0',
          maxMacroblocks: Math.max(macroblocks, given('max-fs')),
          maxMacroblocksEachSecond: Math.max(eachSecond, given('max-mbps')),
          maxFps,
          maxKbps: Math.min(Math.max(kbps, given('max-br')), bandwidthKbps),
        },
      ];
    }
    if (payload.encodingName !== 'VP8') return [];
    const maxMacroblocks = Math.max(given('max-fs') || Infinity, macroblocks);
    return [
      {
        format: 'vp8',
        payloadType,
        maxMacroblocks,
        maxMacroblocksEachSecond: Infinity,
        maxFps,
        maxKbps: bandwidthKbps,
      },
    ];
  });
}
