/** Each source's last picture, and who is looking at it. */
import type { Size } from '../../../codecs/types.ts';
import type { Adjustment } from '../../api/state.ts';
import type { Watch } from '../../workers/media-protocol.ts';
import { LastPicture } from './last-picture.ts';

export interface Watcher {
  readonly intervalMs: number;
  /** How much of a screen it fills. */
  readonly screenShare: number;
  /** There is something new to see. */
  refresh(): void;
}

export class LastPictures {
  private readonly lastPictures = new Map<number, LastPicture>();
  /** Kept apart from the pictures: a view may come before its source, and outlast it. */
  private readonly watchers = new Map<number, Set<Watcher>>();
  private announced = '[]';

  constructor(private readonly onWatches: (watches: Watch[]) => void) {}

  find(source: number): LastPicture | undefined {
    return this.lastPictures.get(source);
  }

  lastPictureOf(source: number): LastPicture {
    const lastPicture =
      this.lastPictures.get(source) ??
      new LastPicture(() => {
        for (const watcher of this.watchers.get(source) ?? []) watcher.refresh();
      });
    this.lastPictures.set(source, lastPicture);
    return lastPicture;
  }

  adjust(source: number, adjustment: Adjustment): void {
    this.lastPictureOf(source).adjust(adjustment);
  }

  remove(source: number): void {
    this.lastPictures.get(source)?.close();
    this.lastPictures.delete(source);
  }

  /** With a `room`, a JPEG file that fits it. */
  async snapshot(source: number, room?: Size): Promise<Uint8Array> {
    const lastPicture = this.lastPictures.get(source);
    if (!lastPicture?.picture) throw new Error('That source has shown no picture yet.');
    return room ? lastPicture.still(lastPicture.picture, room) : lastPicture.snapshot(lastPicture.picture);
  }

  isWatched(source: number): boolean {
    return this.watchers.has(source);
  }

  /** That of its largest watcher. With none, it is decoded for some other reason, and this is Infinity. */
  screenShareOf(source: number): number {
    const watchers = this.watchers.get(source);
    return watchers ? Math.max(...[...watchers].map(({ screenShare }) => screenShare)) : Infinity;
  }

  watch(source: number, watcher: Watcher): void {
    this.watchers.set(source, (this.watchers.get(source) ?? new Set<Watcher>()).add(watcher));
  }

  unwatch(source: number, watcher: Watcher): void {
    const watchers = this.watchers.get(source);
    watchers?.delete(watcher);
    if (watchers?.size === 0) this.watchers.delete(source);
    this.lastPictures.get(source)?.release(watcher);
  }

  /** Tells main what is watched, if that has changed. */
  announceWatches(): void {
    const watches = [...this.watchers]
      .map(([source, watchers]) => ({
        source,
        intervalMs: Math.min(...[...watchers].map(({ intervalMs }) => intervalMs)),
      }))
      .sort((a, b) => a.source - b.source);
    const text = JSON.stringify(watches);
    if (text !== this.announced) this.onWatches(watches);
    this.announced = text;
  }
}
