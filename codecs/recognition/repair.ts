import { readUint16 } from '../../rtp/bytes.ts';
import { sequenceStep } from '../../rtp/packet.ts';
import type { OrderedPacket } from '../../rtp/types.ts';

/** The sequence numbers that a short run of repair packets refers to lie this close together. */
const MAX_SEQUENCE_STEP = 1000;

/** Whether each payload has, at this offset, a number near the one before, and `share` of them a new one. */
function holdSequenceNumbers(packets: readonly OrderedPacket[], at: number, share: number): boolean {
  const numbers = packets.map(({ payload }) => readUint16(payload, at));
  const steps = numbers.slice(1).map((number, index) => sequenceStep(numbers[index], number));
  return (
    steps.every((step) => Math.abs(step) <= MAX_SEQUENCE_STEP) &&
    new Set(numbers).size >= share * numbers.length
  );
}

/** RFC 5109 section 7: a protection length that matches what follows the mask. */
function isUlpfec({ payload }: OrderedPacket): boolean {
  const headerBytes = payload[0] & 0x40 ? 18 : 14;
  return payload[0] < 0x80 && readUint16(payload, 10) === payload.length - headerBytes;
}

/** Chrome's draft of FlexFEC counts one protected source, and three reserved bytes follow. */
function isDraftFlexfec({ payload }: OrderedPacket): boolean {
  return payload[0] < 0x40 && readUint16(payload, 8) === 0x100 && readUint16(payload, 10) === 0;
}

/** SMPTE 2022-1, which IPTV uses: the extension bit, no mask, and the shape of the matrix. */
function isRowColumnFec({ payload }: OrderedPacket): boolean {
  return (
    payload[4] >= 0x80 &&
    payload[5] === 0 &&
    readUint16(payload, 6) === 0 &&
    payload[13] > 0 &&
    payload[14] > 0
  );
}

/** The Reed-Solomon code of some IPTV networks: a range of sequence numbers, which of how many, and a length. */
function isBlockFec({ payload }: OrderedPacket): boolean {
  const span = (readUint16(payload, 2) - readUint16(payload, 0)) & 0xffff;
  return (
    span <= MAX_SEQUENCE_STEP && payload[5] < payload[4] && readUint16(payload, 6) === payload.length - 12
  );
}

/** RFC 4588 section 4 puts the original sequence number first. A packet may be sent again more than once. */
export function mayBeRetransmissions(packets: readonly OrderedPacket[]): boolean {
  return holdSequenceNumbers(packets, 0, 0.6);
}

export function originalOf(retransmission: OrderedPacket): OrderedPacket {
  return { ...retransmission, payload: retransmission.payload.subarray(2) };
}

/** The name of the repair scheme that these packets belong to, if they do. */
export function repairScheme(packets: readonly OrderedPacket[]): string | undefined {
  if (packets.every(isUlpfec)) return 'ULPFEC';
  if (packets.every(isDraftFlexfec)) return 'FlexFEC';
  if (packets.every(isRowColumnFec)) return 'SMPTE 2022-1 FEC';
  if (packets.every(isBlockFec)) return 'Reed-Solomon FEC';
  // RFC 8627 section 4.2 names the protected source as a contributing one.
  if (packets.every(({ csrcs }) => csrcs.length > 0) && holdSequenceNumbers(packets, 8, 0.25))
    return 'FlexFEC';
  return mayBeRetransmissions(packets) ? 'RTX' : undefined;
}

/** The packet that a RED packet stands for (RFC 2198 section 3), as WebRTC wraps video that has FEC. */
export function primaryOfRed(packet: OrderedPacket): OrderedPacket {
  const { payload } = packet;
  let at = 0;
  let redundantBytes = 0;
  for (; payload[at] & 0x80; at += 4) redundantBytes += readUint16(payload, at + 2) & 0x3ff;
  return { ...packet, payloadType: payload[at] ?? 0, payload: payload.subarray(at + 1 + redundantBytes) };
}
