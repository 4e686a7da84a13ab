/** What marks a Matroska file as a recording of ours. The worker writes it, and main reads it. */
import { createHash } from 'node:crypto';

/** The longest SDES item. Every recording's title takes this much room, so that it can be changed in place. */
export const TITLE_BYTES = 255;

/** The first release wrote none of these. */
export const TAGS = {
  /** Shared by the files from one press of Record to the next. */
  take: 'VIC_TAKE',
  conference: 'VIC_CONFERENCE',
  /** The `folderMark` of where it was made. */
  folder: 'VIC_FOLDER',
  /** `camera` or `slides`. */
  content: 'VIC_CONTENT',
} as const;

export type Content = 'camera' | 'slides';

/** Tells one folder from another, without telling whoever gets the file its path. */
export const folderMark = (realPath: string): string =>
  createHash('sha256').update(realPath).digest('hex').slice(0, 16);
