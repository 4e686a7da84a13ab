/** Changes to a clip's datagrams, made without parsing them. */
import { readUint16, readUint32, writeUint32 } from '../../rtp/bytes.ts';
import { RtcpType } from '../../rtp/rtcp/header.ts';
import type { Flow } from '../transport/transport.ts';

/** An RTP packet under this SSRC: a copy, unless it has that already. */
export function withSsrc(datagram: Uint8Array, ssrc: number): Uint8Array {
  if (readUint32(datagram, 8) === ssrc) return datagram;
  const copy = new Uint8Array(datagram);
  writeUint32(copy, 8, ssrc);
  return copy;
}

/** BYE is a compound's last packet (RFC 3550 section 6.1). Undefined if it is the only one. */
export function withoutBye(compound: Uint8Array): Uint8Array | undefined {
  for (let at = 0; at + 4 <= compound.length; at += 4 * (readUint16(compound, at + 2) + 1)) {
    if (compound[at + 1] === RtcpType.bye) return at > 0 ? compound.subarray(0, at) : undefined;
  }
  return compound;
}

/** Gives the sender another SSRC, in place. Each packet of a compound names it in its second word. */
export function maskSenders(datagram: Uint8Array, flow: Flow, mask: number): void {
  const maskAt = (at: number): void => writeUint32(datagram, at, readUint32(datagram, at) ^ mask);
  if (flow === 'data') {
    maskAt(8);
    return;
  }
  for (let at = 0; at + 8 <= datagram.length; at += 4 * (readUint16(datagram, at + 2) + 1)) {
    if (readUint16(datagram, at + 2) > 0) maskAt(at + 4);
  }
}
