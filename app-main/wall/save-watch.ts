/** Tells when a file has been saved. It goes by the path, so renames, links and network file systems all work. */
import type { Clock } from '../base/clock.ts';
import { type FileStamp, stampOf } from './file-stamp.ts';

export const LOOK_INTERVAL_MS = 500;
/** A file that is shorter than it was, or gone, may be in the middle of being written. */
export const SHORTER_TIMEOUT_MS = 3000;

export class SaveWatch {
  private seen: FileStamp | undefined;
  private seenSinceMs = 0;
  private callOff: (() => void) | undefined;

  /** `known` is the file as it was last read. */
  constructor(
    private readonly path: string,
    public known: FileStamp | undefined,
    private readonly onSaved: () => void,
    private readonly clock: Clock,
    private readonly stamp = stampOf,
  ) {
    this.seen = known;
    this.lookLater();
  }

  close(): void {
    this.callOff?.();
    this.callOff = undefined;
  }

  private lookLater(): void {
    this.callOff = this.clock.wakeAt(this.clock.nowMs() + LOOK_INTERVAL_MS, () => void this.look());
  }

  private async look(): Promise<void> {
    const now = await this.stamp(this.path);
    if (!this.callOff) return;
    this.lookLater();
    const nowMs = this.clock.nowMs();
    if (now?.version !== this.seen?.version) [this.seen, this.seenSinceMs] = [now, nowMs];
    const isShorter = (now?.bytes ?? -1) < (this.known?.bytes ?? 0);
    const isSettled = nowMs - this.seenSinceMs >= (isShorter ? SHORTER_TIMEOUT_MS : LOOK_INTERVAL_MS);
    if (!isSettled || now?.version === this.known?.version) return;
    this.known = now;
    this.onSaved();
  }
}
