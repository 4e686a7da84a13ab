import { concatenate } from '../../rtp/bytes.ts';
import { BitWriter } from '../shared/bits.ts';
import { createBlock, loadBlock } from '../shared/blocks.ts';
import { forwardDct, ZIGZAG } from '../shared/dct.ts';
import type { EncodedFrame, Picture, PictureEncoder, Size } from '../types.ts';
import { MARKER, TRAILER, writeHeaders } from './jfif.ts';
import {
  END_OF_BLOCK,
  HUFFMAN_TABLES,
  type HuffmanTable,
  MAX_AC_BITS,
  quantizationTables,
  SIXTEEN_ZEROS,
} from './tables.ts';

const MAX_LEVEL = (1 << MAX_AC_BITS) - 1;
/** Our pictures have video range and JPEG has full range: the gain between them, and the sample that becomes 128. */
const RANGES = [
  { gain: 255 / 219, middle: 16 + (128 * 219) / 255 },
  { gain: 255 / 224, middle: 128 },
];
const LUMA = 0;
const CHROMA = 1;

/**
 * Baseline JPEG in 4:2:2 with exactly the tables that Q stands for. libavcodec cannot make that: it
 * fixes the DC step at 8, whatever matrix it is given. The size is a multiple of 16 by 8.
 */
export class JpegEncoder implements PictureEncoder {
  private readonly headers: Uint8Array;

  constructor(
    private readonly size: Size,
    private readonly q: number,
  ) {
    const tables = quantizationTables(q);
    this.headers = writeHeaders({ size, chroma: '4:2:2', tables, restartInterval: 0, isField: false });
  }

  encode({ data }: Picture): EncodedFrame {
    const { width, height } = this.size;
    const bits = new BitWriter();
    const lumaBytes = width * height;
    const luma = new PlaneWriter(bits, data, width, LUMA, this.q);
    const cb = new PlaneWriter(bits, data.subarray(lumaBytes), width / 2, CHROMA, this.q);
    const cr = new PlaneWriter(bits, data.subarray(lumaBytes * 1.5), width / 2, CHROMA, this.q);
    for (let y = 0; y < height; y += 8) {
      for (let x = 0; x < width; x += 16) {
        luma.writeBlock(x, y);
        luma.writeBlock(x + 8, y);
        cb.writeBlock(x / 2, y);
        cr.writeBlock(x / 2, y);
      }
    }
    bits.write(0xff, -bits.position & 7);
    return { data: concatenate([this.headers, stuffed(bits.bytes()), TRAILER]), key: true, size: this.size };
  }
}

/** By symbol, its code (JPEG annex C). */
function assignCodes({ counts, symbols }: HuffmanTable): { codes: Uint16Array; lengths: Uint8Array } {
  const codes = new Uint16Array(256);
  const lengths = new Uint8Array(256);
  let code = 0;
  let next = 0;
  for (const [index, count] of counts.entries()) {
    for (const symbol of symbols.slice(next, next + count)) {
      codes[symbol] = code++;
      lengths[symbol] = index + 1;
    }
    next += count;
    code <<= 1;
  }
  return { codes, lengths };
}

type Codes = ReturnType<typeof assignCodes>;
const CODES = HUFFMAN_TABLES.map(({ dc, ac }) => ({ dc: assignCodes(dc), ac: assignCodes(ac) }));

class PlaneWriter {
  private readonly block = createBlock();
  /** What turns each coefficient into its level, in zigzag order. */
  private readonly scales: Float64Array;
  private previousDc = 0;

  constructor(
    private readonly bits: BitWriter,
    private readonly samples: Uint8Array,
    private readonly stride: number,
    private readonly kind: typeof LUMA | typeof CHROMA,
    q: number,
  ) {
    this.scales = Float64Array.from(quantizationTables(q)[kind], (step) => RANGES[kind].gain / step);
  }

  writeBlock(x: number, y: number): void {
    const { block, scales } = this;
    const { dc, ac } = CODES[this.kind];
    loadBlock(block, this.samples, y * this.stride + x, this.stride);
    forwardDct(block);

    const dcLevel = levelOf((block[0] - 8 * RANGES[this.kind].middle) * scales[0]);
    this.write(dc, 0, dcLevel - this.previousDc);
    this.previousDc = dcLevel;

    let zeros = 0;
    for (let index = 1; index < 64; index++) {
      const scaled = block[ZIGZAG[index]] * scales[index];
      if (Math.abs(scaled) <= 0.5) {
        zeros++;
        continue;
      }
      for (; zeros >= 16; zeros -= 16) this.write(ac, SIXTEEN_ZEROS, 0);
      this.write(ac, zeros << 4, levelOf(scaled));
      zeros = 0;
    }
    if (zeros > 0) this.write(ac, END_OF_BLOCK, 0);
  }

  /** The symbol, with the level's number of bits added to it, and then those bits (JPEG section F.1.2). */
  private write({ codes, lengths }: Codes, symbol: number, level: number): void {
    const levelBits = 32 - Math.clz32(Math.abs(level));
    this.bits.write(codes[symbol | levelBits], lengths[symbol | levelBits]);
    this.bits.write(level < 0 ? level - 1 : level, levelBits);
  }
}

function levelOf(scaled: number): number {
  return Math.max(-MAX_LEVEL, Math.min(MAX_LEVEL, Math.round(scaled))) | 0;
}

/** With a zero after each byte that would read as a marker. */
function stuffed(scan: Uint8Array): Uint8Array {
  const result = new Uint8Array(2 * scan.length);
  let length = 0;
  for (const byte of scan) {
    result[length] = byte;
    length += byte === MARKER ? 2 : 1;
  }
  return result.subarray(0, length);
}
