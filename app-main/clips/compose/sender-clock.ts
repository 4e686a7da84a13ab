/** Brings the times of one stream to the clip's clock, from which each sender's drifts. */

/** The quickest packet of one to two such times counts. A clock that is off by 1 in 1,000 moves 4 to 8 ms in that. */
const WINDOW_MS = 4000;
/** A packet that seems later than this has a timestamp that has leapt. */
export const MAX_LATENESS_MS = 2000;
/** Each change may show a picture twice, or leave one out. */
const LEAST_CHANGE_MS = 4;

export class SenderClock {
  /** Added to a time of the stream's, it gives the clip's. */
  offsetMs = Infinity;
  notedMs = -Infinity;
  private window = { startMs: -Infinity, leastMs: Infinity, earlierMs: Infinity };

  /** Gives the time on the clip's clock. */
  place(timeMs: number, arrivalMs: number): number {
    const transitMs = arrivalMs - timeMs;
    const { startMs, leastMs } = this.window;
    if (Math.abs(transitMs - this.offsetMs) > MAX_LATENESS_MS)
      this.window = { startMs: arrivalMs, leastMs: transitMs, earlierMs: Infinity };
    else if (arrivalMs - startMs > WINDOW_MS)
      this.window = { startMs: arrivalMs, leastMs: transitMs, earlierMs: leastMs };
    else this.window.leastMs = Math.min(leastMs, transitMs);
    const quickestMs = Math.min(this.window.leastMs, this.window.earlierMs);
    if (Math.abs(quickestMs - this.offsetMs) > LEAST_CHANGE_MS) this.offsetMs = quickestMs;
    this.notedMs = arrivalMs;
    return timeMs + this.offsetMs;
  }
}
