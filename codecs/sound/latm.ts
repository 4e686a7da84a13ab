/** AAC as MP4A-LATM (RFC 6416 section 6), with one programme of one layer. */
import { BitReader, BitWriter } from '../shared/bits.ts';
import { aacCoding, configBytes, readAacConfig } from './aac.ts';
import { Fragments } from './fragments.ts';
import {
  type Coding,
  MAX_PACKET_FRAMES,
  type SoundDepacketizer,
  type SoundFrame,
  type SoundHint,
} from './types.ts';

/** A StreamMuxConfig (ISO/IEC 14496-3 section 1.7.3). */
interface MuxConfig {
  readonly version: number;
  readonly format: Coding;
  /** In each audioMuxElement. */
  readonly frames: number;
  readonly otherBits: number;
}

/** Undefined unless the hint describes AAC that we play, or leaves that to the packets. */
export function latm({ parameters = {} }: SoundHint): (() => SoundDepacketizer) | undefined {
  // The default is 1, but cameras that give a config and no `cpresent` mean 0.
  const isInBand = parameters.cpresent === undefined ? !parameters.config : parameters.cpresent !== '0';
  // Its end is not read, since GStreamer and some cameras leave it out.
  const config = readConfigStart(new BitReader(configBytes(parameters.config)));
  return config || isInBand ? () => depacketizer(config, isInBand) : undefined;
}

export const inBandLatm = (): SoundDepacketizer => depacketizer(undefined, true);

/** LatmGetValue. */
const readValue = (bits: BitReader): number => bits.read(8 * (bits.read(2) + 1));

function readBytes(bits: BitReader, bitCount: number): Uint8Array {
  const copy = new BitWriter();
  for (let left = bitCount; left > 0; left -= 8) copy.write(bits.read(Math.min(left, 8)), Math.min(left, 8));
  return copy.bytes();
}

/** As far as the end of the AudioSpecificConfig. */
function readConfigStart(bits: BitReader): MuxConfig | undefined {
  const version = bits.read(1);
  if (version === 1 && bits.flag()) return undefined;
  if (version === 1) readValue(bits);
  const hasSameFraming = bits.flag();
  const frames = bits.read(6) + 1;
  const moreStreams = bits.read(7);
  const statedBits = version === 1 ? readValue(bits) : undefined;
  const start = bits.position;
  const layout = readAacConfig(bits)?.layout;
  const length = statedBits ?? (layout ? bits.position - start : 0);
  bits.position = start;
  if (!hasSameFraming || moreStreams > 0 || length > bits.bitsLeft) return undefined;
  const format = aacCoding(readBytes(bits, length));
  return format && { version, format, frames, otherBits: 0 };
}

function readConfig(bits: BitReader): MuxConfig | undefined {
  const config = readConfigStart(bits);
  // AAC has frameLengthType 0, which the buffer's fullness follows.
  if (!config || bits.read(3) !== 0) return undefined;
  bits.skip(8);
  let otherBits = 0;
  let hasMore = bits.flag();
  if (hasMore && config.version === 1) [otherBits, hasMore] = [readValue(bits), false];
  while (hasMore) [hasMore, otherBits] = [bits.flag(), 256 * otherBits + bits.read(8)];
  if (bits.flag()) bits.skip(8);
  return { ...config, otherBits };
}

/** PayloadLengthInfo and PayloadMux. */
function readFrame(bits: BitReader): Uint8Array | undefined {
  let size = 0;
  for (let part = 255; part === 255; size += part) part = bits.read(8);
  return size > 0 && 8 * size <= bits.bitsLeft ? readBytes(bits, 8 * size) : undefined;
}

function depacketizer(described: MuxConfig | undefined, isInBand: boolean): SoundDepacketizer {
  const fragments = new Fragments();
  let known = described;
  let comesInPieces = false;
  let doubtedTicks: number | undefined;
  return (packet) => {
    // Nothing marks a frame's first fragment, so after a loss this may be a later one.
    if (packet.lostBefore > 0 && comesInPieces) doubtedTicks = packet.ticks;
    comesInPieces ||= !packet.marker;
    if (packet.ticks === doubtedTicks) return [];
    const data = fragments.join(packet, packet.payload);
    if (!packet.marker) return fragments.keep(packet.ticks, data);
    const bits = new BitReader(data);
    const frames: SoundFrame[] = [];
    let config = known;
    while (bits.bitsLeft > 0) {
      if (isInBand && !bits.flag()) config = readConfig(bits);
      if (!config || frames.length + config.frames > MAX_PACKET_FRAMES) return undefined;
      for (let count = 0; count < config.frames; count++) {
        const payload = readFrame(bits);
        if (!payload) return undefined;
        frames.push({ format: config.format, payload });
      }
      bits.skip(config.otherBits);
      bits.skip(-bits.position & 7);
    }
    // Only a whole packet's config is believed.
    known = config;
    return frames;
  };
}
