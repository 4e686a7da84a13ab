/** Ways to a disk that may be slow, or hung. */
import { readlinkSync, realpathSync } from 'node:fs';
import { mkdir, stat } from 'node:fs/promises';
import { basename, dirname, isAbsolute, join } from 'node:path';

/** As the kernel's limit. */
const MAX_LINKS = 40;

/** Where a file is, or would be made, at the end of any links. */
export function finalPath(path: string, links = 0): string {
  const folder = realpathSync.native(dirname(path));
  const place = join(folder, basename(path));
  try {
    const target = readlinkSync(place);
    return links < MAX_LINKS
      ? finalPath(isAbsolute(target) ? target : `${folder}/${target}`, links + 1)
      : place;
  } catch {
    return place;
  }
}

/** As `makeFolder`, without holding up the thread. */
export async function makeFolderSoon(path: string): Promise<void> {
  const isThere = async (): Promise<boolean> =>
    (await stat(path).catch(() => undefined))?.isDirectory() ?? false;
  if (await isThere()) return;
  if (dirname(path) !== path) await makeFolderSoon(dirname(path));
  await mkdir(path).catch(async (error) => {
    if (!(await isThere())) throw error;
  });
}

/** With the wait for the frames to be written, and for the sync itself, a power cut then costs under 2 s. */
export const SYNC_INTERVAL_MS = 1000;

/** Runs work one piece after another. Node has four threads for all files, and a hung disk then holds only one. */
export class Lane {
  private last: Promise<unknown> = Promise.resolve();

  run<Result>(work: () => Promise<Result>): Promise<Result> {
    const done = this.last.then(work);
    this.last = done.catch(() => {});
    return done;
  }
}
