const MAX_DRIFT_MS = 1000;

/** Puts another's times on our clock. Theirs keeps the pace even, for as long as the two agree. */
export class ForeignClock {
  private offsetMs = Infinity;

  ourMs(theirMs: number, nowMs: number): number {
    const offsetMs = nowMs - theirMs;
    if (offsetMs < this.offsetMs || offsetMs > this.offsetMs + MAX_DRIFT_MS) this.offsetMs = offsetMs;
    return theirMs + this.offsetMs;
  }
}
