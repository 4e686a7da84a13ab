import { fitToBlocks, ORIGINAL_LIMITS } from '../shared/block-sizes.ts';
import { createUnbundler } from '../shared/bundle.ts';
import { BundleDepacketizer } from '../shared/bundle-depacketizer.ts';
import { ReplenishingEncoder } from '../shared/replenishment.ts';
import type { Format } from '../types.ts';
import { BvcDecoder } from './decoder.ts';
import { BvcCoder } from './encoder.ts';
import { oversizeOf, sizeOf } from './payload.ts';
import { recognize } from './recognize.ts';

/** The Berkeley Video Codec: subbands and Haar coefficients, coded as trees. */
export const bvc: Format = {
  name: 'bvc',
  label: 'BVC',
  payloadType: 22,
  encodingNames: ['X-BVC'],
  startsAnywhere: true,
  recognize,
  oversizeOf,
  createDepacketizer: (onFrame) => new BundleDepacketizer({ codec: 'bvc', sizeOf }, onFrame),
  createDecoder: () => new BvcDecoder(),
  encoding: {
    pixelFormat: 'yuv420p',
    fitSize: (wanted) => fitToBlocks(wanted, 16, ORIGINAL_LIMITS),
    defaultQuality: 60,
    rateControl: 'frame-rate',
    createEncoder: (settings) => new ReplenishingEncoder(settings, new BvcCoder(settings)),
    createPacketizer: createUnbundler,
  },
};
