import { MAX_ADDRESS_STEP, MAX_ADDRESS_STEP_BITS, writeAddressStep } from '../shared/address-step.ts';
import { BitWriter } from '../shared/bits.ts';
import { payloadLimit } from '../shared/block-sizes.ts';
import { type Block, blockOffset, CB_BLOCK, CR_BLOCK, createBlock, loadBlock } from '../shared/blocks.ts';
import { forwardHaar, roundCoefficient } from '../shared/haar.ts';
import { markLast } from '../shared/payloads.ts';
import { type MacroblockCoder, SKIPPED } from '../shared/replenishment.ts';
import { analyze, createBandPieces } from '../shared/subband-analysis.ts';
import type { EncoderSettings, Payload, Picture } from '../types.ts';
import { createTrees, HEADER_BITS, writeHeader } from './payload.ts';
import { precisionsFor, shiftsOf } from './precision.ts';
import { HORIZONTAL_BAND, MAX_LEVEL, VERTICAL_BAND, writeTree } from './tree.ts';

/** The original can miss a short last macroblock unless a spare 16-bit word follows it. */
const PADDING_BITS = 16;

export class BvcCoder implements MacroblockCoder {
  readonly backgroundCost = 1;
  private readonly precisions: number;
  private readonly shifts: Uint8Array;
  /** In whole 16-bit words, without the padding. */
  private readonly payloadBits: number;
  private readonly bits = new BitWriter();
  private readonly coded = new BitWriter();
  private readonly trees = createTrees();
  private readonly pieces = createBandPieces();
  private readonly chroma = createBlock();
  private started = false;

  constructor(settings: EncoderSettings) {
    this.precisions = precisionsFor(settings.quality);
    this.shifts = shiftsOf(this.precisions);
    this.payloadBits = (payloadLimit(settings) & ~1) * 8 - PADDING_BITS;
  }

  code(picture: Picture, grades: Uint8Array): Payload[] {
    const { bits, coded } = this;
    const payloads: Uint8Array[] = [];
    if (!this.started) payloads.push(this.announceWidth(picture));
    this.started = true;

    let previous = -1;
    writeHeader(bits, picture, this.precisions, previous);
    for (let macroblock = 0; macroblock < grades.length; macroblock++) {
      if (grades[macroblock] === SKIPPED) continue;
      this.codeMacroblock(picture, macroblock);
      const tooFar = macroblock - previous > MAX_ADDRESS_STEP;
      if (tooFar) previous = macroblock - 1;
      if (tooFar || bits.position + MAX_ADDRESS_STEP_BITS + coded.position > this.payloadBits) {
        payloads.push(this.finishPayload());
        writeHeader(bits, picture, this.precisions, previous);
      }
      writeAddressStep(bits, macroblock - previous);
      bits.append(coded.reader());
      previous = macroblock;
    }
    return markLast([...payloads, this.finishPayload()]);
  }

  /** The original adapts to a new width only when the precisions change, so an empty payload changes them. */
  private announceWidth(picture: Picture): Uint8Array {
    writeHeader(this.bits, picture, this.precisions ^ 1, -1);
    return this.finishPayload();
  }

  private finishPayload(): Uint8Array {
    const { bits } = this;
    if (bits.position > HEADER_BITS) bits.write(0, (-bits.position & 15) + PADDING_BITS);
    const payload = bits.bytes();
    bits.truncate(0);
    return payload;
  }

  /** Leaves the trees in `coded`, without their smallest levels if they would not fit in a payload. */
  private codeMacroblock(picture: Picture, macroblock: number): void {
    const { coded, trees } = this;
    this.growTrees(picture, macroblock);
    for (let least = 2; ; least *= 2) {
      coded.truncate(0);
      for (const tree of trees) writeTree(coded, tree);
      const fits = HEADER_BITS + MAX_ADDRESS_STEP_BITS + coded.position <= this.payloadBits;
      if (fits || least > 2 * (MAX_LEVEL + 1)) return;
      for (const tree of trees)
        tree.set(tree.map((level, place) => (place > 0 && Math.abs(level) < least ? 0 : level)));
    }
  }

  private growTrees(picture: Picture, macroblock: number): void {
    const { pieces, chroma } = this;
    const [luma, cb, cr] = this.trees;
    analyze(picture, macroblock, pieces);
    this.transform(pieces.low, luma);
    const bandShift = this.shifts[VERTICAL_BAND];
    for (let index = 0; index < 64; index++) {
      luma[VERTICAL_BAND + index] = quantize(pieces.vertical[index], bandShift);
      luma[HORIZONTAL_BAND + index] = quantize(pieces.horizontal[index], bandShift);
    }
    loadBlock(chroma, picture.data, blockOffset(picture, macroblock, CB_BLOCK), picture.width >> 1);
    this.transform(chroma, cb);
    loadBlock(chroma, picture.data, blockOffset(picture, macroblock, CR_BLOCK), picture.width >> 1);
    this.transform(chroma, cr);
  }

  private transform(block: Block, levels: Int16Array): void {
    const { shifts } = this;
    forwardHaar(block);
    levels[0] = roundCoefficient(block[0]);
    for (let place = 1; place < 64; place++)
      levels[place] = quantize(roundCoefficient(block[place]) | 0, shifts[place]);
  }
}

function quantize(value: number, shift: number): number {
  const magnitude = Math.min(Math.abs(value) >> shift, MAX_LEVEL);
  return value < 0 ? 0 - magnitude : magnitude;
}
