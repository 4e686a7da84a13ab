/** Finishes a recording whose writer was cut off. */
import { constants, type FileHandle, open } from 'node:fs/promises';
import { type Disk, media } from '../../../native/media.ts';
import { BlockWalk, LOOK_BYTES } from '../../../rtp/clip/matroska/blocks.ts';
import { isFinished, MAX_HEADER_BYTES, readHeader } from '../../../rtp/clip/matroska/header.ts';
import { type Edit, Mending } from '../../../rtp/clip/matroska/mending.ts';
import type { WorkerAnswers } from '../../workers/media-protocol.ts';
import { systemReasonOf } from '../problems.ts';

const CHUNK_BYTES = 256 * 1024;

async function stagesFor(file: FileHandle, fileBytes: number): Promise<Edit[][] | undefined> {
  const buffer = Buffer.alloc(CHUNK_BYTES);
  const read = async (at: number): Promise<Uint8Array> =>
    buffer.subarray(0, (await file.read(buffer, 0, CHUNK_BYTES, at)).bytesRead);
  const header = readHeader((await read(0)).subarray(0, MAX_HEADER_BYTES));
  if (!header || isFinished(header, fileBytes)) return undefined;
  const [walk, mending] = [new BlockWalk(header, fileBytes), new Mending(header)];
  while (!walk.hasEnded) {
    const { at } = walk.place;
    const chunk = await read(at);
    do {
      const block = walk.step(chunk.subarray(walk.place.at - at));
      if (block) mending.note(block);
    } while (!walk.hasEnded && walk.place.at + LOOK_BYTES <= at + chunk.length);
  }
  return mending.stages(fileBytes);
}

/** Undefined if another has it. */
async function withSoleUse<Result>(
  path: string,
  work: (file: FileHandle, disk: Disk) => Promise<Result>,
): Promise<Result | undefined> {
  const disk = new media.Disk();
  let file: FileHandle | undefined;
  try {
    file = await open(path, constants.O_RDWR | constants.O_NOFOLLOW | constants.O_NONBLOCK);
    return (await disk.lock(file.fd)) && !(await disk.isShared(file.fd)) ? await work(file, disk) : undefined;
  } catch (error) {
    throw new Error(systemReasonOf(error));
  } finally {
    disk.close();
    await file?.close();
  }
}

export const isInUse = async (path: string): Promise<boolean> => !(await withSoleUse(path, async () => true));

export async function mend(path: string): Promise<WorkerAnswers['mend']> {
  const outcome = await withSoleUse(path, async (file, disk) => {
    const before = await file.stat();
    const stages = await stagesFor(file, before.size);
    if (!stages) return 'left';
    // A writer on another machine may hold no lock that we can see.
    if ((await file.stat()).mtimeMs !== before.mtimeMs) return undefined;
    for (const edits of stages) {
      for (const edit of edits)
        await ('cutAt' in edit ? file.truncate(edit.cutAt) : disk.writeAt(file.fd, edit.at, edit.bytes));
      await disk.sync(file.fd);
    }
    // Its age stays that of its last frame. Only its owner may say so.
    await file.utimes(before.atime, before.mtime).catch(() => {});
    return 'mended';
  });
  return outcome ?? 'in-use';
}
