import type { TimeSpan } from '../../api/playback.ts';
import { joined } from '../spans.ts';

export const MAX_SPANS = 100;
/** What happens closer together than this is one event to a viewer. */
const JOIN_MS = 500;

export interface Episode extends TimeSpan {
  readonly amount: number;
}

/** The times at which one kind of thing happened. Its totals are exact, and its spans grow coarser to stay few. */
export class Episodes {
  count = 0;
  total = 0;
  /** The first with the greatest amount. */
  worst: Episode = { fromMs: 0, untilMs: 0, amount: 0 };
  private kept: { fromMs: number; untilMs: number }[] = [];

  constructor(private joinMs = JOIN_MS) {}

  add(fromMs: number, untilMs = fromMs, amount = 1): void {
    this.count++;
    this.total += amount;
    if (amount > this.worst.amount || this.count === 1) this.worst = { fromMs, untilMs, amount };
    const last = this.kept.at(-1);
    if (last && fromMs >= last.fromMs && fromMs - last.untilMs <= this.joinMs)
      last.untilMs = Math.max(last.untilMs, untilMs);
    else if (this.kept.push({ fromMs, untilMs }) > 2 * MAX_SPANS) this.join();
  }

  /** In order, and in whole milliseconds. */
  get spans(): TimeSpan[] {
    this.join();
    return this.kept.map(({ fromMs, untilMs }) => ({
      fromMs: Math.round(fromMs),
      untilMs: Math.round(untilMs),
    }));
  }

  private join(): void {
    this.kept = joined(this.kept, this.joinMs);
    while (this.kept.length > MAX_SPANS) {
      this.joinMs = 1.5 * this.joinMs + 1;
      this.kept = joined(this.kept, this.joinMs);
    }
  }
}
