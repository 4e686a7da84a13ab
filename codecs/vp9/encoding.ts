import { libvpxEncoding } from '../shared/vpx-options.ts';
import { createPacketizer } from './packetizer.ts';

export const encoding = libvpxEncoding(
  'libvpx-vp9',
  { 'cpu-used': 8, 'aq-mode': 'cyclic', 'row-mt': 1 },
  createPacketizer,
);
