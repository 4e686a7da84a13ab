/** MPEG-1 and MPEG-2 video (ITU-T H.262). A unit is what follows 00 00 01, and its first byte names it. */

import type { Count } from '../shared/counters.ts';
import { MAX_FRAME_PACKETS } from '../shared/frame-collector.ts';
import { declaredSize } from '../shared/picture-size.ts';
import { joinWithStartCodes, START_CODE_BYTES } from '../shared/start-codes.ts';
import { type Frame, MAX_FRAME_BYTES, type Size } from '../types.ts';

/** Tables 6-1 and 6-2. A slice's code is its row, from 1. */
const [PICTURE, LAST_SLICE, SEQUENCE, EXTENSION, GROUP] = [0x00, 0xaf, 0xb3, 0xb5, 0xb8];
const [SEQUENCE_EXTENSION, PICTURE_EXTENSION] = [1, 8];
const INTRA = 1;
const FRAME_STRUCTURE = 3;
const ROW_HEIGHT = 16;
const UNFINISHED_WAIT_MS = 500;

interface OpenFrame {
  units: Uint8Array[];
  bytes: number;
  /** From its first picture header; a frame without one cannot be decoded. */
  picture?: { readonly ticks: number; readonly intra: boolean };
  hasSequence: boolean;
  fields: number;
  /** Of the latest slice; 0 among headers. */
  row: number;
  intact: boolean;
}

const emptyFrame = (): OpenFrame => ({
  units: [],
  bytes: 0,
  hasSequence: false,
  fields: 0,
  row: 0,
  intact: true,
});

/** Gathers a picture, or a pair of fields, with the headers before it. */
export class Mpeg2FrameBuilder {
  private open = emptyFrame();
  /** MPEG-2 is MPEG-1 with extensions, and multiplexers give either the other's stream type. */
  private codec: 'mpeg1video' | 'mpeg2video' = 'mpeg2video';
  private size: Size | undefined;
  private usualLastRow = 0;
  private lostSinceUnit = false;
  private lostSinceFrame = false;

  constructor(
    private readonly onFrame: (frame: Frame) => void,
    private readonly count: Count,
  ) {}

  add(unit: Uint8Array, ticks: number): void {
    const [code] = unit;
    const isSlice = code !== PICTURE && code <= LAST_SLICE;
    const isSecondField = code === PICTURE && this.open.fields === 1;
    const begins = code === SEQUENCE || code === GROUP || (code === PICTURE && !isSecondField);
    if (this.lostSinceUnit) this.open.intact = false;
    // Slices that go back up the picture belong to one whose header was lost.
    if ((begins && this.open.picture) || (isSlice && code < this.open.row)) this.flush();
    if (begins && !this.open.intact) this.discard();
    this.lostSinceUnit = false;

    const frame = this.open;
    if (isSlice && !frame.picture) frame.intact = false;
    frame.row = isSlice ? code : 0;
    frame.bytes += START_CODE_BYTES + unit.length;
    frame.units.push(unit);
    this.readHeader(unit, ticks);
    if (frame.bytes > MAX_FRAME_BYTES || frame.units.length > MAX_FRAME_PACKETS) {
      this.count('Huge-Frame');
      this.discard();
    }
  }

  lose(): void {
    this.lostSinceUnit = true;
    if (!this.open.picture) this.lostSinceFrame = true;
  }

  /** MPEG-1 slices may span rows, so there the previous picture shows where the last begins. */
  endPacket(): void {
    const { row, fields } = this.open;
    const rows = (this.size?.height ?? Infinity) / ROW_HEIGHT / Math.max(fields, 1);
    if (
      row > 0 &&
      fields !== 1 &&
      (row >= rows || (this.codec === 'mpeg1video' && row === this.usualLastRow))
    ) {
      this.flush();
    }
  }

  waitMs(): number | undefined {
    return this.open.picture && UNFINISHED_WAIT_MS;
  }

  flush(): void {
    const { units, picture, hasSequence, row } = this.open;
    if (!picture) return;
    const intact = this.open.intact && !this.lostSinceUnit;
    const afterLoss = this.lostSinceFrame;
    if (intact) this.usualLastRow = row;
    else this.count('Damaged-Frame');
    this.open = emptyFrame();
    // What was lost at the end of this frame may have held others.
    this.lostSinceFrame = this.lostSinceUnit;
    const { codec, size } = this;
    const key = picture.intra && hasSequence;
    this.onFrame({
      codec,
      data: joinWithStartCodes(units),
      ticks: picture.ticks,
      key,
      intact,
      afterLoss,
      size,
    });
  }

  private discard(): void {
    this.open = emptyFrame();
    this.lostSinceFrame = true;
  }

  /** Sections 6.2.2 and 6.2.3. */
  private readHeader(unit: Uint8Array, ticks: number): void {
    const frame = this.open;
    if (unit[0] === SEQUENCE) {
      const size = declaredSize((unit[1] << 4) | (unit[2] >> 4), ((unit[2] & 0x0f) << 8) | unit[3]);
      frame.hasSequence = size !== undefined;
      this.size = size ?? this.size;
      this.codec = 'mpeg1video';
    } else if (unit[0] === PICTURE) {
      frame.picture ??= { ticks, intra: ((unit[2] >> 3) & 7) === INTRA };
    } else if (unit[0] === EXTENSION && unit[1] >> 4 === SEQUENCE_EXTENSION && this.size) {
      // Two more bits of each side.
      const high = ((unit[2] & 1) << 3) | (unit[3] >> 5);
      const { width, height } = this.size;
      this.size = {
        width: ((high >> 2) << 12) | (width & 0xfff),
        height: ((high & 3) << 12) | (height & 0xfff),
      };
    } else if (unit[0] === EXTENSION && unit[1] >> 4 === PICTURE_EXTENSION) {
      this.codec = 'mpeg2video';
      if ((unit[3] & 3) !== FRAME_STRUCTURE) frame.fields++;
    }
  }
}
