import type { OrderedPacket } from '../../rtp/types.ts';
import { judgeByBlocks } from '../shared/block-evidence.ts';
import type { Evidence } from '../types.ts';
import { readBlocks, sizeOf, transformOf, VALUES_PER_BLOCK } from './payload.ts';
import type { NvTransform } from './transforms.ts';

const values = new Int8Array(VALUES_PER_BLOCK);

export function recognize(packets: readonly OrderedPacket[], transform: NvTransform): Evidence {
  return judgeByBlocks(packets, sizeOf, (payload, size) => {
    if (transformOf(payload) !== transform) return undefined;
    let blocks = 0;
    return readBlocks(payload, size, values, () => blocks++) ? undefined : blocks;
  });
}
