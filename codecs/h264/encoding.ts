import { ORIGINAL_MAX_MPEG_PAYLOAD_BYTES } from '../shared/payloads.ts';
import { evenSize } from '../shared/picture-size.ts';
import { cappedRate } from '../shared/rate-options.ts';
import type { EncoderSettings, Encoding, FfmpegRecipe } from '../types.ts';
import { createPacketizer } from './payload.ts';

const BUFFER_MS = 300;
/** 1280x720 at 30 frames/s, which takes under half a core. */
const PIXELS_PER_THREAD_SECOND = 1280 * 720 * 30;
const MAX_THREADS = 8;
/** The libavcodec of the original vic's day numbers slices in one byte. */
const MAX_SLICES = 250;

/** Of slides that move. */
const FINEST_QUANTIZER = 24;
/** x264 cannot turn its buffer off while it runs, so it gets one that every frame fits, and that is always full. */
const BOUNDLESS_BITS = 32_000_000;

/** What x264 does to please the eye in a film blurs the edges of letters, and keeps a still picture changing. */
function slidesRecipe(settings: EncoderSettings, usual: FfmpegRecipe): FfmpegRecipe {
  const { quantizer, fps } = settings;
  const { b: _, g: __, ...options } = usual.options;
  // With no compression of the curve, the rate factor is the quantizer. Stitchable keeps it out of the headers.
  const tuning = 'keyint=infinite:stitchable=1:qcomp=1:ipratio=1:aq-mode=0:psy=0:vbv-init=1:qpstep=20';
  return {
    ...usual,
    options: {
      ...options,
      ...(quantizer !== undefined && { maxrate: Math.round(BOUNDLESS_BITS * fps), bufsize: BOUNDLESS_BITS }),
      crf: quantizer ?? FINEST_QUANTIZER,
      preset: 'veryfast',
      // Enough for 1080p30. It would be reckoned from the boundless buffer otherwise.
      level: '4.1',
      'x264-params': `${options['x264-params']}:${tuning}`,
    },
  };
}

function recipes(settings: EncoderSettings, profile?: string): FfmpegRecipe[] {
  const usual = cameraRecipe(settings, profile);
  return [settings.isSlides ? slidesRecipe(settings, usual) : usual];
}

function cameraRecipe(settings: EncoderSettings, profile: string | undefined): FfmpegRecipe {
  const { width, height, fps, maxPayloadBytes } = settings;
  const rate = cappedRate(settings, BUFFER_MS);
  // A slice to a packet costs 0.2 to 0.4 dB, and a lost packet then spoils a strip, not the whole picture.
  const sliceBytes = Math.min(maxPayloadBytes, ORIGINAL_MAX_MPEG_PAYLOAD_BYTES);
  return {
    encoder: 'libx264',
    pixelFormat: 'yuv420p',
    options: {
      ...rate,
      ...(profile && { profile }),
      preset: 'superfast',
      tune: 'zerolatency',
      threads: Math.min(Math.ceil((width * height * fps) / PIXELS_PER_THREAD_SECOND), MAX_THREADS),
      'forced-idr': 1,
      'x264-params': `scenecut=0:weightp=0:repeat-headers=1:slice-max-size=${sliceBytes}:slices-max=${MAX_SLICES}`,
    },
  };
}

export const encoding: Encoding = {
  fitSize: evenSize,
  rateControl: 'encoder',
  takesQuantizer: true,
  createPacketizer,
  recipes,
};

export const encodingWithin = (profile: string): Encoding => ({
  ...encoding,
  recipes: (settings) => recipes(settings, profile),
});
