import { libvpxEncoding } from '../shared/vpx-options.ts';
import { createPacketizer } from './packetizer.ts';

// A negative speed is fixed; a positive one would follow the machine's load.
export const encoding = libvpxEncoding('libvpx', { 'cpu-used': -6 }, createPacketizer);
