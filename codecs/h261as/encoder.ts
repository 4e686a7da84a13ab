import { MACROBLOCKS_PER_GOB } from '../h261/layout.ts';
import { BACKGROUND_COST, MacroblockWriter } from '../h261/macroblock-writer.ts';
import { BitWriter } from '../shared/bits.ts';
import { payloadLimit } from '../shared/block-sizes.ts';
import { markLast } from '../shared/payloads.ts';
import { type MacroblockCoder, SKIPPED } from '../shared/replenishment.ts';
import type { EncoderSettings, Payload, Picture } from '../types.ts';
import { finishPayload, GROUP_HEADER_BITS, HEADER_BITS, writeGroupHeader, writeHeader } from './payload.ts';

export class H261asCoder implements MacroblockCoder {
  readonly backgroundCost = BACKGROUND_COST;
  private readonly bits = new BitWriter();
  private readonly writer: MacroblockWriter;
  private readonly payloadBits: number;
  /** Where the open payload stands. */
  private group = 0;
  private address = 0;
  private quantizer = 0;

  constructor(settings: EncoderSettings) {
    this.payloadBits = payloadLimit(settings) * 8;
    this.writer = new MacroblockWriter(settings.quality, this.payloadBits - HEADER_BITS - GROUP_HEADER_BITS);
  }

  code(picture: Picture, grades: Uint8Array): Payload[] {
    const { bits, writer } = this;
    const payloads: Uint8Array[] = [];
    const firstSent = grades.findIndex((grade) => grade !== SKIPPED);
    this.startPayload(picture, groupOf(Math.max(firstSent, 0)));
    for (let macroblock = 0; macroblock < grades.length; macroblock++) {
      if (grades[macroblock] === SKIPPED) continue;
      const group = groupOf(macroblock);
      const length = writer.prepare(picture, macroblock, grades[macroblock]);
      if (bits.position + length + (group === this.group ? 0 : GROUP_HEADER_BITS) > this.payloadBits) {
        payloads.push(finishPayload(bits));
        this.startPayload(picture, group);
      } else if (group !== this.group) {
        this.startGroup(group);
      }
      const address = (macroblock % MACROBLOCKS_PER_GOB) + 1;
      writer.write(bits, address - this.address, this.quantizer);
      this.address = address;
      this.quantizer = writer.quantizer;
    }
    return markLast([...payloads, finishPayload(bits)]);
  }

  private startPayload(picture: Picture, group: number): void {
    this.bits.truncate(0);
    writeHeader(this.bits, picture, this.writer.baseQuantizer);
    this.startGroup(group);
  }

  private startGroup(group: number): void {
    this.group = group;
    this.address = 0;
    this.quantizer = this.writer.baseQuantizer;
    writeGroupHeader(this.bits, group, this.quantizer);
  }
}

const groupOf = (macroblock: number): number => Math.floor(macroblock / MACROBLOCKS_PER_GOB);
