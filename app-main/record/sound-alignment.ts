import type { SoundPacket } from '../../codecs/sound/formats.ts';
import { SAMPLES_PER_MS } from '../../codecs/sound/samples.ts';
import { VIDEO_CLOCK_HZ } from '../../codecs/types.ts';
import type { PlacedSound } from '../workers/media-protocol.ts';

const TICKS_PER_MS = VIDEO_CLOCK_HZ / 1000;
/** Reports that disagree with the arrivals by more come from clocks that have nothing to do with each other. */
const MAX_BELIEVED_MS = 2000;
/** Each change leaves a packet out or a hole in, so drift may add up to this first. */
const LEAST_CHANGE_MS = 20;
/** How fast the quickest arrival is forgotten: faster than any clock drifts. */
const FORGETTING = 0.002;
/** Sound that stays far behind for this long, while the video is on time, is no backlog: its clock has stood still. */
const LASTING_MS = 1000;

/** The sound that a source carries is on its frames' clock already. */
export const onFrameClock = (packet: SoundPacket): PlacedSound => ({
  packet,
  ticks: Math.round((packet.time / SAMPLES_PER_MS) * TICKS_PER_MS),
});

/** When a stream's time 0 would have arrived, by its quickest packets. */
class TimeZero {
  ms = Infinity;
  /** The last arrival that was about on time, and the first of those since that were not. */
  onTimeMs = -Infinity;
  lateSinceMs = Infinity;
  private notedMs = 0;

  note(timeMs: number, arrivalMs: number): void {
    this.ms = Math.min(this.ms + FORGETTING * Math.abs(arrivalMs - this.notedMs), arrivalMs - timeMs);
    this.notedMs = arrivalMs;
    const isLate = arrivalMs - timeMs - this.ms > MAX_BELIEVED_MS;
    this.lateSinceMs = isLate ? Math.min(this.lateSinceMs, arrivalMs) : Infinity;
    if (!isLate) this.onTimeMs = arrivalMs;
  }
}

/** Puts sound on the video's clock: by sender reports, and until there are any, by when each arrives. */
export class SoundAlignment {
  private readonly video = new TimeZero();
  private sound = new TimeZero();
  private offsetMs = Infinity;

  noteFrame(ticks: number, arrivalMs: number): void {
    this.video.note(ticks / TICKS_PER_MS, arrivalMs);
  }

  /** The sound now comes from another stream, with another clock. */
  restart(): void {
    this.sound = new TimeZero();
  }

  /** `reportedMs` is the packet's time after the video's tick 0, by the reports. Undefined before any frame. */
  place(packet: SoundPacket, arrivalMs: number, reportedMs: number | undefined): PlacedSound | undefined {
    const timeMs = packet.time / SAMPLES_PER_MS;
    if (this.video.onTimeMs - this.sound.lateSinceMs > LASTING_MS) this.restart();
    // A packet leaves only when its last sample has been taken.
    this.sound.note(timeMs + packet.length / SAMPLES_PER_MS, arrivalMs);
    if (this.video.ms === Infinity) return undefined;
    const byArrivalMs = this.sound.ms - this.video.ms;
    const byReportsMs = (reportedMs ?? Infinity) - timeMs;
    const offsetMs = Math.abs(byReportsMs - byArrivalMs) < MAX_BELIEVED_MS ? byReportsMs : byArrivalMs;
    if (Math.abs(offsetMs - this.offsetMs) > LEAST_CHANGE_MS) this.offsetMs = offsetMs;
    return { packet, ticks: Math.round((timeMs + this.offsetMs) * TICKS_PER_MS) };
  }
}
