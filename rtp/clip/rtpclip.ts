import { RTP_HEADER_BYTES, RTP_VERSION } from '../packet.ts';
import { VIDEO_CLOCK_HZ } from '../profile.ts';
import type { Container } from './container.ts';
import type { FileWindow } from './file-window.ts';
import { UNKNOWN_ADDRESS } from './rtpdump.ts';
import type { ClipDatagram } from './types.ts';

export const RTPCLIP_SIGNATURE = 'RTPCLIP 1.0\0';

const PREFIX_BYTES = 4;
const VIDEO_TICKS_PER_MS = VIDEO_CLOCK_HZ / 1000;

interface State {
  readonly timestamp: number | undefined;
  readonly ticks: number;
}

/**
 * The clips of vic 2: for each packet its length, two zero bytes and the packet. They hold no addresses and no
 * times, so time starts at 0 and follows the RTP timestamps.
 */
export class Rtpclip implements Container<State> {
  readonly kind = 'rtpclip';
  readonly firstRecordAt = RTPCLIP_SIGNATURE.length;
  /** The packet's first byte is looked at too. */
  readonly recordHeaderBytes = PREFIX_BYTES + 1;
  state: State = { timestamp: undefined, ticks: 0 };

  constructor(private readonly file: FileWindow) {}

  recordBytes(at: number): number | undefined {
    const length = this.file.uint16(at);
    return length >= RTP_HEADER_BYTES && this.isLandmark(at) ? PREFIX_BYTES + length : undefined;
  }

  isLandmark(at: number): boolean {
    return this.file.uint16(at + 2) === 0 && this.file.uint8(at + PREFIX_BYTES) >> 6 === RTP_VERSION;
  }

  read(at: number, length: number): ClipDatagram {
    const packetAt = at + PREFIX_BYTES;
    const timestamp = this.file.uint32(packetAt + 4);
    const step = (timestamp - (this.state.timestamp ?? timestamp)) | 0;
    this.state = { timestamp, ticks: this.state.ticks + Math.max(step, 0) };
    return {
      timeMs: this.state.ticks / VIDEO_TICKS_PER_MS,
      from: UNKNOWN_ADDRESS,
      to: UNKNOWN_ADDRESS,
      data: this.file.bytes(packetAt, length - PREFIX_BYTES),
    };
  }
}
