/** Whether a camera's frames can be sent on as they are. The time is passed in. */
import { type Frame, VIDEO_CLOCK_HZ } from '../../codecs/types.ts';
import { ForeignClock } from '../../rtp/forward/foreign-clock.ts';

/** How far ahead of the rate a key frame, or a moment of much motion, may run. */
const BURST_MS = 1500;
/** After a frame that did not suit, so that receivers do not see two encoders take turns. */
const PROBATION_MS = 10_000;

export class RelayJudge {
  passes = false;
  private debtBits = 0;
  private last: { readonly ticks: number; readonly atMs: number } | undefined;
  private unsuitedMs = -Infinity;
  private readonly clock = new ForeignClock();

  /** `kbps` is what may be sent, or undefined if this format may not. Passing begins only at a key frame. */
  note({ data, key, ticks }: Frame, kbps: number | undefined, nowMs: number): void {
    const { last } = this;
    const allowedKbps = kbps ?? 0;
    const paidBits = allowedKbps * (nowMs - (last?.atMs ?? nowMs));
    const debtBits = Math.max(0, this.debtBits - paidBits) + 8 * data.length;
    this.debtBits = Math.min(debtBits, allowedKbps * BURST_MS);
    this.last = { ticks, atMs: nowMs };
    // Our timestamps only rise, which those of B-frames do not.
    if (debtBits > this.debtBits || ticks < (last?.ticks ?? ticks)) this.unsuitedMs = nowMs;
    this.passes = (this.passes || key) && nowMs - this.unsuitedMs >= PROBATION_MS;
  }

  /** When it was taken, by our clock. */
  capturedMs({ ticks }: Frame, nowMs: number): number {
    return this.clock.ourMs((1000 * ticks) / VIDEO_CLOCK_HZ, nowMs);
  }
}
