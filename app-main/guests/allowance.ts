export interface Rate {
  readonly atOnce: number;
  readonly perSecond: number;
}

/** How much someone may ask for. The time is passed in. */
export class Allowance {
  private left: number;
  private lastMs = -Infinity;

  constructor(private readonly rate: Rate) {
    this.left = rate.atOnce;
  }

  take(nowMs: number, amount = 1): boolean {
    const { atOnce, perSecond } = this.rate;
    this.left = Math.min(this.left + (perSecond * (nowMs - this.lastMs)) / 1000, atOnce);
    this.lastMs = nowMs;
    if (this.left < amount) return false;
    this.left -= amount;
    return true;
  }
}
