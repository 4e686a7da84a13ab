import type { EncoderSettings, Encoding, FfmpegRecipe } from '../types.ts';
import { CYCLE, MAX_TEMPORAL_LAYERS } from './layers/temporal.ts';
import { evenSize } from './picture-size.ts';

/** The most that a key frame should take, in percent of an average frame. */
export const MAX_INTRA_PERCENT = 600;

/** What libvpx and its descendant libaom need for a constant rate with no delay. */
export function vpxOptions({ kbps, keyFrameInterval }: EncoderSettings): FfmpegRecipe['options'] {
  const bitsPerSecond = Math.round(kbps * 1000);
  return {
    // Three equal rates choose the constant-rate mode.
    b: bitsPerSecond,
    minrate: bitsPerSecond,
    maxrate: bitsPerSecond,
    bufsize: bitsPerSecond,
    rc_init_occupancy: Math.round(bitsPerSecond * 0.7),
    qmin: 2,
    qmax: 63,
    g: keyFrameInterval,
    // Equal to `g`, it keeps scene changes from making key frames.
    keyint_min: keyFrameInterval,
    'lag-in-frames': 0,
    'drop-threshold': 0,
  };
}

/** By the number of layers, the share of the rate that each has together with those below it. */
const RATE_UP_TO_LAYER: Readonly<Record<number, readonly number[]>> = { 2: [0.6, 1], 3: [0.4, 0.6, 1] };
const NEVER = 1_000_000_000;

/** Adds temporal layers to a recipe for libvpx, if the settings ask for any. */
function withTemporalLayers({ kbps, layers }: EncoderSettings, recipe: FfmpegRecipe): FfmpegRecipe {
  if (layers === 1) return recipe;
  const rates = RATE_UP_TO_LAYER[layers].map((share, layer) => Math.max(Math.round(share * kbps), layer + 1));
  return {
    ...recipe,
    temporalCycle: CYCLE.filter(({ layer }) => layer < layers),
    options: {
      ...recipe.options,
      // FFmpeg's modes 2 and 3 are these cycles.
      'ts-parameters': `ts_target_bitrate=${rates.join(',')}:ts_layering_mode=${layers}`,
      // It begins the cycle anew only at key frames that we force, so libvpx must make none of its own.
      g: NEVER,
      keyint_min: NEVER,
    },
  };
}

/** VP8 or VP9 in real time, with the options that are the encoder's own. */
export function libvpxEncoding(
  encoder: string,
  ownOptions: FfmpegRecipe['options'],
  createPacketizer: Encoding['createPacketizer'],
): Encoding {
  return {
    fitSize: evenSize,
    rateControl: 'encoder',
    maxLayers: MAX_TEMPORAL_LAYERS,
    createPacketizer,
    recipes(settings) {
      const options = {
        ...vpxOptions(settings),
        deadline: 'realtime',
        'max-intra-rate': MAX_INTRA_PERCENT,
        // Probabilities are not carried from frame to frame, so what follows a lost frame can still be parsed.
        'error-resilient': 'default',
        ...ownOptions,
      };
      return [withTemporalLayers(settings, { encoder, pixelFormat: 'yuv420p', options })];
    },
  };
}
