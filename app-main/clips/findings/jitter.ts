import { rounded } from './words.ts';

export interface JitterFigures {
  readonly meanMs: number;
  readonly maxMs: number;
  /** As Wireshark gives them: a packet with the marker moves the estimate but is not sampled. */
  readonly wiresharkMeanMs: number;
  readonly wiresharkMaxMs: number;
}

/** Interarrival jitter (RFC 3550 section 6.4.1), sampled after every packet. */
export class JitterSampler {
  private jitterMs = 0;
  private samples = 0;
  private readonly all = { meanMs: 0, maxMs: 0 };
  private readonly unmarked = { meanMs: 0, maxMs: 0 };

  constructor(
    private timestamp: number,
    private lastMs: number,
    private readonly ticksPerMs: number,
  ) {}

  /** Takes every packet but the first, in order of arrival. */
  push(timestamp: number, marker: boolean, atMs: number): void {
    const mediaMs = ((timestamp - this.timestamp) | 0) / this.ticksPerMs;
    this.jitterMs += (Math.abs(atMs - this.lastMs - mediaMs) - this.jitterMs) / 16;
    this.timestamp = timestamp;
    this.lastMs = atMs;
    this.samples++;
    this.sample(this.all);
    if (!marker) this.sample(this.unmarked);
  }

  get figures(): JitterFigures {
    const { all, unmarked } = this;
    return {
      meanMs: rounded(all.meanMs, 3),
      maxMs: rounded(all.maxMs, 3),
      wiresharkMeanMs: rounded(unmarked.meanMs, 3),
      wiresharkMaxMs: rounded(unmarked.maxMs, 3),
    };
  }

  private sample(into: { meanMs: number; maxMs: number }): void {
    into.meanMs += (this.jitterMs - into.meanMs) / this.samples;
    into.maxMs = Math.max(into.maxMs, this.jitterMs);
  }
}
