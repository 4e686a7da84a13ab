import { createNalPacketizer } from '../shared/nal/payloads.ts';
import { ORIGINAL_MAX_MPEG_PAYLOAD_BYTES } from '../shared/original-limits.ts';
import type { Packetizer } from '../types.ts';
import { FU_A, STAP_A } from './payload.ts';
import { IMPORTANCE_MASK, TYPE_MASK } from './units.ts';

/** RFC 6184's non-interleaved mode: single units, STAP-A and FU-A. */
export function createPacketizer(): Packetizer {
  const packetizer = createNalPacketizer({
    headerBytes: 1,
    aggregateHeader: (units) => [Math.max(...units.map((unit) => unit[0] & IMPORTANCE_MASK)) | STAP_A],
    fragmentHeader: (unit) => [(unit[0] & IMPORTANCE_MASK) | FU_A, unit[0] & TYPE_MASK],
  });
  return {
    packetize: (frame, maxBytes) =>
      packetizer.packetize(frame, Math.min(maxBytes, ORIGINAL_MAX_MPEG_PAYLOAD_BYTES)),
  };
}
