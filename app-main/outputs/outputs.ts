import { truncateSync } from 'node:fs';
import { fileFailure } from '../base/errors.ts';
import { hasContent } from '../base/files.ts';
import type { Notices } from '../base/notices.ts';
import { OutputFile, type OutputKind } from './output-file.ts';

/** The files that a running vic writes. What one of them held is kept until the start has succeeded. */
export class Outputs {
  private readonly files: OutputFile[] = [];
  private readonly lastWrites: (() => void)[] = [];
  /** Undefined once the start has succeeded. */
  private waiting: (() => void)[] | undefined = [];

  constructor(private readonly notices: Notices) {}

  /** Throws if it cannot be written. */
  open(path: string, kind?: OutputKind): OutputFile {
    const file = new OutputFile(path, this.notices, kind);
    this.files.push(file);
    if (kind === 'part') file.release();
    else this.replace(path, () => file.release());
    return file;
  }

  /** Empties it in place, so that links to it, and a `tail -f`, go on with the new content. */
  replace(path: string, onEmpty?: () => void): void {
    this.whenReplaceable([path], () => {
      try {
        if (isOld(path)) truncateSync(path);
        onEmpty?.();
      } catch (error) {
        this.notices.error(`output ${path}`, fileFailure('write', path, error).message);
      }
    });
  }

  /** Acts at once if these files have nothing to lose. */
  whenReplaceable(paths: readonly string[], action: () => void): void {
    if (this.waiting && paths.some(isOld)) this.waiting.push(action);
    else action();
  }

  noteStarted(): void {
    const { waiting = [] } = this;
    this.waiting = undefined;
    for (const action of waiting) action();
  }

  beforeClosing(write: () => void): void {
    this.lastWrites.push(write);
  }

  async close(): Promise<void> {
    for (const write of this.lastWrites) write();
    await Promise.all(this.files.map((file) => file.close()));
  }
}

const isOld = (path: string): boolean => path !== '-' && hasContent(path);
