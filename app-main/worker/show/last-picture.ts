/** One source's last picture, as it looks at each size at which it is shown. */
import type { Size } from '../../../codecs/types.ts';
import { media, type NativePicture, type Scaler, type ScaleTarget } from '../../../native/media.ts';
import { NO_ADJUSTMENT } from '../../api/adjustment.ts';
import type { Adjustment } from '../../api/state.ts';
import type { SourceFrame } from '../../workers/media-protocol.ts';
import { displaySize, type Framing, framingForView } from '../geometry.ts';
import { consume, jpegOf, matrixFor, scaleOnce } from '../pictures.ts';
import { gammaTable } from './adjustment.ts';

/** Rises whenever any source looks different, so no two looks share a number. */
let looks = 0;

/** The picture at one size, shared by the views of that size. */
class Rendition {
  readonly users = new Set<object>();
  private readonly scaler: Scaler = new media.Scaler();
  private look = 0;
  private scaled: Promise<NativePicture> | undefined;

  of(picture: NativePicture, look: number, target: () => ScaleTarget): Promise<NativePicture> {
    if (this.scaled && look === this.look) return this.scaled;
    this.discard();
    this.look = look;
    this.scaled = this.scaler.scale(picture, target());
    return this.scaled;
  }

  close(): void {
    this.discard();
    this.scaler.close();
  }

  /** Those who wait for it asked first, so they have their turn before this. */
  private discard(): void {
    this.scaled?.then(
      (picture) => picture.free(),
      () => {},
    );
  }
}

export class LastPicture {
  picture: NativePicture | undefined;
  /** The frame that brought it out of the decoder. */
  from: SourceFrame | undefined;
  /** Changes with the picture and with its adjustment. */
  look = 0;
  private adjustment = NO_ADJUSTMENT;
  private tables: { limited?: Uint8Array; full?: Uint8Array } = {};
  private readonly renditions = new Map<string, Rendition>();
  private closed = false;

  constructor(private readonly onChange: () => void) {}

  /** Takes the handle. */
  show(picture: NativePicture, from: SourceFrame | undefined): void {
    if (this.closed) {
      picture.free();
      return;
    }
    this.picture?.free();
    this.picture = picture;
    this.from = from;
    this.changed();
  }

  adjust(adjustment: Adjustment): void {
    this.adjustment = adjustment;
    this.tables = { limited: gammaTable(adjustment.gamma, false), full: gammaTable(adjustment.gamma, true) };
    this.changed();
  }

  /** The result is lent: use it as soon as it comes, and do not free it. */
  render(picture: NativePicture, room: Size, user: object): Promise<NativePicture> {
    const framing = framingForView(picture, room);
    const key = `${framing.width}x${framing.height}`;
    const rendition = this.renditions.get(key) ?? new Rendition();
    if (!rendition.users.has(user)) {
      this.release(user);
      rendition.users.add(user);
      this.renditions.set(key, rendition);
    }
    return rendition.of(picture, this.look, () => this.targetFor(picture, framing));
  }

  release(user: object): void {
    for (const [key, rendition] of this.renditions) {
      if (!rendition.users.delete(user) || rendition.users.size > 0) continue;
      rendition.close();
      this.renditions.delete(key);
    }
  }

  /** A PNG file. */
  async snapshot(picture: NativePicture): Promise<Uint8Array> {
    const shown = displaySize(picture);
    const size = { width: Math.round(shown.width), height: Math.round(shown.height) };
    const target = { ...this.targetFor(picture, size), pixelFormat: 'yuv444p', sharp: true };
    const adjusted = await scaleOnce(picture, target);
    const rgb = await consume(adjusted, () => scaleOnce(adjusted, { ...size, pixelFormat: 'rgb24' }));
    const options = { pred: 'paeth', compression_level: 3 };
    const encoder = new media.Encoder({ encoder: 'png', options }, 1);
    const [file] = await consume(rgb, () => encoder.encode(rgb, true)).finally(() => encoder.close());
    return file.data;
  }

  /** A JPEG file. */
  still(picture: NativePicture, room: Size): Promise<Uint8Array> {
    return jpegOf(picture, this.targetFor(picture, framingForView(picture, room)));
  }

  close(): void {
    this.closed = true;
    this.picture?.free();
    this.picture = undefined;
    for (const rendition of this.renditions.values()) rendition.close();
    this.renditions.clear();
  }

  /** What to ask of a scaler, so that the picture looks as the user has adjusted it. */
  targetFor(picture: NativePicture, framing: Framing): ScaleTarget {
    const { fullRange } = picture;
    const { color, deinterlace, gamma: _, ...touches } = this.adjustment;
    return {
      ...framing,
      pixelFormat: 'yuv420p',
      fullRange,
      matrix: matrixFor(picture),
      deinterlace: deinterlace === 'auto' ? picture.interlaced : deinterlace === 'on',
      touches,
      lumaTable: fullRange ? this.tables.full : this.tables.limited,
      gray: !color,
    };
  }

  private changed(): void {
    this.look = ++looks;
    this.onChange();
  }
}
