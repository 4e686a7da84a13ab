/** What must be known of AAC to carry it (ISO/IEC 14496-3). */
import { BitReader, BitWriter } from '../shared/bits.ts';
import type { Coding, SoundFrame } from './types.ts';

const RATES_HZ = [
  96_000, 88_200, 64_000, 48_000, 44_100, 32_000, 24_000, 22_050, 16_000, 12_000, 11_025, 8000, 7350,
];
const EXPLICIT_RATE = 15;
const OBJECT = { main: 1, lowComplexity: 2, longTermPrediction: 4, sbr: 5, parametricStereo: 29 };
const CORES = [OBJECT.main, OBJECT.lowComplexity, OBJECT.longTermPrediction];
const MAX_CONFIG_BYTES = 64;

const [SINGLE, PAIR, LOW_FREQUENCY, END] = [0, 1, 3, 7];
/** A frame's elements, by channelConfiguration. With 0, the config goes on to list them. */
const ELEMENTS = [
  [],
  [SINGLE],
  [PAIR],
  [SINGLE, PAIR],
  [SINGLE, PAIR, SINGLE],
  [SINGLE, PAIR, PAIR],
  [SINGLE, PAIR, PAIR, LOW_FREQUENCY],
  [SINGLE, PAIR, PAIR, PAIR, LOW_FREQUENCY],
];
const channelsOf = (layout: number): number => (layout === 7 ? 8 : layout);

export interface AacConfig {
  readonly rateHz: number;
  readonly frameSamples: number;
  /** channelConfiguration. */
  readonly layout: number;
}

function readRate(bits: BitReader): number | undefined {
  const index = bits.read(4);
  return RATES_HZ[index === EXPLICIT_RATE ? RATES_HZ.indexOf(bits.read(24)) : index];
}

/** Reads an AudioSpecificConfig: to its end, unless `layout` is 0. Undefined for a kind that we do not play. */
export function readAacConfig(bits: BitReader): AacConfig | undefined {
  let object = bits.read(5);
  const rateHz = readRate(bits);
  const layout = bits.read(4);
  if (object === OBJECT.sbr || object === OBJECT.parametricStereo) {
    readRate(bits);
    object = bits.read(5);
  }
  const frameSamples = bits.flag() ? 960 : 1024;
  // The delay of a core coder, and an extension's flag.
  if (bits.flag()) bits.skip(14);
  if (bits.flag()) bits.skip(1);
  const isKnown = CORES.includes(object) && layout < ELEMENTS.length && !bits.overrun;
  return isKnown && rateHz ? { rateHz, frameSamples, layout } : undefined;
}

/** `channels` counts only where the config has a layout of its own. */
export function aacCoding(config: Uint8Array, channels = 2): Coding | undefined {
  const read = config.length <= MAX_CONFIG_BYTES ? readAacConfig(new BitReader(config)) : undefined;
  if (!read) return undefined;
  const { rateHz, frameSamples, layout } = read;
  return { codec: 'aac', rateHz, channels: channelsOf(layout) || channels, frameSamples, config };
}

const configOf = (object: number, rateIndex: number, layout: number): Uint8Array =>
  Uint8Array.of((object << 3) | (rateIndex >> 1), (rateIndex << 7) | (layout << 3));

/** For a sender that gives no config. */
export function plainAacCoding(rateHz: number, channels: number): Coding | undefined {
  const rateIndex = RATES_HZ.indexOf(rateHz);
  if (rateIndex < 0 || channels > 6) return undefined;
  return aacCoding(configOf(OBJECT.lowComplexity, rateIndex, channels));
}

/** The size, with its header, of the ADTS frame that begins here. */
export function adtsBytes(bytes: Uint8Array): number | undefined {
  if (bytes[0] !== 0xff || (bytes[1] & 0xf6) !== 0xf0) return undefined;
  return ((bytes[3] & 3) << 11) | (bytes[4] << 3) | (bytes[5] >> 5);
}

/** The one frame behind an ADTS header, if that is just what the bytes are. */
export function readAdts(bytes: Uint8Array): SoundFrame | undefined {
  if (adtsBytes(bytes) !== bytes.length) return undefined;
  const bits = new BitReader(bytes, 15);
  const headerBytes = bits.flag() ? 7 : 9;
  const [object, rateIndex] = [bits.read(2) + 1, bits.read(4)];
  bits.skip(1);
  const format = aacCoding(configOf(object, rateIndex, bits.read(3)));
  return format && bytes.length > headerBytes ? { format, payload: bytes.subarray(headerBytes) } : undefined;
}

/** A frame in which no channel has any band. Undefined for a layout of the config's own. */
export function silentAacFrame(config: Uint8Array): Uint8Array | undefined {
  const elements = ELEMENTS[readAacConfig(new BitReader(config))?.layout ?? 0];
  if (elements.length === 0) return undefined;
  const bits = new BitWriter();
  for (const [index, element] of elements.entries()) {
    bits.write(element, 3);
    bits.write(elements.slice(0, index).filter((earlier) => earlier === element).length, 4);
    // A pair shares no window. Each channel has a gain, a long window of 0 bands, and no tools.
    if (element === PAIR) bits.write(0, 1);
    for (let channel = element === PAIR ? 2 : 1; channel > 0; channel--) bits.write(100 << 14, 22);
  }
  bits.write(END, 3);
  return bits.bytes();
}

/** An SDP file's `config`. Empty if it is not hexadecimal. */
export function configBytes(text = ''): Uint8Array {
  const pairs = /^([0-9a-f]{2})+$/i.test(text) ? text.match(/../g) : undefined;
  return Uint8Array.from(pairs ?? [], (pair) => Number.parseInt(pair, 16));
}
