import { payloadLimit } from '../shared/block-sizes.ts';
import { markLast } from '../shared/payloads.ts';
import { type MacroblockCoder, SKIPPED } from '../shared/replenishment.ts';
import type { EncoderSettings, Payload, Picture } from '../types.ts';
import { CHROMA_BOOK, LUMA_BOOK } from './code-books.ts';
import { CELL_BYTES, FIRST_SKIP, HEADER_BYTES, headerOf, MAX_SKIP } from './payload.ts';

/** Finds a code book's nearest entry, and remembers the answer. */
class BookIndex {
  private readonly known = new Int16Array(256 * 256).fill(-1);

  constructor(private readonly book: Uint8Array) {}

  nearest(first: number, second: number): number {
    const pair = (first << 8) | second;
    if (this.known[pair] < 0) this.known[pair] = search(this.book, first, second, 1);
    return this.known[pair];
  }
}

/** The lowest index wins a tie. */
function search(book: Uint8Array, first: number, second: number, secondWeight: number): number {
  let best = 0;
  let least = Number.POSITIVE_INFINITY;
  for (let index = 0; index < 256; index++) {
    const distance = (book[2 * index] - first) ** 2 + secondWeight * (book[2 * index + 1] - second) ** 2;
    if (distance < least) {
      least = distance;
      best = index;
    }
  }
  return best;
}

export class CellbCoder implements MacroblockCoder {
  readonly backgroundCost = 1;
  private readonly luma = new BookIndex(LUMA_BOOK);
  private readonly chroma = new BookIndex(CHROMA_BOOK);
  /** A flat cell shows only the first shade of its entry. */
  private readonly flatLuma = Uint8Array.from({ length: 256 }, (_, shade) => search(LUMA_BOOK, shade, 0, 0));
  private readonly payload: Uint8Array;

  constructor(settings: EncoderSettings) {
    this.payload = new Uint8Array(payloadLimit(settings));
  }

  code(picture: Picture, grades: Uint8Array): Payload[] {
    const { payload } = this;
    const columns = picture.width >> 2;
    const payloads: Uint8Array[] = [];
    payload.set(headerOf(picture, 0));
    let at = HEADER_BYTES;
    let skipped = 0;
    for (let row = 0; row < picture.height >> 2; row++) {
      for (let column = 0; column < columns; column++) {
        if (grades[(row >> 2) * (columns >> 2) + (column >> 2)] === SKIPPED) {
          skipped++;
          continue;
        }
        if (at === HEADER_BYTES || at + Math.ceil(skipped / MAX_SKIP) + CELL_BYTES > payload.length) {
          if (at > HEADER_BYTES) payloads.push(payload.slice(0, at));
          payload.set(headerOf(picture, row * columns + column));
          at = HEADER_BYTES;
          skipped = 0;
        }
        for (; skipped > 0; skipped -= Math.min(skipped, MAX_SKIP)) {
          payload[at++] = FIRST_SKIP + Math.min(skipped, MAX_SKIP) - 1;
        }
        const start = 4 * (row * picture.width + column);
        this.writeLuma(picture, start, at);
        payload[at + 2] = this.chromaIndex(picture, start);
        at += CELL_BYTES;
      }
    }
    return markLast([...payloads, payload.slice(0, at)]);
  }

  /** Parts the samples at their mean. The part that holds the first sample has mask bit 0. */
  private writeLuma({ width, data }: Picture, start: number, at: number): void {
    const end = start + 4 * width;
    let total = 0;
    for (let line = start; line < end; line += width) {
      total += data[line] + data[line + 1] + data[line + 2] + data[line + 3];
    }
    const mean = total >> 4;
    const firstIsDark = (data[start] - mean) >>> 31;
    let mask = 0;
    let count = 0;
    let sum = 0;
    for (let line = start; line < end; line += width) {
      for (let x = 0; x < 4; x++) {
        const bit = ((data[line + x] - mean) >>> 31) ^ firstIsDark;
        mask = (mask << 1) | bit;
        count += bit;
        sum += bit * data[line + x];
      }
    }
    const { payload } = this;
    payload[at] = mask >> 8;
    payload[at + 1] = mask;
    payload[at + 3] =
      count === 0
        ? this.flatLuma[mean]
        : this.luma.nearest(((total - sum) / (16 - count)) | 0, (sum / count) | 0);
  }

  private chromaIndex({ width, height, data }: Picture, start: number): number {
    const planeBytes = (width * height) >> 1;
    let cb = 0;
    let cr = 0;
    for (let y = 0, line = width * height + (start >> 1); y < 4; y++, line += width >> 1) {
      cb += data[line] + data[line + 1];
      cr += data[line + planeBytes] + data[line + planeBytes + 1];
    }
    return this.chroma.nearest((cb + 4) >> 3, (cr + 4) >> 3);
  }
}
