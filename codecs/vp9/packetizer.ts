import { concatenate } from '../../rtp/bytes.ts';
import { createFrameNumbering } from '../shared/layers/temporal.ts';
import { splitEvenly } from '../shared/payloads.ts';
import type { Packetizer } from '../types.ts';
import { MAX_DESCRIPTOR_BYTES, writeDescriptor } from './descriptor.ts';

/** RFC 9628. */
export function createPacketizer(): Packetizer {
  const number = createFrameNumbering();
  return {
    packetize(frame, maxPayloadBytes) {
      const numbers = number(frame);
      const parts = splitEvenly(frame.data, maxPayloadBytes - MAX_DESCRIPTOR_BYTES);
      return parts.map((part, index) => {
        const marker = index === parts.length - 1;
        return {
          data: concatenate([writeDescriptor(frame, numbers, index === 0, marker), part]),
          marker,
          layer: frame.temporal?.layer,
        };
      });
    },
  };
}
