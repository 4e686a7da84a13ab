import type { Finding, TimeSpan } from '../../api/playback.ts';
import { overlaps } from '../spans.ts';
import { Episodes } from './episodes.ts';
import { bitRate, clock, counted, duration, finding, when, whole } from './words.ts';

/** A Fast Ethernet port's 100 Mb/s. A faster stream's queue is emptied at twice the stream's own rate. */
const LEAST_DRAIN_BYTES_PER_MS = 12_500;
/** About what Linux's stock receive buffer holds of full packets, and a small switch has for a port. */
export const SMALL_BUFFER_BYTES = 128_000;
/** A train of packets is long at this length, if that is also well above the stream's usual. */
const LONG_TRAIN_PACKETS = 10;

interface Burst {
  fromMs: number;
  untilMs: number;
  packets: number;
  bytes: number;
  /** The most that waited in the queue. */
  queuedBytes: number;
}

const NO_BURST: Readonly<Burst> = { fromMs: 0, untilMs: 0, packets: 0, bytes: 0, queuedBytes: 0 };

/** Runs a stream through a queue of a fixed speed, to see how large a buffer its bursts need. */
export class BurstMeter {
  /** Up to its peak. */
  largest = NO_BURST;
  private readonly overflows = new Episodes();
  private readonly current = { ...NO_BURST };
  private hasOverflowed = false;
  private lastMs = 0;
  private packets = 0;
  private bytes = 0;
  /** How many have come in a row at over twice the stream's usual pace. A slow link has spread them, but they are still one train. */
  private trainPackets = 0;
  private trainSum = 0;

  constructor(private readonly packetsPerMs: number) {}

  get isInBurst(): boolean {
    return this.trainPackets >= Math.max(LONG_TRAIN_PACKETS, (1.5 * this.trainSum) / this.packets);
  }

  private get drainBytesPerMs(): number {
    return Math.max(LEAST_DRAIN_BYTES_PER_MS, (2 * this.packetsPerMs * this.bytes) / this.packets);
  }

  push(atMs: number, bytes: number): void {
    const { current } = this;
    const elapsedMs = atMs - this.lastMs;
    this.lastMs = atMs;
    this.packets++;
    this.bytes += bytes;
    this.trainPackets = 2 * this.packetsPerMs * elapsedMs < 1 ? this.trainPackets + 1 : 1;
    this.trainSum += this.trainPackets;

    current.queuedBytes -= elapsedMs * this.drainBytesPerMs;
    if (current.queuedBytes <= 0) {
      current.fromMs = atMs;
      current.packets = current.bytes = current.queuedBytes = 0;
      this.hasOverflowed = false;
    }
    current.untilMs = atMs;
    current.packets++;
    current.bytes += bytes;
    current.queuedBytes += bytes;
    if (current.queuedBytes > this.largest.queuedBytes) this.largest = { ...current };
    if (current.queuedBytes <= SMALL_BUFFER_BYTES || this.hasOverflowed) return;
    this.hasOverflowed = true;
    this.overflows.add(current.fromMs, atMs);
  }

  findings(losses: readonly TimeSpan[]): Finding[] {
    const { count, spans } = this.overflows;
    if (count === 0) return [];
    const { fromMs, untilMs, packets, bytes, queuedBytes } = this.largest;
    const metLoss = spans.some((span) => losses.some((loss) => overlaps(span, loss, 20)));
    const kilobytes = (amount: number): string => `${whole(amount / 1000)} kB`;
    return [
      finding(
        'burst',
        metLoss,
        spans,
        `${count > 1 ? counted(count, 'burst') : 'A burst'} would overflow a small buffer, ${when(spans)}.`,
        `${count > 1 ? `The largest, at ${clock(fromMs)},` : 'It'} was ${kilobytes(bytes)} in ${counted(packets, 'packet')} within ${duration(Math.max(untilMs - fromMs, 0.1))},`,
        `and needs ${kilobytes(queuedBytes)} of buffer ahead of a link or reader that takes ${bitRate(8 * this.drainBytesPerMs)}.`,
        metLoss && 'Packets were lost at the same time.',
      ),
    ];
  }
}
