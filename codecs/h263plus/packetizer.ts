import { concatenate } from '../../rtp/bytes.ts';
import { markLast, splitEvenly } from '../shared/payloads.ts';
import type { Packetizer } from '../types.ts';
import { HEADER_BYTES, OMITTED_ZEROS, writePayloadHeader } from './payload.ts';

/** RFC 4629. P is set at a picture's start only, as the original vic restores the zeros nowhere else. */
export function createPacketizer(): Packetizer {
  return {
    packetize({ data }, maxPayloadBytes) {
      const parts = splitEvenly(data.subarray(OMITTED_ZEROS.length), maxPayloadBytes - HEADER_BYTES);
      return markLast(parts.map((part, index) => concatenate([writePayloadHeader(index === 0), part])));
    },
  };
}
