/** A payload is the picture's size with two flags, then strips: runs of 8x8 blocks along a row. */
import { sizeReaders } from '../shared/block-sizes.ts';
import type { Size } from '../types.ts';
import { DCT, HAAR, type NvTransform } from './transforms.ts';

export const HEADER_BYTES = 4;
/** A count of blocks, and the column and row of the first. */
export const STRIP_HEADER_BYTES = 3;
/** 64 of luma, then 64 of chroma. */
export const VALUES_PER_BLOCK = 128;
const COLOUR = 0x80;
const MAX_LITERALS = 3;
const MAX_ZEROS = 63;

export const { sizeOf, oversizeOf } = sizeReaders(8, (payload) =>
  payload.length < HEADER_BYTES
    ? undefined
    : { width: ((payload[0] & 15) << 8) | payload[1], height: ((payload[2] & 15) << 8) | payload[3] },
);

export function transformOf(payload: Uint8Array): NvTransform | undefined {
  return [HAAR, DCT].find(({ flag }) => flag === payload[2] >> 4);
}

export function headerOf({ width, height }: Size, { flag }: NvTransform): number[] {
  return [COLOUR | (width >> 8), width & 0xff, (flag << 4) | (height >> 8), height & 0xff];
}

/** Reads each block into `values` in turn, and gives the fault that ended the payload, if any. */
export function readBlocks(
  payload: Uint8Array,
  { width, height }: Size,
  values: Int8Array,
  onBlock: (column: number, row: number) => void,
): 'Bad-Coord' | 'Bad-Blkrun' | 'Bad-Runlen' | undefined {
  const valueCount = payload[0] & COLOUR ? VALUES_PER_BLOCK : VALUES_PER_BLOCK / 2;
  for (let at = HEADER_BYTES; at + STRIP_HEADER_BYTES <= payload.length; ) {
    const count = payload[at++];
    const first = payload[at++];
    const row = payload[at++];
    if ((first + count) * 8 > width || (row + 1) * 8 > height) return 'Bad-Coord';
    for (let column = first; column < first + count; column++) {
      values.fill(0);
      for (let index = 0; index < valueCount; ) {
        const group = payload[at++];
        const literals = group >> 6;
        if (at + literals > payload.length) return 'Bad-Blkrun';
        if (index + literals + (group & MAX_ZEROS) > valueCount) return 'Bad-Runlen';
        for (let literal = 0; literal < literals; literal++) values[index++] = payload[at++];
        index += group & MAX_ZEROS;
      }
      onBlock(column, row);
    }
  }
  return undefined;
}

/** Writes groups, each of a few literals and the zeros after them. Gives the number of bytes. */
export function writeBlock(values: Int8Array, bytes: Uint8Array): number {
  let at = 0;
  for (let index = 0; index < VALUES_PER_BLOCK; ) {
    const group = at++;
    let literals = 0;
    for (; literals < MAX_LITERALS && index < VALUES_PER_BLOCK && values[index] !== 0; literals++) {
      bytes[at++] = values[index++];
    }
    let zeros = 0;
    for (; zeros < MAX_ZEROS && index < VALUES_PER_BLOCK && values[index] === 0; index++) zeros++;
    bytes[group] = (literals << 6) | zeros;
  }
  return at;
}
