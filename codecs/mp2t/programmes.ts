import { concatenate, readUint16 } from '../../rtp/bytes.ts';
import type { Count } from '../shared/counters.ts';
import type { TransportPacket } from './transport-packet.ts';

const ASSOCIATION_PID = 0;
const [ASSOCIATION_TABLE, MAP_TABLE] = [0, 2];
const STUFFING = 0xff;
const SECTION_HEADER_BYTES = 8;
const CRC_BYTES = 4;
const CRC_POLYNOMIAL = 0x04c11db7;

export interface VideoStream {
  readonly pid: number;
  readonly streamType: number;
}

interface Programme {
  readonly mapPid: number;
  video?: VideoStream;
}

const pidAt = (data: Uint8Array, at: number): number => readUint16(data, at) & 0x1fff;
const lengthAt = (data: Uint8Array, at: number): number => readUint16(data, at) & 0x0fff;

/** H.222.0 annex A. */
function hasValidCrc(section: Uint8Array): boolean {
  let crc = -1;
  for (const byte of section) {
    crc ^= byte << 24;
    for (let bit = 0; bit < 8; bit++) crc = (crc << 1) ^ (crc < 0 ? CRC_POLYNOMIAL : 0);
  }
  return crc === 0;
}

/** Follows the tables that list a transport stream's programmes (section 2.4.4), to find its video. */
export class Programmes {
  /** That of the first programme to have video that we can read. */
  video: VideoStream | undefined;
  /** In the order of the association table, by programme number. */
  private programmes = new Map<number, Programme>();
  private tablePids = new Set([ASSOCIATION_PID]);
  private readonly unfinished = new Map<number, Uint8Array>();

  constructor(
    private readonly canRead: (streamType: number) => boolean,
    private readonly count: Count,
  ) {}

  push({ pid, starts, payload }: TransportPacket): void {
    if (!this.tablePids.has(pid) || payload.length === 0) return;
    const unfinished = this.unfinished.get(pid);
    // A packet in which a section starts first says how much of it is the end of the one before.
    const startAt = starts ? 1 + payload[0] : payload.length;
    if (unfinished)
      this.readSections(pid, concatenate([unfinished, payload.subarray(starts ? 1 : 0, startAt)]));
    if (starts) this.readSections(pid, payload.subarray(startAt));
  }

  private readSections(pid: number, data: Uint8Array): void {
    this.unfinished.delete(pid);
    for (let rest = data; rest.length > 0 && rest[0] !== STUFFING; ) {
      const sectionBytes = 3 + lengthAt(rest, 1);
      if (sectionBytes > rest.length) {
        this.unfinished.set(pid, rest);
        return;
      }
      if (!hasValidCrc(rest.subarray(0, sectionBytes))) {
        this.count('Bad-Table');
        return;
      }
      this.readSection(pid, rest.subarray(0, sectionBytes - CRC_BYTES));
      rest = rest.subarray(sectionBytes);
    }
  }

  private readSection(pid: number, section: Uint8Array): void {
    const isInForce = (section[5] & 1) === 1;
    const isFirstSection = section[6] === 0;
    if (!isInForce || !isFirstSection) return;
    const body = section.subarray(SECTION_HEADER_BYTES);
    const programme = this.programmes.get(readUint16(section, 3));
    if (pid === ASSOCIATION_PID && section[0] === ASSOCIATION_TABLE) this.readAssociations(body);
    else if (pid === programme?.mapPid && section[0] === MAP_TABLE) programme.video = this.findVideo(body);
    this.video = [...this.programmes.values()].find(({ video }) => video)?.video;
  }

  private readAssociations(body: Uint8Array): void {
    const before = this.programmes;
    this.programmes = new Map();
    this.tablePids = new Set([ASSOCIATION_PID]);
    for (let at = 0; at + 4 <= body.length; at += 4) {
      const number = readUint16(body, at);
      const mapPid = pidAt(body, at + 2);
      // Number 0 stands for the network's own table.
      if (number === 0) continue;
      this.programmes.set(number, { mapPid, video: before.get(number)?.video });
      this.tablePids.add(mapPid);
    }
    for (const pid of this.unfinished.keys()) {
      if (!this.tablePids.has(pid)) this.unfinished.delete(pid);
    }
  }

  private findVideo(map: Uint8Array): VideoStream | undefined {
    for (let at = 4 + lengthAt(map, 2); at + 5 <= map.length; at += 5 + lengthAt(map, at + 3)) {
      if (this.canRead(map[at])) return { streamType: map[at], pid: pidAt(map, at + 1) };
    }
    return undefined;
  }
}
