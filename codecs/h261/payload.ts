/** The payload header of RFC 4587 section 4.1. */
import { BitReader } from '../shared/bits.ts';
import { CIF, QCIF } from '../shared/picture-size.ts';
import type { Size } from '../types.ts';
import { CIF_FLAG, START_CODE } from './layout.ts';

export const HEADER_BYTES = 4;
/** The header's I and V bits. */
export const STREAM_FLAGS = 0b11;
const INTRA_ONLY = 0b10;

/** What a decoder needs in order to start inside a GOB. */
export interface GobState {
  readonly gob: number;
  /** Of the last macroblock before the payload. */
  readonly address: number;
  readonly quantizer: number;
  readonly vectorX: number;
  readonly vectorY: number;
}

/** The payload's share of the bit stream. */
export function streamBits(payload: Uint8Array): BitReader {
  const skippedFirst = payload[0] >> 5;
  const skippedLast = (payload[0] >> 2) & 7;
  return new BitReader(payload, HEADER_BYTES * 8 + skippedFirst, payload.length * 8 - skippedLast);
}

/** vic 2.7 has MBAP before GOBN, which is `swapped`. */
export function readState(payload: Uint8Array, swapped: boolean): GobState {
  const fields = (payload[1] << 16) | (payload[2] << 8) | payload[3];
  return {
    gob: swapped ? (fields >> 15) & 15 : fields >> 20,
    address: (swapped ? fields >> 19 : (fields >> 15) & 31) + 1,
    quantizer: (fields >> 10) & 31,
    vectorX: (fields << 22) >> 27,
    vectorY: (fields << 27) >> 27,
  };
}

/** The size, if the payload starts with a picture header. */
export function sizeOf(payload: Uint8Array): Size | undefined {
  const bits = streamBits(payload);
  if (bits.read(20) !== START_CODE << 4) return undefined;
  const size = readPictureSize(bits);
  return bits.overrun ? undefined : size;
}

/** Reads TR and PTYPE. The original leaves the still-image flag on, so only the size is heeded. */
export function readPictureSize(bits: BitReader): Size {
  bits.skip(5);
  return bits.read(6) & CIF_FLAG ? CIF : QCIF;
}

/** A place in an intra-only stream where a payload starts. It has no state at a picture or GOB header. */
export interface Cut {
  readonly position: number;
  readonly state?: Pick<GobState, 'gob' | 'address' | 'quantizer'>;
}

/** The payload from a cut up to the bit at `end`. Neighbours share the byte between them. */
export function cutPayload(stream: Uint8Array, { position, state }: Cut, end: number): Uint8Array {
  const bytes = stream.subarray(position >> 3, (end + 7) >> 3);
  const fields = state ? (state.gob << 20) | ((state.address - 1) << 15) | (state.quantizer << 10) : 0;
  const payload = new Uint8Array(HEADER_BYTES + bytes.length);
  payload.set([((position & 7) << 5) | ((-end & 7) << 2) | INTRA_ONLY, fields >> 16, fields >> 8]);
  payload.set(bytes, HEADER_BYTES);
  return payload;
}
