import type { OrderedPacket } from '../../rtp/types.ts';
import { sameSize } from '../shared/picture-size.ts';
import type { Evidence } from '../types.ts';
import { endOf, HEADER_BYTES, offsetOf, pictureBytes, sizeOf } from './payload.ts';

/** How far the original's stray bytes may run on past the picture. */
const MAX_STRAY_BYTES = 65_536;
/** Neighbouring samples differ by less than this on average; compressed bytes differ by 85. */
const MAX_MEAN_STEP = 40;

export function recognize(packets: readonly OrderedPacket[]): Evidence {
  let joined = 0;
  for (const [index, packet] of packets.entries()) {
    const { payload } = packet;
    const size = sizeOf(payload);
    if (!size || offsetOf(payload) > pictureBytes(size) + MAX_STRAY_BYTES) return 'no';
    const previous = packets[index - 1];
    if (previous?.timestamp !== packet.timestamp || previous.marker || packet.lostBefore > 0) continue;
    if (!sameSize(sizeOf(previous.payload), size) || endOf(previous.payload) !== offsetOf(payload))
      return 'no';
    if (offsetOf(payload) > 0) joined++;
  }
  if (joined === 0) return 'no';
  // RTP/JPEG has the same header, with a Q that is never 0 where we have a spare byte.
  return packets.every(({ payload }) => payload[5] === 0) || meanStep(packets) < MAX_MEAN_STEP
    ? 'certain'
    : 'no';
}

function meanStep(packets: readonly OrderedPacket[]): number {
  let total = 0;
  let count = 0;
  for (const { payload } of packets) {
    for (let at = HEADER_BYTES + 1; at < payload.length; at++, count++)
      total += Math.abs(payload[at] - payload[at - 1]);
  }
  return total / count;
}
