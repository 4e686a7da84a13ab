/** The picture layer of H.263 (section 5.1), in both its versions. */

import { BitReader, BitWriter } from '../shared/bits.ts';
import { CIF, declaredSize, QCIF } from '../shared/picture-size.ts';
import type { Size } from '../types.ts';

/** By source format. */
export const STANDARD_SIZES: readonly (Size | undefined)[] = [
  undefined,
  { width: 128, height: 96 },
  QCIF,
  CIF,
  { width: 704, height: 576 },
  { width: 1408, height: 1152 },
];
const CUSTOM_FORMAT = 6;
const EXTENDED_FORMAT = 7;

const PICTURE_START_CODE = 0x20;
export const PICTURE_START_BITS = 22;
const PREDICTED = 0b1000;
/** With no optional field. */
export const PLAIN_HEADER_BITS = 50;

/** What RFC 2190 repeats of a picture's header in each of its packets. */
export interface PictureType {
  readonly sourceFormat: number;
  /** Four bits: predicted, unrestricted vectors, arithmetic coding, advanced prediction. */
  readonly coding: number;
}

export interface PictureHeader {
  readonly sourceFormat: number;
  /** Intra, and with all that a new decoder must be told. */
  readonly key: boolean;
  /** The 1998 version need not repeat it in every picture. */
  readonly size: Size | undefined;
}

/** Whether a picture, a group of blocks or a slice starts at this byte. */
export function hasStartCode(data: Uint8Array, at = 0): boolean {
  return data[at] === 0 && data[at + 1] === 0 && data[at + 2] >= 0x80;
}

export function startsPicture(data: Uint8Array): boolean {
  return hasStartCode(data) && data[2] < 0x84;
}

/** Where the next start code on a byte boundary is, or else the data's end. */
export function nextStartCode(data: Uint8Array, from = 0): number {
  let at = data.indexOf(0, from);
  while (at >= 0 && !hasStartCode(data, at)) at = data.indexOf(0, at + 1);
  return at < 0 ? data.length : at;
}

export function readPictureHeader(data: Uint8Array): PictureHeader | undefined {
  const bits = new BitReader(data, PICTURE_START_BITS + 8);
  if (!startsPicture(data) || bits.read(2) !== 0b10) return undefined;
  bits.skip(3); // Split screen, document camera, freeze release.
  const sourceFormat = bits.read(3);
  const header =
    sourceFormat === EXTENDED_FORMAT ? readExtendedType(bits) : readPlainType(bits, sourceFormat);
  return bits.overrun ? undefined : header;
}

function readPlainType(bits: BitReader, sourceFormat: number): PictureHeader | undefined {
  const size = STANDARD_SIZES[sourceFormat];
  return size && { sourceFormat, key: !bits.flag(), size };
}

/** PLUSPTYPE and the custom picture format (sections 5.1.4 and 5.1.5). */
function readExtendedType(bits: BitReader): PictureHeader | undefined {
  const update = bits.read(3);
  if (update > 1) return undefined;
  const format = update ? bits.read(3) : undefined;
  if (update && (bits.read(15) & 0b1111) !== 0b1000) return undefined;
  const intra = bits.read(3) === 0;
  if ((bits.read(6) & 0b111) !== 0b001) return undefined;
  if (format === undefined) return { sourceFormat: EXTENDED_FORMAT, key: false, size: undefined };

  const size = format === CUSTOM_FORMAT ? readCustomSize(bits) : STANDARD_SIZES[format];
  return size && { sourceFormat: EXTENDED_FORMAT, key: intra, size };
}

function readCustomSize(bits: BitReader): Size | undefined {
  if (bits.flag()) bits.skip(2); // Which of four multiplexed streams.
  bits.skip(4); // Pixel aspect.
  const width = (bits.read(9) + 1) * 4;
  return bits.flag() ? declaredSize(width, bits.read(9) * 4) : undefined;
}

/** The type of a picture that uses no optional mode. */
export function baselineType({ sourceFormat, key }: PictureHeader): PictureType {
  return { sourceFormat, coding: key ? 0 : PREDICTED };
}

/** Stands in for a header that was lost. Its quantizer is never used, as each group has its own. */
export function writePictureHeader({ sourceFormat, coding }: PictureType): Uint8Array {
  const bits = new BitWriter();
  bits.write(PICTURE_START_CODE, PICTURE_START_BITS);
  bits.write(0, 8); // Temporal reference.
  bits.write(0b10000, 5);
  bits.write(sourceFormat, 3);
  bits.write(coding << 1, 5);
  bits.write(1, 5); // Quantizer.
  bits.write(0, 2);
  return bits.bytes();
}
