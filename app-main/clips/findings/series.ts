/** Figures over time, in bounded memory. */
import { quantile } from '../../../rtp/quantile.ts';

export const MAX_BINS = 600;
const FINEST_BIN_MS = 100;

export const sum = (a: number, b: number): number => a + b;

/** One figure for each stretch of time. The stretches double as time goes on. */
export class Series {
  binMs = FINEST_BIN_MS;
  /** NaN where nothing was added. */
  values: number[] = [];
  /** When each was last changed. Of a least or a most, that is when it was reached. */
  timesMs: number[] = [];

  constructor(
    readonly startMs: number,
    private readonly combine: (a: number, b: number) => number,
  ) {}

  add(atMs: number, value: number): void {
    while (atMs - this.startMs >= MAX_BINS * this.binMs) this.halve();
    const { values } = this;
    const bin = Math.max(Math.floor((atMs - this.startMs) / this.binMs), 0);
    while (values.length <= bin) this.timesMs[values.push(Number.NaN) - 1] = atMs;
    const merged = this.merge(values[bin], value);
    if (merged !== values[bin]) this.timesMs[bin] = atMs;
    values[bin] = merged;
  }

  /** When a bin begins. */
  timeOf(bin: number): number {
    return this.startMs + bin * this.binMs;
  }

  private merge(a: number, b = Number.NaN): number {
    if (Number.isNaN(a)) return b;
    return Number.isNaN(b) ? a : this.combine(a, b);
  }

  private halve(): void {
    const { values, timesMs } = this;
    this.values = values.flatMap((value, bin) => (bin % 2 === 0 ? [this.merge(value, values[bin + 1])] : []));
    this.timesMs = this.values.map((value, bin) => timesMs[2 * bin + Number(value === values[2 * bin + 1])]);
    this.binMs *= 2;
  }
}

const RECENT_INTERVALS = 32;

/** How long a stream usually goes between frames, of late. */
export class UsualInterval {
  private readonly recent: number[] = [];
  private count = 0;

  add(intervalMs: number): void {
    this.recent[this.count++ % RECENT_INTERVALS] = intervalMs;
  }

  /** Near the top, since some senders send in clumps. Infinity while there is nothing to go by. It sorts, so ask seldom. */
  get ms(): number {
    return quantile(this.recent, 0.9) ?? Infinity;
  }
}
