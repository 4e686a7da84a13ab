import { accessSync, constants, existsSync, statfsSync } from 'node:fs';
import { dirname } from 'node:path';
import { sizeText } from '../api/recorded.ts';
import { reasonOf } from '../base/errors.ts';
import { hasLittleRoom } from '../record/space-watch.ts';
import { type Check, failed, passed } from './checks.ts';

/** `sendable` are the formats that this FFmpeg encodes. It makes no folder. */
export function checkRecording(folder: string, sendable: readonly string[]): Check {
  const name = 'Recording';
  let nearest = folder;
  while (!existsSync(nearest)) nearest = dirname(nearest);
  try {
    accessSync(nearest, constants.W_OK | constants.X_OK);
    const { bavail, blocks, bsize } = statfsSync(nearest);
    const finding = `${sizeText(bavail * bsize)} is free for ${folder}.`;
    if (hasLittleRoom({ freeBytes: bavail * bsize, totalBytes: blocks * bsize }))
      return failed(name, `Only ${finding}`, 'Make room, or record with --keep-size.');
    if (sendable.includes('h264')) return passed(name, finding);
    return failed(
      name,
      'This FFmpeg has no libx264, so --compose works only on a GPU.',
      'Install an FFmpeg that has it.',
    );
  } catch (error) {
    return failed(
      name,
      `Nothing can be recorded in ${folder}: ${reasonOf(error)}.`,
      'Name another folder with --record, or the recordFolder resource.',
    );
  }
}
