import { readUint16 } from '../../rtp/bytes.ts';
import type { Count } from '../shared/counters.ts';
import { descriptorsIn, lengthAt, SectionReader } from './sections.ts';
import { serviceNames } from './service-names.ts';
import { AC3_TYPE } from './sound-reader.ts';
import type { TransportPacket } from './transport-packet.ts';

const [ASSOCIATION_PID, SERVICES_PID] = [0, 0x11];
const [ASSOCIATION_TABLE, MAP_TABLE, SERVICES_TABLE] = [0, 2, 0x42];
const [REGISTRATION_DESCRIPTOR, LANGUAGE_DESCRIPTOR, AC3_DESCRIPTOR] = [0x05, 0x0a, 0x6a];
const PRIVATE_TYPE = 0x06;
const COMMENTARY = 3;
const SECTION_HEADER_BYTES = 8;
/** More than one section of the association table can list. */
const MAX_NAMES = 256;

/** A programme's video, sound or data. */
export interface ElementaryStream {
  readonly pid: number;
  readonly streamType: number;
  /** Sound that describes the picture, for those who cannot see it. */
  readonly isCommentary?: boolean;
}

interface Listing {
  readonly mapPid: number;
  /** Undefined until its map has come. */
  streams?: readonly ElementaryStream[];
}

const pidAt = (data: Uint8Array, at: number): number => readUint16(data, at) & 0x1fff;

/** Follows the tables that list a transport stream's programmes (H.222.0 section 2.4.4), and name them. */
export class Tables {
  /** In the order of the association table, by programme number. */
  programmes = new Map<number, Listing>();
  /** Kept apart, since they may come before the programmes are listed. */
  readonly names = new Map<number, string>();
  private readers = new Map<number, SectionReader>();

  constructor(
    /** A table has been read, which may or may not be as it was. */
    private readonly onTable: () => void,
    private readonly count: Count,
  ) {
    this.listenTo([]);
  }

  /** False if the packet is not of a table. */
  push(packet: TransportPacket): boolean {
    const reader = this.readers.get(packet.pid);
    if (!packet.unreadable) reader?.push(packet);
    return reader !== undefined;
  }

  private listenTo(mapPids: readonly number[]): void {
    const readerOf = (pid: number): SectionReader =>
      this.readers.get(pid) ?? new SectionReader((section) => this.read(pid, section), this.count);
    this.readers = new Map([ASSOCIATION_PID, SERVICES_PID, ...mapPids].map((pid) => [pid, readerOf(pid)]));
  }

  private read(pid: number, section: Uint8Array): void {
    const isInForce = (section[5] & 1) === 1;
    if (!isInForce) return;
    const [table] = section;
    const isFirstSection = section[6] === 0;
    const body = section.subarray(SECTION_HEADER_BYTES);
    const listing = this.programmes.get(readUint16(section, 3));
    if (pid === SERVICES_PID && table === SERVICES_TABLE) this.readNames(body);
    else if (pid === ASSOCIATION_PID && table === ASSOCIATION_TABLE && isFirstSection)
      this.readAssociations(body);
    else if (pid === listing?.mapPid && table === MAP_TABLE) listing.streams = readMap(body);
    else return;
    this.onTable();
  }

  private readNames(body: Uint8Array): void {
    for (const [number, name] of serviceNames(body)) {
      if (this.names.size >= MAX_NAMES && !this.names.has(number)) this.names.clear();
      this.names.set(number, name);
    }
  }

  private readAssociations(body: Uint8Array): void {
    const before = this.programmes;
    this.programmes = new Map();
    for (let at = 0; at + 4 <= body.length; at += 4) {
      const number = readUint16(body, at);
      // Number 0 stands for the network's own table.
      if (number !== 0)
        this.programmes.set(number, { mapPid: pidAt(body, at + 2), streams: before.get(number)?.streams });
    }
    this.listenTo([...this.programmes.values()].map(({ mapPid }) => mapPid));
  }
}

function readMap(map: Uint8Array): ElementaryStream[] {
  const streams = [];
  for (let at = 4 + lengthAt(map, 2); at + 5 <= map.length; at += 5 + lengthAt(map, at + 3)) {
    const descriptors = descriptorsIn(map, at + 3);
    const registered = String.fromCharCode(...(descriptors.get(REGISTRATION_DESCRIPTOR) ?? []));
    // DVB carries AC-3 as private data with a descriptor of its own.
    const isAc3 = map[at] === PRIVATE_TYPE && (descriptors.has(AC3_DESCRIPTOR) || registered === 'AC-3');
    const isCommentary = descriptors.get(LANGUAGE_DESCRIPTOR)?.[3] === COMMENTARY;
    streams.push({ streamType: isAc3 ? AC3_TYPE : map[at], pid: pidAt(map, at + 1), isCommentary });
  }
  return streams;
}
