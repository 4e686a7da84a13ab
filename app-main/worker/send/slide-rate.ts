/**
 * Rate control for slides. An encoder's own spends a large frame's bits on its first rows, and leaves the last
 * unreadable. This gives each frame one quantizer throughout, and lowers that while the picture stands still.
 */

/** H.264's quantizers. Ten-point text can be read at `readable`, and at `finest` a slide costs no more. */
export const QUANTIZERS = { finest: 24, readable: 44, coarsest: 51 } as const;
/** A frame's size about doubles with this many steps. That of text grows less, so it is safe for both. */
const STEPS_TO_DOUBLE = 6;

/** How long a frame may take to leave, at the set rate. */
const BUDGET_MS = {
  /** No longer, if that is enough to be read. A new page may have to wait this long for a sharpening. */
  usual: 250,
  /** To be readable within a second, with capture and decoding. */
  longest: 800,
};
/** The first steps of a sharpening cost nearly nothing, and so say little of the next. */
const MOST_STEPS = 2;

/**
 * So many costly pictures in a row are a film, or scrolling. One is costly that takes half of its interval, or more
 * bytes than a pointer or typing does.
 */
const MOTION = { pictures: 3, bytes: 2000 };

export type Occasion = 'change' | 'awaited key' | 'routine key';

const clamp = (value: number, least: number, most: number): number => Math.min(Math.max(value, least), most);

export class SlideRate {
  /** The encoder's own rate control then does better. */
  isMoving = false;
  private motion = 0;
  /** No part of the picture is coarser than this. */
  private quantizer: number = QUANTIZERS.finest;
  private step = 1;

  constructor(public limits: { readonly kbps: number; readonly fps: number }) {}

  /** `trialBytes` is the frame's size at the readable quantizer. */
  forNew(trialBytes: number, occasion: Occasion): number {
    const fitting = (ms: number): number =>
      QUANTIZERS.readable + Math.round(STEPS_TO_DOUBLE * Math.log2(this.costMs(trialBytes) / ms));
    // Nobody waits for a routine key frame, and all would see it blur the slide.
    const wanted =
      occasion === 'routine key'
        ? fitting(BUDGET_MS.longest)
        : clamp(QUANTIZERS.readable, fitting(BUDGET_MS.longest), fitting(BUDGET_MS.usual));
    // A finer frame would also sharpen what has not changed, which the trial did not count.
    const finest = occasion === 'change' ? this.sharper : QUANTIZERS.finest;
    if (occasion !== 'change' || wanted > finest) this.step = 0;
    this.quantizer = clamp(wanted, finest, QUANTIZERS.coarsest);
    return this.quantizer;
  }

  forRepeat(): number {
    this.quantizer = this.sharper;
    return this.quantizer;
  }

  /** Takes the size of every frame. */
  noteFrame(bytes: number, isNewPicture: boolean): void {
    const costMs = this.costMs(bytes);
    this.step = clamp(Math.floor((this.step * BUDGET_MS.usual) / costMs), 1, MOST_STEPS);
    const isCostly = isNewPicture && (costMs >= 500 / this.limits.fps || bytes >= MOTION.bytes);
    this.motion = clamp(this.motion + (isCostly ? 1 : -1), 0, MOTION.pictures);
    this.isMoving = this.motion >= (this.isMoving ? 1 : MOTION.pictures);
    if (this.isMoving) this.quantizer = QUANTIZERS.coarsest;
  }

  private get sharper(): number {
    return Math.max(this.quantizer - this.step, QUANTIZERS.finest);
  }

  private costMs(bytes: number): number {
    return (8 * Math.max(bytes, 1)) / this.limits.kbps;
  }
}
