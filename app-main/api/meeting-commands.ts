/** The commands of meetings: starting and joining them, slides, chat and hands. */

import * as z from 'zod';
import { command } from './command.ts';
import { MAX_PASSPHRASE_BYTES } from './limits.ts';
import { MAX_MEETING_NAME_CHARACTERS, type ScreenChoice } from './meeting.ts';

const meeting = z.string().min(1).max(2048);
const key = {
  passphrase: z.string().max(MAX_PASSPHRASE_BYTES).optional(),
  keepKey: z.boolean().optional(),
};

export const MEETING_COMMANDS = [
  command('new-meeting', 'start a meeting on a free group, keep it, and give its link', {
    name: z.string().trim().min(1).max(MAX_MEETING_NAME_CHARACTERS),
    ...key,
    announce: z.boolean().optional(),
  }),
  command('join-meeting', 'join a meeting by its link, or a kept one by its name', { meeting, ...key }),
  command('forget-meeting', 'forget a kept meeting, and its passphrase', { meeting }),
  command('dismiss-invitation', "stop asking for a meeting's passphrase", {}),
  command('preview', 'open the camera for a window to show, and send nothing', { on: z.boolean() }),
  command(
    'present',
    "send slides beside the camera, from what -D takes; null stops; sound is the computer's",
    {
      source: z.string().min(1).max(4096).nullable(),
      sound: z.boolean().optional(),
      label: z.string().max(255).optional(),
    },
  ),
  command('present-file', 'ask the user for a picture or video to present (desktop app only)', {}),
  command('list-screens', 'the screens and windows that the desktop app can present', {}),
  command('choose-screen', "say which of those the window's next capture is of", { id: z.string().max(255) }),
  command('chat', 'write to everyone', { text: z.string().max(4096) }),
  command('hand', 'raise or lower our hand', { on: z.boolean() }),
  command('lower-hand', "lower someone's hand, as a chair does; with no ssrc, the first", {
    ssrc: z.int().min(0).optional(),
  }),
] as const;

export interface MeetingResults {
  'new-meeting': { readonly link: string };
  /** Null where the browser or the desktop asks the user itself. */
  'list-screens': readonly ScreenChoice[] | null;
}
