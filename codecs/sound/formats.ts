/** The payload formats of sound, and how to tell which one a packet has. */
import { FIRST_DYNAMIC_TYPE, STATIC_TYPES } from '../../rtp/profile.ts';
import type { OrderedPacket } from '../../rtp/types.ts';
import { lengthOf, sameCoding } from './coding.ts';
import { G722_SAMPLE_RATE_HZ } from './g722.ts';
import { inAal2Order } from './g726.ts';
import { latm } from './latm.ts';
import { mpeg4Generic } from './mpeg4-generic.ts';
import { opusSamples } from './opus-packet.ts';
import { SAMPLE_RATE_HZ } from './samples.ts';
import { ac3Depacketizer, mpegAudioDepacketizer } from './sync-frames.ts';
import type { Coding, SoundDepacketizer, SoundHint, SoundPacket } from './types.ts';

export type { SoundHint, SoundPacket };

const CLOCK_RATE_HZ = { least: 4000, most: 192_000 };
const MAX_CHANNELS = 8;
/** RFC 3551 section 4.2 asks receivers to take 200 ms. ffmpeg fills the MTU, which is 730 ms of G.726 at its least. */
const MAX_FRAME_SAMPLES = 0.75 * SAMPLE_RATE_HZ;
/** So many steps in a row must match their packets' lengths before an unnamed type is taken for Opus. */
const STEPS_TO_PROVE_OPUS = 3;
const STEREO_L16_TYPE = 10;

/** A payload format. */
export interface SoundFormat {
  /** Of its RTP timestamps. */
  readonly clockRateHz: number;
  readonly open: () => SoundDepacketizer;
}

/** RFC 7587 section 7: these figures stand whatever the stream really holds. */
export const OPUS: Coding = { codec: 'opus', rateHz: 48_000, channels: 2 };
export const OPUS_PAYLOAD_TYPE = 111;

/** How one track of a file can hold sound of both codings. Any can be made into Opus. */
export const commonCoding = (before: Coding | undefined, next: Coding): Coding =>
  sameCoding(before ?? next, next) ? next : OPUS;

/** A format whose every payload is one frame. */
function plain(format: Coding, clockRateHz = format.rateHz, repack?: typeof inAal2Order): SoundFormat {
  const depacketize: SoundDepacketizer = ({ payload }) => [
    { format, payload: repack?.(payload, format.sampleBits ?? 0) ?? payload },
  ];
  return { clockRateHz, open: () => depacketize };
}

/** The format that an SDP file or the profile gives a payload type, if it is one that we play. */
export function namedFormat(payloadType: number, described: SoundHint | undefined): SoundFormat | undefined {
  const [staticName = '', staticRateHz = 0] = STATIC_TYPES[payloadType] ?? [];
  const hint = described ?? { encodingName: staticName, clockRateHz: staticRateHz };
  const { clockRateHz, channels = payloadType === STEREO_L16_TYPE ? 2 : 1 } = hint;
  const name = hint.encodingName.toLowerCase();
  if (name === 'opus') return plain(OPUS);
  // RFC 3551 section 4.5.2: by an old mistake, its clock has half its rate.
  if (name === 'g722')
    return plain({ codec: name, rateHz: G722_SAMPLE_RATE_HZ, channels: 1, sampleBits: 4 }, 8000);
  if (clockRateHz < CLOCK_RATE_HZ.least || clockRateHz > CLOCK_RATE_HZ.most || channels > MAX_CHANNELS)
    return undefined;
  if (name === 'pcmu' || name === 'pcma' || name === 'l16')
    return plain({ codec: name, rateHz: clockRateHz, channels, sampleBits: name === 'l16' ? 16 : 8 });
  const [, aal2, kbps] = /^(aal2-)?g726-(16|24|32|40)$/.exec(name) ?? [];
  if (kbps && channels === 1) {
    const format = { codec: 'g726', rateHz: clockRateHz, channels, sampleBits: Number(kbps) / 8 } as const;
    return plain(format, clockRateHz, aal2 ? undefined : inAal2Order);
  }
  const open = FRAMED_FORMATS.get(name)?.(hint);
  return open && { clockRateHz, open };
}

const FRAMED_FORMATS = new Map<string, (hint: SoundHint) => SoundFormat['open'] | undefined>([
  ['mpeg4-generic', mpeg4Generic],
  ['mp4a-latm', latm],
  ['mpa', () => mpegAudioDepacketizer],
  ['ac3', () => ac3Depacketizer],
]);

interface Reading {
  readonly clockRateHz: number;
  readonly depacketize: SoundDepacketizer;
}

const readingOf = (format: SoundFormat | undefined): Reading | undefined =>
  format && { clockRateHz: format.clockRateHz, depacketize: format.open() };

/** Recognizes one sender's formats, and puts its frames on one clock. */
export class SoundReader {
  /** Of the latest frame that could be read. */
  format: Coding | undefined;
  /** Packets that were malformed, or in a format that we lack. */
  unreadable = 0;
  private readonly formats = new Map<number, Reading | undefined>();
  private readonly usedHints = new Map<number, SoundHint | undefined>();
  private candidate: { readonly payloadType: number; readonly endTicks: number; steps: number } | undefined;
  /** A moment on both clocks. It moves when the format, and so perhaps the sender's clock, changes. */
  private anchor = { ticks: 0, time: 0, clockRateHz: SAMPLE_RATE_HZ };
  /** Where the latest frame ends, unrounded. */
  private end = -Infinity;
  /** Since that frame. */
  private hasLost = false;

  constructor(private readonly hints: ReadonlyMap<number, SoundHint>) {}

  /** Of the latest frame's RTP timestamp. */
  get clockRateHz(): number {
    return this.anchor.clockRateHz;
  }

  /** The frames that a packet completes, of which the first is at its timestamp. Undefined if it is unreadable. */
  read(packet: OrderedPacket): SoundPacket[] | undefined {
    const reading = this.readingFor(packet);
    const frames = reading?.depacketize(packet);
    const lengths = frames?.map(lengthOf) ?? [];
    this.hasLost ||= packet.lostBefore > 0;
    if (!reading || !frames || lengths.some((length) => length < 1 || length > MAX_FRAME_SAMPLES)) {
      this.unreadable++;
      return undefined;
    }
    if (frames.length === 0) return [];
    const stamped = this.timeOf(packet.ticks, reading.clockRateHz);
    // Cameras stamp frames by a clock that wavers, though each follows the last with no gap.
    const follows = frames[0].format.frameSamples && Math.abs(stamped - this.end) < lengths[0] / 2;
    if (!follows) this.end = stamped;
    return frames.map((frame, index) => {
      const [time, afterLoss] = [Math.round(this.end), this.hasLost];
      this.end += lengths[index];
      this.format = frame.format;
      this.hasLost = false;
      return { ...frame, time, length: Math.round(this.end) - time, afterLoss };
    });
  }

  private timeOf(ticks: number, clockRateHz: number): number {
    if (!this.format) this.anchor = { ...this.anchor, clockRateHz };
    const { anchor } = this;
    const time = anchor.time + ((ticks - anchor.ticks) * SAMPLE_RATE_HZ) / anchor.clockRateHz;
    if (clockRateHz !== anchor.clockRateHz) this.anchor = { ticks, time, clockRateHz };
    return time;
  }

  private readingFor(packet: OrderedPacket): Reading | undefined {
    const { formats } = this;
    const { payloadType } = packet;
    const hint = this.hints.get(payloadType);
    // A camera that has restarted describes its sound anew, and perhaps otherwise.
    if (!formats.has(payloadType) || hint !== this.usedHints.get(payloadType)) {
      formats.set(payloadType, readingOf(namedFormat(payloadType, hint)));
      this.usedHints.set(payloadType, hint);
    }
    const isUnnamed = !formats.get(payloadType) && !hint && payloadType >= FIRST_DYNAMIC_TYPE;
    if (isUnnamed && this.provesOpus(packet)) formats.set(payloadType, readingOf(plain(OPUS)));
    return formats.get(payloadType);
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
