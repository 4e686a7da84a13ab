import { concatenate } from '../../../rtp/bytes.ts';
import { findStartCode, START_CODE, splitAtStartCodes } from '../start-codes.ts';
import { isSet, type ReadUnit } from './types.ts';

const LONG_START_CODE = Uint8Array.of(0, 0, 0, 1);

/** The NAL units in a byte stream. The first needs no start code, so a bare unit gives itself. */
export function splitUnits(data: Uint8Array): Uint8Array[] {
  if (data.length > 0 && data[data.length - 1] !== 0 && findStartCode(data) < 0) return [data];
  return splitAtStartCodes(data)
    .map(withoutTrailingZeros)
    .filter((unit) => unit.length > 0);
}

/** One frame as a byte stream. Its first unit and parameter sets have the long start code (H.264 section B.1.2). */
export function joinUnits(units: readonly ReadUnit[]): Uint8Array {
  const parts: Uint8Array[] = [];
  for (const unit of units)
    parts.push(parts.length === 0 || isSet(unit) ? LONG_START_CODE : START_CODE, unit.data);
  return concatenate(parts);
}

function withoutTrailingZeros(data: Uint8Array): Uint8Array {
  let end = data.length;
  while (end > 0 && data[end - 1] === 0) end--;
  return data.subarray(0, end);
}
