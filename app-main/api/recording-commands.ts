/** The commands that make recordings and play clips. */

import * as z from 'zod';
import { command, source } from './command.ts';
import { MAX_CLIP_FILES } from './limits.ts';
import { ARRANGEMENTS, type RecordingList } from './recorded.ts';

/** An id that `list-recordings` gave. */
const meeting = z.string().regex(/^m[0-9a-f]{12}$/, 'it must be an id from list-recordings');

export const RECORDING_COMMANDS = [
  command('open-clip', 'play an rtpdump, pcap or pcapng file', {
    path: z.string().min(1).max(4096),
    parts: z
      .array(z.string().min(1).max(4096))
      .max(MAX_CLIP_FILES - 1)
      .optional(),
  }),
  command('playback', 'pause, seek, loop or change the speed of the clip', {
    paused: z.boolean().optional(),
    positionMs: z.number().min(0).optional(),
    speed: z.number().min(0.1).max(32).optional(),
    loop: z.boolean().optional(),
  }),
  command('record', 'start or stop recording a source, or with none, everyone; self includes us', {
    on: z.boolean(),
    source: source.optional(),
    self: z.boolean().optional(),
  }),
  command('list-recordings', 'the meetings in the folder of recordings', {}),
  command('recording-thumbnail', 'a picture of a recorded meeting, as a JPEG file', { meeting }),
  command('play-recording', 'leave, and play a recorded meeting', { meeting }),
  command('show-recording', 'show a meeting, or with none the last export, in the file manager', {
    meeting: meeting.optional(),
  }),
  command('delete-recording', 'delete all the files of a recorded meeting', { meeting }),
  command('export', 'begin one video of a meeting, or with none, of the clip that is open', {
    meeting: meeting.optional(),
    compose: z.enum(ARRANGEMENTS).optional(),
    container: z.enum(['mp4', 'mkv']).optional(),
    start: z.number().min(0).max(1e7).optional(),
    duration: z.number().min(0.001).max(2e6).optional(),
    path: z.string().min(1).max(4096).optional(),
  }),
  command('cancel-export', 'stop making that video, and leave no file', {}),
] as const;

export interface RecordingResults {
  'list-recordings': RecordingList;
  /** In Base64; null if there is no picture. */
  'recording-thumbnail': { readonly content: string | null };
  export: { readonly path: string };
}
