import { concatenate } from '../../rtp/bytes.ts';

/** MPEG's video standards all begin each unit of a stream with these bytes. */
export const START_CODE = Uint8Array.of(0, 0, 1);
export const START_CODE_BYTES = START_CODE.length;

/** Where the next start code begins, or -1. */
export function findStartCode(data: Uint8Array, from = 0): number {
  // Any byte but a zero rules out the next two as a start code's last, so most bytes are never read.
  for (let last = from + 2; last < data.length; last += data[last] === 0 ? 1 : START_CODE_BYTES) {
    if (data[last] === 1 && data[last - 1] === 0 && data[last - 2] === 0) return last - 2;
  }
  return -1;
}

/** Whether a start code lies at the offset, with or without one more zero in front. */
export function hasStartCodeAt(data: Uint8Array, at = 0): boolean {
  return data[at] === 0 && data[at + 1] === 0 && data[data[at + 2] === 0 ? at + 3 : at + 2] === 1;
}

/** What lies before the first start code, which may be nothing, and then what follows each. */
export function splitAtStartCodes(data: Uint8Array): Uint8Array[] {
  const parts: Uint8Array[] = [];
  let start = 0;
  for (let end = findStartCode(data); end >= 0; end = findStartCode(data, start)) {
    parts.push(data.subarray(start, end));
    start = end + START_CODE_BYTES;
  }
  parts.push(data.subarray(start));
  return parts;
}

export function joinWithStartCodes(units: readonly Uint8Array[]): Uint8Array {
  return concatenate(units.flatMap((unit) => [START_CODE, unit]));
}
