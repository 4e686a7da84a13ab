/** A token bucket that may go into debt, since what others have spent cannot be refused. */
export class Allowance {
  /** When it will be full again. */
  private fullMs = -Infinity;

  constructor(
    private readonly perSecond: number,
    private readonly burst: number,
  ) {}

  /** From when this much can be spent. */
  readyMs(amount = 1): number {
    return this.fullMs - (1000 * (this.burst - amount)) / this.perSecond;
  }

  /** The debt is at most one more burst, so that a flood is forgotten soon after it ends. */
  spend(amount: number, nowMs: number): void {
    const fullMs = Math.max(this.fullMs, nowMs) + (1000 * amount) / this.perSecond;
    this.fullMs = Math.min(fullMs, nowMs + (2000 * this.burst) / this.perSecond);
  }

  /** Spends one, if there is one. */
  take(nowMs: number): boolean {
    if (nowMs < this.readyMs()) return false;
    this.spend(1, nowMs);
    return true;
  }
}
