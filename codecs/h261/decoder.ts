import { unbundle } from '../shared/bundle.ts';
import { type Canvas, createCanvas } from '../shared/canvas.ts';
import { sameSize } from '../shared/picture-size.ts';
import type { Frame, Picture, PictureDecoder, Size } from '../types.ts';
import { INTRA } from './codes.ts';
import { gobNumbers, macroblockAt } from './layout.ts';
import type { MacroblockReader } from './macroblock-reader.ts';
import { type Fault, type StreamListener, StreamParser } from './parser.ts';
import { paintInter, paintIntra } from './reconstruct.ts';

/** Decodes all of H.261 but its still-image mode. What a lost packet held stays as it was. */
export class H261Decoder implements PictureDecoder, StreamListener {
  readonly counters = {
    'H261-Bad-PSC': 0,
    'H261-Bad-GOB': 0,
    'H261-Bad-Syntax': 0,
    'H261-Bad-fmt': 0,
    'H261-Fmt-change': 0,
    'H261-Bad-Header': 0,
  };
  private readonly parser = new StreamParser(this);
  private canvas: Canvas | undefined;
  private reference = new Uint8Array(0);
  private ticks: number | undefined;

  get detail(): string | undefined {
    return this.parser.quantizer === undefined ? undefined : `q=${this.parser.quantizer}`;
  }

  decode(frame: Frame): Picture | undefined {
    // A new time means a new picture, even if its header is lost.
    if (this.canvas && frame.ticks !== this.ticks) this.reference.set(this.canvas.data);
    this.ticks = frame.ticks;
    this.parser.parse(unbundle(frame.data));
    return this.canvas;
  }

  onPicture(size: Size): void {
    if (!this.canvas || !sameSize(this.canvas, size)) {
      if (this.canvas) this.counters['H261-Fmt-change']++;
      this.canvas = createCanvas(size, 'yuv420p');
      this.reference = new Uint8Array(this.canvas.data.length);
    }
    this.reference.set(this.canvas.data);
  }

  onMacroblock(gob: number, coded: MacroblockReader): void {
    const { canvas } = this;
    if (!canvas) return;
    if (!gobNumbers(canvas).includes(gob)) {
      this.counters['H261-Bad-fmt']++;
      return;
    }
    const macroblock = macroblockAt(canvas, gob, coded.address);
    if (coded.type & INTRA) paintIntra(canvas, macroblock, coded);
    else paintInter(canvas, macroblock, coded, this.reference);
  }

  onFault(fault: Fault): void {
    this.counters[`H261-${fault}`]++;
  }
}
