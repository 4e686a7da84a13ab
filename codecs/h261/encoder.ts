import { BitWriter } from '../shared/bits.ts';
import { payloadLimit } from '../shared/block-sizes.ts';
import { markLast } from '../shared/payloads.ts';
import { CIF } from '../shared/picture-size.ts';
import { type MacroblockCoder, SKIPPED } from '../shared/replenishment.ts';
import type { EncoderSettings, Payload, Picture } from '../types.ts';
import { CIF_FLAG, gobNumbers, MACROBLOCKS_PER_GOB, macroblockAt, START_CODE } from './layout.ts';
import { BACKGROUND_COST, MacroblockWriter } from './macroblock-writer.ts';
import { type Cut, cutPayload, HEADER_BYTES } from './payload.ts';

const PICTURE_HEADER_BITS = 32;
const GOB_HEADER_BITS = 26;
/** In PTYPE: the still-image mode is off, and the spare bit is 1. */
const MOTION_VIDEO = 0b000011;
/** The temporal reference counts pictures at about this rate. */
const NOMINAL_FPS = 30;

/** Intra-H.261: ordinary H.261 in which each macroblock is either intra or skipped. */
export class H261Coder implements MacroblockCoder {
  readonly backgroundCost = BACKGROUND_COST;
  private readonly bits = new BitWriter();
  private readonly macroblock: MacroblockWriter;
  private readonly payloadBits: number;
  private cuts: Cut[] = [];
  private temporalReference = 0;

  constructor(private readonly settings: EncoderSettings) {
    this.payloadBits = (payloadLimit(settings) - HEADER_BYTES) * 8;
    const macroblockBits = this.payloadBits - PICTURE_HEADER_BITS - GOB_HEADER_BITS;
    this.macroblock = new MacroblockWriter(settings.quality, macroblockBits);
  }

  code(picture: Picture, grades: Uint8Array): Payload[] {
    const { bits } = this;
    bits.truncate(0);
    this.cuts = [{ position: 0 }];
    this.writePictureHeader(picture);
    for (const gob of gobNumbers(picture)) this.writeGob(picture, grades, gob);

    const stream = bits.bytes();
    return markLast(
      this.cuts.map((cut, index) => cutPayload(stream, cut, this.cuts[index + 1]?.position ?? bits.position)),
    );
  }

  private writePictureHeader({ width }: Picture): void {
    const { bits } = this;
    bits.write(START_CODE << 4, 20);
    bits.write(this.temporalReference, 5);
    bits.write((width === CIF.width ? CIF_FLAG : 0) | MOTION_VIDEO, 6);
    bits.write(0, 1);
    const step = Math.max(1, Math.round(NOMINAL_FPS / this.settings.fps));
    this.temporalReference = (this.temporalReference + step) % 32;
  }

  private writeGob(picture: Picture, grades: Uint8Array, gob: number): void {
    const { macroblock } = this;
    let previous = 0;
    let quantizer = macroblock.baseQuantizer;
    for (let address = 1; address <= MACROBLOCKS_PER_GOB; address++) {
      const place = macroblockAt(picture, gob, address);
      if (grades[place] === SKIPPED) continue;
      const length = macroblock.prepare(picture, place, grades[place]);
      if (previous === 0) this.writeGobHeader(gob, length);
      else if (!this.hasRoom(length)) {
        this.cuts.push({ position: this.bits.position, state: { gob, address: previous, quantizer } });
      }
      macroblock.write(this.bits, address - previous, quantizer);
      previous = address;
      quantizer = macroblock.quantizer;
    }
    if (previous === 0) this.writeGobHeader(gob, 0);
  }

  /** No cut may part the header from its first macroblock (RFC 4587 section 3.2). */
  private writeGobHeader(gob: number, macroblockBits: number): void {
    const { bits } = this;
    if (!this.hasRoom(GOB_HEADER_BITS + macroblockBits)) this.cuts.push({ position: bits.position });
    bits.write((START_CODE << 4) | gob, 20);
    bits.write(this.macroblock.baseQuantizer, 5);
    bits.write(0, 1);
  }

  private hasRoom(length: number): boolean {
    const firstBit = this.cuts[this.cuts.length - 1].position & ~7;
    return this.bits.position + length - firstBit <= this.payloadBits;
  }
}
