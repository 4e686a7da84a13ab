import { MAX_ADDRESS_STEP, MAX_ADDRESS_STEP_BITS, writeAddressStep } from '../shared/address-step.ts';
import { BitWriter } from '../shared/bits.ts';
import { payloadLimit } from '../shared/block-sizes.ts';
import { markLast } from '../shared/payloads.ts';
import { type MacroblockCoder, SKIPPED } from '../shared/replenishment.ts';
import type { EncoderSettings, Payload, Picture, Size } from '../types.ts';
import { MacroblockWriter } from './macroblock-writer.ts';
import { buildPayload, HEADER_BYTES, type Layout, MAX_LAYERS, writePreamble } from './payload.ts';

/**
 * By the number of layers. Unlike the original's, ours have every frame, in colour, on layer 0, so a
 * receiver of few layers sees a soft picture and no stale blocks. Up to five layers add up to the
 * original's best quality; more go beyond it.
 */
const LAYOUTS: readonly Layout[] = [
  { low: [0, 0, 0, 0], detail: [0], chroma: [0, 0] },
  { low: [0, 0, 1, 1], detail: [1], chroma: [0, 1] },
  { low: [0, 1, 1, 2], detail: [2], chroma: [0, 1] },
  { low: [0, 1, 2, 3], detail: [2], chroma: [0, 1] },
  { low: [0, 1, 3, 4], detail: [2], chroma: [0, 2] },
  { low: [0, 1, 3, 4], detail: [2], chroma: [0, 2, 5] },
  { low: [0, 1, 3, 4], detail: [2, 6], chroma: [0, 2, 5] },
  { low: [0, 1, 3, 4], detail: [2, 6, 7], chroma: [0, 2, 5] },
];

/** The original has room for no more of one frame. */
const MAX_PAYLOADS_PER_LAYER = 128;
/** No coefficient is as large. */
const MAX_MAGNITUDE = 2048;
const raise = (least: number): number => Math.max(8, 2 * least);

/** The payloads of one layer of a frame. */
class LayerWriter {
  readonly payloads: Uint8Array[] = [];
  readonly bits = new BitWriter();
  first = 0;
  last = 0;

  constructor(
    private readonly size: Size,
    private readonly isLead: boolean,
  ) {}

  get isOpen(): boolean {
    return this.bits.position > 0;
  }

  close(): void {
    const { isLead, first, last } = this;
    this.payloads.push(buildPayload(this.size, { isLead, first, last }, this.bits));
    this.bits.truncate(0);
  }
}

export class PvhCoder implements MacroblockCoder {
  readonly backgroundCost = 1;
  private readonly layout: Layout;
  private readonly writer: MacroblockWriter;
  private readonly payloadBits: number;
  /** What a macroblock may take in one layer, so that it fits behind a preamble. */
  private readonly macroblockBits: number;

  constructor(settings: EncoderSettings) {
    const layers = Math.min(settings.layers, MAX_LAYERS);
    this.layout = LAYOUTS[layers - 1];
    this.writer = new MacroblockWriter(this.layout, layers);
    this.payloadBits = (payloadLimit(settings) - HEADER_BYTES) * 8;
    const preamble = new BitWriter();
    const pointers = this.writer.layers.slice(1).map((_, index) => ({ layer: index + 1, position: 0 }));
    writePreamble(preamble, { pointers, layout: this.layout });
    this.macroblockBits = this.payloadBits - preamble.position;
  }

  code(picture: Picture, grades: Uint8Array): Payload[] {
    let layers = this.codeLayers(picture, grades, 0);
    const overflows = (payloads: Uint8Array[]) => payloads.length > MAX_PAYLOADS_PER_LAYER;
    for (let least = raise(0); layers.some(overflows) && least <= MAX_MAGNITUDE; least = raise(least)) {
      layers = this.codeLayers(picture, grades, least);
    }
    // From the top down, so that the marker leaves last.
    const [leads, ...followers] = layers;
    return [
      ...followers
        .map((payloads, index) => payloads.map((data) => ({ data, marker: false, layer: index + 1 })))
        .reverse()
        .flat(),
      ...markLast(leads),
    ];
  }

  /** Gives each layer's payloads, leaving out magnitudes below `least`. */
  private codeLayers(picture: Picture, grades: Uint8Array, least: number): Uint8Array[][] {
    const layers = this.writer.layers.map((_, layer) => new LayerWriter(picture, layer === 0));
    for (let macroblock = 0; macroblock < grades.length; macroblock++) {
      if (grades[macroblock] === SKIPPED) continue;
      this.codeToFit(picture, macroblock, least);
      this.append(layers, macroblock);
    }
    // A frame in which nothing is sent is one empty lead payload.
    for (const layer of layers) {
      if (layer.isOpen || layer === layers[0]) layer.close();
    }
    return layers.map(({ payloads }) => payloads);
  }

  private codeToFit(picture: Picture, macroblock: number, least: number): void {
    this.writer.code(picture, macroblock, least);
    if (least < MAX_MAGNITUDE && this.writer.layers.some((bits) => bits.position > this.macroblockBits)) {
      this.codeToFit(picture, macroblock, raise(least));
    }
  }

  private append(layers: readonly LayerWriter[], macroblock: number): void {
    const coded = this.writer.layers;
    const lead = layers[0];
    const step = macroblock - lead.last;
    if (lead.isOpen && step > MAX_ADDRESS_STEP) lead.close();
    for (let index = 0; index < layers.length; index++) {
      const layer = layers[index];
      const length = coded[index].position + (layer === lead ? MAX_ADDRESS_STEP_BITS : 0);
      if (layer.isOpen && layer.bits.position + length > this.payloadBits) layer.close();
      if (!layer.isOpen) layer.first = macroblock;
      layer.last = macroblock;
    }

    if (lead.isOpen) {
      writeAddressStep(lead.bits, step);
    } else {
      const pointers = layers.map(({ bits }, layer) => ({ layer, position: bits.position })).slice(1);
      writePreamble(lead.bits, { pointers, layout: this.layout });
    }
    for (let index = 0; index < layers.length; index++) layers[index].bits.append(coded[index].reader());
  }
}
