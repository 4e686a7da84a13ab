import { writeUint16, writeUint32 } from '../bytes.ts';
import { parseIpAddress } from '../ip-address.ts';
import type { TransportAddress } from '../types.ts';
import { RECORD_HEADER_BYTES, START_HEADER_BYTES } from './rtpdump.ts';

/** A record's length has 16 bits. Every UDP datagram fits, but not all that RTSP can carry. */
export const MAX_PACKET_BYTES = 0xffff - RECORD_HEADER_BYTES;
const MAX_OFFSET_MS = 2 ** 32 - 1;

/** What an rtpdump file begins with. `destination` is the session's numeric address and its RTP port. */
export function rtpdumpHeader(destination: TransportAddress, startMs: number): Uint8Array {
  const [address] = destination.address.split('%');
  const firstLine = new TextEncoder().encode(`#!rtpplay1.0 ${address}/${destination.port}\n`);
  const header = new Uint8Array(firstLine.length + START_HEADER_BYTES);
  header.set(firstLine);
  const at = firstLine.length;
  writeUint32(header, at, Math.floor(startMs / 1000));
  writeUint32(header, at + 4, Math.floor((startMs % 1000) * 1000));
  // rtpplay sends here when it is given no destination. There is no room for IPv6.
  const addressBytes = parseIpAddress(address);
  if (addressBytes?.length === 4) header.set(addressBytes, at + 8);
  writeUint16(header, at + 12, destination.port);
  return header;
}

/** One packet as it is appended to the file. `offsetMs` counts from the header's `startMs`. */
export function rtpdumpRecord(channel: 'rtp' | 'rtcp', packet: Uint8Array, offsetMs: number): Uint8Array {
  if (packet.length > MAX_PACKET_BYTES)
    throw new RangeError(`rtpdump holds packets of up to ${MAX_PACKET_BYTES} bytes`);
  const record = new Uint8Array(RECORD_HEADER_BYTES + packet.length);
  writeUint16(record, 0, record.length);
  writeUint16(record, 2, channel === 'rtp' ? packet.length : 0);
  writeUint32(record, 4, Math.min(Math.max(Math.round(offsetMs), 0), MAX_OFFSET_MS));
  record.set(packet, RECORD_HEADER_BYTES);
  return record;
}
