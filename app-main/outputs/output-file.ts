import { createWriteStream, openSync, type WriteStream } from 'node:fs';
import { setTimeout as delay } from 'node:timers/promises';
import type { Notices } from '../engine/notices.ts';
import { fileFailure } from '../errors.ts';

const MAX_BACKLOG_BYTES = 32 * 1024 * 1024;
const LONGEST_CLOSING_MS = 5000;
const STDOUT = 1;

const outputName = (path: string): string => (path === '-' ? 'standard output' : path);

export function openOutput(path: string): number {
  try {
    return path === '-' ? STDOUT : openSync(path, 'w');
  } catch (error) {
    throw fileFailure('write', path, error);
  }
}

/** A file, or `-` for stdout, that never holds up the conference: not when it is slow, full or closed. */
export class OutputFile {
  private readonly stream: WriteStream;

  constructor(
    private readonly path: string,
    private readonly notices: Notices,
  ) {
    this.stream = createWriteStream('', { fd: openOutput(path), autoClose: path !== '-' });
    this.stream.on('error', (error) => {
      notices.error(
        `output ${path}`,
        `${fileFailure('write', outputName(path), error).message} Going on without it.`,
      );
    });
  }

  /** Each call is written whole or not at all. */
  write(data: string | Uint8Array): void {
    if (!this.stream.writable) return;
    if (this.stream.writableLength < MAX_BACKLOG_BYTES) this.stream.write(data);
    else
      this.notices.warn(
        `output ${this.path}`,
        `${outputName(this.path)} is too slow, so some of it is left out.`,
      );
  }

  async close(): Promise<void> {
    if (!this.stream.writable) return;
    await Promise.race([new Promise((resolve) => this.stream.end(resolve)), delay(LONGEST_CLOSING_MS)]);
  }
}
