import { fitToBlocks, ORIGINAL_LIMITS } from '../shared/block-sizes.ts';
import { createUnbundler } from '../shared/bundle.ts';
import { BundleDepacketizer } from '../shared/bundle-depacketizer.ts';
import { ReplenishingEncoder } from '../shared/replenishment.ts';
import type { Format } from '../types.ts';
import { CellbDecoder } from './decoder.ts';
import { CellbCoder } from './encoder.ts';
import { oversizeOf, sizeOf } from './payload.ts';
import { recognize } from './recognize.ts';

/** Sun's CellB (RFC 2029): two shades of luma and one colour for each 4x4 cell. */
export const cellb: Format = {
  name: 'cellb',
  label: 'CellB',
  payloadType: 25,
  encodingNames: ['CELB'],
  startsAnywhere: true,
  recognize,
  oversizeOf,
  createDepacketizer: (onFrame) => new BundleDepacketizer({ codec: 'cellb', sizeOf }, onFrame),
  createDecoder: () => new CellbDecoder(),
  encoding: {
    pixelFormat: 'yuv422p',
    fitSize: (wanted) => fitToBlocks(wanted, 8, ORIGINAL_LIMITS),
    rateControl: 'frame-rate',
    createEncoder: (settings) => new ReplenishingEncoder(settings, new CellbCoder(settings)),
    createPacketizer: createUnbundler,
  },
};
