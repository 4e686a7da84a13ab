/**
 * A recording is read as a clip whose packets are made up here, so that one player and one export serve both.
 * Sound has its usual payload formats. Video has one of our own, as FFV1 has none, which never leaves this process.
 */
import { formatNamed } from '../../../codecs/registry.ts';
import type { SoundHint } from '../../../codecs/sound/types.ts';
import { type Depacketizer, type Format, type Frame, MAX_FRAME_BYTES } from '../../../codecs/types.ts';
import { concatenate, readUint16, totalBytes } from '../../../rtp/bytes.ts';
import { readUint, uintBytes } from '../../../rtp/clip/matroska/ebml.ts';
import type { MatroskaTrack } from '../../../rtp/clip/matroska/header.ts';
import type { OrderedPacket } from '../../../rtp/types.ts';

const FIRST = 0x80;
const KEY = 0x40;
/** Width, height, and the length of the header that follows. */
const PREFIX_BYTES = 6;
/** So that a dump can hold it. */
const MAX_PIECE_BYTES = 60_000;
const START_CODE = Uint8Array.of(0, 0, 0, 1);
const AV1_TEMPORAL_DELIMITER = Uint8Array.of(0x12, 0);
/** Windows' structures, in which Matroska keeps the codecs that it has no name for. */
const BITMAP_HEADER_BYTES = 40;

/** By Matroska's name, or the FourCC: FFmpeg's name for the codec, and ours for the format. */
const VIDEO_CODECS = new Map<string, readonly [codec: string, format: string, label?: string]>([
  ['V_MPEG4/ISO/AVC', ['h264', 'h264']],
  ['V_MPEGH/ISO/HEVC', ['hevc', 'h265']],
  ['V_VP8', ['vp8', 'vp8']],
  ['V_VP9', ['vp9', 'vp9']],
  ['V_AV1', ['av1', 'av1']],
  ['V_MPEG4/ISO/ASP', ['mpeg4', 'mpeg4']],
  ['V_MPEG2', ['mpeg2video', 'mpeg2', 'MPEG-2']],
  ['V_MJPEG', ['mjpeg', 'jpeg']],
  ['H263', ['h263', 'h263']],
  ['V_FFV1', ['ffv1', 'ffv1', 'FFV1']],
  ['FFV1', ['ffv1', 'ffv1', 'FFV1']],
]);

class RecordedFrames implements Depacketizer {
  readonly flushAfterMs = undefined;
  readonly counters = {};
  private pieces: Uint8Array[] | undefined;

  constructor(
    private readonly codec: string,
    private readonly onFrame: (frame: Frame) => void,
  ) {}

  push({ payload, marker, ticks, lostBefore }: OrderedPacket): void {
    if (payload[0] & FIRST) this.pieces = [];
    else if (lostBefore > 0) this.pieces = undefined;
    const { pieces, codec } = this;
    pieces?.push(payload.subarray(1));
    if (!pieces || !marker) return;
    this.pieces = undefined;
    const all = concatenate(pieces);
    const dataAt = PREFIX_BYTES + readUint16(all, 4);
    this.onFrame({
      codec,
      data: all.subarray(dataAt),
      header: dataAt > PREFIX_BYTES ? all.subarray(PREFIX_BYTES, dataAt) : undefined,
      ticks,
      key: (payload[0] & KEY) !== 0,
      intact: true,
      afterLoss: false,
      size: { width: readUint16(all, 0), height: readUint16(all, 2) },
    });
  }

  flush(): void {}
}

const FORMATS = new Map(
  [...VIDEO_CODECS.values()].map(([codec, name, label = formatNamed(name)?.label ?? name]) => {
    const format: Format = {
      name,
      label,
      payloadType: 0,
      encodingNames: [name.toUpperCase()],
      recognize: () => 'certain',
      createDepacketizer: (onFrame) => new RecordedFrames(codec, onFrame),
    };
    return [codec, format];
  }),
);

/** How one track's blocks become packets. */
export interface Packetizer {
  readonly hint: SoundHint & { readonly format?: Format };
  payloadsOf(block: Uint8Array, key: boolean): Uint8Array[];
}

/** Undefined for a codec that we do not play. */
export const packetizerOf = (track: MatroskaTrack): Packetizer | undefined =>
  track.video ? videoPacketizer(track, track.video) : soundPacketizer(track);

function videoPacketizer(
  { codecId, codecPrivate }: MatroskaTrack,
  { width, height }: NonNullable<MatroskaTrack['video']>,
): Packetizer | undefined {
  const isWindows = codecId === 'V_MS/VFW/FOURCC';
  const [codec = ''] =
    VIDEO_CODECS.get(isWindows ? String.fromCharCode(...codecPrivate.subarray(16, 20)) : codecId) ?? [];
  const format = FORMATS.get(codec);
  if (!format || Math.max(width, height) > 0xffff) return undefined;
  const header = codecPrivate.subarray(isWindows ? BITMAP_HEADER_BYTES : 0);
  const restore = restorerOf(codec, header);
  return {
    hint: { encodingName: format.encodingNames[0], clockRateHz: 90_000, format },
    payloadsOf(block, key) {
      const own = key && codec === 'ffv1' ? header : new Uint8Array();
      const parts = [
        ...[width, height, own.length].map((value) => uintBytes(value, 2)),
        own,
        ...restore(block, key),
      ];
      if (totalBytes(parts) > MAX_FRAME_BYTES) return [];
      const all = concatenate(parts);
      return Array.from({ length: Math.ceil(all.length / MAX_PIECE_BYTES) }, (_, index) =>
        concatenate([
          Uint8Array.of((index === 0 ? FIRST : 0) | (key ? KEY : 0)),
          all.subarray(index * MAX_PIECE_BYTES, (index + 1) * MAX_PIECE_BYTES),
        ]),
      );
    },
  };
}

/** Gives a block as the frame that a decoder takes, with the headers that a key frame needs. */
function restorerOf(codec: string, header: Uint8Array): (block: Uint8Array, key: boolean) => Uint8Array[] {
  if (codec === 'av1') return (block) => [AV1_TEMPORAL_DELIMITER, block];
  // A frame that begins with a picture's start code has no headers of its own.
  if (codec === 'mpeg4')
    return (block, key) => (key && block[3] >= 0xb3 && block[3] !== 0xb5 ? [header, block] : [block]);
  if (codec !== 'h264' && codec !== 'hevc') return (block) => [block];
  const lengthBytes = 1 + (header[codec === 'h264' ? 4 : 21] & 3);
  const sets = parameterSets(codec, header);
  const isSps = ([first]: Uint8Array): boolean =>
    codec === 'h264' ? (first & 0x1f) === 7 : first >> 1 === 33;
  return (block, key) => {
    const units = readUnits(block, lengthBytes, 0, Infinity).units;
    return (key && !units.some(isSps) ? [...sets, ...units] : units).flatMap((unit) => [START_CODE, unit]);
  };
}

/** More than a picture's slices can be. */
const MAX_UNITS = 65_536;

function readUnits(bytes: Uint8Array, lengthBytes: number, start: number, count: number) {
  const units: Uint8Array[] = [];
  let at = start;
  while (at + lengthBytes < bytes.length && units.length < Math.min(count, MAX_UNITS)) {
    const end = at + lengthBytes + readUint(bytes.subarray(at, at + lengthBytes));
    units.push(bytes.subarray(at + lengthBytes, end));
    at = end;
  }
  return { units, at };
}

/** ISO/IEC 14496-15 sections 5.3.3.1 and 8.3.3.1. */
function parameterSets(codec: 'h264' | 'hevc', header: Uint8Array): Uint8Array[] {
  if (codec === 'h264') {
    const { units, at } = readUnits(header, 2, 6, header[5] & 0x1f);
    return [...units, ...readUnits(header, 2, at + 1, header[at]).units];
  }
  const sets: Uint8Array[] = [];
  for (let list = 0, at = 23; list < header[22]; list++) {
    const read = readUnits(header, 2, at + 3, readUint16(header, at + 1));
    sets.push(...read.units);
    at = read.at;
  }
  return sets;
}

/** By the format tag of a WAVEFORMATEX. */
const WAVE_FORMATS = new Map([
  [0x06, 'PCMA'],
  [0x07, 'PCMU'],
  [0x45, 'AAL2-G726'],
  [0x28f, 'G722'],
]);

function soundPacketizer({ codecId, codecPrivate, sound }: MatroskaTrack): Packetizer | undefined {
  if (!sound) return undefined;
  const { rateHz, channels, sampleBits } = sound;
  const behind = (name: string, prefix: readonly number[] = [], clockRateHz = rateHz): Packetizer => ({
    hint: { encodingName: name, clockRateHz, channels },
    payloadsOf: (block) =>
      block.length > MAX_PIECE_BYTES ? [] : [concatenate([Uint8Array.from(prefix), block])],
  });
  if (codecId === 'A_OPUS') return behind('opus', [], 48_000);
  if (codecId.startsWith('A_MPEG/L')) return behind('MPA', [0, 0, 0, 0]);
  if (codecId === 'A_AC3') return behind('AC3', [0, 1]);
  if (codecId === 'A_PCM/INT/BIG' && sampleBits === 16) return behind('L16');
  if (codecId === 'A_AAC') {
    const parameters = { sizelength: '16', config: Buffer.from(codecPrivate).toString('hex') };
    return {
      hint: { ...behind('MPEG4-GENERIC').hint, parameters },
      payloadsOf: (block) => behind('', [0, 16, block.length >> 8, block.length]).payloadsOf(block, true),
    };
  }
  const name = codecId === 'A_MS/ACM' && WAVE_FORMATS.get(codecPrivate[0] | (codecPrivate[1] << 8));
  if (name === 'AAL2-G726') return behind(`${name}-${8 * codecPrivate[14]}`);
  return name ? behind(name, [], name === 'G722' ? 8000 : rateHz) : undefined;
}
