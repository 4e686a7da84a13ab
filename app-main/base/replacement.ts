import {
  accessSync,
  chmodSync,
  chownSync,
  closeSync,
  constants,
  copyFileSync,
  existsSync,
  fsyncSync,
  openSync,
  renameSync,
  rmSync,
  statSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { finalPath } from './disk.ts';
import { fileFailure } from './errors.ts';

/** A draft that takes its place, or an old file's, once it is whole. Until then the old one is not touched. */
export class Replacement {
  readonly draft: string;
  /** At the end of any links, which so stay links. */
  private readonly target: string;

  /** Throws if the place may not be written. */
  constructor(private readonly path: string) {
    try {
      this.target = finalPath(path);
      const folder = dirname(this.target);
      accessSync(existsSync(this.target) ? this.target : folder, constants.W_OK);
      const isWritable = succeeds(() => accessSync(folder, constants.W_OK));
      this.draft = join(isWritable ? folder : tmpdir(), `vic-export-${process.pid}-${Date.now()}.part`);
      closeSync(openSync(this.draft, 'wx', existsSync(this.target) ? 0o600 : 0o666));
    } catch (error) {
      throw fileFailure('write', path, error);
    }
  }

  commit(): void {
    const { draft, target } = this;
    try {
      const fd = openSync(draft, 'r');
      fsyncSync(fd);
      closeSync(fd);
      const old = statSync(target, { throwIfNoEntry: false });
      if (old) succeeds(() => chownSync(draft, old.uid, old.gid));
      if (old) succeeds(() => chmodSync(draft, old.mode));
      // A file that is mounted by itself, or lies in a folder that we may not write, can only be filled.
      if (!succeeds(() => renameSync(draft, target))) copyFileSync(draft, target);
    } catch (error) {
      throw fileFailure('write', this.path, error);
    }
  }

  /** Call it in any case. */
  removeDraft(): void {
    rmSync(this.draft, { force: true });
  }
}

function succeeds(action: () => void): boolean {
  try {
    action();
    return true;
  } catch {
    return false;
  }
}
