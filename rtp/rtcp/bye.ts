import { readUint32 } from '../bytes.ts';
import { RTCP_HEADER_BYTES, RtcpType, startPacket } from './header.ts';
import { buildText, parseText } from './text.ts';

/** BYE (RFC 3550 section 6.6). */
export interface Bye {
  readonly kind: 'bye';
  readonly ssrcs: readonly number[];
  readonly reason: string | undefined;
}

export function parseBye(packet: Uint8Array, count: number): Bye | undefined {
  const reasonAt = RTCP_HEADER_BYTES + 4 * count;
  if (reasonAt > packet.length) return undefined;
  const ssrcs = Array.from({ length: count }, (_, index) =>
    readUint32(packet, RTCP_HEADER_BYTES + 4 * index),
  );
  // A reason that overruns the packet is cut short: the goodbye itself is plain enough.
  const reason = parseText(packet.subarray(reasonAt + 1, reasonAt + 1 + (packet[reasonAt] ?? 0)));
  return { kind: 'bye', ssrcs, reason: reason || undefined };
}

export function buildBye(ssrc: number, reason?: string): Uint8Array {
  const text = reason ? buildText(reason) : [];
  const packet = startPacket(RtcpType.bye, 1, ssrc, text.length);
  packet.set(text, RTCP_HEADER_BYTES + 4);
  return packet;
}
