import type { OrderedPacket } from '../../rtp/types.ts';
import { judgeByBlocks } from '../shared/block-evidence.ts';
import type { Evidence } from '../types.ts';
import { createTrees, readMacroblocks, sizeOf } from './payload.ts';

const trees = createTrees();

export function recognize(packets: readonly OrderedPacket[]): Evidence {
  return judgeByBlocks(packets, sizeOf, (payload, size) => {
    if (payload[0] !== 0 || payload[1] !== 0) return undefined;
    let macroblocks = 0;
    return readMacroblocks(payload, size, trees, () => macroblocks++) ? macroblocks : undefined;
  });
}
