import { basename, resolve } from 'node:path';
import type { Size } from '../../../codecs/types.ts';
import { type Input, type InputSpec, media, type NativePicture } from '../../../native/media.ts';
import { PICTURE_LIMIT } from '../geometry.ts';
import { isErrno, messageOf } from '../problems.ts';
import { type CaptureDevice, ownSizeUpToFullHd, type Wish } from './device.ts';
import { Metronome } from './metronome.ts';
import { type OnSound, Soundtrack } from './soundtrack.ts';

/** Decoded before they are due, which hides the time that it takes to start the file again. */
const PICTURES_AHEAD = 4;
/** Raw video has no rate of its own; the well-known test sequences have this one. */
const RAW_FPS = 30;
const CIF_SIZES: Readonly<Record<string, Size>> = {
  sq: { width: 128, height: 96 },
  q: { width: 176, height: 144 },
  '': { width: 352, height: 288 },
  '4': { width: 704, height: 576 },
  '16': { width: 1408, height: 1152 },
};

/** As in `foreman_qcif.yuv` or `park_1280x720_50.yuv`. */
export function sizeInName(path: string): Size | undefined {
  const name = basename(path).toLowerCase();
  const [, width, height] = name.match(/(?<!\d)([1-9]\d{1,3})x([1-9]\d{1,3})(?!\d)/) ?? [];
  if (width) return { width: Number(width), height: Number(height) };
  const cif = name.match(/(sq|q|(?<!\d)4|(?<!\d)16|)cif(?![a-z])/);
  return cif ? CIF_SIZES[cif[1]] : undefined;
}

function explain(error: unknown): string {
  if (isErrno(error, 'ENOENT', 'ENOTDIR')) return 'there is no such file. Check the path';
  if (isErrno(error, 'EACCES')) return 'permission is denied. Make it readable';
  if (isErrno(error, 'EISDIR')) return 'it is a folder. Name a file in it';
  if (isErrno(error, 'EFBIG')) return `${messageOf(error)}. Scale it down first`;
  return `FFmpeg finds no video in it (${messageOf(error)}). Choose a local video file`;
}

/** A file, looped at its own pace. */
export class VideoFile implements CaptureDevice {
  readonly mismatch = 'bars';
  readonly suitableSize = ownSizeUpToFullHd;
  readonly idleReads: 'never' | undefined;
  fps: number | undefined;
  /** The last picture that was read is the file's first once more. */
  hasStartedAgain = false;
  private readonly isRaw: boolean;
  private readonly metronome = new Metronome();
  private readonly ahead: ReturnType<Input['read']>[] = [];
  private input: Input | undefined;
  private soundtrack: Soundtrack | undefined;
  /** Of the latest picture, in the file. */
  private positionMs = 0;

  constructor(
    private readonly path: string,
    private readonly limit = PICTURE_LIMIT,
    private onSound?: OnSound,
  ) {
    this.isRaw = /\.yuv$/i.test(path);
    this.idleReads = this.isRaw && !sizeInName(path) ? 'never' : undefined;
  }

  async read(wish: Partial<Wish>): Promise<NativePicture> {
    const spec = this.input ? undefined : this.specFor(wish);
    try {
      if (spec) await this.open(spec);
      const { picture, gapMs, isAgain } = await this.nextDecoded();
      this.hasStartedAgain = isAgain;
      await this.metronome.next(gapMs);
      this.followWithSound(spec !== undefined || isAgain, gapMs);
      return picture;
    } catch (error) {
      throw new Error(`Cannot play ${this.path}: ${explain(error)}.`);
    }
  }

  close(): void {
    void this.input?.close();
    this.soundtrack?.stop();
    this.onSound = undefined;
    for (const pending of this.ahead.splice(0)) {
      pending.then(
        ({ picture }) => picture.free(),
        () => {},
      );
    }
  }

  private followWithSound(isFirst: boolean, gapMs: number): void {
    // A still picture is the first each time.
    if (isFirst && this.soundtrack && this.positionMs === 0) this.onSound = undefined;
    if (!this.onSound || this.isRaw) return;
    this.positionMs = isFirst ? 0 : this.positionMs + gapMs;
    const startMs = this.metronome.beatMs - this.positionMs;
    if (isFirst) {
      this.soundtrack?.stop();
      this.soundtrack = new Soundtrack(this.specFor({}), startMs, this.onSound);
    } else if (this.soundtrack) {
      this.soundtrack.startMs = startMs;
    }
  }

  private specFor({ askedSize }: Partial<Wish>): InputSpec {
    const spec = { url: `file:${resolve(this.path)}`, live: false, limit: this.limit };
    // Or a % in the name of an image would stand for a number.
    if (!this.isRaw) return { ...spec, options: { pattern_type: 'none' } };
    const size = sizeInName(this.path) ?? askedSize;
    if (!size) {
      throw new Error(
        `Cannot tell the picture size of ${this.path}. Put CIF, QCIF or WxH in its name, or give --size.`,
      );
    }
    return {
      ...spec,
      format: 'rawvideo',
      options: { video_size: `${size.width}x${size.height}`, framerate: RAW_FPS },
    };
  }

  private async open(spec: InputSpec): Promise<void> {
    this.input = new media.Input(spec);
    this.fps = await this.input.open();
  }

  private nextDecoded(): ReturnType<Input['read']> {
    while (this.input && this.ahead.length <= PICTURES_AHEAD) {
      const pending = this.input.read();
      // A failure is dealt with when its turn comes.
      pending.catch(() => {});
      this.ahead.push(pending);
    }
    return this.ahead.splice(0, 1)[0];
  }
}
