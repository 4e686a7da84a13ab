/** MPEG-4 Visual (ISO/IEC 14496-2). A unit is what follows 00 00 01, and its first byte names it. */
import { BitReader } from '../shared/bits.ts';
import { declaredSize } from '../shared/picture-size.ts';
import type { Size } from '../types.ts';

/** Table 6-3. */
export const [SEQUENCE, USER_DATA, GROUP, PLANE] = [0xb0, 0xb2, 0xb3, 0xb6];
const OBJECT = 0xb5;
const [FIRST_LAYER, LAST_LAYER] = [0x20, 0x2f];

const EXTENDED_ASPECT = 15;
const BUFFER_PARAMETER_BITS = 79;
const RECTANGULAR = 0;
const INTRA = 0;

export const isLayer = (code: number): boolean => code >= FIRST_LAYER && code <= LAST_LAYER;

/** The headers that a decoder needs before any picture. */
export const isConfiguration = (code: number): boolean =>
  code <= LAST_LAYER || code === SEQUENCE || code === OBJECT;

export interface Layer {
  readonly size: Size;
  /** The rate of the clock that pictures count within each second. */
  readonly clockHz: number;
}

const clockBits = (clockHz: number): number => Math.max(32 - Math.clz32(clockHz - 1), 1);

/** Reads a video object layer's header (section 6.2.3) as far as its size. */
export function parseLayer(unit: Uint8Array): Layer | undefined {
  const bits = new BitReader(unit, 8);
  bits.skip(9); // random_accessible_vol, video_object_type_indication
  if (bits.flag()) bits.skip(7); // version, priority
  if (bits.read(4) === EXTENDED_ASPECT) bits.skip(16);
  if (bits.flag()) {
    bits.skip(3); // chroma_format, low_delay
    if (bits.flag()) bits.skip(BUFFER_PARAMETER_BITS);
  }
  if (bits.read(2) !== RECTANGULAR) return undefined;

  let markersAreSet = true;
  const afterMarker = (count: number): number => {
    markersAreSet &&= bits.flag();
    return bits.read(count);
  };
  const clockHz = afterMarker(16);
  if (afterMarker(1)) bits.skip(clockBits(clockHz)); // fixed_vop_time_increment
  const size = declaredSize(afterMarker(13), afterMarker(13));
  return markersAreSet && bits.flag() && clockHz > 0 && size ? { size, clockHz } : undefined;
}

export const isIntra = (plane: Uint8Array): boolean => plane[1] >> 6 === INTRA;

/** How far into its second a picture lies, from 0 to 1 (section 6.2.5). */
export function fractionOfSecond(plane: Uint8Array, { clockHz }: Layer): number {
  const bits = new BitReader(plane, 10);
  while (bits.flag()); // modulo_time_base
  bits.skip(1);
  return bits.read(clockBits(clockHz)) / clockHz;
}
