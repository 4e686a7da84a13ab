/** Packets leave this many times faster than the set rate, so that a large frame is soon through. */
const DRAIN_FACTOR = 5;
/** A slide's frame may be most of a second long, which no queue on a link of the set rate would hold. */
const UNHURRIED = { drainFactor: 1.05, longestQueueMs: 5000 };

/** What may leave at once, as time at the set rate: an ordinary frame, at 20 frames/s or more. */
const BURST_MS = 50;
const MIN_BURST_BYTES = 4000;
const MAX_BURST_BYTES = 32_000;
const NARROW_PATH_BURST_BYTES = 1500;

/** Timers come late, and a fast stream must be able to make up for that much. */
const TIMER_SLACK_MS = 2;

/** A ceiling gives way rather than hold packets for longer. */
const LONGEST_QUEUE_MS = 600;

const MAX_QUEUED_BYTES = 64 << 20;
const DEFAULT_KBPS = 1000;

/**
 * Spreads packets in time, with a token bucket, so that a key frame does not overflow a queue on
 * the way. It only smooths: the average rate is the encoder's to hold.
 */
export class Pacer<T> {
  /** Set it before a frame is queued. */
  isUnhurried = false;
  private queue: { readonly item: T; readonly bytes: number }[] = [];
  private head = 0;
  private queuedBytes = 0;
  private bytesPerMs = DEFAULT_KBPS / 8;
  private ceilingBytesPerMs = Infinity;
  /** The bytes sent that the drain has not yet made up for, as of `debtAtMs`. */
  private debtBytes = 0;
  private debtAtMs = -Infinity;

  constructor(private readonly send: (item: T, nowMs: number) => void) {}

  /** `ceilingKbps` is what the path is known to bear, if that is little more than the rate. */
  setRate(kbps: number, ceilingKbps = Infinity): void {
    this.ceilingBytesPerMs = ceilingKbps / 8;
    this.bytesPerMs = Math.max(kbps, 1) / 8;
  }

  /** Takes one frame's packets and sends what it can at once. If the queue is full, the frame is dropped. */
  enqueue(items: readonly T[], bytesOf: (item: T) => number, nowMs: number): void {
    const hasRoom = this.queuedBytes < MAX_QUEUED_BYTES;
    for (const item of hasRoom ? items : []) {
      const bytes = bytesOf(item);
      this.queue.push({ item, bytes });
      this.queuedBytes += bytes;
    }
    this.advance(nowMs);
  }

  advance(nowMs: number): void {
    while (this.nextWakeMs() <= nowMs) {
      const { item, bytes } = this.queue[this.head++];
      this.queuedBytes -= bytes;
      this.charge(bytes, nowMs);
      this.send(item, nowMs);
    }
    if (this.head * 2 > this.queue.length) {
      this.queue = this.queue.slice(this.head);
      this.head = 0;
    }
  }

  /** Counts a packet as sent. One that could not wait its turn so holds up those that do. */
  charge(bytes: number, nowMs: number): void {
    this.debtBytes = Math.max(this.debtBytes - (nowMs - this.debtAtMs) * this.drainBytesPerMs, 0) + bytes;
    this.debtAtMs = nowMs;
  }

  /** Infinity when nothing is queued. */
  nextWakeMs(): number {
    if (this.head === this.queue.length) return Infinity;
    return this.debtAtMs + (this.debtBytes - this.burstBytes) / this.drainBytesPerMs;
  }

  /** About how long what is queued will take to leave. */
  get queuedMs(): number {
    return this.queuedBytes / this.drainBytesPerMs;
  }

  clear(): void {
    this.queue = [];
    this.head = 0;
    this.queuedBytes = 0;
  }

  private get drainBytesPerMs(): number {
    if (this.isUnhurried)
      return Math.max(UNHURRIED.drainFactor * this.bytesPerMs, this.queuedBytes / UNHURRIED.longestQueueMs);
    const ceiling = Math.max(this.ceilingBytesPerMs, this.queuedBytes / LONGEST_QUEUE_MS);
    return Math.min(DRAIN_FACTOR * this.bytesPerMs, ceiling);
  }

  private get burstBytes(): number {
    const frameBytes = Math.min(Math.max(BURST_MS * this.bytesPerMs, MIN_BURST_BYTES), MAX_BURST_BYTES);
    const bytes = this.ceilingBytesPerMs < Infinity ? NARROW_PATH_BURST_BYTES : frameBytes;
    return Math.max(bytes, TIMER_SLACK_MS * this.drainBytesPerMs);
  }
}
