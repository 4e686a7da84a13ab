/** Everything that can be asked of a running vic, by its windows, `vic ctl` and `-u` modules alike. */

import * as z from 'zod';
import { CALL_COMMANDS } from './call-commands.ts';
import type { FoundCamera } from './camera.ts';
import { command, source } from './command.ts';
import { GUEST_COMMANDS, type GuestResults } from './guests.ts';
import {
  MAX_IMAGE_BYTES,
  MAX_OVERLAY_OFFSET,
  MAX_PASSPHRASE_BYTES,
  MAX_PLAYLIST_BYTES,
  MAX_SDP_BYTES,
} from './limits.ts';
import { MEETING_COMMANDS, type MeetingResults } from './meeting-commands.ts';
import { RECORDING_COMMANDS, type RecordingResults } from './recording-commands.ts';
import { preferencesSchema, senderSettingsSchema } from './settings.ts';
import { MAX_VOLUME } from './sound.ts';

const window = z.int().min(1);
/** With none, a command is for every wall. */
const monitor = z.int().min(1).optional();
const viewerMode = z.enum(['locked', 'browse', 'voice']);
const address = z.string().max(2048);
const user = z.string().regex(/^\P{Cc}{1,256}$/u);
const password = z.string().max(256);
const coordinate = z.int().min(-32_768).max(32_767);
const extent = z.int().min(1).max(32_767);
const bounds = { x: coordinate, y: coordinate, width: extent, height: extent };

const base64Of = (maxBytes: number) => z.base64().max(Math.ceil(maxBytes / 3) * 4);

export const commandSchema = z.discriminatedUnion('type', [
  command('check-address', 'explain an address, or what is wrong with it', { address }),
  command('join', 'leave the conference, if any, and join another', { address }),
  command('join-sdp', 'join what an SDP file describes; file is its bytes in base64', {
    file: base64Of(MAX_SDP_BYTES),
    address: address.optional(),
  }),
  command('join-playlist', 'watch the channels of an M3U playlist; file is its bytes in base64', {
    file: base64Of(MAX_PLAYLIST_BYTES),
    name: z.string().max(255).optional(),
  }),
  command('join-recent', 'join one of the recent conferences in the way that it was joined', { address }),
  command('join-demo', 'join a small conference that stays on this machine', {}),
  command('leave', 'leave the conference', {}),
  ...CALL_COMMANDS,
  command('key', "encrypt from now on, with a passphrase, a file of one, or a key of the original's", {
    passphrase: z.string().max(MAX_PASSPHRASE_BYTES).optional(),
    file: base64Of(MAX_PASSPHRASE_BYTES).optional(),
    original: z.string().max(MAX_PASSPHRASE_BYTES).optional(),
  }),
  command('clear-key', 'send and receive in the clear from now on', {}),
  command('camera-login', 'try this user and password on each camera that waits for one', {
    user,
    password,
  }),
  command('find-cameras', "list the LAN's ONVIF cameras and their streams, or with a login, one camera's", {
    address: address.optional(),
    user: user.optional(),
    password: password.optional(),
  }),
  command('browse', 'start or stop listening for announced sessions (SAP)', { on: z.boolean() }),
  command('join-announced', 'join an announced session', { id: z.int() }),
  ...MEETING_COMMANDS,
  ...GUEST_COMMANDS,
  ...RECORDING_COMMANDS,
  command('receive-layers', 'take this many layers; null follows the link', {
    count: z.int().min(1).max(8).nullable(),
  }),
  command('quit', 'leave and exit', {}),
  command('forget-recent', 'take an address off the list of recent conferences', { address }),
  command('dismiss-notice', 'clear a warning or an error', { id: z.string() }),
  command('set', 'change preferences', preferencesSchema.partial().shape),

  command('transmit', 'start or end transmission', { on: z.boolean() }),
  command('share', 'send a screen that the window picks, or go back to what was sent before', {
    on: z.boolean(),
  }),
  command('release', 'end transmission and close the device', {}),
  command('lock', 'keep other programs from starting or ending transmission', { on: z.boolean() }),
  command('configure', 'change what we send', senderSettingsSchema.partial().shape),
  command('refresh-devices', 'look for cameras and interfaces again', {}),
  command('refresh-interfaces', 'look for interfaces again', {}),
  command('choose-file', 'ask the user for a video file to send (desktop app only)', {}),
  command('overlay', 'draw a title or an image (base64; null removes it) on what we send', {
    title: z.string().max(200).optional(),
    image: z
      .strictObject({ name: z.string().max(255), file: base64Of(MAX_IMAGE_BYTES) })
      .nullable()
      .optional(),
    x: z.int().min(0).max(MAX_OVERLAY_OFFSET).optional(),
    y: z.int().min(0).max(MAX_OVERLAY_OFFSET).optional(),
  }),
  command('describe', 'the SDP with which other players receive us', {}),

  command('sound', 'join or leave the sound session', { on: z.boolean() }),
  command('microphone', 'unmute or mute the microphone; held is the press or release of a talk key', {
    on: z.boolean(),
    held: z.boolean().optional(),
  }),
  command('volume', 'set how loud a member of the sound session is; 1 leaves it', {
    ssrc: z.int().min(0),
    volume: z.number().min(0).max(MAX_VOLUME),
  }),

  command('mute', "stop or resume decoding a source's picture; its sound goes on", {
    source,
    muted: z.boolean(),
  }),
  command('adjust', "change a source's color, levels, noise, sharpness or deinterlacing", {
    source,
    color: z.boolean().optional(),
    brightness: z.number().min(-1).max(1).optional(),
    contrast: z.number().min(0).max(2).optional(),
    gamma: z.number().min(0.2).max(5).optional(),
    saturation: z.number().min(0).max(2).optional(),
    hueDegrees: z.number().min(-180).max(180).optional(),
    denoise: z.number().min(0).max(1).optional(),
    sharpen: z.number().min(0).max(1).optional(),
    deinterlace: z.enum(['auto', 'on', 'off']).optional(),
  }),
  command('hardware', 'decode a source on the GPU, or not; null follows the preference', {
    source,
    on: z.boolean().nullable(),
  }),
  command('override-format', "say what a source's format is; null recognizes it again", {
    source,
    format: z.string().max(16).nullable(),
  }),
  command('dismiss-source', 'remove a source until it sends more', { source }),
  command('snapshot', "a source's picture as a PNG file in base64", { source }),
  command('pin', 'keep a source on the stage; null follows the speaker', { source: source.nullable() }),
  command('focus', 'say who speaks, by CNAME or address', { who: z.string().max(255) }),

  command('open-viewer', 'open another viewer', {
    source,
    mode: viewerMode.optional(),
  }),
  command('toggle-viewer', "open a viewer, or close that source's own", { source }),
  command('set-viewer', 'change a viewer', {
    window,
    source: source.optional(),
    mode: viewerMode.optional(),
    saveCpu: z.boolean().optional(),
    frameless: z.boolean().optional(),
    fullScreen: z.boolean().optional(),
    pinned: z.boolean().optional(),
  }),
  command('step-viewer', 'show the next (1) or previous (-1) source', { window, step: z.literal([1, -1]) }),
  command('resize-window', "set the size of a window's content", { window, width: extent, height: extent }),
  command('window-moved', 'report where the user put a window', { window, ...bounds }),
  command('close-window', 'close a viewer or a statistics window', { window }),
  command('autoplace', 'tile the viewers over this part of the screen, or over all of it', {
    area: z.strictObject(bounds).optional(),
  }),
  command('open-statistics', "open a source's statistics; null opens the global ones", {
    source: source.nullable(),
  }),
  command('export-statistics', "a source's or the global statistics as CSV, since their window opened", {
    source: source.nullable(),
  }),

  command('wall-enlarge', 'fill a wall with one slot; null goes back, and none does whichever is due', {
    slot: z.int().min(1).nullable().optional(),
    monitor,
  }),
  command('wall-digit', 'type a digit of the number of a slot to enlarge', {
    digit: z.int().min(0).max(9),
    monitor,
  }),
  command('wall-step', "show a wall's next (1) or previous (-1) page, or tile while one is enlarged", {
    step: z.literal([1, -1]),
    monitor,
  }),
  command('wall-names', 'show or hide the names on a wall', { on: z.boolean().optional(), monitor }),
  command('wall-reload', 'read the wall file again', {}),
  command('wall-painted', "report that a wall's page is painting", { monitor: z.int().min(1) }),
]);

export type Command = z.infer<typeof commandSchema>;
export type CommandOf<Type extends Command['type']> = Extract<Command, { type: Type }>;

/** A file for the user to keep, under a name that is safe to save it as. */
export interface NamedFile {
  readonly name: string;
  readonly encoding: 'utf8' | 'base64';
  readonly content: string;
}

interface Results extends GuestResults, MeetingResults, RecordingResults {
  /** `text` says what joining would do, or what is wrong and how to mend it. */
  'check-address': { readonly valid: boolean; readonly text: string; readonly isCall?: boolean };
  'find-cameras': readonly FoundCamera[];
  describe: NamedFile;
  snapshot: NamedFile;
  'export-statistics': NamedFile;
  'open-viewer': { readonly window: number };
  'open-statistics': { readonly window: number };
}

export type ResultOf<Type extends Command['type']> = Type extends keyof Results ? Results[Type] : null;
