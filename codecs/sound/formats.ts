/** The payload formats of sound, and how to tell which one a packet has. */
import { FIRST_DYNAMIC_TYPE } from '../../rtp/profile.ts';
import type { OrderedPacket } from '../../rtp/types.ts';
import { opusSamples } from './opus-packet.ts';
import { SAMPLE_RATE_HZ } from './samples.ts';

const CODECS = ['opus', 'pcmu', 'pcma', 'g722', 'l16'] as const;
const CLOCK_RATE_HZ = { least: 4000, most: 192_000 };
const MAX_CHANNELS = 8;
/** RFC 3551 section 4.2 asks receivers to take 200 ms. ffmpeg fills the MTU, which is 183 ms of G.711. */
const MAX_PACKET_SAMPLES = SAMPLE_RATE_HZ / 4;
/** So many steps in a row must match their packets' lengths before an unnamed type is taken for Opus. */
const STEPS_TO_PROVE_OPUS = 3;

export interface SoundFormat {
  readonly codec: (typeof CODECS)[number];
  /** Of its RTP timestamps. */
  readonly clockRateHz: number;
  readonly channels: number;
}

/** What an SDP file says of a payload type. */
export interface SoundHint {
  readonly encodingName: string;
  readonly clockRateHz: number;
  readonly channels?: number;
}

/** A packet of a known format. `time` and `length` are in samples at 48 kHz. */
export interface SoundPacket {
  readonly format: SoundFormat;
  readonly payload: Uint8Array;
  readonly time: number;
  readonly length: number;
  /** Packets were lost since the one before, so a gap in time is no pause. */
  readonly afterLoss: boolean;
}

/** RFC 7587 section 7: these figures stand whatever the stream really holds. */
export const OPUS: SoundFormat = { codec: 'opus', clockRateHz: 48_000, channels: 2 };
export const OPUS_PAYLOAD_TYPE = 111;

/** RFC 3551 section 6. G.722 has 16,000 samples a second, but by an old mistake a clock of 8,000. */
const STATIC_FORMATS: Readonly<Record<number, SoundFormat | undefined>> = {
  0: { codec: 'pcmu', clockRateHz: 8000, channels: 1 },
  8: { codec: 'pcma', clockRateHz: 8000, channels: 1 },
  9: { codec: 'g722', clockRateHz: 8000, channels: 1 },
  10: { codec: 'l16', clockRateHz: 44_100, channels: 2 },
  11: { codec: 'l16', clockRateHz: 44_100, channels: 1 },
};

/** The format that an SDP file or the profile gives a payload type, if it is one that we play. */
export function namedFormat(payloadType: number, hint: SoundHint | undefined): SoundFormat | undefined {
  const standard = STATIC_FORMATS[payloadType];
  if (!hint) return standard;
  const codec = CODECS.find((name) => name === hint.encodingName.toLowerCase());
  if (codec === 'opus') return OPUS;
  if (codec === 'g722') return STATIC_FORMATS[9];
  const { clockRateHz, channels = standard?.channels ?? 1 } = hint;
  const isSane =
    clockRateHz >= CLOCK_RATE_HZ.least && clockRateHz <= CLOCK_RATE_HZ.most && channels <= MAX_CHANNELS;
  return codec && isSane ? { codec, clockRateHz, channels } : undefined;
}

/** 0 for a malformed payload. */
function lengthOf({ codec, clockRateHz, channels }: SoundFormat, payload: Uint8Array): number {
  if (codec === 'opus') return opusSamples(payload);
  const ticks = Math.floor(payload.length / channels / (codec === 'l16' ? 2 : 1));
  return Math.round((ticks * SAMPLE_RATE_HZ) / clockRateHz);
}

/** Recognizes one sender's formats, and puts its packets on one clock. */
export class SoundReader {
  /** Of the latest packet that could be read. */
  format: SoundFormat | undefined;
  /** Packets that were malformed, or in a format that we lack. */
  unreadable = 0;
  private readonly formats = new Map<number, SoundFormat | undefined>();
  private candidate: { readonly payloadType: number; readonly endTicks: number; steps: number } | undefined;
  /** A moment on both clocks. It moves when the format, and so perhaps the sender's clock, changes. */
  private anchor = { ticks: 0, time: 0, clockRateHz: SAMPLE_RATE_HZ };

  constructor(private readonly hints: ReadonlyMap<number, SoundHint>) {}

  read(packet: OrderedPacket): SoundPacket | undefined {
    const { payload, ticks, lostBefore } = packet;
    const format = this.formatOf(packet);
    const length = format ? lengthOf(format, payload) : 0;
    if (!format || length === 0 || length > MAX_PACKET_SAMPLES) {
      this.unreadable++;
      return undefined;
    }
    const { clockRateHz } = format;
    if (!this.format) this.anchor = { ...this.anchor, clockRateHz };
    const { anchor } = this;
    const time = anchor.time + Math.round(((ticks - anchor.ticks) * SAMPLE_RATE_HZ) / anchor.clockRateHz);
    if (clockRateHz !== anchor.clockRateHz) this.anchor = { ticks, time, clockRateHz };
    this.format = format;
    return { format, payload, time, length, afterLoss: lostBefore > 0 };
  }

  private formatOf(packet: OrderedPacket): SoundFormat | undefined {
    const { payloadType } = packet;
    const hint = this.hints.get(payloadType);
    if (!this.formats.has(payloadType)) this.formats.set(payloadType, namedFormat(payloadType, hint));
    const isUnnamed = !this.formats.get(payloadType) && !hint && payloadType >= FIRST_DYNAMIC_TYPE;
    if (isUnnamed && this.provesOpus(packet)) this.formats.set(payloadType, OPUS);
    return this.formats.get(payloadType);
  }

  /** Almost any bytes parse as Opus, but only Opus says its own length to the tick. */
  private provesOpus({ payloadType, payload, ticks, lostBefore }: OrderedPacket): boolean {
    const length = opusSamples(payload);
    const before = this.candidate?.payloadType === payloadType ? this.candidate : undefined;
    let steps = 0;
    if (before && length > 0 && ticks === before.endTicks) steps = before.steps + 1;
    else if (before && length > 0 && lostBefore > 0) steps = before.steps;
    this.candidate = length > 0 ? { payloadType, endTicks: ticks + length, steps } : undefined;
    return steps >= STEPS_TO_PROVE_OPUS;
  }
}
