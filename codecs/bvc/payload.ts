/** A payload is a header, then macroblocks: each an address step and the trees of luma, Cb and Cr. */
import { readAddressStep } from '../shared/address-step.ts';
import { BitReader, type BitWriter } from '../shared/bits.ts';
import { sizeReaders } from '../shared/block-sizes.ts';
import { macroblockCount } from '../shared/blocks.ts';
import type { Size } from '../types.ts';
import { readTree, TREE_LENGTH } from './tree.ts';

export const HEADER_BITS = 96;
/** There is no end code, but no macroblock is shorter. */
const MIN_MACROBLOCK_BITS = 46;

export type Trees = readonly [luma: Int16Array, cb: Int16Array, cr: Int16Array];

export function createTrees(): Trees {
  return [new Int16Array(TREE_LENGTH), new Int16Array(TREE_LENGTH), new Int16Array(TREE_LENGTH)];
}

export const { sizeOf, oversizeOf } = sizeReaders(16, (payload) =>
  payload.length * 8 < HEADER_BITS ? undefined : { width: payload[2] * 8, height: payload[3] * 8 },
);

export const precisionsOf = (payload: Uint8Array): number => new BitReader(payload, 32).read(32);

/** The first address step counts from the macroblock `previous`. */
export function writeHeader(
  bits: BitWriter,
  { width, height }: Size,
  precisions: number,
  previous: number,
): void {
  bits.write(((width / 8) << 8) | (height / 8), 32);
  bits.write(precisions, 32);
  bits.write(previous & 0xffff, 32);
}

/** Reads each macroblock into `trees` in turn. Gives false if the payload ends in an error. */
export function readMacroblocks(
  payload: Uint8Array,
  size: Size,
  [luma, cb, cr]: Trees,
  onMacroblock: (macroblock: number) => void,
): boolean {
  const bits = new BitReader(payload, HEADER_BITS - 16);
  let macroblock = (bits.read(16) << 16) >> 16;
  while (bits.bitsLeft >= MIN_MACROBLOCK_BITS) {
    const step = readAddressStep(bits);
    macroblock += step;
    if (step === 0 || macroblock < 0 || macroblock >= macroblockCount(size)) return false;
    readTree(bits, luma);
    const chromaHasBands = readTree(bits, cb) || readTree(bits, cr);
    if (chromaHasBands || bits.overrun) return false;
    onMacroblock(macroblock);
  }
  return true;
}
