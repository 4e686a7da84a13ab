import { type Frame, frameBytes } from '../../codecs/types.ts';
import { MAX_HISTORY_BYTES, MAX_HISTORY_FRAMES } from '../api/limits.ts';

/** For the histories of all sources together. */
export const MAX_ALL_HISTORY_BYTES = 128 * 1024 * 1024;
/** Some senders never mark a place to start. After this long we start where we are. */
export const KEY_FRAME_TIMEOUT_MS = 5000;
/** Key frames alone will do for a thumbnail if they come within this many of its intervals. */
export const KEY_FRAME_INTERVALS = 2.5;

export interface Decoder {
  decode(frame: Frame, show: boolean): void;
  close(): void;
}

/** How a source's pictures are wanted. */
export interface DecodeDemand {
  /** How long frames may gather before the decoder gets them; 0 is live. */
  readonly intervalMs: number;
  /** Otherwise a fresh picture now and then is enough. */
  readonly everyFrame: boolean;
}

export const LIVE: DecodeDemand = { intervalMs: 0, everyFrame: true };
/** For pictures that nobody sees. Frames decode faster in a row, with their references still in the cache. */
export const UNHURRIED: DecodeDemand = { intervalMs: 250, everyFrame: true };

/**
 * Gives a source's frames to its decoder only as far as someone wants the pictures. It keeps the
 * frames since the last key frame, so that the picture is there the moment someone does.
 */
export class DecoderFeed {
  private history: Frame[] = [];
  historyBytes = 0;
  /** How many frames at the end of the history the decoder has not had. */
  private unfed = 0;
  /** How many frames at the end of the history came while the present demand stood, and are not held. */
  private showable = 0;
  /** The decoder has had what the unfed frames follow from, or they need nothing. */
  private inStep = false;
  /** A new decoder can start at the history's first frame. */
  private historyIsWhole = false;
  private waitingSinceMs: number | undefined;
  private decoderOpen = false;
  private demand: DecodeDemand | undefined;
  private holdsPicture = false;
  /** Set during a seek: how many of the newest frames the decoder is not given. */
  private heldBack: number | undefined;
  private codec: string | undefined;
  private newestMs = -Infinity;
  /** When the newest frame came of which the decoder has made a picture. */
  private shownMs = -Infinity;
  private wholeKey = { atMs: -Infinity, gapMs: Infinity };

  constructor(private readonly decoder: Decoder) {}

  get waitingForKeyFrame(): boolean {
    return !this.inStep;
  }

  /** The frames from which the present picture can be made. */
  get frames(): readonly Frame[] {
    return this.historyIsWhole ? this.history : [];
  }

  /** With `holdsPicture` the frame is decoded unseen, so that the decoder can carry on if no key frame comes. */
  push(frame: Frame, startsAnywhere: boolean, nowMs: number, holdsPicture = false): void {
    const isNewCodec = frame.codec !== this.codec;
    if (holdsPicture !== this.holdsPicture || isNewCodec) this.flush();
    this.holdsPicture = holdsPicture;
    this.codec = frame.codec;
    if (isNewCodec) this.inStep = false;
    if (!this.inStep) this.waitingSinceMs ??= nowMs;
    const hasTimedOut =
      frame.size &&
      this.heldBack === undefined &&
      nowMs - (this.waitingSinceMs ?? nowMs) >= KEY_FRAME_TIMEOUT_MS;
    if (frame.key || (!this.inStep && (startsAnywhere || hasTimedOut))) this.startHistory();
    if (!this.inStep) return;

    this.history.push(frame);
    this.historyBytes += frameBytes(frame);
    this.unfed++;
    this.showable++;
    this.newestMs = nowMs;
    if (isWholeKey(frame)) this.wholeKey = { atMs: nowMs, gapMs: nowMs - this.wholeKey.atMs };
    this.advance(nowMs);
    while (
      this.history.length > 1 &&
      (this.history.length > MAX_HISTORY_FRAMES || this.historyBytes > MAX_HISTORY_BYTES)
    ) {
      this.dropOldest(startsAnywhere);
    }
  }

  /** Call it now and then, or the last frames of a source that has fallen silent are never decoded. */
  advance(nowMs: number): void {
    const { demand } = this;
    if (!demand || !this.inStep || this.unfed === 0) return;
    if (this.heldBack !== undefined) {
      while (this.unfed > this.heldBack) this.decodeNext(false);
      return;
    }
    const ageMs = nowMs - this.shownMs;
    const longestMs = KEY_FRAME_INTERVALS * demand.intervalMs;
    if (demand.everyFrame || this.wholeKey.gapMs >= longestMs) {
      if (ageMs >= demand.intervalMs || demand.intervalMs === 0) this.feed();
    } else if (this.hasUnseenKey && nowMs - this.wholeKey.atMs < longestMs) {
      // A little early will do, or key frames that come at just the interval would be used by chance.
      if (this.wholeKey.atMs - this.shownMs >= 0.9 * demand.intervalMs) this.feedKeyAlone();
    } else if (ageMs >= longestMs) {
      this.feed();
    }
  }

  /** Undefined means that nobody wants pictures. */
  setDemand(demand: DecodeDemand | undefined, nowMs: number): void {
    const before = this.demand;
    if (before?.intervalMs === demand?.intervalMs && before?.everyFrame === demand?.everyFrame) return;
    this.flush();
    this.demand = demand;
    this.showable = 0;
    if (!before || demand?.everyFrame) this.shownMs = -Infinity;
    this.advance(nowMs);
  }

  /**
   * For a seek: shows nothing, and decodes all but so many of the newest frames, which a key frame may yet
   * make needless. Undefined ends that, and shows the newest.
   */
  holdBack(frames: number | undefined, nowMs: number): void {
    this.flush();
    if (this.heldBack !== undefined) this.showable = 0;
    this.heldBack = frames;
    if (frames !== undefined) this.advance(nowMs);
    else if (this.demand && this.inStep) this.feed();
  }

  /** Hands over the frames that are gathering for someone who wants them all. */
  flush(): void {
    if (this.demand?.everyFrame && this.inStep && this.heldBack === undefined) this.feed();
  }

  /** A decoder that is being fed goes on. Any other waits for a key frame. */
  dropHistory(startsAnywhere: boolean): void {
    while (this.history.length > 0) this.dropOldest(startsAnywhere);
  }

  /** What comes next does not follow from what came, as after a seek. */
  interrupt(): void {
    this.flush();
    this.inStep = false;
    this.historyIsWhole = false;
  }

  /** Has the decoder give out the pictures that it holds back. */
  finish(): void {
    this.flush();
    if (this.decoderOpen) this.decoder.close();
    this.decoderOpen = false;
  }

  /** None of the frames so far is given out again, to a decoder or a recording. */
  discard(): void {
    this.history = [];
    this.historyBytes = 0;
    this.unfed = 0;
    this.inStep = false;
    this.historyIsWhole = false;
  }

  /** The decoder has lost its state. */
  restart(nowMs: number): void {
    this.decoderOpen = false;
    this.unfed = this.history.length;
    this.showable = 0;
    this.inStep &&= this.historyIsWhole;
    this.shownMs = -Infinity;
    this.advance(nowMs);
  }

  private get hasUnseenKey(): boolean {
    const isUnfed = this.unfed === this.history.length && this.wholeKey.atMs > this.shownMs;
    return isUnfed && isWholeKey(this.history[0]);
  }

  private startHistory(): void {
    this.flush();
    // A decoder that has missed frames holds nothing of use.
    if (this.unfed > 0 || !this.inStep) this.finish();
    if (!this.inStep) this.shownMs = -Infinity;
    this.discard();
    this.inStep = true;
    this.historyIsWhole = true;
    this.waitingSinceMs = undefined;
  }

  private dropOldest(startsAnywhere: boolean): void {
    if (this.demand && this.unfed === this.history.length) {
      if (this.heldBack === undefined) this.feed();
      else this.decodeNext(false);
    }
    const oldest = this.history.shift();
    if (oldest) this.historyBytes -= frameBytes(oldest);
    this.historyIsWhole &&= startsAnywhere;
    if (this.unfed <= this.history.length) return;
    this.unfed = this.history.length;
    this.inStep &&= startsAnywhere;
  }

  private feed(): void {
    while (this.unfed > 0) this.decodeNext(this.unfed <= Math.max(this.showable, 1) && !this.holdsPicture);
  }

  private decodeNext(show: boolean): void {
    this.decoderOpen = true;
    this.shownMs = this.newestMs;
    this.decoder.decode(this.history[this.history.length - this.unfed--], show);
  }

  /** Closing brings out a picture that is held for reordering. The frame stays unfed, for the next decoder. */
  private feedKeyAlone(): void {
    this.decoder.decode(this.history[0], true);
    this.decoder.close();
    this.decoderOpen = false;
    this.shownMs = this.wholeKey.atMs;
  }
}

const isWholeKey = ({ key, intact, gradual }: Frame): boolean => key && intact && !gradual;
