import { setTimeout as sleep } from 'node:timers/promises';
import { monotonicMs } from '../../base/clock.ts';

/** Further behind than this, we start afresh and do not hurry to catch up. */
const MAX_LATE_MS = 200;

/** Keeps a beat that does not drift, however long the work between beats takes. */
export class Metronome {
  /** When the latest was due. */
  beatMs = Number.NEGATIVE_INFINITY;

  /** Resolves `gapMs` after the last beat was due. */
  async next(gapMs: number): Promise<void> {
    const nowMs = monotonicMs();
    this.beatMs = this.beatMs + gapMs < nowMs - MAX_LATE_MS ? nowMs : this.beatMs + gapMs;
    if (this.beatMs > nowMs) await sleep(Math.round(this.beatMs - nowMs));
  }

  /** As `next`, for what is captured on the beat: one that was missed is skipped, not made up for. */
  nextLive(gapMs: number): Promise<void> {
    this.beatMs = Math.max(this.beatMs, monotonicMs() - 1.5 * gapMs);
    return this.next(gapMs);
  }
}
