/** Open bitstream units, of which AV1 is made (AV1 specification, section 5.3). */

export const SEQUENCE_HEADER = 1;
export const TEMPORAL_DELIMITER = 2;
const FRAME_HEADER = 3;
export const TILE_GROUP = 4;
export const FRAME = 6;
export const TILE_LIST = 8;
export const PADDING = 15;

/** A frame has at most 4096 tiles, and hardly ever more than a few units. */
export const MAX_UNITS = 8192;

const FORBIDDEN = 0x80;
const HAS_EXTENSION = 0x04;
const HAS_SIZE = 0x02;
const MAX_LEB128_BYTES = 8;

export interface Obu {
  readonly type: number;
  /** The temporal and spatial IDs as their byte, if the unit belongs to one layer. */
  readonly extension: number | undefined;
  readonly body: Uint8Array;
}

export const spatialId = ({ extension = 0 }: Obu): number => (extension >> 3) & 3;

export const hasFrameHeader = ({ type }: Obu): boolean => type === FRAME || type === FRAME_HEADER;

/** These are neither sent over RTP nor heeded if they come. */
export const isLeftOut = ({ type }: Obu): boolean => type === TEMPORAL_DELIMITER || type === TILE_LIST;

/** The bytes behind a length at `at`, and where they end. That may be beyond the data, which cuts them short. */
export function readSized(data: Uint8Array, at: number): { bytes: Uint8Array; end: number } {
  let length = 0;
  for (let index = 0; index < MAX_LEB128_BYTES && at + index < data.length; index++) {
    length += (data[at + index] & 0x7f) * 2 ** (7 * index);
    const start = at + index + 1;
    if (data[at + index] < 0x80) return { bytes: data.subarray(start, start + length), end: start + length };
  }
  return { bytes: data.subarray(0, 0), end: Infinity };
}

export function leb128(value: number): number[] {
  return value < 0x80 ? [value] : [0x80 | (value & 0x7f), ...leb128(value >>> 7)];
}

/** The unit at the start of the data, and where it ends, as `readSized` has it. */
export function readObu(data: Uint8Array): (Obu & { readonly end: number }) | undefined {
  const headerBytes = data[0] & HAS_EXTENSION ? 2 : 1;
  if (data.length < headerBytes || data[0] & FORBIDDEN) return undefined;
  const { bytes, end } =
    data[0] & HAS_SIZE
      ? readSized(data, headerBytes)
      : { bytes: data.subarray(headerBytes), end: data.length };
  return { type: (data[0] >> 3) & 15, extension: headerBytes === 2 ? data[1] : undefined, body: bytes, end };
}

/** All the units of the data, unless one is broken or they are too many. One without a size takes the rest. */
export function readObus(data: Uint8Array): Obu[] | undefined {
  const obus: Obu[] = [];
  for (let at = 0; at < data.length; ) {
    const obu = readObu(data.subarray(at));
    if (!obu || at + obu.end > data.length || obus.length === MAX_UNITS) return undefined;
    obus.push(obu);
    at += obu.end;
  }
  return obus;
}

/** What goes before a unit's body: with its size for a decoder, without it for RTP. */
export function writeObuHeader({ type, extension, body }: Obu, { sized }: { sized: boolean }): Uint8Array {
  return Uint8Array.of(
    (type << 3) | (extension === undefined ? 0 : HAS_EXTENSION) | (sized ? HAS_SIZE : 0),
    ...(extension === undefined ? [] : [extension]),
    ...(sized ? leb128(body.length) : []),
  );
}
