import { closeSync, constants, createWriteStream, fstatSync, openSync, statSync } from 'node:fs';
import type { Writable } from 'node:stream';
import { setTimeout as delay } from 'node:timers/promises';
import { fileFailure } from '../base/errors.ts';
import type { Notices } from '../base/notices.ts';
import { unblock } from '../base/stdio.ts';
import { PipeWriter } from './pipe-writer.ts';
import { SyncedWriter } from './synced-writer.ts';

export const MAX_BACKLOG_BYTES = 32 * 1024 * 1024;
/** How long a vic that is leaving waits for a reader. */
export const LONGEST_CLOSING_MS = 5000;
/** A script may well start its reader a moment after us. */
const UNREAD_AFTER_MS = 2000;
const STDOUT = 1;

export const outputName = (path: string): string => (path === '-' ? 'standard output' : path);

export const unreadText = (path: string): string =>
  `Nobody is reading ${outputName(path)}. vic goes on, and keeps what it can until someone does.`;

export function isFifo(path: string): boolean {
  try {
    return statSync(path).isFIFO();
  } catch {
    // Opening it will tell what is wrong.
    return false;
  }
}

/** It never waits, and leaves what the file holds. */
export const openOutput = (path: string): number =>
  openSync(path, constants.O_WRONLY | constants.O_CREAT | constants.O_NONBLOCK);

function openStdout(): Writable {
  const status = fstatSync(STDOUT);
  if (!status.isFIFO() && !status.isSocket()) return createWriteStream('', { fd: STDOUT, autoClose: false });
  const descriptor = (): number => {
    unblock(process.stdout);
    return STDOUT;
  };
  return new PipeWriter({ descriptor, close: () => {} });
}

/** A dump's file is synced. A `part` is one that is made beside it, perhaps in the middle of a conference. */
export type OutputKind = 'log' | 'dump' | 'part';

function openPath(path: string, kind: OutputKind): Writable {
  if (kind === 'part') return new SyncedWriter(path);
  let fd: number | undefined;
  try {
    fd = openOutput(path);
    if (fstatSync(fd).isFile())
      return kind === 'dump' ? new SyncedWriter(path, fd) : createWriteStream('', { fd });
  } catch (error) {
    const lacksReader = (error as NodeJS.ErrnoException).code === 'ENXIO' && isFifo(path);
    if (!lacksReader) throw fileFailure('write', path, error);
  }
  return new PipeWriter({
    descriptor: () => (fd ??= openSync(path, constants.O_WRONLY | constants.O_NONBLOCK)),
    close: () => fd !== undefined && closeSync(fd),
  });
}

/** A file, a pipe, or `-` for stdout, that never holds up the conference: not when it is slow, full or closed. */
export class OutputFile {
  private readonly stream: Writable;
  private isReleased = false;

  /** What is written waits until `release`. */
  constructor(
    private readonly path: string,
    private readonly notices: Notices,
    kind: OutputKind = 'log',
  ) {
    this.stream = path === '-' ? openStdout() : openPath(path, kind);
    this.stream.cork();
    this.stream.on('error', (error) => {
      notices.clear(`unread ${path}`);
      notices.error(
        `output ${path}`,
        `${fileFailure('write', outputName(path), error).message} Going on without it.`,
      );
    });
  }

  private get stuckMs(): number {
    return this.stream instanceof PipeWriter ? this.stream.stuckMs : 0;
  }

  release(): void {
    this.isReleased = true;
    this.stream.uncork();
  }

  /** Each call is written whole or not at all. */
  write(data: string | Uint8Array): void {
    const { stream, notices, path } = this;
    if (!stream.writable) return;
    if (this.stuckMs >= UNREAD_AFTER_MS) notices.warn(`unread ${path}`, unreadText(path));
    else notices.clear(`unread ${path}`);
    if (stream.writableLength < MAX_BACKLOG_BYTES) stream.write(data);
    else notices.warn(`output ${path}`, `${outputName(path)} is too slow, so some of it is left out.`);
  }

  /** A file that was never released is left as it was. */
  async close(): Promise<void> {
    const { stream, notices, path } = this;
    if (stream.writable && this.isReleased) {
      const timeout = delay(Math.max(LONGEST_CLOSING_MS - this.stuckMs, UNREAD_AFTER_MS), 'late');
      if ((await Promise.race([new Promise((resolve) => stream.end(resolve)), timeout])) === 'late')
        notices.warn(
          `output ${path}`,
          `The end of ${outputName(path)} is left out, as it was not taken in time.`,
        );
    }
    if (path !== '-' || stream instanceof PipeWriter) stream.destroy();
  }
}
