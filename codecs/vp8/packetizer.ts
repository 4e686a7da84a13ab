import { concatenate } from '../../rtp/bytes.ts';
import { createFrameNumbering } from '../shared/layers/temporal.ts';
import { splitEvenly } from '../shared/payloads.ts';
import type { Packetizer } from '../types.ts';
import { writeDescriptor } from './descriptor.ts';

/** RFC 7741, without regard to partitions, as its section 4.4 allows. */
export function createPacketizer(): Packetizer {
  const number = createFrameNumbering();
  return {
    packetize(frame, maxPayloadBytes) {
      const numbers = number(frame);
      const [first, later] = [writeDescriptor(true, numbers), writeDescriptor(false, numbers)];
      const parts = splitEvenly(frame.data, maxPayloadBytes - first.length);
      return parts.map((part, index) => ({
        data: concatenate([index === 0 ? first : later, part]),
        marker: index === parts.length - 1,
        layer: frame.temporal?.layer,
      }));
    },
  };
}
