import { formatIpv4, parseIpAddress } from '../ip-address.ts';
import { RTP_VERSION } from '../packet.ts';
import type { TransportAddress } from '../types.ts';
import type { Container } from './container.ts';
import type { FileWindow } from './file-window.ts';
import type { Flaws } from './flaws.ts';
import { type ClipDatagram, ClipError } from './types.ts';

/** Seconds, microseconds, source address, source port and padding. It follows the first line. */
export const START_HEADER_BYTES = 16;
/** The record's length, the packet's length (0 for RTCP), and milliseconds since the start. */
export const RECORD_HEADER_BYTES = 8;

/** WebRTC's tools write the second. */
export const RTPDUMP_SIGNATURE = /^#!(rtpplay|RTPencode)1\.0/;
const MAX_FIRST_LINE_BYTES = 512;
const MAX_PARTIAL_RECORD_BYTES = 1500;
/** Stands in for what a file does not say. The port is RTP's default (RFC 3551 section 8). */
export const UNKNOWN_ADDRESS: TransportAddress = { address: '0.0.0.0', port: 5004 };

type Route = Pick<ClipDatagram, 'from' | 'to'>;

/** The binary format of rtptools. It keeps one address for the whole file, so every sender seems to be there. */
export class Rtpdump implements Container<undefined> {
  readonly kind = 'rtpdump';
  readonly firstRecordAt: number;
  readonly recordHeaderBytes = RECORD_HEADER_BYTES;
  state = undefined;
  private readonly startMs: number;
  private readonly rtp: Route;
  private readonly rtcp: Route;

  constructor(
    private readonly file: FileWindow,
    private readonly flaws: Flaws,
  ) {
    const opening = file.opening(MAX_FIRST_LINE_BYTES);
    const at = opening.indexOf('\n') + 1;
    if (at === 0 || !file.cover(at, START_HEADER_BYTES)) {
      throw new ClipError('The rtpdump file ends inside its header; copy or record it again.');
    }
    const to = readDestination(opening.slice(0, at));
    const sender = readSender(file.bytes(at + 8, 4), to.address);
    const from = { address: sender, port: file.uint16(at + 12) };
    this.firstRecordAt = at + START_HEADER_BYTES;
    this.startMs = file.uint32(at) * 1000 + file.uint32(at + 4) / 1000;
    this.rtp = { from, to };
    this.rtcp = { from: nextPort(from), to: nextPort(to) };
  }

  recordBytes(at: number): number | undefined {
    const length = this.file.uint16(at);
    if (length < RECORD_HEADER_BYTES) return undefined;
    // Lengths disagree in damage too, so they are believed only of the beginning of an RTP packet.
    const isPartial = length <= MAX_PARTIAL_RECORD_BYTES && this.isVersion2(at);
    return isPartial || this.lengthsAgree(at) ? length : undefined;
  }

  isLandmark(at: number): boolean {
    return this.lengthsAgree(at) && this.isVersion2(at);
  }

  read(at: number, length: number): ClipDatagram {
    const data = this.file.bytes(at + RECORD_HEADER_BYTES, length - RECORD_HEADER_BYTES);
    const packetBytes = this.file.uint16(at + 2);
    if (packetBytes > data.length) this.flaws.note('headerOnly');
    const { from, to } = packetBytes === 0 ? this.rtcp : this.rtp;
    return { timeMs: this.startMs + this.file.uint32(at + 4), from, to, data };
  }

  private lengthsAgree(at: number): boolean {
    const held = this.file.uint16(at) - RECORD_HEADER_BYTES;
    const packetBytes = this.file.uint16(at + 2);
    return packetBytes === held || packetBytes === 0;
  }

  private isVersion2(at: number): boolean {
    const packetAt = at + RECORD_HEADER_BYTES;
    return this.file.cover(at, RECORD_HEADER_BYTES + 1) && this.file.uint8(packetAt) >> 6 === RTP_VERSION;
  }
}

function readDestination(firstLine: string): TransportAddress {
  const [, address = '', digits] = /\s\[?([^\s/\]]*)\]?\/(\d+)/.exec(firstLine) ?? [];
  const port = Number(digits);
  return {
    address: parseIpAddress(address) ? address : UNKNOWN_ADDRESS.address,
    port: port > 0 && port <= 0xffff ? port : UNKNOWN_ADDRESS.port,
  };
}

/** Wireshark writes the sender here, or the first quarter of an IPv6 one. rtptools repeats the destination. */
function readSender(bytes: Uint8Array, destination: string): string {
  if (destination.includes(':')) return '::';
  const address = formatIpv4(bytes);
  return address === destination ? UNKNOWN_ADDRESS.address : address;
}

const nextPort = ({ address, port }: TransportAddress): TransportAddress => ({
  address,
  port: (port + 1) & 0xffff,
});
