/** FFmpeg's encoders and our own, behind one interface. */
import { isDeepStrictEqual } from 'node:util';
import type {
  EncodedFrame,
  EncoderSettings,
  Encoding,
  Enhancement,
  EnhancementEncoder,
  FfmpegRecipe,
} from '../../../codecs/types.ts';
import { type Decoder, type Encoder, media, type NativePicture } from '../../../native/media.ts';
import { PICTURE_LIMIT, sameSize, sizeOf } from '../geometry.ts';
import { bytesOf } from '../pictures.ts';

type FfmpegEncoding = Extract<Encoding, { recipes: unknown }>;
type OwnEncoding = Exclude<Encoding, FfmpegEncoding>;

/** For each encoder that has any, the options that it reads again before every picture. */
const LIVE_OPTIONS: Readonly<Record<string, readonly string[]>> = {
  libx264: ['b', 'maxrate', 'bufsize', 'crf'],
};
/** For asking which encoders a format would use. */
const TYPICAL = { fps: 30, kbps: 1000, quality: 50, keyFrameInterval: 60, maxPayloadBytes: 1200, layers: 1 };

export interface FrameEncoder {
  /** What it takes. */
  readonly pixelFormat: string;
  readonly fullRange: boolean;
  /** If not, it takes BT.601 only. */
  readonly signalsColor: boolean;
  /** `isRoutine` means that nobody has asked for the key frame. */
  encode(picture: NativePicture, key: boolean, isRoutine?: boolean): Promise<EncodedFrame[]>;
  /** Takes on new settings, if it can without starting again. */
  adopt(settings: EncoderSettings): Promise<boolean>;
  close(): void;
}

function recipeFor(encoding: FfmpegEncoding, settings: EncoderSettings): FfmpegRecipe | undefined {
  return encoding.recipes(settings).find(({ encoder }) => media.findEncoder(encoder));
}

class FfmpegEncoder implements FrameEncoder {
  readonly pixelFormat: string;
  readonly fullRange: boolean;
  readonly signalsColor: boolean;
  private readonly native: Encoder;
  private recipe: FfmpegRecipe;
  private picturesSinceKey = 0;

  constructor(
    private readonly encoding: FfmpegEncoding,
    private readonly settings: EncoderSettings,
  ) {
    const recipe = recipeFor(encoding, settings);
    if (!recipe) {
      const names = encoding.recipes(settings).map(({ encoder }) => encoder);
      throw new Error(`this FFmpeg was built without ${names.join(' or ')}`);
    }
    this.recipe = recipe;
    this.pixelFormat = recipe.pixelFormat;
    this.fullRange = recipe.pixelFormat.startsWith('yuvj');
    this.signalsColor = media.findEncoder(recipe.encoder)?.signalsColor ?? false;
    this.native = new media.Encoder(recipe, settings.fps);
  }

  async encode(picture: NativePicture, key: boolean): Promise<EncodedFrame[]> {
    if (key) this.picturesSinceKey = 0;
    const cycle = this.recipe.temporalCycle;
    const place = cycle && { temporal: cycle[this.picturesSinceKey++ % cycle.length] };
    const frames = await this.native.encode(picture, key);
    return frames.map((frame) => ({ ...frame, ...place, size: sizeOf(this.settings) }));
  }

  async adopt(settings: EncoderSettings): Promise<boolean> {
    const recipe = recipeFor(this.encoding, settings);
    if (!recipe || !sameSize(settings, this.settings) || settings.fps !== this.settings.fps) return false;
    const liveNames = LIVE_OPTIONS[recipe.encoder] ?? [];
    const live = Object.fromEntries(
      Object.entries(recipe.options).filter(([name]) => liveNames.includes(name)),
    );
    if (!isDeepStrictEqual(recipe, { ...this.recipe, options: { ...this.recipe.options, ...live } }))
      return false;
    this.recipe = recipe;
    await this.native.setOptions(live);
    return true;
  }

  close(): void {
    this.native.close();
  }
}

/** Decodes each base frame as receivers will, and adds upper layers that code what it lacks. */
class EnhancingEncoder implements FrameEncoder {
  readonly pixelFormat: string;
  readonly fullRange: boolean;
  readonly signalsColor: boolean;
  private readonly decoder: Decoder;
  private upper: EnhancementEncoder;

  constructor(
    private readonly base: FrameEncoder,
    private readonly enhancement: Enhancement,
    settings: EncoderSettings,
  ) {
    this.pixelFormat = base.pixelFormat;
    this.fullRange = base.fullRange;
    this.signalsColor = base.signalsColor;
    const codec = enhancement.baseCodec;
    this.decoder = new media.Decoder({ codec, limit: PICTURE_LIMIT, threads: 1, midStream: false });
    this.upper = enhancement.createEncoder(settings);
  }

  async encode(picture: NativePicture, key: boolean): Promise<EncodedFrame[]> {
    // The caller may free the picture as soon as this call returns.
    const original = bytesOf(picture);
    const enhanced: EncodedFrame[] = [];
    for (const frame of await this.base.encode(picture, key)) {
      const { pictures } = await this.decoder.decode([{ data: frame.data, show: true }]);
      const [base] = pictures.map(bytesOf);
      for (const decoded of pictures) decoded.free();
      enhanced.push(base ? { ...frame, enhancement: this.upper.encode(original, base) } : frame);
    }
    return enhanced;
  }

  async adopt(settings: EncoderSettings): Promise<boolean> {
    if (settings.layers === 1 || !(await this.base.adopt(settings))) return false;
    this.upper = this.enhancement.createEncoder(settings);
    return true;
  }

  close(): void {
    this.base.close();
    this.decoder.close();
  }
}

function ownEncoder(encoding: OwnEncoding, settings: EncoderSettings): FrameEncoder {
  const encoder = encoding.createEncoder(settings);
  const layout = { ...sizeOf(settings), pixelFormat: encoding.pixelFormat };
  return {
    pixelFormat: encoding.pixelFormat,
    fullRange: false,
    signalsColor: false,
    encode: async (picture, key) => [encoder.encode({ ...layout, data: bytesOf(picture) }, key)],
    adopt: async () => false,
    close() {},
  };
}

export function canEncode(encoding: Encoding): boolean {
  if (!('recipes' in encoding)) return true;
  return recipeFor(encoding, { ...TYPICAL, ...encoding.fitSize({ width: 640, height: 360 }) }) !== undefined;
}

export function openEncoder(encoding: Encoding, settings: EncoderSettings): FrameEncoder {
  const base = 'recipes' in encoding ? new FfmpegEncoder(encoding, settings) : ownEncoder(encoding, settings);
  const { enhancement } = encoding;
  return enhancement && settings.layers > 1 ? new EnhancingEncoder(base, enhancement, settings) : base;
}
