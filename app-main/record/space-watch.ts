/** How soon a disk will be full. */
import { sizeText } from '../api/recorded.ts';

const LOW = { share: 0.1, bytes: 2e9, leftMs: 30 * 60_000 };
/** The pace is that of the last one to two such times, so that what `--keep-size` frees is counted in. */
const WINDOW_MS = 120_000;
const LEAST_TIMED_MS = 10_000;

export interface Space {
  readonly freeBytes: number;
  readonly totalBytes: number;
}

/** A disk that is more than half empty is not low, however fast it fills. */
export const isLow = ({ freeBytes, totalBytes }: Space, leftMs = Infinity): boolean =>
  freeBytes < Math.min(LOW.share * totalBytes, LOW.bytes) ||
  (leftMs < LOW.leftMs && freeBytes < totalBytes / 2);

export class SpaceWatch {
  latest: Space | undefined;
  /** Infinity unless it is seen to fill. */
  leftMs = Infinity;
  private marks: { readonly freeBytes: number; readonly atMs: number }[] = [];
  private warned: { readonly freeBytes: number; readonly text: string } | undefined;

  note(space: Space, nowMs: number): void {
    const { freeBytes } = space;
    this.latest = space;
    if (nowMs - (this.marks.at(-1)?.atMs ?? -Infinity) > WINDOW_MS)
      this.marks = [...this.marks.slice(-1), { freeBytes, atMs: nowMs }];
    const [usedBytes, tookMs] = [this.marks[0].freeBytes - freeBytes, nowMs - this.marks[0].atMs];
    this.leftMs = usedBytes > 0 && tookMs >= LEAST_TIMED_MS ? (freeBytes * tookMs) / usedBytes : Infinity;
  }

  forget(): void {
    Object.assign(this, new SpaceWatch());
  }

  /** It changes each time that the room has halved or doubled, so that a log has a few lines and not one a second. */
  warning(folder: string): string {
    const { freeBytes = 0 } = this.latest ?? {};
    const { warned, leftMs } = this;
    if (warned && freeBytes >= warned.freeBytes / 2 && freeBytes <= warned.freeBytes * 2) return warned.text;
    const time = leftMs < 10 * LOW.leftMs ? `, for about ${Math.ceil(leftMs / 60_000)} min` : '';
    const text = `The disk of ${folder} is nearly full: ${sizeText(freeBytes)} is left${time}. Make room, or give --keep-size.`;
    this.warned = { freeBytes, text };
    return text;
  }
}
