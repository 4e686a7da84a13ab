import { stat } from 'node:fs/promises';
import { join } from 'node:path';
import { filesText } from '../api/recorded.ts';

/** A recorder may run for years. Beyond this many, files are counted and not looked at again. */
const MAX_REMEMBERED = 4096;

/** The files that one take has ended. What is said of them is read from the disk. */
export class RecordedFiles {
  count = 0;
  private readonly names = new Set<string>();

  constructor(private readonly folder: string) {}

  add(name: string): void {
    if (this.names.has(name)) return;
    this.count++;
    if (this.names.size < MAX_REMEMBERED) this.names.add(name);
  }

  /** Undefined if there never was a file. */
  async describe(): Promise<string | undefined> {
    const { folder, names, count } = this;
    if (count === 0) return undefined;
    if (count > names.size) return `Recorded ${count} files in ${folder}.`;
    const sizes: number[] = [];
    for (const name of names)
      await stat(join(folder, name)).then(
        ({ size }) => sizes.push(size),
        () => {},
      );
    const gone = count - sizes.length;
    if (gone === count) return `What was recorded is no longer in ${folder}.`;
    const bytes = sizes.reduce((sum, size) => sum + size, 0);
    const missing = gone > 0 ? ` ${gone} more ${gone === 1 ? 'is' : 'are'} no longer there.` : '';
    return `Recorded ${filesText(sizes.length, bytes)}, in ${folder}.${missing}`;
  }
}
