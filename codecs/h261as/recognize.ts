import type { OrderedPacket } from '../../rtp/types.ts';
import { MacroblockReader } from '../h261/macroblock-reader.ts';
import { judgeByBlocks } from '../shared/block-evidence.ts';
import type { Evidence } from '../types.ts';
import { readPayload, sizeOf } from './payload.ts';

const reader = new MacroblockReader();

export function recognize(packets: readonly OrderedPacket[]): Evidence {
  return judgeByBlocks(packets, sizeOf, (payload, size) => {
    let macroblocks = 0;
    return readPayload(payload, size, reader, () => macroblocks++) ? undefined : macroblocks;
  });
}
