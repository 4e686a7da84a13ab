/** Files that have no name until they are whole, so that nothing is left of them however vic ends. */
import { constants, type FileHandle, open } from 'node:fs/promises';
import { media } from '../../../native/media.ts';
import { systemReasonOf } from '../problems.ts';

/** Node lacks the name. */
const O_TMPFILE = 0o20000000 | constants.O_DIRECTORY;

const drafts = new Map<string, FileHandle>();

export async function openDraft(folder: string): Promise<string | null> {
  const handle = await open(folder, O_TMPFILE | constants.O_RDWR, 0o666).catch(() => undefined);
  if (!handle) return null;
  const draft = `/proc/self/fd/${handle.fd}`;
  drafts.set(draft, handle);
  return draft;
}

export async function nameDraft(draft: string, path: string): Promise<null> {
  const handle = drafts.get(draft);
  if (!handle) throw new Error('the media worker stopped');
  drafts.delete(draft);
  const disk = new media.Disk();
  try {
    await disk.sync(handle.fd);
    await disk.link(handle.fd, path);
    return null;
  } catch (error) {
    throw new Error(systemReasonOf(error));
  } finally {
    disk.close();
    await handle.close();
  }
}
