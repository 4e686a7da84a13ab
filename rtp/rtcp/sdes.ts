import { concatenate, readUint32, roundUpToWords } from '../bytes.ts';
import { RTCP_HEADER_BYTES, RtcpType, startPacket } from './header.ts';
import { buildText, parseText } from './text.ts';

/** In the order of their type numbers, from 1. */
export const SDES_KEYS = ['cname', 'name', 'email', 'phone', 'location', 'tool', 'note'] as const;

export type SdesKey = (typeof SDES_KEYS)[number];

/** An empty text withdraws the item. */
export type SdesItems = { [key in SdesKey]?: string };

/** SDES (RFC 3550 section 6.5). Only a mixer sends more than one chunk. */
export interface Sdes {
  readonly kind: 'sdes';
  readonly chunks: readonly { readonly ssrc: number; readonly items: SdesItems }[];
}

/** PRIV and later item types are skipped. */
export function parseSdes(packet: Uint8Array, count: number): Sdes | undefined {
  const chunks = [];
  let at = RTCP_HEADER_BYTES;
  while (chunks.length < count) {
    if (at + 4 > packet.length) return undefined;
    const ssrc = readUint32(packet, at);
    const items: SdesItems = {};
    at += 4;
    // The end of the packet may stand in for the zero that ends the list.
    while (at < packet.length && packet[at] !== 0) {
      const end = at + 2 + (packet[at + 1] ?? 0);
      if (end > packet.length) return undefined;
      const key = SDES_KEYS[packet[at] - 1];
      if (key) items[key] = parseText(packet.subarray(at + 2, end));
      at = end;
    }
    at = roundUpToWords(at + 1);
    chunks.push({ ssrc, items });
  }
  return { kind: 'sdes', chunks };
}

export function buildSdes(ssrc: number, items: SdesItems): Uint8Array {
  const list = concatenate(
    SDES_KEYS.flatMap((key, index) => {
      const text = items[key];
      return text === undefined ? [] : [Uint8Array.of(index + 1), buildText(text)];
    }),
  );
  const packet = startPacket(RtcpType.sdes, 1, ssrc, list.length + 1);
  packet.set(list, RTCP_HEADER_BYTES + 4);
  return packet;
}
