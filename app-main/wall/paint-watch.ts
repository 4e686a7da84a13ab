import { PAINT_TIMEOUT_MS } from '../api/wall.ts';

/** A cold start from a slow disk takes a while. */
const FIRST_TIMEOUT_MS = 30_000;
/** A monitor that is switched off may stop all painting for hours, and no new window cures that. */
const LONGEST_TIMEOUT_MS = 300_000;

/** Decides when a wall's window is to be made anew. */
export class PaintWatch {
  /** How many times it has stopped, in all and since it last painted. */
  stalls = 0;
  stallsInARow = 0;
  private paintedMs = -Infinity;
  private dueMs = Infinity;

  /** There is a window, which should paint soon. */
  expect(nowMs: number): void {
    this.dueMs =
      nowMs + Math.min(FIRST_TIMEOUT_MS * 2 ** Math.max(0, this.stallsInARow - 1), LONGEST_TIMEOUT_MS);
  }

  /** There is none. */
  rest(): void {
    this.dueMs = Infinity;
  }

  /** This process has stood still, and so the page's silence says nothing. */
  excuse(lostMs: number): void {
    this.dueMs += lostMs;
  }

  notePaint(nowMs: number): void {
    this.paintedMs = nowMs;
    this.dueMs = nowMs + PAINT_TIMEOUT_MS;
    this.stallsInARow = 0;
  }

  isPainting(nowMs: number): boolean {
    return nowMs - this.paintedMs < PAINT_TIMEOUT_MS;
  }

  /** True once for each stall. */
  takeStall(nowMs: number): boolean {
    if (nowMs < this.dueMs) return false;
    this.rest();
    this.stalls++;
    this.stallsInARow++;
    return true;
  }
}
