/** Takes a captured picture through scaling, overlays and the encoder, which it reopens as needed. */
import { isDeepStrictEqual } from 'node:util';
import type { EncodedFrame, EncoderSettings, Encoding } from '../../../codecs/types.ts';
import { type GpuStream, type Matrix, media, type NativePicture } from '../../../native/media.ts';
import type { SendSettings } from '../../workers/media-protocol.ts';
import type { PictureOrigin } from '../capture/device.ts';
import { framingForSize } from '../geometry.ts';
import type { EncoderPlacement } from '../hardware/encoder-placement.ts';
import { GpuEncoder, type GpuEncoding } from '../hardware/gpu-encoder.ts';
import { consume, matrixFor, usualMatrix } from '../pictures.ts';
import { type FrameEncoder, openEncoder } from './encoders.ts';
import type { Overlays } from './overlays.ts';
import { payloadKbps } from './pacer.ts';
import { SlideEncoder } from './slide-encoder.ts';

/** For slides that no `SlideEncoder` codes. A still one has few frames, and receivers keep more than these. */
const SLIDES_KEY_FRAME_INTERVAL = 300;

/** Why a picture is to be a key frame. */
export type KeyCause = 'asked' | 'routine' | undefined;

export interface PipelineSettings extends SendSettings {
  readonly encoding: Encoding;
  readonly rateControl: Encoding['rateControl'];
  /** Our own encoder sends its blocks again in turn, and needs no periodic key frame. */
  readonly refreshesItself: boolean;
}

/** The rate at which pictures really reach the encoder, unless the bit rate holds them back. */
export function encodedFps(plan: PipelineSettings, origin: PictureOrigin): number {
  const fps = origin.fps ?? plan.fps;
  return origin.sendsEveryPicture ? fps : Math.min(fps, plan.fps);
}

function settingsFor(plan: PipelineSettings, picture: NativePicture, origin: PictureOrigin): EncoderSettings {
  const fps = encodedFps(plan, origin);
  const { width, height } = plan.encoding.fitSize(
    plan.size ?? origin.suitableSize(picture),
    plan.size !== undefined,
  );
  return {
    width,
    height,
    fps,
    kbps: payloadKbps(plan, fps),
    quality: plan.quality,
    keyFrameInterval: plan.isSlides
      ? SLIDES_KEY_FRAME_INTERVAL
      : Math.max(1, Math.round((plan.keyFramePeriodMs * fps) / 1000)),
    ...(plan.isSlides && { isSlides: true }),
    maxPayloadBytes: plan.maxPayloadBytes,
    layers: Math.min(plan.layers, plan.encoding.maxLayers ?? 1),
  };
}

function softwareEncoder(encoding: Encoding, settings: EncoderSettings): FrameEncoder {
  const open = (each: EncoderSettings): FrameEncoder => openEncoder(encoding, each);
  return settings.isSlides && encoding.takesQuantizer ? new SlideEncoder(open, settings) : open(settings);
}

/** What an encoder writes in its headers, and so cannot change. */
interface Identity {
  readonly format: string;
  readonly matrix: Matrix;
  readonly pixelAspect: number;
  readonly onGpu: boolean;
}

export class Pipeline {
  private readonly scaler = new media.Scaler();
  private current: { encoder: FrameEncoder; settings: EncoderSettings; identity: Identity } | undefined;

  constructor(
    private readonly overlays: Overlays,
    private readonly placement: EncoderPlacement,
  ) {}

  /** Set while the encoder is on it. */
  get gpu(): GpuStream | undefined {
    const encoder = this.current?.encoder;
    return encoder instanceof GpuEncoder ? encoder.gpu : undefined;
  }

  /** One call at a time. The caller keeps the picture until it ends. */
  async encode(
    picture: NativePicture,
    origin: PictureOrigin,
    plan: PipelineSettings,
    key: KeyCause,
  ): Promise<EncodedFrame[]> {
    const settings = settingsFor(plan, picture, origin);
    const before = this.gpu;
    // No driver lets a still picture's quality rise, and its cost fall, as slides need.
    const gpu = plan.isSlides
      ? undefined
      : this.placement.choose(
          plan.format,
          settings,
          key !== undefined || !this.current || before !== undefined,
        );
    if (gpu) {
      try {
        return await this.encodeWith(gpu, settings, picture, origin, plan, key);
      } catch (error) {
        this.placement.noteFailure(plan.format, settings, error, before === undefined || before !== this.gpu);
        this.closeEncoder();
      }
    }
    return this.encodeWith(undefined, settings, picture, origin, plan, key);
  }

  /** The next picture opens another, and is a key frame. */
  closeEncoder(): void {
    this.current?.encoder.close();
    this.current = undefined;
  }

  private async encodeWith(
    gpu: GpuEncoding | undefined,
    settings: EncoderSettings,
    picture: NativePicture,
    origin: PictureOrigin,
    plan: PipelineSettings,
    key: KeyCause,
  ): Promise<EncodedFrame[]> {
    // A driver that writes its own headers may leave the matrix out, so it gets the one that is taken for granted.
    const matrix = picture.rgb || gpu ? usualMatrix(settings) : matrixFor(picture);
    const identity = {
      format: plan.format,
      matrix,
      pixelAspect: picture.pixelAspect,
      onGpu: gpu !== undefined,
    };
    const kept = await this.keptEncoder(settings, identity);
    if (!kept) this.closeEncoder();
    const encoder = kept ?? (gpu ? new GpuEncoder(gpu, settings) : softwareEncoder(plan.encoding, settings));
    this.current = { encoder, settings, identity };

    const layers = await this.overlays.layersFor(settings);
    const scaled = await this.scaler.scale(picture, {
      ...framingForSize(picture, settings, origin.mismatch),
      pixelFormat: encoder.pixelFormat,
      fullRange: encoder.fullRange,
      matrix: encoder.signalsColor ? matrix : 'smpte170m',
      deinterlace: plan.deinterlace && picture.interlaced,
      sharp: true,
    });
    const finished = layers.length > 0 ? await consume(scaled, () => media.compose(scaled, layers)) : scaled;
    return consume(finished, () => encoder.encode(finished, key !== undefined || !kept, key === 'routine'));
  }

  private async keptEncoder(
    settings: EncoderSettings,
    identity: Identity,
  ): Promise<FrameEncoder | undefined> {
    const { current } = this;
    if (!current || !isDeepStrictEqual(identity, current.identity)) return undefined;
    const suits = isDeepStrictEqual(settings, current.settings) || (await current.encoder.adopt(settings));
    return suits ? current.encoder : undefined;
  }
}
