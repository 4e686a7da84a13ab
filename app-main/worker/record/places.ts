/** Where a writer's files go, and what they are called. */
import { type FileHandle, open, realpath, rename, rm } from 'node:fs/promises';
import { dirname, extname, join } from 'node:path';
import { Lane, makeFolderSoon } from '../../base/disk.ts';
import { fileStem, fileTime } from '../../base/text.ts';
import { folderMark } from '../../workers/recording-tags.ts';
import { isErrno } from '../problems.ts';

/** Of one name, in one second. */
const MAX_NAMESAKES = 1000;

export interface Place {
  readonly path: string;
  readonly handle: FileHandle;
  /** Of a recording. */
  readonly folderMark?: string;
}

const lane = new Lane();

/** Creates a file of a name that nothing else has. */
export const createRecordingFile = (...naming: Parameters<typeof create>): Promise<Place> =>
  lane.run(() => create(...naming));

async function create(folder: string, title: string, date: Date, extension: string): Promise<Place> {
  await makeFolderSoon(folder);
  const mark = folderMark(await realpath(folder));
  const stem = `${fileStem(title)}_${fileTime(date)}`;
  for (let count = 1; ; count++) {
    // With `_`, later files of the same second sort after the first.
    const path = join(folder, `${stem}${count > 1 ? `_${count}` : ''}${extension}`);
    try {
      return { path, handle: await open(path, 'wx+'), folderMark: mark };
    } catch (error) {
      if (!isErrno(error, 'EEXIST') || count === MAX_NAMESAKES) throw error;
    }
  }
}

/** Gives the new path, or the old one if the file cannot be moved. */
export async function renameRecordingFile(path: string, title: string, date: Date): Promise<string> {
  // Renaming would overwrite, so it goes over an empty file of our own.
  const claim = await createRecordingFile(dirname(path), title, date, extname(path)).catch(() => undefined);
  if (!claim) return path;
  try {
    await claim.handle.close();
    await lane.run(() => rename(path, claim.path));
    return claim.path;
  } catch {
    await rm(claim.path, { force: true });
    return path;
  }
}
