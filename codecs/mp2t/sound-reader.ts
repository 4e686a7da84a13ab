import { concatenate, readUint16 } from '../../rtp/bytes.ts';
import { adtsBytes, readAdts } from '../sound/aac.ts';
import { lengthOf } from '../sound/coding.ts';
import { inBandLatm } from '../sound/latm.ts';
import { SAMPLE_RATE_HZ } from '../sound/samples.ts';
import { readAc3Header, readMpegHeader } from '../sound/sync-frames.ts';
import type { CarriedSound, Coding, SoundFrame, SoundPacket } from '../sound/types.ts';
import { VIDEO_CLOCK_HZ } from '../types.ts';
import { parsePesHeader } from './pes.ts';
import type { ProgrammeClock } from './programme-clock.ts';
import type { TransportPacket } from './transport-packet.ts';

/** Enough of a frame to tell its size. */
const HEADER_BYTES = 8;
/** Frames that nobody has taken. A datagram holds fewer. */
export const MAX_UNTAKEN_SOUND_FRAMES = 256;
/** G.711 has no frames of its own, and is cut into tenths of a second. */
const MAX_G711_BYTES = 800;
const NOTHING = new Uint8Array();

interface Framing {
  /** The size of the frame that begins here, if one does. */
  sizeOf(bytes: Uint8Array): number | undefined;
  read(frame: Uint8Array): SoundFrame[] | undefined;
}

const selfDescribed = (readHeader: typeof readMpegHeader) => (): Framing => ({
  sizeOf: (bytes) => readHeader(bytes)?.size,
  read: (payload) => {
    const format = readHeader(payload)?.format;
    return format && [{ format, payload }];
  },
});

const adts = (): Framing => ({
  sizeOf: adtsBytes,
  read: (bytes) => {
    const frame = readAdts(bytes);
    return frame && [frame];
  },
});

/** LATM behind a sync word and a length (ISO/IEC 14496-3 section 1.7.2). */
function loas(): Framing {
  const depacketize = inBandLatm();
  return {
    sizeOf: (bytes) =>
      readUint16(bytes, 0) >> 5 === 0x2b7 ? 3 + (readUint16(bytes, 1) & 0x1fff) : undefined,
    read: (bytes) => depacketize({ payload: bytes.subarray(3), marker: true, ticks: 0, lostBefore: 0 }),
  };
}

function g711(codec: 'pcma' | 'pcmu'): () => Framing {
  const format: Coding = { codec, rateHz: 8000, channels: 1, sampleBits: 8 };
  return () => ({
    sizeOf: ({ length }) => Math.min(length, MAX_G711_BYTES),
    read: (payload) => [{ format, payload }],
  });
}

export const [MPEG_AUDIO_TYPE, ADTS_TYPE, AC3_TYPE] = [0x03, 0x0f, 0x81];

/** By the stream types of H.222.0 table 2-34, and ATSC's for AC-3. */
export const BROADCAST_FRAMINGS: ReadonlyMap<number, () => Framing> = new Map([
  [MPEG_AUDIO_TYPE, selfDescribed(readMpegHeader)],
  [0x04, selfDescribed(readMpegHeader)],
  [ADTS_TYPE, adts],
  [0x11, loas],
  [AC3_TYPE, selfDescribed(readAc3Header)],
]);

/** GB/T 28181 adds these to a programme stream. In a transport stream 0x90 is Blu-ray's subtitles. */
export const CAMERA_FRAMINGS: ReadonlyMap<number, () => Framing> = new Map([
  ...BROADCAST_FRAMINGS,
  [0x90, g711('pcma')],
  [0x91, g711('pcmu')],
]);

/** Cuts one stream's PES packets into frames of sound, on its programme's clock. A frame may straddle two packets. */
export class PesSoundReader implements CarriedSound {
  format: Coding | undefined;
  unreadable = 0;
  private untaken: SoundPacket[] = [];
  private previous: TransportPacket | undefined;
  /** What has come of a PES header. After a loss there is neither this nor a PES packet until the next begins. */
  private header: Uint8Array | undefined;
  private isInPacket = false;
  private rest: Uint8Array = NOTHING;
  /** `rest` begins where a frame has ended, so its header needs no second one to bear it out. */
  private isInStep = false;
  /** A PES packet's time is that of the first frame to begin in it, and so at or after `at` in `rest`. */
  private stamp: { readonly presentation: number; at: number } | undefined;
  /** Where the latest frame ends, in samples, unrounded. */
  private end: number | undefined;
  private hasLost = false;

  constructor(
    private readonly framing: Framing,
    private readonly clock: ProgrammeClock,
  ) {}

  take(): readonly SoundPacket[] {
    return this.untaken.splice(0);
  }

  push(packet: TransportPacket): void {
    const { previous } = this;
    const { payload, counter, starts } = packet;
    if (payload.length === 0) return;
    const step = previous && !packet.discontinuity ? (counter - previous.counter) & 0x0f : 1;
    if (step === 0 && payload.every((byte, at) => byte === previous?.payload[at])) return;
    this.previous = packet;
    if (step !== 1 || packet.unreadable) this.lose();
    if (!packet.unreadable) this.pushPart(payload, starts);
  }

  /** Takes the next bytes of the stream of PES packets. */
  pushPart(bytes: Uint8Array, starts: boolean): void {
    if (starts) this.header = NOTHING;
    let payload = bytes;
    if (this.header) {
      const data = concatenate([this.header, bytes]);
      const header = parsePesHeader(data);
      this.header = header === 'incomplete' ? data : undefined;
      if (header === 'incomplete') return;
      if (!header) {
        this.unreadable++;
        this.lose();
        return;
      }
      // Nearly all multiplexers begin each packet with a frame.
      this.isInStep ||= !this.isInPacket;
      this.isInPacket = true;
      if (header.times) this.stamp = { presentation: header.times.presentation, at: this.rest.length };
      payload = data.subarray(header.headerBytes);
    }
    if (this.isInPacket) this.cut(concatenate([this.rest, payload]));
  }

  lose(): void {
    this.header = undefined;
    this.stamp = undefined;
    this.rest = NOTHING;
    this.isInPacket = false;
    this.isInStep = false;
    this.hasLost = this.end !== undefined;
  }

  private cut(data: Uint8Array): void {
    const { framing } = this;
    let at = 0;
    while (data.length - at >= HEADER_BYTES) {
      const size = framing.sizeOf(data.subarray(at));
      if (size && at + size + (this.isInStep ? 0 : HEADER_BYTES) > data.length) break;
      if (size && (this.isInStep || framing.sizeOf(data.subarray(at + size)))) {
        // A copy, so that no datagram is kept for it.
        this.deliver(new Uint8Array(data.subarray(at, at + size)), at);
        this.isInStep = true;
        at += size;
      } else {
        // Zeros between frames are padding.
        if (this.isInStep && data[at] !== 0) this.unreadable++;
        this.isInStep &&= data[at] === 0;
        at++;
      }
    }
    this.rest = data.subarray(at);
    if (this.stamp) this.stamp.at -= at;
  }

  private deliver(bytes: Uint8Array, at: number): void {
    const frames = this.framing.read(bytes);
    const stamp = this.stamp && at >= this.stamp.at ? this.stamp : undefined;
    if (stamp) this.stamp = undefined;
    if (!frames?.length) {
      this.unreadable++;
      return;
    }
    const ticks = stamp && this.clock.ticksAt(stamp.presentation);
    if (ticks !== undefined) {
      const stamped = (ticks * SAMPLE_RATE_HZ) / VIDEO_CLOCK_HZ;
      // Stamps are rounded, and cameras' waver.
      const follows = Math.abs(stamped - (this.end ?? Infinity)) < lengthOf(frames[0]) / 2;
      if (!follows) this.end = stamped;
    }
    for (const frame of frames) {
      this.format = frame.format;
      if (this.end === undefined) return;
      const time = Math.round(this.end);
      this.end += lengthOf(frame);
      const packet = { ...frame, time, length: Math.round(this.end) - time, afterLoss: this.hasLost };
      if (this.untaken.push(packet) > MAX_UNTAKEN_SOUND_FRAMES) this.untaken.shift();
      this.hasLost = false;
    }
  }
}
