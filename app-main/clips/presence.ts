import { contentOf, VIC_MARK } from '../../rtp/feedback/options.ts';
import type { RtcpPacket } from '../../rtp/rtcp/compound.ts';
import type { SdesItems } from '../../rtp/rtcp/sdes.ts';
import type { TimeSpan } from '../api/playback.ts';
import type { Identity } from '../sound/ties.ts';
import type { Content } from '../workers/recording-tags.ts';
import type { Track } from './tracks.ts';

/** How long a sender is taken to stay after the last that is heard of it. */
const LINGER_MS = {
  /** Its last frame may trail the BYE. */
  bye: 500,
  /** Longer than the gap between two reports of a small session. */
  reporting: 10_000,
  silent: 2000,
};
/** With more, the last covers all the rest. */
const MAX_STAYS = 64;
const MAX_RUNS = 256;
/** A longer silence ends a run of packets. */
const LONGEST_LULL_MS = 4000;
/** Later senders go by their SSRCs. */
const MAX_DESCRIBED = 16_384;

/** From a sender's first packet to its BYE, or to its last packet. A gap in a capture is not a departure. */
export interface Stay {
  readonly fromMs: number;
  /** When its first RTP packet came. */
  dataMs: number;
  /** When the last was heard of it. */
  lastMs: number;
  untilMs: number;
  hasReported: boolean;
  hasSaidBye: boolean;
}

interface Description {
  readonly sdes: SdesItems;
  readonly content: Content;
}

const UNDESCRIBED: Description = { sdes: {}, content: 'camera' };

/** Who is in a clip, and when. */
export class Presence {
  private readonly stays = new WeakMap<Track, Stay[]>();
  private readonly runs = new WeakMap<Track, { fromMs: number; untilMs: number }[]>();
  private readonly described = new Map<number, Description>();

  note(track: Track, kind: 'data' | 'report' | 'bye', atMs: number): void {
    const stays = this.stays.get(track) ?? [];
    let stay = stays.at(-1);
    if (!stay || (stay.hasSaidBye && atMs > stay.untilMs && stays.length < MAX_STAYS)) {
      stay = {
        fromMs: atMs,
        dataMs: Infinity,
        lastMs: atMs,
        untilMs: atMs,
        hasReported: false,
        hasSaidBye: false,
      };
      this.stays.set(track, [...stays, stay]);
    }
    if (kind === 'data') {
      stay.dataMs = Math.min(stay.dataMs, atMs);
      this.noteData(track, atMs);
    } else {
      stay.hasReported = true;
      // A report after the BYE shows that the sender is back.
      stay.hasSaidBye = kind === 'bye';
    }
    stay.lastMs = atMs;
    stay.untilMs = atMs + LINGER_MS[stay.hasSaidBye ? 'bye' : stay.hasReported ? 'reporting' : 'silent'];
  }

  /** Takes a compound of RTCP. */
  describe(packets: readonly RtcpPacket[]): void {
    const change = (ssrc: number, { sdes, content }: Partial<Description>): void => {
      const known = this.described.get(ssrc) ?? UNDESCRIBED;
      if (this.described.size < MAX_DESCRIBED || this.described.has(ssrc))
        this.described.set(ssrc, { sdes: { ...known.sdes, ...sdes }, content: content ?? known.content });
    };
    for (const packet of packets) {
      if (packet.kind === 'sdes') for (const { ssrc, items } of packet.chunks) change(ssrc, { sdes: items });
      const isMark = packet.kind === 'app' && packet.name === VIC_MARK.name;
      if (isMark && contentOf({ markFlags: packet.subtype }) === 'slides')
        change(packet.ssrc, { content: 'slides' });
    }
  }

  /** As its sender's latest reports have it. */
  senderOf(track: Track): Identity & Description & { readonly track: Track } {
    const { ssrc, from: address } = track;
    return { track, ssrc, address, ...(this.described.get(ssrc) ?? UNDESCRIBED) };
  }

  /** When its packets flow, in order of time. */
  runsOf(track: Track): readonly TimeSpan[] {
    return this.runs.get(track) ?? [];
  }

  /** In order of time. */
  staysOf(track: Track): readonly Stay[] {
    return this.stays.get(track) ?? [];
  }

  /** The stay that began last by this time. It may be over. */
  latestStay(track: Track, atMs: number): Stay | undefined {
    return this.staysOf(track)
      .filter(({ fromMs }) => fromMs <= atMs)
      .at(-1);
  }

  /** When the video of its present stay began. Undefined if it has none yet, or is not there. */
  sendingSinceMs(track: Track, atMs: number): number | undefined {
    const stay = this.latestStay(track, atMs);
    return stay && stay.dataMs <= atMs && atMs < stay.untilMs ? stay.dataMs : undefined;
  }

  private noteData(track: Track, atMs: number): void {
    const runs = this.runs.get(track) ?? [];
    const run = runs.at(-1);
    if (run && (atMs - run.untilMs <= LONGEST_LULL_MS || runs.length === MAX_RUNS)) run.untilMs = atMs;
    else this.runs.set(track, [...runs, { fromMs: atMs, untilMs: atMs }]);
  }
}
