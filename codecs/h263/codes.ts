/** The variable-length codes of baseline H.263, as far as they are needed to step over a macroblock. */
import { PrefixCode } from '../shared/prefix-code.ts';

/** A code whose symbols count from 0. */
const listed = (codes: string): PrefixCode =>
  new PrefixCode(codes.split(/\s+/).map((code, symbol) => [symbol, code]));

/** The low two bits of an MCBPC symbol tell which chroma blocks are coded, and these its type. */
export const CHANGES_QUANTIZER = 4;
export const IS_INTER = 8;

/** MCBPC in an intra picture. */
export const INTRA_PICTURE_TYPE = listed('1 001 010 011 0001 000001 000010 000011');

/** MCBPC in a predicted picture. */
export const PREDICTED_PICTURE_TYPE = listed(
  `00011 00000100 00000011 0000011 000100 000000100 000000011 000000010
   1 0011 0010 000101 011 0000111 0000110 000000101`,
);

/** CBPY: which luma blocks of an intra macroblock are coded, or which of an inter one are not. */
export const LUMA_PATTERN = listed(
  '0011 00101 00100 1001 00011 0111 000010 1011 00010 000011 0101 1010 0100 1000 0110 11',
);

/** The size of MVD, in half pixels. A sign follows unless it is 0. */
export const VECTOR_DIFFERENCE = listed(
  `1 01 001 0001 000011 0000101 0000100 0000011 000001011 000001010 000001001 0000010001 0000010000
   0000001111 0000001110 0000001101 0000001100 0000001011 0000001010 0000001001 0000001000 0000000111
   0000000110 0000000101 0000000100 00000000111 00000000110 00000000101 00000000100 00000000011
   00000000010 000000000011 000000000010`,
);

export const NOT_LAST = 0;
const LAST = 1;
export const ESCAPE = 2;

/** Codes of one length lie together. Each range is a length, its first code and its last. */
function ranges(symbol: number, list: string): [number, string][] {
  return list.split(/,\s+/).flatMap((range) => {
    const [length, first, last] = range.split(/[:-]/).map(Number);
    const spell = (offset: number): string => (first + offset).toString(2).padStart(length, '0');
    return Array.from({ length: last - first + 1 }, (_, offset): [number, string] => [symbol, spell(offset)]);
  });
}

/** TCOEF, reduced to whether the coefficient is its block's last. A sign follows, except after `ESCAPE`. */
export const COEFFICIENT = new PrefixCode([
  ...ranges(
    NOT_LAST,
    `2:2-2, 3:6-6, 4:14-15, 5:11-13, 6:16-21, 7:20-23, 8:27-31, 9:26-37, 10:8-15, 10:32-33, 11:6-7,
     11:32-35, 12:80-87`,
  ),
  ...ranges(LAST, '4:7-7, 6:12-15, 7:16-19, 8:19-26, 9:17-25, 10:4-7, 11:4-5, 11:36-39, 12:88-95'),
  [ESCAPE, '0000011'],
]);
