import type { OrderedPacket } from '../../rtp/types.ts';
import { judgeByBlocks } from '../shared/block-evidence.ts';
import { macroblockCount } from '../shared/blocks.ts';
import type { Evidence } from '../types.ts';
import { FrameReader } from './frame-reader.ts';
import { sizeOf } from './payload.ts';

const reader = new FrameReader();

/** Only lead payloads can be parsed on their own. The base layer has nothing else. */
export function recognize(packets: readonly OrderedPacket[]): Evidence {
  return judgeByBlocks(packets, sizeOf, (data, size) => {
    const [version, , , unusedBits, leadFlag] = data;
    if (version !== 0 || unusedBits > 7 || leadFlag > 1) return undefined;
    let macroblocks = 0;
    let faults = 0;
    reader.read(
      [{ data, marker: false }],
      macroblockCount(size),
      () => macroblocks++,
      () => faults++,
    );
    return faults === 0 ? macroblocks : undefined;
  });
}
