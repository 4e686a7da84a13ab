/** Guests in browsers: what the host's windows show of them, and what their own page and vic tell each other. */
import * as z from 'zod';
import { command } from './command.ts';
import type { ChatMessage, RaisedHand } from './meeting.ts';

export const MAX_GUESTS = 30;
export const MAX_WAITING_GUESTS = 20;
export const MAX_GUEST_NAME_CHARACTERS = 40;
export const MAX_GUEST_VIDEOS = 6;
/** Of one message from a guest's page. Its answer is the longest. */
export const MAX_GUEST_MESSAGE_BYTES = 64 * 1024;
/** Each side hears from the other at least this often. */
export const GUEST_HEARTBEAT_MS = 2000;

export interface GuestState {
  readonly id: number;
  readonly name: string;
  readonly address: string;
  /** One who is `away` has lost the connection, and keeps the place for a while. */
  readonly status: 'waiting' | 'connecting' | 'present' | 'away';
  /** Among the members, once let in. */
  readonly ssrc: number | null;
  /** By the host. */
  readonly muted: boolean;
  readonly path: 'direct' | 'reflexive' | 'relay' | null;
  /** How many sources the guest is sent. */
  readonly videos: number;
  /** The guest's link bears fewer than there are. */
  readonly slow: boolean;
}

export interface GuestsState {
  readonly link: string;
  /** The SHA-256 of a certificate that vic made, for guests to compare. */
  readonly fingerprint: string | null;
  /** Whoever has the link comes in unasked. */
  readonly open: boolean;
  readonly list: readonly GuestState[];
}

export interface WhipState {
  /** Without its secrets. */
  readonly url: string;
  readonly connected: boolean;
}

const guest = z.int().min(1);

export const GUEST_COMMANDS = [
  command('guests', 'let browsers join, and give their link; off sends them all away', { on: z.boolean() }),
  command('withdraw-link', "replace the guests' link; those who are in stay", {}),
  command('admit', 'let a waiting guest in; with no guest, all who wait', { guest: guest.optional() }),
  command('mute-guest', 'silence a guest for everyone, or let them speak again', {
    guest,
    on: z.boolean().optional(),
  }),
  command('remove-guest', 'send a guest away, or turn one down who waits', { guest }),
  command('whip', 'publish the stage and its sound to a media server; null stops', {
    url: z.string().min(1).max(2048).nullable(),
  }),
] as const;

export interface GuestResults {
  guests: { readonly link: string | null };
  'withdraw-link': { readonly link: string };
}

export const FROM_GUEST = z.discriminatedUnion('type', [
  z.object({
    type: z.literal('hello'),
    name: z.string().max(4 * MAX_GUEST_NAME_CHARACTERS),
    videos: z.int().min(1).max(MAX_GUEST_VIDEOS),
  }),
  z.object({ type: z.literal('answer'), sdp: z.string() }),
  z.object({ type: z.literal('devices'), camera: z.boolean(), microphone: z.boolean() }),
  z.object({ type: z.literal('chat'), text: z.string().max(4096) }),
  z.object({ type: z.literal('hand'), on: z.boolean() }),
  z.object({ type: z.literal('leave') }),
]);
export type FromGuest = z.infer<typeof FROM_GUEST>;

export interface RoomTile {
  readonly id: string;
  readonly name: string;
  /** The `mid` of the track that has its video, if the guest is sent that. */
  readonly mid: string | null;
  readonly isSlides: boolean;
  readonly speaking: boolean;
  readonly muted: boolean;
}

/** The conference as one guest sees it. */
export interface Room {
  /** The most important first. The guest's own is not among them. */
  readonly tiles: readonly RoomTile[];
  readonly members: number;
  readonly hands: readonly RaisedHand[];
  readonly isRecorded: boolean;
  readonly hasSound: boolean;
  readonly isMutedByHost: boolean;
  readonly isSlow: boolean;
}

export type ToGuest =
  /** By the `secret` the page finds its place again. */
  | { readonly type: 'waiting'; readonly secret: string }
  | {
      readonly type: 'offer';
      readonly secret: string;
      readonly sdp: string;
      readonly iceServers: readonly { urls: string; username?: string; credential?: string }[];
    }
  | { readonly type: 'room'; readonly room: Room }
  | { readonly type: 'chat'; readonly chat: readonly ChatMessage[] }
  | { readonly type: 'problem'; readonly text: string }
  | { readonly type: 'beat' }
  /** It is not to come back by itself. */
  | { readonly type: 'over'; readonly text: string };
