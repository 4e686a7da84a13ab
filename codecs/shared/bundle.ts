/**
 * vic's own formats have no bit stream apart from their packets. So a frame of theirs is a bundle:
 * its RTP payloads one after the other, each behind a byte of flags and a 16-bit length.
 */
import { readUint16 } from '../../rtp/bytes.ts';
import type { OrderedPacket } from '../../rtp/types.ts';
import type { Packetizer, Payload } from '../types.ts';

export interface BundledPayload extends Payload {
  /** It does not directly follow the payload before it in its layer. */
  readonly afterGap?: boolean;
}

export const BUNDLE_ENTRY_BYTES = 3;
const MARKER = 0x80;
const AFTER_GAP = 0x40;
const LAYER = 0x0f;

export function payloadOf(packet: OrderedPacket, layer = 0): BundledPayload {
  const afterGap = packet.lostBefore > 0 || packet.restarted;
  return { data: packet.payload, marker: packet.marker, layer, afterGap };
}

export function bundle(payloads: readonly BundledPayload[]): Uint8Array {
  const bundled = new Uint8Array(
    payloads.reduce((sum, { data }) => sum + BUNDLE_ENTRY_BYTES + data.length, 0),
  );
  let at = 0;
  for (const { data, marker, layer = 0, afterGap } of payloads) {
    bundled[at] = (marker ? MARKER : 0) | (afterGap ? AFTER_GAP : 0) | layer;
    bundled[at + 1] = data.length >> 8;
    bundled[at + 2] = data.length;
    bundled.set(data, at + BUNDLE_ENTRY_BYTES);
    at += BUNDLE_ENTRY_BYTES + data.length;
  }
  return bundled;
}

/** The payloads are views of the bundle. */
export function unbundle(bundled: Uint8Array): Required<BundledPayload>[] {
  // A Buffer is viewed as a plain array, so that the decoders' inner loops meet one type only.
  const bytes = new Uint8Array(bundled.buffer, bundled.byteOffset, bundled.length);
  const payloads: Required<BundledPayload>[] = [];
  for (let at = 0; at + BUNDLE_ENTRY_BYTES <= bytes.length; ) {
    const flags = bytes[at];
    const start = at + BUNDLE_ENTRY_BYTES;
    at = start + readUint16(bytes, at + 1);
    payloads.push({
      data: bytes.subarray(start, at),
      marker: (flags & MARKER) !== 0,
      layer: flags & LAYER,
      afterGap: (flags & AFTER_GAP) !== 0,
    });
  }
  return payloads;
}

/** The encoder has cut the payloads already. */
export function createUnbundler(): Packetizer {
  return { packetize: (frame) => unbundle(frame.data) };
}
