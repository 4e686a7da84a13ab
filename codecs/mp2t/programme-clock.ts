import { VIDEO_CLOCK_HZ } from '../types.ts';
import type { PesTimes } from './pes.ts';

const TIME_MODULUS = 2 ** 33;
/** H.222.0 wants a timestamp every 0.7 s, but a slow camera has fewer pictures than that. */
const MAX_STEP_TICKS = 10 * VIDEO_CLOCK_HZ;
/** A decoder's buffer holds a second at most. Sound that is much further off is on the other side of a splice. */
const MAX_SOUND_OFFSET_TICKS = 3 * VIDEO_CLOCK_HZ;
const USUAL_STEP_TICKS = VIDEO_CLOCK_HZ / 25;

function difference(later: number, earlier: number): number {
  return ((later - earlier + 1.5 * TIME_MODULUS) % TIME_MODULUS) - TIME_MODULUS / 2;
}

/** Turns a programme's times into ticks that run on through wraps, splices and restarts. */
export class ProgrammeClock {
  /** The latest step in decoding time, which is usually the length of a frame. */
  private stepTicks = USUAL_STEP_TICKS;
  private decoding: number | undefined;
  private previous: { readonly stamped: number; readonly ticks: number } | undefined;

  constructor(private decodingTicks: number) {}

  /** Not every frame need have a timestamp. One that lacks it follows the one before by the usual step. */
  ticksOfFrame(stamped: number): number {
    const { previous } = this;
    const ticks = stamped === previous?.stamped ? previous.ticks + this.stepTicks : stamped;
    this.previous = { stamped, ticks };
    return ticks;
  }

  /** For the time of sound, which does not move the clock. Undefined unless it is near the video's. */
  ticksAt(presentation: number): number | undefined {
    const offset = difference(presentation, this.decoding ?? Number.NaN);
    return Math.abs(offset) <= MAX_SOUND_OFFSET_TICKS ? this.decodingTicks + offset : undefined;
  }

  /** Steps are taken in decoding time, which unlike presentation time should never go back. */
  ticksOf({ presentation, decoding }: PesTimes): number {
    if (this.decoding !== undefined) {
      const step = difference(decoding, this.decoding);
      // Some multiplexers give no decoding times even for B-frames.
      const isSmooth = step > -VIDEO_CLOCK_HZ / 2 && step <= MAX_STEP_TICKS;
      if (isSmooth && step > 0) this.stepTicks = step;
      this.decodingTicks += isSmooth ? step : this.stepTicks;
    }
    this.decoding = decoding;
    const delay = difference(presentation, decoding);
    return this.decodingTicks + (Math.abs(delay) <= MAX_STEP_TICKS ? delay : 0);
  }
}
