/** A folder of recordings, given where a clip is wanted. */
import { stat } from 'node:fs/promises';
import { join } from 'node:path';
import { Failure, fileFailure } from '../../base/errors.ts';
import { FolderReader, idOf, meetingsOf, titleOf } from '../../record/meetings.ts';
import type { ClipPath } from '../clip-files.ts';

/** The files of one of its meetings: that with this id or number, from 1, or else the latest. Undefined if it is no folder. */
export async function meetingIn(
  [folder, ...others]: readonly ClipPath[],
  chosen: string | undefined,
): Promise<{ paths: ClipPath[]; name: string; remark: string | undefined } | undefined> {
  const status = await stat(folder.path).catch(() => undefined);
  if (!status?.isDirectory() || others.length > 0) return undefined;
  const files = await new FolderReader(folder.path).read().catch((error) => {
    throw fileFailure('read', folder.name, error);
  });
  const meetings = meetingsOf(files);
  const count = meetings.length;
  if (count === 0) throw new Failure(`${folder.name} is a folder with no recordings in it.`);
  const meeting = meetings.find((each, index) => [idOf(each), `${index + 1}`].includes(chosen ?? `${count}`));
  if (!meeting)
    throw new Failure(`${folder.name} has no meeting ${chosen}; vic recordings lists its ${count}.`);
  const when = new Date(meeting.startMs).toLocaleString();
  return {
    paths: meeting.files.map(({ name }) => ({ path: join(folder.path, name), name })),
    name: titleOf(meeting),
    remark:
      count > 1 && !chosen
        ? `${folder.name} has ${count} meetings; taking the latest, of ${when}. vic recordings lists them, for --meeting.`
        : undefined,
  };
}
