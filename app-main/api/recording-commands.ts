/** The commands that make recordings and play clips. */

import * as z from 'zod';
import { command, source } from './command.ts';
import { MAX_CLIP_FILES } from './limits.ts';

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
] as const;

export type RecordingResults = Record<never, never>;
