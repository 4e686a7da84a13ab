/** How H.261 divides a picture into groups of blocks, GOBs (section 3.1 and figures 6 and 8). */
import { CIF } from '../shared/picture-size.ts';
import type { Size } from '../types.ts';

/** 16 bits. A GOB number follows, or 0 for a picture header. */
export const START_CODE = 1;
/** In the six bits of PTYPE. */
export const CIF_FLAG = 0b000100;
export const LAST_GOB = 12;
export const GOB_COLUMNS = 11;
export const MACROBLOCKS_PER_GOB = 33;

const CIF_GOBS = Array.from({ length: LAST_GOB }, (_, index) => index + 1);
const QCIF_GOBS = [1, 3, 5];

export const gobNumbers = ({ width }: Size): readonly number[] =>
  width === CIF.width ? CIF_GOBS : QCIF_GOBS;

/** The number in raster order of the macroblock with an address from 1 to 33. */
export function macroblockAt({ width }: Size, gob: number, address: number): number {
  const row = ((gob - 1) >> 1) * 3 + Math.floor((address - 1) / GOB_COLUMNS);
  const column = ((gob - 1) & 1) * GOB_COLUMNS + ((address - 1) % GOB_COLUMNS);
  return row * (width >> 4) + column;
}
