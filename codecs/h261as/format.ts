import { DEFAULT_QUALITY } from '../h261/macroblock-writer.ts';
import { fitToBlocks, OUR_LIMITS } from '../shared/block-sizes.ts';
import { createUnbundler } from '../shared/bundle.ts';
import { BundleDepacketizer } from '../shared/bundle-depacketizer.ts';
import { ReplenishingEncoder } from '../shared/replenishment.ts';
import type { Format } from '../types.ts';
import { H261asDecoder } from './decoder.ts';
import { H261asCoder } from './encoder.ts';
import { oversizeOf, sizeOf } from './payload.ts';
import { recognize } from './recognize.ts';

/** vic's variant of Intra-H.261 for pictures of any multiple of 16. */
export const h261as: Format = {
  name: 'h261as',
  label: 'H.261, any size',
  payloadType: 77,
  encodingNames: ['X-H261AS'],
  startsAnywhere: true,
  recognize,
  oversizeOf,
  createDepacketizer: (onFrame) => new BundleDepacketizer({ codec: 'h261as', sizeOf }, onFrame),
  createDecoder: () => new H261asDecoder(),
  encoding: {
    pixelFormat: 'yuv420p',
    fitSize: (wanted) => fitToBlocks(wanted, 16, OUR_LIMITS),
    defaultQuality: DEFAULT_QUALITY,
    rateControl: 'frame-rate',
    createEncoder: (settings) => new ReplenishingEncoder(settings, new H261asCoder(settings)),
    createPacketizer: createUnbundler,
  },
};
