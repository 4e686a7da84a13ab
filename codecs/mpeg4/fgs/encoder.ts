import { RTP_HEADER_BYTES } from '../../../rtp/packet.ts';
import { createBlock } from '../../shared/blocks.ts';
import { bundle } from '../../shared/bundle.ts';
import { forwardDct, ZIGZAG } from '../../shared/dct.ts';
import { markLast } from '../../shared/payloads.ts';
import type { EncoderSettings, EnhancementEncoder, Payload } from '../../types.ts';
import { BIT_PLANES, type BlockPlace, blocksOf } from './layout.ts';
import { HEADER_BYTES, PayloadWriter } from './payload.ts';

/** Only the base layer predicts, so its bits do the most good. It gets at least this much of the rate. */
const MIN_BASE_SHARE = 1 / 3;

export function baseKbps({ kbps, layers }: EncoderSettings): number {
  return kbps * Math.max(1 / layers, MIN_BASE_SHARE);
}

/** The sizes of one upper layer's payloads, which are the same in every frame. */
function payloadSizes(settings: EncoderSettings): number[] {
  const { kbps, fps, layers, maxPayloadBytes } = settings;
  const layerKbps = (kbps - baseKbps(settings)) / (layers - 1);
  // The rate allows for the headers of full packets, but each layer adds one that is not full.
  const bytes = Math.max((layerKbps * 1000) / 8 / fps - RTP_HEADER_BYTES, HEADER_BYTES);
  const count = Math.ceil(bytes / maxPayloadBytes);
  return new Array(count).fill(Math.floor(bytes / count));
}

/** Codes what the base picture lacks, the highest bit plane first, until each layer has spent its share. */
export class FgsEncoder implements EnhancementEncoder {
  private readonly blocks: BlockPlace[];
  private readonly block = createBlock();
  /** In the order of a bit plane: the lowest frequency of every block, then the next. */
  private readonly coefficients: Int16Array;
  private readonly payloadSizes: number[];
  /** How much of the string of bits has been sent. */
  private sent = 0;

  constructor(private readonly settings: EncoderSettings) {
    this.blocks = blocksOf(settings);
    this.coefficients = new Int16Array(64 * this.blocks.length);
    this.payloadSizes = payloadSizes(settings);
  }

  encode(original: Uint8Array, base: Uint8Array): Uint8Array {
    const emptyPlanes = Math.clz32(this.transform(original, base)) - (32 - BIT_PLANES);
    this.sent = emptyPlanes * this.coefficients.length;
    const payloads: Payload[] = [];
    for (let layer = 1; layer < this.settings.layers; layer++) {
      const filled = this.payloadSizes.map((maxBytes) => this.nextPayload(maxBytes));
      // A layer with nothing to add still ends the frame, or receivers would wait for it.
      const wanted = filled.filter((data, index) => index === 0 || data.length > HEADER_BYTES);
      payloads.push(...markLast(wanted).map((payload) => ({ ...payload, layer })));
    }
    return bundle(payloads);
  }

  /** Gives the bits that any magnitude has. */
  private transform(original: Uint8Array, base: Uint8Array): number {
    const { blocks, block, coefficients } = this;
    let usedBits = 0;
    for (let index = 0; index < blocks.length; index++) {
      const { at, stride, columns, rows } = blocks[index];
      if (columns < 8 || rows < 8) block.fill(0);
      for (let y = 0, line = at; y < rows; y++, line += stride) {
        for (let x = 0; x < columns; x++) block[8 * y + x] = original[line + x] - base[line + x];
      }
      forwardDct(block);
      for (let frequency = 0, to = index; frequency < 64; frequency++, to += blocks.length) {
        const coefficient = block[ZIGZAG[frequency]] | 0;
        coefficients[to] = coefficient;
        usedBits |= Math.abs(coefficient);
      }
    }
    return usedBits;
  }

  private nextPayload(maxBytes: number): Uint8Array {
    const { coefficients } = this;
    const { length } = coefficients;
    const writer = new PayloadWriter(this.sent, maxBytes);
    for (let planesSent = Math.floor(this.sent / length); planesSent < BIT_PLANES; planesSent++) {
      const planeStart = planesSent * length;
      const bit = 1 << (BIT_PLANES - 1 - planesSent);
      for (let at = this.sent - planeStart; at < length; at++) {
        const coefficient = coefficients[at];
        if ((Math.abs(coefficient) & bit) === 0 || writer.add(planeStart + at, coefficient < 0)) continue;
        this.sent = planeStart + at;
        return writer.bytes();
      }
      this.sent = planeStart + length;
    }
    return writer.bytes();
  }
}
