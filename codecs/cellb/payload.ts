/** A payload is the place of its first cell and the picture's size, then byte codes (RFC 2029). */
import { readUint16 } from '../../rtp/bytes.ts';
import { sizeReaders } from '../shared/block-sizes.ts';
import type { Size } from '../types.ts';

export const HEADER_BYTES = 8;
/** A mask of 16 bits, whose first is 0, then an index into the chroma book and one into the luma book. */
export const CELL_BYTES = 4;
/** Codes from here on leave 1 to `MAX_SKIP` cells as they are. */
export const FIRST_SKIP = 0x80;
export const MAX_SKIP = 32;
const NEW_LUMA_BOOK = 0xfe;
const NEW_CHROMA_BOOK = 0xff;
const BOOK_BYTES = 512;

export const { sizeOf, oversizeOf } = sizeReaders(4, (payload) =>
  payload.length < HEADER_BYTES
    ? undefined
    : { width: readUint16(payload, 4) & 0x7fff, height: readUint16(payload, 6) },
);

/** Cells are numbered in raster order. */
export function headerOf({ width, height }: Size, firstCell: number): number[] {
  const words = [firstCell % (width >> 2), Math.floor(firstCell / (width >> 2)), width, height];
  return words.flatMap((word) => [word >> 8, word & 0xff]);
}

export interface CodeListener {
  /** The cell's four bytes are at `at` in the payload. */
  onCell(cell: number, at: number): void;
  onBook?(kind: 'luma' | 'chroma', book: Uint8Array): void;
}

/** Gives false if the payload ends early: at a cell outside the picture, or a code that is unknown or cut off. */
export function readCodes(payload: Uint8Array, { width, height }: Size, listener: CodeListener): boolean {
  const columns = width >> 2;
  const cells = columns * (height >> 2);
  let cell = readUint16(payload, 2) * columns + readUint16(payload, 0);
  if (readUint16(payload, 0) > columns || cell > cells) return false;
  for (let at = HEADER_BYTES; at < payload.length; ) {
    const code = payload[at];
    if (code < FIRST_SKIP) {
      if (cell >= cells || at + CELL_BYTES > payload.length) return false;
      listener.onCell(cell++, at);
      at += CELL_BYTES;
    } else if (code < FIRST_SKIP + MAX_SKIP) {
      cell += code - FIRST_SKIP + 1;
      at++;
    } else {
      const book = payload.subarray(at + 1, at + 1 + BOOK_BYTES);
      if (code < NEW_LUMA_BOOK || book.length < BOOK_BYTES) return false;
      listener.onBook?.(code === NEW_CHROMA_BOOK ? 'chroma' : 'luma', book);
      at += 1 + BOOK_BYTES;
    }
  }
  return true;
}
