/** MPEG audio (RFC 2250 section 3.5) and AC-3 (RFC 4184), whose frames each begin by saying what they are. */
import { readUint16 } from '../../rtp/bytes.ts';
import { BitReader } from '../shared/bits.ts';
import { Fragments } from './fragments.ts';
import { type Coding, MAX_PACKET_FRAMES, type SoundDepacketizer, type SoundFrame } from './types.ts';

/** Reads the header at the start of some bytes, which need not hold the whole frame. */
type ReadHeader = (bytes: Uint8Array) => { readonly format: Coding; readonly size: number } | undefined;

const MPEG_CODECS = ['mp1', 'mp2', 'mp3'] as const;
/** By the header's version: MPEG-2.5, none, MPEG-2, MPEG-1. */
const MPEG_RATES_HZ = [[11_025, 12_000, 8000], [], [22_050, 24_000, 16_000], [44_100, 48_000, 32_000]];
const MPEG1 = 3;
/** By layer, from index 1. Index 0 is a free rate, whose frames have no stated size. */
const MPEG1_KBPS = [
  [32, 64, 96, 128, 160, 192, 224, 256, 288, 320, 352, 384, 416, 448],
  [32, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320, 384],
  [32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320],
];
const MPEG2_KBPS = [
  [32, 48, 56, 64, 80, 96, 112, 128, 144, 160, 176, 192, 224, 256],
  [8, 16, 24, 32, 40, 48, 56, 64, 80, 96, 112, 128, 144, 160],
];
const MONO_MODE = 3;

/** ISO/IEC 11172-3 section 2.4.2.3. */
export const readMpegHeader: ReadHeader = (bytes) => {
  const bits = new BitReader(bytes);
  const [sync, version, layer] = [bits.read(11), bits.read(2), 4 - bits.read(2)];
  bits.skip(1);
  const kbps = (version === MPEG1 ? MPEG1_KBPS[layer - 1] : MPEG2_KBPS[layer > 1 ? 1 : 0])?.[
    bits.read(4) - 1
  ];
  const rateHz = MPEG_RATES_HZ[version][bits.read(2)];
  const padding = bits.read(1);
  bits.skip(1);
  const channels = bits.read(2) === MONO_MODE ? 1 : 2;
  const codec = MPEG_CODECS[layer - 1];
  if (sync !== 0x7ff || !codec || !kbps || !rateHz || bits.overrun) return undefined;
  const frameSamples = layer === 1 ? 384 : layer === 3 && version !== MPEG1 ? 576 : 1152;
  const slotBytes = layer === 1 ? 4 : 1;
  const size = (Math.floor((125 * kbps * frameSamples) / slotBytes / rateHz) + padding) * slotBytes;
  return { format: { codec, rateHz, channels, frameSamples }, size };
};

/** A header, and then zeros, which give no band any bits. */
export function silentMpegFrame({ codec, rateHz, channels }: Coding): Uint8Array {
  const version = MPEG_RATES_HZ.findIndex((rates) => rates.includes(rateHz));
  const layer = (MPEG_CODECS as readonly string[]).indexOf(codec) + 1;
  // The eighth bit rate is allowed with one channel and with two.
  const header = Uint8Array.of(
    0xff,
    0xe1 | (version << 3) | ((4 - layer) << 1),
    0x80 | (MPEG_RATES_HZ[version].indexOf(rateHz) << 2),
    channels === 1 ? MONO_MODE << 6 : 0,
  );
  const frame = new Uint8Array(readMpegHeader(header)?.size ?? header.length);
  frame.set(header);
  return frame;
}

const AC3_RATES_HZ = [48_000, 44_100, 32_000];
const AC3_KBPS = [32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320, 384, 448, 512, 576, 640];
/** By acmod, without the low-frequency channel. */
const AC3_CHANNELS = [2, 1, 2, 3, 3, 4, 4, 5];
const AC3_FRAME_SAMPLES = 1536;
/** Above it is E-AC-3, whose header is another. */
const LAST_AC3_VERSION = 8;

/** ATSC A/52 sections 5.4.1 and 5.4.2. */
export const readAc3Header: ReadHeader = (bytes) => {
  const bits = new BitReader(bytes, 32);
  const [rateHz, kbps, isPadded] = [AC3_RATES_HZ[bits.read(2)], AC3_KBPS[bits.read(5)], bits.flag()];
  const version = bits.read(5);
  bits.skip(3);
  const mode = bits.read(3);
  // The levels of the centre and the surrounds, and Dolby Surround's flag.
  for (const isThere of [mode & 1 && mode > 1, mode & 4, mode === 2]) if (isThere) bits.skip(2);
  const channels = AC3_CHANNELS[mode] + bits.read(1);
  if (readUint16(bytes, 0) !== 0x0b77 || !rateHz || !kbps || version > LAST_AC3_VERSION || bits.overrun)
    return undefined;
  const words = Math.floor((1000 * kbps * AC3_FRAME_SAMPLES) / 16 / rateHz);
  const size = 2 * (words + Number(isPadded && rateHz === 44_100));
  return { format: { codec: 'ac3', rateHz, channels, frameSamples: AC3_FRAME_SAMPLES }, size };
};

/** The payload's own header only counts frames and fragments, which the frames' headers tell as well. */
function depacketizer(headerBytes: number, readHeader: ReadHeader): SoundDepacketizer {
  const fragments = new Fragments();
  return (packet) => {
    let data = fragments.join(packet, packet.payload.subarray(headerBytes));
    const frames: SoundFrame[] = [];
    while (data.length > 0 && frames.length < MAX_PACKET_FRAMES) {
      const header = readHeader(data);
      if (!header) break;
      if (header.size > data.length) return frames.length > 0 ? frames : fragments.keep(packet.ticks, data);
      frames.push({ format: header.format, payload: data.subarray(0, header.size) });
      data = data.subarray(header.size);
    }
    return frames.length > 0 ? frames : undefined;
  };
}

export const mpegAudioDepacketizer = (): SoundDepacketizer => depacketizer(4, readMpegHeader);
export const ac3Depacketizer = (): SoundDepacketizer => depacketizer(2, readAc3Header);
