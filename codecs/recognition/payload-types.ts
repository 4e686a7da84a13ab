import type { Oversize } from '../types.ts';

/** RFC 3551 section 6. */
const STATIC_AUDIO: Readonly<Record<number, string>> = {
  0: 'PCMU',
  3: 'GSM',
  4: 'G723',
  5: 'DVI4',
  6: 'DVI4',
  7: 'LPC',
  8: 'PCMA',
  9: 'G722',
  10: 'L16',
  11: 'L16',
  12: 'QCELP',
  13: 'CN',
  14: 'MPA',
  15: 'G728',
  16: 'DVI4',
  17: 'DVI4',
  18: 'G729',
};

/** Video that has a type of its own but no decoder here. The original vic lists the first three too. */
const STATIC_VIDEO: Readonly<Record<number, string>> = { 20: 'ldct', 27: 'cuseeme', 30: 'cpv', 32: 'MPV' };

const AUDIO_NAMES =
  /^(PCM[AU]|L\d+|G7\d\d.*|GSM.*|DVI4|LPC|CN|MPA.*|MP4A-LATM|OPUS|VORBIS|SPEEX|ILBC|AMR.*|EVS|E?AC3|AM824|TELEPHONE-EVENT)$/i;
const REPAIR_NAMES = /^(RTX|.*FEC.*)$/i;

export interface NotVideo {
  readonly kind: 'unknown' | 'audio' | 'repair';
  readonly description: string;
  /** It is a format of ours but for this. */
  readonly oversize?: Oversize;
}

export function isStaticAudio(payloadType: number): boolean {
  return payloadType in STATIC_AUDIO;
}

/** What a payload type stands for, by its name in an SDP file or else by its number. */
export function namedKind(payloadType: number, encodingName: string | undefined): NotVideo | undefined {
  const description = encodingName ?? STATIC_AUDIO[payloadType] ?? STATIC_VIDEO[payloadType];
  if (description === undefined) return undefined;
  if (isStaticAudio(payloadType) || AUDIO_NAMES.test(description)) return { kind: 'audio', description };
  return { kind: REPAIR_NAMES.test(description) ? 'repair' : 'unknown', description };
}
