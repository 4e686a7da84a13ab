import { hasRecoveryPoint, RbspReader } from '../shared/nal/rbsp.ts';
import type { Slice, Unit, UnitReader } from '../shared/nal/types.ts';
import { MAX_SPS_ID, parseSps, type Sps } from './sps.ts';

export const HEADER_BYTES = 2;
const FORBIDDEN_BIT = 0x80;

/** H.265 table 7-1. */
const [LAST_PLAIN_SLICE, FIRST_RANDOM_ACCESS, LAST_RANDOM_ACCESS] = [9, 16, 21];
const [VPS, SPS, PPS, DELIMITER, PREFIX_SEI] = [32, 33, 34, 35, 39];
/** The ends of a sequence and a stream, filler, the suffix SEI, and the two that Dolby Vision takes. */
const SUFFIXES = [36, 37, 38, 40, 62, 63];

const MAX_PPS_ID = 63;
const INTRA_SLICE_TYPE = 2;
/** The fields that we read lie within this much of a slice. */
const SLICE_HEADER_BYTES = 12;

interface Pps {
  readonly spsId: number;
  readonly hasDependentSlices: boolean;
  readonly extraHeaderBits: number;
}

/** The fields of a NAL unit header, which payload headers share (RFC 7798 section 1.1.4). */
export const typeOf = (header: Uint8Array): number => (header[0] >> 1) & 0x3f;
const layerOf = (header: Uint8Array): number => ((header[0] & 1) << 5) | (header[1] >> 3);
export const temporalIdOf = (header: Uint8Array): number => (header[1] & 7) - 1;

export function hasValidHeader(data: Uint8Array): boolean {
  return data.length >= HEADER_BYTES && !(data[0] & FORBIDDEN_BIT) && temporalIdOf(data) >= 0;
}

export function headerWithType(header: Uint8Array, type: number): number[] {
  return [(header[0] & 1) | (type << 1), header[1]];
}

export class H265UnitReader implements UnitReader {
  readonly codec = 'hevc';
  private readonly spsById = new Map<number, Sps>();
  private readonly ppsById = new Map<number, Pps>();

  read(data: Uint8Array): Unit | undefined {
    if (!hasValidHeader(data)) return undefined;
    // Higher layers, such as a second view, belong to the base layer's frame. Only that is decoded.
    if (layerOf(data) > 0) return this.spsById.size > 0 ? { kind: 'suffix' } : undefined;
    const type = typeOf(data);
    const body = data.subarray(HEADER_BYTES);
    const randomAccess = type >= FIRST_RANDOM_ACCESS && type <= LAST_RANDOM_ACCESS;
    if (randomAccess || type <= LAST_PLAIN_SLICE) return this.readSlice(body, randomAccess);
    switch (type) {
      case VPS:
        return readVps(body);
      case SPS:
        return this.readSps(body);
      case PPS:
        return this.readPps(body);
      case DELIMITER:
        return { kind: 'delimiter' };
      case PREFIX_SEI:
        return { kind: hasRecoveryPoint(body) ? 'recovery-point' : 'prefix' };
      default:
        return SUFFIXES.includes(type) ? { kind: 'suffix' } : undefined;
    }
  }

  private readSps(body: Uint8Array): Unit | undefined {
    const sps = parseSps(body);
    if (!sps) return undefined;
    this.spsById.set(sps.id, sps);
    return { kind: 'sequence-set', slot: (SPS << 8) | sps.id };
  }

  /** Section 7.3.2.3. */
  private readPps(body: Uint8Array): Unit | undefined {
    const bits = new RbspReader(body);
    const id = bits.unsigned(MAX_PPS_ID);
    const spsId = bits.unsigned(MAX_SPS_ID);
    const hasDependentSlices = bits.flag();
    bits.skip(1); // output_flag_present_flag
    const extraHeaderBits = bits.read(3);
    if (!bits.valid) return undefined;
    this.ppsById.set(id, { spsId, hasDependentSlices, extraHeaderBits });
    return { kind: 'other-set', slot: (PPS << 8) | id };
  }

  /** Section 7.3.6.1. */
  private readSlice(body: Uint8Array, randomAccess: boolean): Slice | undefined {
    const bits = new RbspReader(body.subarray(0, SLICE_HEADER_BYTES));
    const isFirst = bits.flag();
    if (randomAccess) bits.skip(1); // no_output_of_prior_pics_flag
    const pps = this.ppsById.get(bits.unsigned(MAX_PPS_ID));
    const sps = pps && this.spsById.get(pps.spsId);
    let address = isFirst ? 0 : undefined;
    let intra = randomAccess;
    if (pps && sps) {
      const isDependent = !isFirst && pps.hasDependentSlices && bits.flag();
      address ??= bits.read(sps.addressBits) || undefined;
      bits.skip(isDependent ? 0 : pps.extraHeaderBits);
      // A dependent segment is of the type of the one before, which has had its say.
      intra = isDependent || bits.unsigned(2) === INTRA_SLICE_TYPE;
    }
    return bits.valid ? { kind: 'slice', address, intra, randomAccess, size: sps?.size } : undefined;
  }
}

/** Section 7.3.2.1: the id, and later 16 reserved ones. */
function readVps(body: Uint8Array): Unit | undefined {
  if (body[2] !== 0xff || body[3] !== 0xff) return undefined;
  return { kind: 'other-set', slot: (VPS << 8) | (body[0] >> 4) };
}
