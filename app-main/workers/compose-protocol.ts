/** How main has the worker make one video of many. Times are in milliseconds on the clip's clock. */
import type { SoundPacket } from '../../codecs/sound/formats.ts';
import type { Frame, Size } from '../../codecs/types.ts';
import type { TimeSpan } from '../api/playback.ts';
import type { Arrangement } from '../api/recorded.ts';

/** One thing that may be on the screen. */
export interface Tile {
  /** Tiles and voices of one person have the same number. Those who came first have the lowest. */
  readonly person: number;
  readonly name: string;
  /** A `name` stands in for someone who has no camera. */
  readonly kind: 'camera' | 'slides' | 'name';
  /** When it is there, in order. */
  readonly spans: readonly TimeSpan[];
}

export interface Composition extends TimeSpan {
  readonly path: string;
  readonly kind: 'mkv' | 'mp4';
  readonly title: string;
  /** When it took place, in milliseconds since 1970. */
  readonly dateMs: number | undefined;
  readonly arrangement: Arrangement;
  readonly size: Size;
  readonly fps: number;
  /** The most that the video may take. By default it has a steady quality. */
  readonly kbps: number | undefined;
  readonly tiles: readonly Tile[];
  /** Each voice's person. */
  readonly voices: readonly number[];
}

export interface TimedFrame {
  readonly tile: number;
  /** Its `ticks` count on the clip's clock. */
  readonly frame: Frame;
}

export interface TimedSound {
  readonly voice: number;
  readonly packet: SoundPacket;
  readonly timeMs: number;
}

export interface ComposeRequest {
  readonly type: 'compose';
  /** In the first request only. A worker makes one at a time. */
  readonly composition: Composition | undefined;
  readonly frames: readonly TimedFrame[];
  readonly sounds: readonly TimedSound[];
  /** Nothing for an earlier time is still to come. Infinity completes the file. */
  readonly settledMs: number;
}

export interface ComposeProgress {
  readonly pictures: number;
  readonly bytes: number;
  readonly isOnGpu: boolean;
  readonly warnings: readonly string[];
}
