import type { Counters, Frame, Picture, PictureDecoder, Size } from '../types.ts';
import type { SizeReader } from './block-sizes.ts';
import { type BundledPayload, unbundle } from './bundle.ts';
import { firstSize } from './bundle-depacketizer.ts';
import { sameSize } from './picture-size.ts';

export const GREY = 128;

/** The one picture that a receiver keeps, and paints blocks into. */
export interface Canvas extends Picture {
  /** The same memory as `data`. */
  readonly samples: Uint8ClampedArray;
}

export function createCanvas({ width, height }: Size, pixelFormat: Picture['pixelFormat']): Canvas {
  const data = new Uint8Array(width * height * (pixelFormat === 'yuv420p' ? 1.5 : 2)).fill(GREY);
  return { width, height, pixelFormat, data, samples: new Uint8ClampedArray(data.buffer) };
}

/** Flat blocks take few bits and much time, so a frame may cover its picture only this many times. */
const MAX_COATS = 2;

/** A decoder for a format whose every payload declares the picture's size. */
export abstract class CanvasDecoder implements PictureDecoder {
  abstract readonly counters: Counters;
  /** What this frame may yet paint. A decoder starts on no further payload once it is spent. */
  protected pixelsLeft = 0;
  private canvas: Canvas | undefined;

  constructor(
    private readonly pixelFormat: Picture['pixelFormat'],
    private readonly sizeOf: SizeReader,
  ) {}

  decode(frame: Frame): Picture | undefined {
    const all = unbundle(frame.data);
    // One size for each frame, so that a run of small packets cannot have a picture allocated each.
    const size = firstSize(all, this.sizeOf);
    const payloads = size ? all.filter(({ data }) => sameSize(this.sizeOf(data), size)) : [];
    this.countBadSizes(all.length - payloads.length);
    if (!size) return this.canvas;
    if (!this.canvas || !sameSize(this.canvas, size)) this.canvas = createCanvas(size, this.pixelFormat);
    this.pixelsLeft = MAX_COATS * size.width * size.height;
    this.paint(this.canvas, payloads, frame);
    return this.canvas;
  }

  protected abstract countBadSizes(count: number): void;

  /** A change of size brings a new canvas. Each payload has a whole header, with the canvas's size. */
  protected abstract paint(canvas: Canvas, payloads: readonly Required<BundledPayload>[], frame: Frame): void;
}
