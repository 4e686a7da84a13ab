import { concatenate, readUint16 } from '../../rtp/bytes.ts';
import type { Count } from '../shared/counters.ts';
import type { TransportPacket } from './transport-packet.ts';

const STUFFING = 0xff;
const CRC_BYTES = 4;
const CRC_POLYNOMIAL = 0x04c11db7;

export const lengthAt = (data: Uint8Array, at: number): number => readUint16(data, at) & 0x0fff;

/** The contents of a list of descriptors, by their tags. `at` is where the list's length is. */
export function descriptorsIn(data: Uint8Array, at: number): Map<number, Uint8Array> {
  const list = data.subarray(at + 2, at + 2 + lengthAt(data, at));
  const descriptors = new Map<number, Uint8Array>();
  for (let place = 0; place + 2 <= list.length; place += 2 + list[place + 1])
    descriptors.set(list[place], list.subarray(place + 2, place + 2 + list[place + 1]));
  return descriptors;
}

/** H.222.0 annex A. */
function hasValidCrc(section: Uint8Array): boolean {
  let crc = -1;
  for (const byte of section) {
    crc ^= byte << 24;
    for (let bit = 0; bit < 8; bit++) crc = (crc << 1) ^ (crc < 0 ? CRC_POLYNOMIAL : 0);
  }
  return crc === 0;
}

/** Gathers the table sections of one PID (section 2.4.4), and gives those that are sound, without their CRC. */
export class SectionReader {
  private unfinished: Uint8Array | undefined;

  constructor(
    private readonly onSection: (section: Uint8Array) => void,
    private readonly count: Count,
  ) {}

  push({ starts, payload }: TransportPacket): void {
    if (payload.length === 0) return;
    // A packet in which a section starts first says how much of it is the end of the one before.
    const startAt = starts ? 1 + payload[0] : payload.length;
    if (this.unfinished) this.read(concatenate([this.unfinished, payload.subarray(starts ? 1 : 0, startAt)]));
    if (starts) this.read(payload.subarray(startAt));
  }

  private read(data: Uint8Array): void {
    this.unfinished = undefined;
    for (let rest = data; rest.length > 0 && rest[0] !== STUFFING; ) {
      const sectionBytes = 3 + lengthAt(rest, 1);
      if (sectionBytes > rest.length) {
        this.unfinished = rest;
        return;
      }
      if (!hasValidCrc(rest.subarray(0, sectionBytes))) {
        this.count('Bad-Table');
        return;
      }
      this.onSection(rest.subarray(0, sectionBytes - CRC_BYTES));
      rest = rest.subarray(sectionBytes);
    }
  }
}
