import { BitReader } from '../bits.ts';

const SEI_RECOVERY_POINT = 6;
const MAX_GOLOMB_ZEROS = 31;

/** Takes out the bytes that keep a NAL unit free of start codes (H.264 section 7.4.1). */
function unescaped(data: Uint8Array): Uint8Array {
  for (let first = 2; first < data.length; first++) {
    if (isEscape(data, first)) return data.filter((_, at) => !isEscape(data, at));
  }
  return data;
}

const isEscape = (data: Uint8Array, at: number): boolean =>
  data[at] === 3 && data[at - 1] === 0 && data[at - 2] === 0;

/** Reads the fields of a NAL unit's body. */
export class RbspReader extends BitReader {
  private outOfRange = false;

  constructor(body: Uint8Array) {
    super(unescaped(body));
  }

  /** Every field so far was present, and within its range. */
  get valid(): boolean {
    return !this.outOfRange && !this.overrun;
  }

  /** ue(v). A value above `max` spoils `valid` and reads as 0, so that it is safe to loop on. */
  unsigned(max = Number.POSITIVE_INFINITY): number {
    let zeros = 0;
    while (zeros <= MAX_GOLOMB_ZEROS && !this.flag()) zeros++;
    const value = 2 ** zeros - 1 + this.read(zeros);
    if (zeros <= MAX_GOLOMB_ZEROS && value <= max) return value;
    this.outOfRange = true;
    return 0;
  }

  /** se(v). */
  signed(): number {
    const code = this.unsigned();
    return code % 2 ? (code + 1) / 2 : -code / 2;
  }
}

/** Whether the body of an SEI unit says that decoding can start at its picture (H.264 section D.2.8). */
export function hasRecoveryPoint(body: Uint8Array): boolean {
  const bytes = unescaped(body);
  let at = 0;
  const readNumber = (): number => {
    let value = 0;
    for (; bytes[at] === 0xff; at++) value += 0xff;
    return value + (bytes[at++] ?? 0);
  };
  while (at + 2 < bytes.length) {
    if (readNumber() === SEI_RECOVERY_POINT) return true;
    const messageBytes = readNumber();
    at += messageBytes;
  }
  return false;
}
