/** A payload is a piece of a planar 4:2:2 picture, behind its offset and the picture's size. */
import { readUint32 } from '../../rtp/bytes.ts';
import { sizeReaders } from '../shared/block-sizes.ts';
import type { BundledPayload } from '../shared/bundle.ts';
import type { Size } from '../types.ts';

export const HEADER_BYTES = 8;

export const pictureBytes = ({ width, height }: Size): number => 2 * width * height;

export const { sizeOf, oversizeOf } = sizeReaders(8, (payload) =>
  payload.length < HEADER_BYTES ? undefined : { width: payload[6] * 8, height: payload[7] * 8 },
);

export const offsetOf = (payload: Uint8Array): number => readUint32(payload, 0);

/** The offset at which the next piece starts. */
export const endOf = (payload: Uint8Array): number => offsetOf(payload) + payload.length - HEADER_BYTES;

export function buildPayload({ width, height }: Size, offset: number, piece: Uint8Array): Uint8Array {
  const payload = new Uint8Array(HEADER_BYTES + piece.length);
  payload.set([offset >>> 24, offset >>> 16, offset >>> 8, offset, 0, 0, width / 8, height / 8]);
  payload.set(piece, HEADER_BYTES);
  return payload;
}

export function isWhole(payloads: readonly BundledPayload[], size: Size): boolean {
  let end = 0;
  for (const { data } of payloads) {
    if (offsetOf(data) === end) end = endOf(data);
  }
  return end >= pictureBytes(size);
}
