import { concatenate, equalBytes } from '../../rtp/bytes.ts';
import { markLast, splitEvenly } from '../shared/payloads.ts';
import type { EncodedFrame, Packetizer, Payload } from '../types.ts';
import { takeApart } from './jfif.ts';
import { DYNAMIC_Q, MAIN_HEADER_BYTES, writePayloadHeader, writeTables } from './payload.ts';
import { MAX_Q, quantizationTables } from './tables.ts';

/** RFC 2435. Q stands for the tables, as the original vic needs, unless a GPU has used others. */
export function createPacketizer(): Packetizer {
  return { packetize };
}

function packetize({ data, size }: EncodedFrame, maxPayloadBytes: number): Payload[] {
  const { tables, chroma, scan } = takeApart(data);
  let q = 1;
  while (q <= MAX_Q && !equalBytes(quantizationTables(q)[0], tables[0])) q++;
  if (q > MAX_Q) q = DYNAMIC_Q;
  const inBand = q === DYNAMIC_Q ? writeTables(tables) : new Uint8Array();
  const room = maxPayloadBytes - MAIN_HEADER_BYTES;

  // The original never shows a frame that came in one packet.
  const parts = splitEvenly(
    scan,
    Math.min(Math.max(room - inBand.length, room >> 1), Math.ceil(scan.length / 2)),
  );
  const payloads = parts.map((part, index) => {
    const header = writePayloadHeader(part.byteOffset - scan.byteOffset, q, size, chroma);
    return concatenate(index === 0 ? [header, inBand, part] : [header, part]);
  });
  return markLast(payloads);
}
