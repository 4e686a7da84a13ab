import { quantile } from '../quantile.ts';

/** The latest few durations of some kind, of which a stalled machine or a second loss spoils only some. */
export class RecentTimes {
  private samples: { readonly valueMs: number; readonly atMs: number }[] = [];

  constructor(private readonly capacity: number) {}

  get count(): number {
    return this.samples.length;
  }

  add(valueMs: number, atMs: number): void {
    if (this.samples.push({ valueMs, atMs }) > this.capacity) this.samples.shift();
  }

  forgetBefore(atMs: number): void {
    while (this.samples.length > 0 && this.samples[0].atMs < atMs) this.samples.shift();
  }

  quantileMs(share: number): number | undefined {
    return quantile(
      this.samples.map(({ valueMs }) => valueMs),
      share,
    );
  }
}
