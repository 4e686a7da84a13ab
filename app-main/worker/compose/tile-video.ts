/** One tile's frames, decoded only as the composed picture needs them. */
import { type Frame, frameBytes } from '../../../codecs/types.ts';
import type { Decoded, NativePicture } from '../../../native/media.ts';
import { MAX_HISTORY_BYTES, MAX_HISTORY_FRAMES } from '../../api/limits.ts';
import { type FrameDecoder, NOTHING_DECODED } from '../receive/decoded.ts';
import { mayReorder } from '../record/timeline.ts';

/** A call costs as much as a small frame does. */
const FRAMES_PER_CALL = 8;
const SMALL_PIXELS = 1920 * 1088;
/**
 * Of the time between two composed pictures. The nearest picture is shown, but it is passed over for the next
 * less readily than it is taken, or a source that is half a picture out of step would stutter.
 */
const REACH = { toTake: 0.55, toSkip: 0.45 };

export class TileVideo {
  picture: NativePicture | undefined;
  /** Why it has none. */
  problem: string | undefined;
  /** Of the latest frame that it was given. */
  pixels = 0;
  private readonly frames: Frame[] = [];
  private heldBytes = 0;
  private readonly ready: { readonly picture: NativePicture; readonly ticks: number }[] = [];
  private decoder: { readonly codec: string; readonly of: FrameDecoder } | undefined;
  private decoding: Promise<void> | undefined;
  private mayHoldPictures = false;

  constructor(private readonly openDecoder: (first: Frame) => FrameDecoder) {}

  push(frame: Frame): void {
    this.frames.push(frame);
    if (frame.size) this.pixels = frame.size.width * frame.size.height;
    this.heldBytes += frameBytes(frame);
  }

  /** Makes `picture` that of this time, and tells whether it is a new one. With `isEnd`, no more frames will come. */
  async advance(ticks: number, intervalTicks: number, isEnd: boolean): Promise<boolean> {
    let hasMoved = false;
    for (;;) {
      const [next] = this.ready;
      if (!next && (this.decoding || this.frames.length > 0 || (isEnd && this.mayHoldPictures))) {
        await this.decodeMore();
        continue;
      }
      const reach = intervalTicks * (hasMoved ? REACH.toSkip : REACH.toTake);
      if (!next || next.ticks > ticks + reach) break;
      this.picture?.free();
      this.picture = this.ready.shift()?.picture;
      hasMoved = true;
    }
    if (this.ready.length < this.batchFrames && this.frames.length > 0) void this.decodeMore();
    return hasMoved;
  }

  /** While it is not shown, it keeps only what a picture of this time or later needs. */
  async skipTo(ticks: number): Promise<void> {
    await this.decoding;
    const { frames } = this;
    let start = frames.length - 1;
    while (start > 0 && !(frames[start].key && !frames[start].gradual && frames[start].ticks <= ticks))
      start--;
    if (start > 0) {
      this.take(start);
      this.release();
    }
    if (frames.length > MAX_HISTORY_FRAMES || this.heldBytes > MAX_HISTORY_BYTES)
      await this.advance(ticks, 0, false);
    await this.decoding;
  }

  /** It is not shown again. */
  async close(): Promise<void> {
    await this.decoding;
    this.take(this.frames.length);
    this.release();
  }

  private get batchFrames(): number {
    return this.pixels > SMALL_PIXELS ? 1 : FRAMES_PER_CALL;
  }

  private release(): void {
    this.decoder?.of.close();
    this.decoder = undefined;
    this.mayHoldPictures = false;
    for (const { picture } of this.ready.splice(0)) picture.free();
    this.picture?.free();
    this.picture = undefined;
  }

  private take(count: number): Frame[] {
    const taken = this.frames.splice(0, count);
    for (const frame of taken) this.heldBytes -= frameBytes(frame);
    return taken;
  }

  private decodeMore(): Promise<void> {
    this.decoding ??= this.decodeBatch().finally(() => {
      this.decoding = undefined;
    });
    return this.decoding;
  }

  private async decodeBatch(): Promise<void> {
    const [first] = this.frames;
    const unlike = this.frames.slice(0, this.batchFrames).findIndex(({ codec }) => codec !== first.codec);
    const batch = this.take(unlike < 0 ? this.batchFrames : unlike);
    this.mayHoldPictures = first !== undefined && mayReorder(first.codec);
    let decoded: Decoded = NOTHING_DECODED;
    try {
      if (first && first.codec !== this.decoder?.codec) {
        this.decoder?.of.close();
        this.decoder = { codec: first.codec, of: this.openDecoder(first) };
      }
      const items = batch.map((frame) => ({ source: 0, frame, show: true }));
      decoded = (await (first ? this.decoder?.of.decode(items) : this.decoder?.of.flush())) ?? decoded;
    } catch {
      this.problem = `this FFmpeg cannot decode ${this.decoder?.codec}`;
    }
    // Our own decoders' pictures have no times, and come in their frames' order.
    const missing = batch.length - decoded.pictures.length;
    for (const [index, picture] of decoded.pictures.entries())
      this.ready.push({ picture, ticks: picture.ticks ?? batch[Math.max(index + missing, 0)]?.ticks ?? 0 });
  }
}
