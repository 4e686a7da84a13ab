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

/** A new slide may take this long at the set rate, and is then sharp enough to read. */
const SLIDE_BUFFER_MS = 800;
/** A still slide sharpens up to this quantizer, and then costs nothing. */
const SLIDE_QUANTIZER = 24;

/** What x264 does to please the eye in a film blurs the edges of letters, and keeps a still picture changing. */
function slidesRecipe(settings: EncoderSettings, usual: FfmpegRecipe): FfmpegRecipe {
  const { b: _, ...cap } = cappedRate(settings, SLIDE_BUFFER_MS);
  const { b: __, ...options } = usual.options;
  const tuning = `crf=${SLIDE_QUANTIZER}:qpmin=${SLIDE_QUANTIZER}:qcomp=1:aq-mode=0:psy=0:vbv-init=1:qpstep=20`;
  return {
    ...usual,
    options: { ...options, ...cap, preset: 'veryfast', 'x264-params': `${options['x264-params']}:${tuning}` },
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

export const encoding: Encoding = { fitSize: evenSize, rateControl: 'encoder', createPacketizer, recipes };

export const encodingWithin = (profile: string): Encoding => ({
  ...encoding,
  recipes: (settings) => recipes(settings, profile),
});
