import { fitToBlocks, ORIGINAL_LIMITS } from '../shared/block-sizes.ts';
import { createUnbundler } from '../shared/bundle.ts';
import { ReplenishingEncoder } from '../shared/replenishment.ts';
import type { Format } from '../types.ts';
import { PvhDecoder } from './decoder.ts';
import { PvhDepacketizer } from './depacketizer.ts';
import { PvhCoder } from './encoder.ts';
import { MAX_LAYERS, oversizeOf } from './payload.ts';
import { recognize } from './recognize.ts';

/** PVH: subbands and DCT coefficients, spread from coarse to fine over several RTP sessions. */
export const pvh: Format = {
  name: 'pvh',
  label: 'PVH (layered)',
  payloadType: 21,
  encodingNames: ['X-PVH'],
  startsAnywhere: true,
  recognize,
  oversizeOf,
  createDepacketizer: (onFrame) => new PvhDepacketizer(onFrame),
  createDecoder: () => new PvhDecoder(),
  encoding: {
    pixelFormat: 'yuv420p',
    fitSize: (wanted) => fitToBlocks(wanted, 16, ORIGINAL_LIMITS),
    maxLayers: MAX_LAYERS,
    rateControl: 'frame-rate',
    createEncoder: (settings) => new ReplenishingEncoder(settings, new PvhCoder(settings)),
    createPacketizer: createUnbundler,
  },
};
