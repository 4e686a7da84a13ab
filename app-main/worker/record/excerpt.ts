/** The frames that a part of a stream needs. Times are at 90 kHz. */
import { type Frame, frameBytes, VIDEO_CLOCK_HZ } from '../../../codecs/types.ts';
import { MAX_HISTORY_BYTES, MAX_HISTORY_FRAMES } from '../../api/limits.ts';
import type { TimeSpan } from '../../api/playback.ts';
import { MAX_REORDERED_FRAMES } from './timeline.ts';

const TICKS_PER_MS = VIDEO_CLOCK_HZ / 1000;

export class Excerpt {
  /** It begins between key frames, so its frames cannot be copied. */
  isEntered = false;
  private readonly fromTicks: number;
  private readonly untilTicks: number;
  private hasBegun = false;
  private framesAfter = 0;
  /** From the last key frame on. */
  private runUp: Frame[] = [];
  private runUpBytes = 0;

  constructor(
    { fromMs, untilMs }: TimeSpan,
    private readonly onFrame: (frame: Frame) => void,
  ) {
    // Times that came from a recording were rounded to milliseconds.
    [this.fromTicks, this.untilTicks] = [fromMs, untilMs].map((ms) => (ms - 1) * TICKS_PER_MS);
  }

  get isComplete(): boolean {
    return this.framesAfter > MAX_REORDERED_FRAMES;
  }

  holds(ticks: number): boolean {
    return ticks >= this.fromTicks && ticks < this.untilTicks;
  }

  /** Takes every frame, in the order of decoding. */
  push(frame: Frame): void {
    if (!this.hasBegun) {
      if (frame.key && (!frame.gradual || this.runUp.length === 0) && frame.ticks < this.untilTicks) {
        this.runUp = [];
        this.runUpBytes = 0;
      }
      this.hasBegun = frame.ticks >= this.fromTicks;
      this.runUpBytes += frameBytes(frame);
      const isLong = this.runUp.push(frame) > MAX_HISTORY_FRAMES || this.runUpBytes > MAX_HISTORY_BYTES;
      if (!this.hasBegun && !isLong) return;
      this.isEntered ||= this.runUp.length > 1 || !this.hasBegun;
      for (const each of this.runUp.splice(0)) this.onFrame(each);
      this.runUpBytes = 0;
      return;
    }
    if (frame.ticks >= this.untilTicks || this.framesAfter > 0) this.framesAfter++;
    // A decoder needs the frame after the end for the B-frames before it. A copy has to do without both.
    if (this.isEntered ? !this.isComplete : this.framesAfter === 0) this.onFrame(frame);
  }
}
