/** However many ask, they get one key frame in this time. */
const MIN_GAP_MS = 500;
/** In a group, those who keep asking get a few at that pace, and then one in this time. */
const SUSTAINED_GAP_MS = 2000;
const BURST_KEY_FRAMES = 3;
/** A request that left before the last key frame can have arrived is answered already. */
const CROSSING_MS = 60;

/** Merges and limits the calls for key frames. */
export class KeyFrameGate {
  dueMs = Infinity;
  private grantedMs = -Infinity;
  private isRequested = false;
  private sentMs = -Infinity;
  /** When those that a group has asked for so far are paid for, at the sustained pace. */
  private paidMs = -Infinity;

  /** A newcomer has had no key frame, so it waits for nobody's debts. */
  noteNewcomer(nowMs: number): void {
    this.dueMs = Math.min(this.dueMs, Math.max(nowMs, this.grantedMs + MIN_GAP_MS));
  }

  noteRequest(roundTripMs: number, isInGroup: boolean, nowMs: number): void {
    const isUnderWay = this.grantedMs > this.sentMs && nowMs - this.grantedMs < MIN_GAP_MS;
    if (isUnderWay || nowMs - this.sentMs < roundTripMs + CROSSING_MS) return;
    this.isRequested = isInGroup;
    const affordableMs = isInGroup ? this.paidMs - (BURST_KEY_FRAMES - 1) * SUSTAINED_GAP_MS : -Infinity;
    this.dueMs = Math.min(this.dueMs, Math.max(nowMs, this.grantedMs + MIN_GAP_MS, affordableMs));
  }

  /** Whatever its cause, it serves all who wait. */
  noteKeyFrame(sentMs: number): void {
    this.sentMs = sentMs;
    this.isRequested = false;
    this.dueMs = Infinity;
  }

  /** Whether to have the encoder make one now. */
  grant(nowMs: number): boolean {
    if (nowMs < this.dueMs) return false;
    this.dueMs = Infinity;
    this.grantedMs = nowMs;
    if (this.isRequested) this.paidMs = Math.max(this.paidMs, nowMs) + SUSTAINED_GAP_MS;
    this.isRequested = false;
    return true;
  }
}
