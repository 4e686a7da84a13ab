/** What a kiosk's wall shows. `sceneOf` places it on a screen, whose size only the presenter knows. */
import type { CameraTrouble } from './camera.ts';

export type WallLayout =
  | { readonly kind: 'auto' }
  | { readonly kind: 'grid'; readonly columns: number; readonly rows: number }
  /** The first slot is large, and the others lie in a strip below it. */
  | { readonly kind: 'speaker' };

export const MAX_WALL_SIDE = 10;
export const MAX_SLOTS = MAX_WALL_SIDE ** 2;
export const STRIP_SLOTS = 6;

/** `standby` is the owner's pictures, or else the clock. */
export const WALL_SHOWS = ['sources', 'standby', 'black'] as const;
export type WallShow = (typeof WALL_SHOWS)[number];

/** Only a `live` slot shows a picture. An `absent` one is pinned to a sender that was never heard. */
export type SlotStatus = 'live' | 'starting' | 'lost' | 'absent' | 'undecodable' | 'muted';

export interface Slot {
  /** Null if it has none now. Below 0 it is the owner's pictures and videos, which only the worker has as a source. */
  readonly source: number | null;
  readonly name: string;
  readonly status: SlotStatus;
  /** When a `lost` one's last frame came, in milliseconds since 1970. */
  readonly lostAtMs: number | null;
  readonly pinned: boolean;
  /** Why its RTSP camera gives no video. */
  readonly trouble?: CameraTrouble;
  /** Why an `undecodable` one is so, if it is a TV programme. */
  readonly isScrambled?: true;
  /** Width over height, for the owner's pictures. `sceneOf` looks at it by itself. */
  readonly aspect?: number;
}

export interface WallState {
  readonly monitor: number;
  readonly layout: WallLayout;
  readonly title: string;
  /** What it shows now. `sceneOf` acts on it, so a presenter need not. On standby, a slot has the owner's pictures. */
  readonly show: WallShow;
  readonly names: boolean;
  /** Whether it answers the keyboard. */
  readonly keys: boolean;
  /** One tile fills the screen. The layout, slots and pages say so already, so there is nothing more to draw. */
  readonly enlarged: boolean;
  /** The most pictures a second. */
  readonly fps: number;
  /** Those of the present page, in reading order. Null is an empty one. */
  readonly slots: readonly (Slot | null)[];
  /** From 1. */
  readonly page: number;
  readonly pages: number;
  /** What it is fed from, and why each cannot be reached, if it cannot. */
  readonly feeds: readonly { readonly name: string; readonly problem: string | null }[];
}

/** A page that paints says so this often. */
export const PAINT_REPORT_INTERVAL_MS = 1000;
/** One that has not for this long has stopped painting. */
export const PAINT_TIMEOUT_MS = 10_000;
