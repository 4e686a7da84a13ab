/** The pictures of one source on their way into a wall. */
import type { NativePicture } from '../../../native/media.ts';
import { monotonicMs } from '../../base/clock.ts';
import type { SourceFrame } from '../../workers/media-protocol.ts';
import type { LastPictures, Watcher } from './last-pictures.ts';
import { type Processing, processingOf } from './outbox.ts';
import { shapeOf, type TileShape } from './wall-plan.ts';

/**
 * A source in step with the wall has its pictures come now just before a turn and now just after. Were only
 * the newest drawn, it would lose up to half; so one may wait, but for no more than this many turns.
 */
const LONGEST_WAIT_TURNS = 1.5;

interface Waiting {
  readonly picture: NativePicture;
  readonly from: SourceFrame | undefined;
  readonly sinceMs: number;
}

export class WallTile implements Watcher {
  readonly intervalMs = 0;
  screenShare = 1;
  /** The one on the wall. */
  picture: NativePicture | undefined;
  shape: TileShape | undefined;
  processing: Processing[] = [];
  private readonly waiting: Waiting[] = [];

  constructor(
    readonly source: number,
    private readonly lastPictures: LastPictures,
    private readonly onNews: () => void,
  ) {
    lastPictures.watch(source, this);
    this.takeLatest();
  }

  get hasNews(): boolean {
    return this.waiting.length > 0;
  }

  refresh(): void {
    this.takeLatest();
    this.onNews();
  }

  /** Moves on to its next picture, and tells whether there was one. */
  advance(nowMs: number, turnMs: number): boolean {
    if (this.waiting.length > 1 && nowMs - this.waiting[0].sinceMs > LONGEST_WAIT_TURNS * turnMs)
      this.waiting.shift()?.picture.free();
    const next = this.waiting.shift();
    if (!next) return false;
    const { picture, from, sinceMs } = next;
    this.processing = processingOf(picture, from, sinceMs);
    this.picture?.free();
    this.picture = picture;
    this.shape = shapeOf(picture);
    return true;
  }

  close(): void {
    this.lastPictures.unwatch(this.source, this);
    this.picture?.free();
    for (const { picture } of this.waiting.splice(0)) picture.free();
  }

  private takeLatest(): void {
    const lastPicture = this.lastPictures.find(this.source);
    const picture = lastPicture?.picture?.share();
    if (picture && this.waiting.push({ picture, from: lastPicture?.from, sinceMs: monotonicMs() }) > 2)
      this.waiting.shift()?.picture.free();
  }
}
