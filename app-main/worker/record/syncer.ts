import { dirname } from 'node:path';
import { media } from '../../../native/media.ts';
import { monotonicMs } from '../../base/clock.ts';
import { SYNC_INTERVAL_MS } from '../../base/disk.ts';

/** Gets a recording onto the disk as it grows, on a thread for which no frame waits. */
export class Syncer {
  private readonly disk = new media.Disk();
  private timer: NodeJS.Timeout | undefined;
  private running: Promise<void> = Promise.resolve();
  private isWaiting = false;
  private startedMs = -Infinity;
  private syncedPath: string | undefined;
  private failure: unknown;

  constructor(
    private readonly fd: number,
    private readonly pathNow: () => string,
  ) {}

  /** Something has been written. Throws if an earlier sync has failed. */
  noteWrite(): void {
    if (this.failure) throw this.failure;
    if (this.isWaiting) return;
    this.isWaiting = true;
    this.timer = setTimeout(
      () => this.sync(),
      Math.max(this.startedMs + SYNC_INTERVAL_MS - monotonicMs(), 0),
    );
  }

  /** Resolves when all is on the disk, and the file may be closed. */
  async close(): Promise<void> {
    clearTimeout(this.timer);
    this.sync();
    await this.running;
    this.disk.close();
    if (this.failure) throw this.failure;
  }

  private sync(): void {
    this.running = this.running
      .then(async () => {
        this.isWaiting = false;
        this.startedMs = monotonicMs();
        const path = this.pathNow();
        await this.disk.sync(this.fd);
        if (path !== this.syncedPath) await this.disk.syncFolder(dirname(path));
        this.syncedPath = path;
      })
      .catch((error) => {
        this.failure = error;
      });
  }
}
