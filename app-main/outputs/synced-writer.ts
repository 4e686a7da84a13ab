import { close, constants, fdatasync, open, write } from 'node:fs';
import { dirname } from 'node:path';
import { Writable } from 'node:stream';
import { promisify } from 'node:util';
import { Lane, SYNC_INTERVAL_MS } from '../base/disk.ts';

const [openSoon, writeSoon, syncSoon, closeSoon] = [
  promisify(open),
  promisify(write),
  promisify(fdatasync),
  promisify(close),
];

/** All the files of all dumps, which lie on one disk. */
const lane = new Lane();

/** A file that outlasts a power cut. With no descriptor it makes the file, without waiting for the disk. */
export class SyncedWriter extends Writable {
  private timer: NodeJS.Timeout | undefined;
  private hasSyncedFolder = false;

  constructor(
    private readonly path: string,
    private fd?: number,
  ) {
    super();
  }

  override _writev(chunks: { chunk: Uint8Array }[], done: (error?: Error) => void): void {
    const bytes = Buffer.concat(chunks.map(({ chunk }) => chunk));
    this.timer ??= setTimeout(() => this.sync().catch((error) => this.destroy(error)), SYNC_INTERVAL_MS);
    const writeAll = async (): Promise<void> => {
      this.fd ??= await openSoon(
        this.path,
        constants.O_WRONLY | constants.O_CREAT | constants.O_TRUNC | constants.O_NONBLOCK,
      );
      for (let at = 0; at < bytes.length; ) at += (await writeSoon(this.fd, bytes.subarray(at))).bytesWritten;
    };
    lane.run(writeAll).then(() => done(), done);
  }

  override _final(done: (error?: Error) => void): void {
    this.sync().then(() => done(), done);
  }

  override _destroy(error: Error | null, done: (error: Error | null) => void): void {
    clearTimeout(this.timer);
    lane.run(async () => this.fd !== undefined && closeSoon(this.fd)).catch(() => {});
    done(error);
  }

  private sync(): Promise<void> {
    clearTimeout(this.timer);
    return lane.run(async () => {
      this.timer = undefined;
      if (this.fd === undefined) return;
      await syncSoon(this.fd);
      if (this.hasSyncedFolder) return;
      this.hasSyncedFolder = true;
      // Not every file system can sync a folder, and there the file's own sync has to do.
      await openSoon(dirname(this.path), 'r')
        .then((folder) => syncSoon(folder).finally(() => closeSoon(folder)))
        .catch(() => {});
    });
  }
}
