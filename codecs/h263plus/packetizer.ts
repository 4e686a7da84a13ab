import { concatenate } from '../../rtp/bytes.ts';
import { splitEvenly } from '../shared/bytes.ts';
import type { Packetizer } from '../types.ts';
import { HEADER_BYTES, OMITTED_ZEROS, writePayloadHeader } from './payload.ts';

/** RFC 4629. P is set at a picture's start only, as the original vic restores the zeros nowhere else. */
export function createPacketizer(): Packetizer {
  return {
    packetize: ({ data }, maxPayloadBytes) =>
      splitEvenly(data.subarray(OMITTED_ZEROS.length), maxPayloadBytes - HEADER_BYTES).map(
        (part, index, parts) => ({
          data: concatenate([writePayloadHeader(index === 0), part]),
          marker: index === parts.length - 1,
        }),
      ),
  };
}
