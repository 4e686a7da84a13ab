import { CIF, QCIF } from '../shared/picture-size.ts';
import type { EncoderSettings, Encoding, FfmpegRecipe, Size } from '../types.ts';
import { createPacketizer } from './packetizer.ts';

/** The original vic takes 64 KB in a frame, and no frame is larger than the encoder's buffer. */
const BUFFER_BITS_UP_TO_CIF = 60_000 * 8;

/** The original vic decodes no other size. */
export function cifOrQcif(wanted: Size): Size {
  return wanted.width < (QCIF.width + CIF.width) / 2 ? QCIF : CIF;
}

export function h263Recipe(encoder: 'h263' | 'h263p', settings: EncoderSettings): FfmpegRecipe {
  const largestBuffer = settings.width <= CIF.width ? BUFFER_BITS_UP_TO_CIF : Infinity;
  const bitsPerSecond = Math.round(Math.min(settings.kbps * 1000, (largestBuffer * settings.fps) / 2));
  const bitsPerFrame = bitsPerSecond / settings.fps;
  const bufferBits = Math.floor(Math.min(Math.max(bitsPerSecond / 2, 2 * bitsPerFrame), largestBuffer));
  return {
    encoder,
    pixelFormat: 'yuv420p',
    options: {
      b: bitsPerSecond,
      maxrate: bitsPerSecond,
      bufsize: bufferBits,
      bt: bufferBits,
      g: settings.keyFrameInterval,
      sc_threshold: 1e9,
      mbd: 'rd',
      // Every group of blocks gets a header on a byte boundary, where a decoder can pick up after a loss.
      ps: 1,
    },
  };
}

export const encoding: Encoding = {
  fitSize: cifOrQcif,
  rateControl: 'encoder',
  createPacketizer,
  recipes: (settings) => [h263Recipe('h263', settings)],
};
