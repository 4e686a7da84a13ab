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

export const hasLittleRoom = ({ freeBytes, totalBytes }: Space): boolean =>
  freeBytes < Math.min(LOW.share * totalBytes, LOW.bytes);

export class SpaceWatch {
  latest: Space | undefined;
  isLow = false;
  /** Infinity unless our recordings are seen to fill it. What other programs write comes in bursts. */
  private leftMs = Infinity;
  private marks: { readonly freeBytes: number; readonly writtenBytes: number; readonly atMs: number }[] = [];
  private warned: { readonly freeBytes: number; readonly text: string } | undefined;

  note(space: Space, writtenBytes: number, nowMs: number): void {
    const { freeBytes, totalBytes } = space;
    this.latest = space;
    if (nowMs - (this.marks.at(-1)?.atMs ?? -Infinity) > WINDOW_MS)
      this.marks = [...this.marks.slice(-1), { freeBytes, writtenBytes, atMs: nowMs }];
    const [first] = this.marks;
    const usedBytes = Math.min(first.freeBytes - freeBytes, writtenBytes - first.writtenBytes);
    const tookMs = nowMs - first.atMs;
    this.leftMs = usedBytes > 0 && tookMs >= LEAST_TIMED_MS ? (freeBytes * tookMs) / usedBytes : Infinity;
    // The pace wavers, and the warning must not come and go with it.
    const isSoonFull = this.leftMs < LOW.leftMs * (this.isLow ? 2 : 1);
    this.isLow = hasLittleRoom(space) || (isSoonFull && freeBytes < totalBytes / 2);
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
