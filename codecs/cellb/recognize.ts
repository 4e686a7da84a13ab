import type { OrderedPacket } from '../../rtp/types.ts';
import { judgeByBlocks } from '../shared/block-evidence.ts';
import type { Evidence } from '../types.ts';
import { readCodes, sizeOf } from './payload.ts';

/** Half of all bytes start a valid cell, so cells count as blocks only by the 16x16. */
const CELLS_PER_BLOCK = 16;

export function recognize(packets: readonly OrderedPacket[]): Evidence {
  return judgeByBlocks(packets, sizeOf, (payload, size) => {
    let cells = 0;
    return readCodes(payload, size, { onCell: () => cells++ })
      ? Math.floor(cells / CELLS_PER_BLOCK)
      : undefined;
  });
}
