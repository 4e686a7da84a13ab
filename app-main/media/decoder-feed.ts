import { type Frame, frameBytes } from '../../codecs/types.ts';

export const MAX_HISTORY_FRAMES = 600;
export const MAX_HISTORY_BYTES = 8 * 1024 * 1024;
/** For the histories of all sources together. */
export const MAX_ALL_HISTORY_BYTES = 128 * 1024 * 1024;
/** Some senders never mark a place to start. After this long we start where we are. */
export const KEY_FRAME_PATIENCE_MS = 5000;

export interface Decoder {
  decode(frame: Frame, show: boolean): void;
  close(): void;
}

/**
 * Gives a source's frames to its decoder only while someone wants the pictures. It keeps the
 * frames since the last key frame, so that the picture is there the moment someone does.
 */
export class DecoderFeed {
  private history: Frame[] = [];
  historyBytes = 0;
  /** How many frames at the end of the history the decoder has not had. */
  private unfed = 0;
  /** The decoder has had what the unfed frames follow from, or they need nothing. */
  private inStep = false;
  /** A new decoder can start at the history's first frame. */
  private historyIsWhole = false;
  private waitingSinceMs: number | undefined;
  private decoderOpen = false;
  private wanted = false;
  private holdsPicture = false;
  private codec: string | undefined;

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
    this.holdsPicture = holdsPicture;
    if (frame.codec !== this.codec) this.inStep = false;
    this.codec = frame.codec;
    if (!this.inStep) this.waitingSinceMs ??= nowMs;
    const outOfPatience = frame.size && nowMs - (this.waitingSinceMs ?? nowMs) >= KEY_FRAME_PATIENCE_MS;
    if (frame.key || (!this.inStep && (startsAnywhere || outOfPatience))) this.startHistory();
    if (!this.inStep) return;

    this.history.push(frame);
    this.historyBytes += frameBytes(frame);
    this.unfed++;
    if (this.wanted) this.feed();
    while (
      this.history.length > 1 &&
      (this.history.length > MAX_HISTORY_FRAMES || this.historyBytes > MAX_HISTORY_BYTES)
    ) {
      this.dropOldest(startsAnywhere);
    }
  }

  setWanted(wanted: boolean): void {
    this.wanted = wanted;
    if (wanted && this.inStep) this.feed();
  }

  /** A decoder that is being fed goes on. Any other waits for a key frame. */
  dropHistory(startsAnywhere: boolean): void {
    while (this.history.length > 0) this.dropOldest(startsAnywhere);
  }

  /** What comes next does not follow from what came, as after a seek. */
  interrupt(): void {
    this.inStep = false;
    this.historyIsWhole = false;
  }

  /** Has the decoder give out the pictures that it holds back. */
  finish(): void {
    if (this.decoderOpen) this.decoder.close();
    this.decoderOpen = false;
  }

  /** The decoder has lost its state. */
  restart(): void {
    this.decoderOpen = false;
    this.unfed = this.history.length;
    this.inStep &&= this.historyIsWhole;
    this.setWanted(this.wanted);
  }

  private startHistory(): void {
    // A decoder that has missed frames holds nothing of use.
    if (this.unfed > 0 || !this.inStep) this.finish();
    this.history = [];
    this.historyBytes = 0;
    this.unfed = 0;
    this.inStep = true;
    this.historyIsWhole = true;
    this.waitingSinceMs = undefined;
  }

  private dropOldest(startsAnywhere: boolean): void {
    const oldest = this.history.shift();
    if (oldest) this.historyBytes -= frameBytes(oldest);
    this.historyIsWhole &&= startsAnywhere;
    if (this.unfed <= this.history.length) return;
    this.unfed = this.history.length;
    this.inStep &&= startsAnywhere;
  }

  private feed(): void {
    while (this.unfed > 0) {
      this.decoderOpen = true;
      const frame = this.history[this.history.length - this.unfed];
      this.decoder.decode(frame, --this.unfed === 0 && !this.holdsPicture);
    }
  }
}
