import { VIDEO_CLOCK_HZ } from '../../codecs/types.ts';
import type { RtpPacket, TransportAddress } from '../../rtp/types.ts';

const MP2T_PAYLOAD_TYPE = 33;
/** Senders are forgotten a generation at a time, so that a flood never renumbers one that goes on. */
const GENERATION_SENDERS = 4096;

interface Sender {
  readonly ssrc: number;
  sequence: number;
}

/** Gives MPEG-TS that comes straight in UDP, as IPTV sends it, the RTP headers that it lacks. */
export class BareStreams {
  private senders = new Map<string, Sender>();
  private former = new Map<string, Sender>();

  wrap(payload: Uint8Array, from: TransportAddress, nowMs: number): RtpPacket {
    const key = `${from.address}/${from.port}`;
    const sender = this.senders.get(key) ?? this.former.get(key) ?? { ssrc: hash(key), sequence: 0 };
    if (!this.senders.has(key) && this.senders.size >= GENERATION_SENDERS) {
      this.former = this.senders;
      this.senders = new Map();
    }
    this.senders.set(key, sender);
    return {
      marker: false,
      payloadType: MP2T_PAYLOAD_TYPE,
      sequence: sender.sequence++ & 0xffff,
      timestamp: (nowMs * (VIDEO_CLOCK_HZ / 1000)) >>> 0,
      ssrc: sender.ssrc,
      csrcs: [],
      extension: undefined,
      payload,
    };
  }
}

/** FNV-1a. A sender gets the same SSRC each time that a clip is read. */
function hash(text: string): number {
  return (
    [...text].reduce((sum, character) => Math.imul(sum ^ character.charCodeAt(0), 0x01000193), 0x811c9dc5) >>>
    0
  );
}
