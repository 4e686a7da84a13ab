/** Which recordings have to go, and which chats go with them. */
import type { RecordingFile } from './meetings.ts';

/** A chat's last line may come this long before or after the recording that it belongs to. */
const CHAT_MARGIN_MS = 60_000;

export interface Retention {
  readonly keepMs?: number;
  readonly keepBytes?: number;
}

export interface Expiry {
  readonly file: RecordingFile;
  readonly flag: '--keep-days' | '--keep-size';
}

/** The oldest first. Files that are still being written count towards the size, and stay. */
export function expired(
  files: readonly RecordingFile[],
  { keepMs = Infinity, keepBytes = Infinity }: Retention,
  nowMs: number,
): Expiry[] {
  const own = files
    .filter(({ isOwn }) => isOwn)
    .sort((a, b) => a.modifiedMs - b.modifiedMs || a.startMs - b.startMs);
  let bytes = own.reduce((sum, file) => sum + file.bytes, 0);
  return own.flatMap((file) => {
    const isOld = nowMs - file.modifiedMs > keepMs;
    if (!file.isFinished || (!isOld && bytes <= keepBytes)) return [];
    bytes -= file.bytes;
    return { file, flag: isOld ? '--keep-days' : '--keep-size' };
  });
}

export const CHAT_NAME = /^chat_\d{4}-\d\d-\d\d_\d\d-\d\d-\d\d(_\d{1,4})?\.txt$/;

/** Whether a chat that was last written at this time belonged to what has gone, and to nothing that stays. */
export function isOrphan(
  modifiedMs: number,
  gone: readonly RecordingFile[],
  staying: readonly RecordingFile[],
): boolean {
  const covers = ({ startMs, durationMs }: RecordingFile): boolean =>
    modifiedMs > startMs - CHAT_MARGIN_MS && modifiedMs < startMs + durationMs + CHAT_MARGIN_MS;
  return gone.some(covers) && !staying.some(covers);
}
