import { statSync } from 'node:fs';
import { dirname } from 'node:path';
import { Failure, reasonOf } from '../base/errors.ts';
import { hasContent } from '../base/files.ts';
import { Replacement } from '../base/replacement.ts';
import type { MediaWorker } from '../workers/media-worker.ts';

/** An export's `Replacement`. Where the file system allows, it has no name while it is written, so that not even `kill -9` leaves it behind. */
export class Draft {
  /** By which the worker writes it. */
  path: string;
  private readonly replacement: Replacement;
  private readonly onExit = (): void => this.discard();

  private constructor(
    private readonly worker: MediaWorker,
    private readonly target: string,
    private readonly mayReplace: boolean,
  ) {
    this.replacement = new Replacement(target);
    this.path = this.replacement.draft;
    process.once('exit', this.onExit);
  }

  /** Undefined for a pipe or a device, which is written as it is. Throws if the place may not be written. */
  static async open(worker: MediaWorker, path: string, mayReplace: boolean): Promise<Draft | undefined> {
    if (isSpecial(path)) return undefined;
    const draft = new Draft(worker, path, mayReplace);
    draft.replacement.removeDraft();
    draft.path = (await worker.request({ type: 'open-draft', folder: dirname(draft.path) })) ?? draft.path;
    return draft;
  }

  async commit(): Promise<void> {
    const { path, replacement, target } = this;
    try {
      if (path !== replacement.draft)
        await this.worker.request({ type: 'name-draft', draft: path, path: replacement.draft });
      if (!this.mayReplace && hasContent(target))
        throw new Error('a file of that name has been made meanwhile');
    } catch (error) {
      throw new Failure(`Cannot write ${target}: ${reasonOf(error).replace(/\.$/, '')}.`);
    }
    replacement.commit();
  }

  /** Call it in any case. */
  discard(): void {
    process.off('exit', this.onExit);
    this.replacement.removeDraft();
  }
}

function isSpecial(path: string): boolean {
  try {
    return !statSync(path).isFile();
  } catch {
    // Making the draft will tell what is wrong.
    return false;
  }
}
