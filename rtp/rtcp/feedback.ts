import { readUint16, readUint32, writeUint16, writeUint32 } from '../bytes.ts';
import { RtcpType, startPacket } from './header.ts';

const FCI_AT = 12;
const NACK_FORMAT = 1;
const PLI_FORMAT = 1;
const FIR_FORMAT = 4;
const NACK_ENTRY_BYTES = 4;
const FIR_ENTRY_BYTES = 8;

/** Bounds the work that one packet can cause. What follows these entries is ignored. */
const MAX_ENTRIES = 64;

/** What a receiver asks of the source `mediaSsrc`. */
export type Request =
  /** Generic NACK (RFC 4585 section 6.2.1): these packets are missing. */
  | { readonly type: 'nack'; readonly mediaSsrc: number; readonly sequences: readonly number[] }
  /** Picture loss indication (RFC 4585 section 6.3.1). */
  | { readonly type: 'pli'; readonly mediaSsrc: number }
  /** Full intra request (RFC 5104 section 4.3.1). A repetition has the same `serial`. */
  | { readonly type: 'fir'; readonly mediaSsrc: number; readonly serial: number };

/** A feedback message (RFC 4585 section 6.1). */
export interface Feedback {
  readonly kind: 'feedback';
  readonly ssrc: number;
  readonly requests: readonly Request[];
}

/** Undefined for a format that we have no use for. */
export function parseFeedback(packet: Uint8Array, format: number): Feedback | undefined {
  if (packet.length < FCI_AT) return undefined;
  const requests = readRequests(packet, format);
  return requests.length > 0 ? { kind: 'feedback', ssrc: readUint32(packet, 4), requests } : undefined;
}

function readRequests(packet: Uint8Array, format: number): Request[] {
  const mediaSsrc = readUint32(packet, 8);
  if (packet[1] === RtcpType.transportFeedback) {
    if (format !== NACK_FORMAT) return [];
    const sequences = entryOffsets(packet, NACK_ENTRY_BYTES).flatMap((at) => readNackEntry(packet, at));
    return [{ type: 'nack', mediaSsrc, sequences }];
  }
  if (format === PLI_FORMAT) return [{ type: 'pli', mediaSsrc }];
  if (format !== FIR_FORMAT) return [];
  return entryOffsets(packet, FIR_ENTRY_BYTES).map((at) => ({
    type: 'fir',
    mediaSsrc: readUint32(packet, at),
    serial: packet[at + 4],
  }));
}

function entryOffsets(packet: Uint8Array, entryBytes: number): number[] {
  const length = Math.min(Math.floor((packet.length - FCI_AT) / entryBytes), MAX_ENTRIES);
  return Array.from({ length }, (_, index) => FCI_AT + index * entryBytes);
}

function readNackEntry(packet: Uint8Array, at: number): number[] {
  const first = readUint16(packet, at);
  const sequences = [first];
  for (let mask = readUint16(packet, at + 2), step = 1; mask > 0; mask >>= 1, step++) {
    if (mask & 1) sequences.push((first + step) & 0xffff);
  }
  return sequences;
}

/** How many entries of a NACK fit in this room, beside a request for a key frame. */
export const nackEntriesIn = (roomBytes: number): number =>
  Math.floor((roomBytes - 2 * FCI_AT - FIR_ENTRY_BYTES) / NACK_ENTRY_BYTES);

export function buildFeedback(ssrc: number, request: Request): Uint8Array {
  if (request.type === 'fir') {
    // The source is named in the entry, and the header's field stays 0.
    const packet = startPacket(RtcpType.payloadFeedback, FIR_FORMAT, ssrc, 4 + FIR_ENTRY_BYTES);
    writeUint32(packet, FCI_AT, request.mediaSsrc);
    packet[FCI_AT + 4] = request.serial;
    return packet;
  }
  const entries = request.type === 'nack' ? nackEntries(request.sequences) : [];
  const packet =
    request.type === 'nack'
      ? startPacket(RtcpType.transportFeedback, NACK_FORMAT, ssrc, 4 + entries.length * NACK_ENTRY_BYTES)
      : startPacket(RtcpType.payloadFeedback, PLI_FORMAT, ssrc, 4);
  writeUint32(packet, 8, request.mediaSsrc);
  entries.forEach(({ first, mask }, index) => {
    writeUint16(packet, FCI_AT + index * NACK_ENTRY_BYTES, first);
    writeUint16(packet, FCI_AT + index * NACK_ENTRY_BYTES + 2, mask);
  });
  return packet;
}

/** Each names one packet, and by a mask any of the 16 that follow it. */
function nackEntries(sequences: readonly number[]): { first: number; mask: number }[] {
  const entries: { first: number; mask: number }[] = [];
  for (const sequence of sequences) {
    const last = entries.at(-1);
    const step = last ? (sequence - last.first) & 0xffff : 0;
    if (last && step >= 1 && step <= 16) last.mask |= 1 << (step - 1);
    else entries.push({ first: sequence, mask: 0 });
  }
  return entries;
}

const REMB_FORMAT = 15;
const REMB_MANTISSA_BITS = 18;

/** The most that a browser is to send (draft-alvestrand-rmcat-remb). It heeds no TMMBR. */
export function buildRemb(ssrc: number, mediaSsrc: number, kbps: number): Uint8Array {
  const packet = startPacket(RtcpType.payloadFeedback, REMB_FORMAT, ssrc, 16);
  const bitsPerSecond = Math.round(1000 * kbps);
  const exponent = Math.max(32 - Math.clz32(bitsPerSecond) - REMB_MANTISSA_BITS, 0);
  packet.set(new TextEncoder().encode('REMB'), FCI_AT);
  writeUint32(
    packet,
    FCI_AT + 4,
    (1 << 24) | (exponent << REMB_MANTISSA_BITS) | (bitsPerSecond >>> exponent),
  );
  writeUint32(packet, FCI_AT + 8, mediaSsrc);
  return packet;
}
