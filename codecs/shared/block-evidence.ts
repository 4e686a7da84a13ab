import type { OrderedPacket } from '../../rtp/types.ts';
import type { Evidence, Size } from '../types.ts';
import type { SizeReader } from './block-sizes.ts';
import { sameSize } from './picture-size.ts';

/** Nothing else parses as this many blocks by chance, in several packets that agree on a size. */
const CERTAIN_BLOCKS = 8;

/**
 * Judges packets of a format whose every payload declares the size and parses on its own.
 * `countBlocks` gives undefined for a payload that breaks the format.
 */
export function judgeByBlocks(
  packets: readonly OrderedPacket[],
  sizeOf: SizeReader,
  countBlocks: (payload: Uint8Array, size: Size) => number | undefined,
): Evidence {
  let blocks = 0;
  let agreements = 0;
  let previous: { size: Size; timestamp: number } | undefined;
  for (const { payload, timestamp } of packets) {
    const size = sizeOf(payload);
    if (!size) return 'no';
    if (sameSize(previous?.size, size)) agreements++;
    else if (previous?.timestamp === timestamp) return 'no';
    previous = { size, timestamp };

    const count = countBlocks(payload, size);
    if (count === undefined) return 'no';
    blocks += count;
  }
  if (blocks === 0) {
    // Bare headers prove little, but a sender with nothing new to show has one for each frame.
    const areFrames = packets.every(
      ({ marker, timestamp }, index) => marker && timestamp !== packets[index - 1]?.timestamp,
    );
    return areFrames && agreements > 0 ? 'plausible' : 'no';
  }
  return blocks >= CERTAIN_BLOCKS && agreements > 0 ? 'certain' : 'plausible';
}
