import {
  accessSync,
  chmodSync,
  chownSync,
  closeSync,
  constants,
  copyFileSync,
  fsyncSync,
  openSync,
  renameSync,
  rmSync,
  statSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { Failure, fileFailure, reasonOf } from '../base/errors.ts';
import { finalPath } from '../base/links.ts';
import type { MediaWorker } from '../workers/media-worker.ts';

/**
 * A file that takes its place, or an old file's, only once it is whole. Until then it has no name where
 * the file system allows that, so that not even `kill -9` leaves it behind.
 */
export class Draft {
  /** By which the worker writes it. */
  path: string;
  private readonly name: string;
  private readonly onExit = (): void => this.discard();

  private constructor(
    private readonly worker: MediaWorker,
    private readonly given: string,
    /** At the end of any links, which so stay links. */
    private readonly target: string,
    private readonly mayReplace: boolean,
  ) {
    const isOld = statSync(target, { throwIfNoEntry: false }) !== undefined;
    accessSync(isOld ? target : dirname(target), constants.W_OK);
    const isWritable = succeeds(() => accessSync(dirname(target), constants.W_OK));
    this.name = join(isWritable ? dirname(target) : tmpdir(), `vic-export-${process.pid}-${Date.now()}.part`);
    this.path = this.name;
    process.once('exit', this.onExit);
  }

  /** Undefined for a pipe or a device, which is written as it is. Throws if the place may not be written. */
  static async open(worker: MediaWorker, path: string, mayReplace: boolean): Promise<Draft | undefined> {
    try {
      const old = statSync(path, { throwIfNoEntry: false });
      if (old && !old.isFile()) return undefined;
      const draft = new Draft(worker, path, finalPath(path), mayReplace);
      draft.path = (await worker.request({ type: 'open-draft', folder: dirname(draft.name) })) ?? draft.name;
      if (draft.path === draft.name) closeSync(openSync(draft.name, 'wx', old ? 0o600 : 0o666));
      return draft;
    } catch (error) {
      throw fileFailure('write', path, error);
    }
  }

  async commit(): Promise<void> {
    const { path, name, target } = this;
    try {
      if (path !== name) await this.worker.request({ type: 'name-draft', draft: path, path: name });
      const fd = openSync(name, 'r');
      fsyncSync(fd);
      closeSync(fd);
      const old = statSync(target, { throwIfNoEntry: false });
      if (old?.size && !this.mayReplace) throw new Error('a file of that name has been made meanwhile');
      if (old) succeeds(() => chownSync(name, old.uid, old.gid));
      if (old) succeeds(() => chmodSync(name, old.mode));
      // A file that is mounted by itself, or lies in a folder that we may not write, can only be filled.
      if (!succeeds(() => renameSync(name, target))) copyFileSync(name, target);
    } catch (error) {
      throw new Failure(`Cannot write ${this.given}: ${reasonOf(error).replace(/\.$/, '')}.`);
    }
  }

  /** Call it in any case. */
  discard(): void {
    process.off('exit', this.onExit);
    rmSync(this.name, { force: true });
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
