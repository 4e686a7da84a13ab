/** Picture and packet sizes in vic's own formats. */
import type { EncoderSettings, Oversize, Size, SizeLimits } from '../types.ts';
import { oversize } from './picture-size.ts';

/** The size that a payload declares, if its header is whole and the size is one that we accept. */
export type SizeReader = (payload: Uint8Array) => Size | undefined;

/** Any one packet can declare a new size, so these are well below the limits of other formats. */
export const OUR_LIMITS: SizeLimits = { maxSide: 2048, maxPixels: 1920 * 1088 };
/** The original takes a larger nv, CellB, BVC or PVH picture for 320x240. */
export const ORIGINAL_LIMITS: SizeLimits = { maxSide: 1000, maxPixels: 1000 * 1000 };

/** The original reads 2048 bytes of a datagram, with its RTP header and a cipher's padding. */
const ORIGINAL_MAX_PAYLOAD_BYTES = 2048 - 12 - 16;

export function payloadLimit(settings: EncoderSettings): number {
  return Math.min(settings.maxPayloadBytes, ORIGINAL_MAX_PAYLOAD_BYTES);
}

/** Makes a format's readers of sizes from `read`, which gives what a whole header declares. */
export function sizeReaders(
  multiple: number,
  read: (payload: Uint8Array) => Size | undefined,
): { sizeOf: SizeReader; oversizeOf(payload: Uint8Array): Oversize | undefined } {
  const isWhole = (side: number): boolean => side > 0 && side % multiple === 0;
  const declared = (payload: Uint8Array): Size | undefined => {
    const size = read(payload);
    return size && isWhole(size.width) && isWhole(size.height) ? size : undefined;
  };
  return {
    sizeOf(payload) {
      const size = declared(payload);
      return oversize(size, OUR_LIMITS) ? undefined : size;
    },
    oversizeOf: (payload) => oversize(declared(payload), OUR_LIMITS),
  };
}

/** The size of about the same shape, within the limits, whose width is a multiple of 16. */
export function fitToBlocks(wanted: Size, heightMultiple: 8 | 16, { maxSide, maxPixels }: SizeLimits): Size {
  // A tie goes down: 360 lines become 352.
  const snap = (side: number, multiple: number, limit: number) =>
    multiple * Math.max(1, Math.min(Math.ceil(side / multiple - 0.5), Math.floor(limit / multiple)));
  const room = Math.min(
    maxSide / Math.max(wanted.width, wanted.height),
    Math.sqrt(maxPixels / (wanted.width * wanted.height)),
  );
  const width = snap(wanted.width, 16, wanted.width * room);
  const height = room < 1 ? (wanted.height * width) / wanted.width : wanted.height;
  return { width, height: snap(height, heightMultiple, Math.min(maxSide, maxPixels / width)) };
}
