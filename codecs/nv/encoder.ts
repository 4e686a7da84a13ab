import { payloadLimit } from '../shared/block-sizes.ts';
import { createBlock } from '../shared/blocks.ts';
import { GREY } from '../shared/canvas.ts';
import { roundCoefficient } from '../shared/haar.ts';
import { markLast } from '../shared/payloads.ts';
import { BACKGROUND, type MacroblockCoder, SKIPPED } from '../shared/replenishment.ts';
import type { EncoderSettings, Payload, Picture } from '../types.ts';
import { HEADER_BYTES, headerOf, STRIP_HEADER_BYTES, VALUES_PER_BLOCK, writeBlock } from './payload.ts';
import type { ArrayCoding, NvTransform } from './transforms.ts';

/** No value is larger. */
const WIDEST_DEAD_ZONE = 128;

export class NvCoder implements MacroblockCoder {
  readonly backgroundCost = 3;
  private readonly deadZone: number;
  private readonly block = createBlock();
  private readonly values = new Int8Array(VALUES_PER_BLOCK);
  private readonly coded = new Uint8Array(2 * VALUES_PER_BLOCK);
  private readonly payload: Uint8Array;

  constructor(
    settings: EncoderSettings,
    private readonly transform: NvTransform,
  ) {
    this.deadZone = Math.floor((100 - settings.quality) / 10);
    this.payload = new Uint8Array(payloadLimit(settings));
    this.payload.set(headerOf(settings, transform));
  }

  code(picture: Picture, grades: Uint8Array): Payload[] {
    const { payload, coded } = this;
    const columns = picture.width >> 3;
    const payloads: Uint8Array[] = [];
    let at = HEADER_BYTES;
    for (let row = 0; row < picture.height >> 3; row++) {
      /** Where the open strip's count is, or 0. */
      let strip = 0;
      for (let column = 0; column < columns; column++) {
        const grade = grades[(row >> 1) * (columns >> 1) + (column >> 1)];
        if (grade === SKIPPED) {
          strip = 0;
          continue;
        }
        const length = this.codeBlock(picture, column, row, grade === BACKGROUND ? 0 : this.deadZone);
        if (at + length + (strip ? 0 : STRIP_HEADER_BYTES) > payload.length) {
          payloads.push(payload.slice(0, at));
          at = HEADER_BYTES;
          strip = 0;
        }
        if (!strip) {
          strip = at;
          payload[at++] = 0;
          payload[at++] = column;
          payload[at++] = row;
        }
        payload[strip]++;
        for (let index = 0; index < length; index++) payload[at++] = coded[index];
      }
    }
    return markLast([...payloads, payload.slice(0, at)]);
  }

  /** Gives the block's length. One that would not fit in a payload gets a wider dead zone. */
  private codeBlock(picture: Picture, column: number, row: number, deadZone: number): number {
    const { block, transform } = this;
    const { width, height, data } = picture;
    const start = row * 8 * width + column * 8;
    for (let index = 0, line = start; index < 64; line += width) {
      for (let x = 0; x < 8; x++) block[index++] = data[line + x] - GREY;
    }
    this.quantize(transform.luma, 0, deadZone);

    const planeBytes = (width * height) >> 1;
    for (let index = 0, line = width * height + (start >> 1); index < 64; index += 8, line += width >> 1) {
      for (let x = 0; x < 4; x++) {
        block[index + x] = data[line + x] - GREY;
        block[index + 4 + x] = data[line + planeBytes + x] - GREY;
      }
    }
    this.quantize(transform.chroma, 64, 2 * deadZone);

    const length = writeBlock(this.values, this.coded);
    const fits = HEADER_BYTES + STRIP_HEADER_BYTES + length <= this.payload.length;
    return fits || deadZone >= WIDEST_DEAD_ZONE
      ? length
      : this.codeBlock(picture, column, row, 2 * deadZone + 1);
  }

  private quantize({ forward, places, scale }: ArrayCoding, firstValue: number, deadZone: number): void {
    const { block, values } = this;
    forward(block);
    const factor = 1 / scale;
    for (let index = 0; index < 64; index++) {
      const value = roundCoefficient(block[places[index]] * factor);
      // The four lowest frequencies, at 0, 1, 8 and 9, are always kept.
      values[firstValue + index] = Math.abs(value) > deadZone || (index & ~9) === 0 ? value : 0;
    }
  }
}
