/**
 * The headers of PVH. A frame's lowest layer has lead payloads, which say how the passes are spread
 * over the layers and hold the addresses. The other layers have followers, which hold only passes.
 */
import { readUint16 } from '../../rtp/bytes.ts';
import { BitReader, type BitWriter } from '../shared/bits.ts';
import { sizeReaders } from '../shared/block-sizes.ts';
import type { Size } from '../types.ts';

export const MAX_LAYERS = 8;
export const HEADER_BYTES = 10;

export interface Header {
  readonly isLead: boolean;
  /** The range of macroblocks that have bits here. */
  readonly first: number;
  readonly last: number;
  /** All that follows the header. */
  readonly bits: BitReader;
}

export const { sizeOf, oversizeOf } = sizeReaders(16, (payload) =>
  payload.length < HEADER_BYTES ? undefined : { width: payload[1] * 8, height: payload[2] * 8 },
);

export function readHeader(payload: Uint8Array): Header {
  const stream = payload.subarray(HEADER_BYTES);
  return {
    isLead: payload[4] !== 0,
    first: readUint16(payload, 6),
    last: readUint16(payload, 8),
    bits: new BitReader(stream, 0, stream.length * 8 - (payload[3] & 7)),
  };
}

export function buildPayload(
  { width, height }: Size,
  { isLead, first, last }: Omit<Header, 'bits'>,
  bits: BitWriter,
): Uint8Array {
  const stream = bits.bytes();
  const payload = new Uint8Array(HEADER_BYTES + stream.length);
  payload.set([
    0,
    width / 8,
    height / 8,
    -bits.position & 7,
    Number(isLead),
    0,
    first >> 8,
    first,
    last >> 8,
    last,
  ]);
  payload.set(stream, HEADER_BYTES);
  return payload;
}

/** Where a lead payload's first macroblock starts in another layer, within the follower that has it. */
export interface Pointer {
  readonly layer: number;
  readonly position: number;
}

/** For each part of a macroblock, the layer of its coarse pass and of each refinement. It may have none. */
export interface Layout {
  readonly low: readonly number[];
  readonly detail: readonly number[];
  readonly chroma: readonly number[];
}

/** The lowest bit plane that a coarse pass holds. Each refinement adds the next below. */
export const COARSE_PLANES = { low: 5, detail: 4, chroma: 5 } as const;
const PARTS = ['low', 'detail', 'chroma'] as const;

/** What a lead payload has before its macroblocks. */
export interface Preamble {
  readonly pointers: readonly Pointer[];
  readonly layout: Layout;
}

export function readPreamble(bits: BitReader, leadLayer: number): Preamble | undefined {
  const pointers: Pointer[] = [];
  const layers = [leadLayer];
  while (bits.flag()) {
    const layer = bits.read(4);
    if (layer <= layers[layers.length - 1]) return undefined;
    layers.push(layer);
    pointers.push({ layer, position: bits.read(16) });
  }
  const [low, detail, chroma] = PARTS.map((part) => readPasses(bits, layers, COARSE_PLANES[part]));
  if (low?.[0] !== leadLayer || !detail || !chroma || bits.overrun) return undefined;
  return { pointers, layout: { low, detail, chroma } };
}

function readPasses(bits: BitReader, layers: readonly number[], coarsePlane: number): number[] | undefined {
  let index = 0;
  while (index < layers.length && !bits.flag()) index++;
  if (index === layers.length) return [];
  if (bits.read(3) !== coarsePlane) return undefined;
  const passes = [layers[index]];
  for (const layer of layers.slice(index)) {
    for (let count = bits.read(3); count > 0; count--) passes.push(layer);
  }
  // No plane lies below 0.
  return passes.length <= coarsePlane + 1 ? passes : undefined;
}

/** For a frame that has layer 0 as its lead, and a pointer to each layer above. */
export function writePreamble(bits: BitWriter, { pointers, layout }: Preamble): void {
  for (const { layer, position } of pointers) bits.write((1 << 20) | (layer << 16) | position, 21);
  bits.write(0, 1);
  for (const part of PARTS) {
    const [coarse, ...refinements] = layout[part];
    bits.write(1, coarse + 1);
    bits.write(COARSE_PLANES[part], 3);
    for (let layer = coarse; layer <= pointers.length; layer++) {
      bits.write(refinements.filter((other) => other === layer).length, 3);
    }
  }
}
