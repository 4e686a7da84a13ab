/** The datagrams of a sender that are made up from its recordings: those of a track, and its reports. */

import { lengthOf } from '../../../codecs/sound/coding.ts';
import { namedFormat } from '../../../codecs/sound/formats.ts';
import { SAMPLES_PER_MS } from '../../../codecs/sound/samples.ts';
import { concatenate } from '../../../rtp/bytes.ts';
import { FileWindow } from '../../../rtp/clip/file-window.ts';
import { type Block, BlockWalk, LOOK_BYTES, type WalkPlace } from '../../../rtp/clip/matroska/blocks.ts';
import type { MatroskaHeader } from '../../../rtp/clip/matroska/header.ts';
import type { ByteSource, ClipDatagram } from '../../../rtp/clip/types.ts';
import { MARK_FLAGS, VIC_MARK } from '../../../rtp/feedback/options.ts';
import { buildRtp } from '../../../rtp/packet.ts';
import { buildApp } from '../../../rtp/rtcp/app.ts';
import { buildBye } from '../../../rtp/rtcp/bye.ts';
import { ntpFromUnixMs } from '../../../rtp/rtcp/ntp.ts';
import { buildSdes } from '../../../rtp/rtcp/sdes.ts';
import { buildSenderReport } from '../../../rtp/rtcp/sender-report.ts';
import type { Content } from '../../workers/recording-tags.ts';
import type { Packetizer } from './payloads.ts';

const REPORT_INTERVAL_MS = 2000;
/** A sender whose next file begins later than this has been away. */
const LONGEST_SEAM_MS = 1000;
/** Matroska rounds to milliseconds, so sound that is this near to where the last ended follows it. */
const ROUNDING_MS = 1.5;
/** A wild time in a damaged file must not take all that follows with it. */
const LONGEST_OVERRUN_MS = 60_000;
const SEARCH_BYTES = 4096;
/** Enough for a conference to tell what a track is. */
const UNSKIMMED_PACKETS = 50;
const SKIM_MS = 400;

/** What a clip's reader is to those who merge several. */
export interface DatagramReader<Bookmark = unknown> {
  /** How many bytes of its files lie behind. */
  readonly position: number;
  readonly warnings: readonly string[];
  readonly description?: Uint8Array;
  /** While this is set, only the times of its packets matter. */
  isSkimming?: boolean;
  next(): ClipDatagram | undefined;
  /** Those below give the place before their latest datagram, so that it is made again. */
  save(): Bookmark;
  restore(bookmark: Bookmark): void;
}

/** One track of one file. Times are in milliseconds since 1970. */
export interface FileTrack {
  readonly source: ByteSource;
  readonly bytes: number;
  readonly header: MatroskaHeader;
  readonly track: number;
  readonly packetizer: Packetizer;
  readonly payloadType: number;
  readonly startMs: number;
  readonly endMs: number;
}

/** The video or the sound of one sender, over all its files. */
export interface Channel {
  readonly ssrc: number;
  readonly title: string;
  readonly content: Content;
  readonly isVideo: boolean;
  /** The time at which its RTP clock reads 0. */
  readonly zeroMs: number;
  readonly parts: readonly FileTrack[];
}

function routeOf({ isVideo }: Channel, offset: number): Pick<ClipDatagram, 'from' | 'to'> {
  const place = { address: '0.0.0.0', port: (isVideo ? 5004 : 5002) + offset };
  return { from: place, to: place };
}

const timestampOf = ({ zeroMs }: Channel, { packetizer }: FileTrack, timeMs: number): number =>
  Math.round(((timeMs - zeroMs) * packetizer.hint.clockRateHz) / 1000) >>> 0;

interface TrackPlace {
  readonly part: number;
  /** Before the block in hand. */
  readonly walk: WalkPlace | undefined;
  /** How many of that block's packets have been given. */
  readonly given: number;
  readonly sequence: number;
  readonly sentMs: number;
  /** The two highest times of video so far, or where the sound ends. */
  readonly latestMs: readonly [number, number];
}

interface OpenFile {
  readonly window: FileWindow;
  readonly walk: BlockWalk;
}

export function stepIn({ window, walk }: OpenFile): Block | undefined {
  window.cover(walk.place.at, LOOK_BYTES);
  return walk.step(window.bytes(walk.place.at, SEARCH_BYTES));
}

export class TrackReader implements DatagramReader<TrackPlace> {
  isSkimming = false;
  private place: TrackPlace = {
    part: 0,
    walk: undefined,
    given: 0,
    sequence: 0,
    sentMs: 0,
    latestMs: [0, 0],
  };
  private before = this.place;
  private open: OpenFile | undefined;
  private inHand: { readonly block: Block; readonly payloads: readonly Uint8Array[] } | undefined;
  private readonly flaws = new Set<string>();
  private readonly route: ReturnType<typeof routeOf>;
  private readonly lengthsMs: readonly ((payload: Uint8Array) => number)[];

  constructor(private readonly channel: Channel) {
    this.route = routeOf(channel, 0);
    this.lengthsMs = channel.parts.map(({ payloadType, packetizer }) => {
      const depacketize = channel.isVideo ? undefined : namedFormat(payloadType, packetizer.hint)?.open();
      return (payload) => {
        const frames = depacketize?.({ payload, marker: true, ticks: 0, lostBefore: 0 }) ?? [];
        return frames.reduce((sum, frame) => sum + lengthOf(frame), 0) / SAMPLES_PER_MS;
      };
    });
  }

  get position(): number {
    const { parts, isVideo } = this.channel;
    // A file is counted once, by its first track.
    const share = (part: FileTrack | undefined, bytes = part?.bytes ?? 0): number =>
      isVideo || !part?.header.tracks.some(({ video }) => video) ? bytes : 0;
    const done = parts.slice(0, this.place.part).reduce((sum, part) => sum + share(part), 0);
    return done + share(parts[this.place.part], this.place.walk?.at ?? 0);
  }

  get warnings(): string[] {
    return [...this.flaws];
  }

  next(): ClipDatagram | undefined {
    const { channel } = this;
    this.before = this.place;
    for (let part = channel.parts[this.place.part]; part; part = channel.parts[this.place.part]) {
      this.inHand ??= this.read(part);
      if (this.inHand) return this.give(part, this.inHand);
      this.restore({ ...this.place, part: this.place.part + 1, walk: undefined });
    }
    return undefined;
  }

  save(): TrackPlace {
    return this.before;
  }

  restore(place: TrackPlace): void {
    this.place = place;
    this.open = undefined;
    this.inHand = undefined;
  }

  private read(part: FileTrack): TrackReader['inHand'] {
    this.open ??= {
      window: new FileWindow(part.source),
      walk: new BlockWalk(part.header, part.bytes, this.place.walk),
    };
    const { window } = this.open;
    if (this.isSkimming && this.place.sequence > UNSKIMMED_PACKETS) return this.skim(part, this.open);
    for (let block = this.nextBlock(part, this.open); block; block = this.nextBlock(part, this.open)) {
      const bytes = block.dataEnd - block.dataAt;
      const isRead = !block.isLaced && window.cover(block.dataAt, bytes);
      const payloads = isRead ? part.packetizer.payloadsOf(window.bytes(block.dataAt, bytes), block.key) : [];
      if (payloads.length > 0) return { block, payloads };
      this.flaws.add('Blocks of a recording that are laced or too large are left out.');
    }
    return undefined;
  }

  /** One empty packet stands for many blocks. Those on both sides of a pause have their own. */
  private skim(part: FileTrack, open: OpenFile): TrackReader['inHand'] {
    const dueMs = this.place.sentMs + SKIM_MS - part.startMs;
    let latest: Block | undefined;
    for (let { place } = open.walk; ; { place } = open.walk) {
      const block = this.nextBlock(part, open);
      if (block && block.timeMs < dueMs) {
        if (block.timeMs > (latest?.timeMs ?? -Infinity)) latest = block;
        continue;
      }
      if (latest) open.walk.place = place;
      latest ??= block;
      return latest && { block: latest, payloads: [Uint8Array.of(0)] };
    }
  }

  private nextBlock(part: FileTrack, open: OpenFile): Block | undefined {
    const { walk } = open;
    // Files overlap after a crash, and the later one then takes over at its start.
    const takenOverMs = this.channel.parts[this.place.part + 1]?.startMs ?? Infinity;
    const untilMs = Math.min(takenOverMs, part.endMs + LONGEST_OVERRUN_MS) - part.startMs;
    while (!walk.hasEnded) {
      const { damagedBytes } = walk;
      const block = stepIn(open);
      if (walk.damagedBytes > damagedBytes && !walk.hasEnded)
        this.flaws.add('Damaged parts of a recording are left out.');
      if (block?.track === part.track && block.timeMs < untilMs) return block;
    }
    return undefined;
  }

  private give(part: FileTrack, { block, payloads }: NonNullable<TrackReader['inHand']>): ClipDatagram {
    const { channel, place } = this;
    const payload = payloads[place.given];
    const isLast = place.given === payloads.length - 1;
    const [before, newest] = place.latestMs;
    let timeMs = part.startMs + block.timeMs;
    let [dueMs, latestMs] = [timeMs, place.latestMs];
    if (!channel.isVideo) {
      if (Math.abs(timeMs - newest) < ROUNDING_MS) timeMs = newest;
      // A packet leaves when its last sample has been taken.
      dueMs = timeMs + this.lengthsMs[place.part](payload);
      latestMs = [timeMs, dueMs];
    } else if (timeMs >= newest || this.isSkimming) {
      latestMs = [newest || timeMs, timeMs];
    } else {
      // B-frames follow the frame that they lead to, at their own pace.
      dueMs = newest + Math.max(timeMs - before, 0);
    }
    const sentMs = Math.max(place.sentMs, dueMs);
    const sequence = (place.sequence + 1) & 0xffff;
    this.place = isLast
      ? { part: place.part, walk: this.open?.walk.place, given: 0, sequence, sentMs, latestMs }
      : { ...place, given: place.given + 1, sequence };
    if (isLast) this.inHand = undefined;
    const { payloadType } = part;
    const timestamp = timestampOf(channel, part, timeMs);
    const data = buildRtp({ ssrc: channel.ssrc, payloadType, sequence, timestamp, marker: isLast, payload });
    return { timeMs: sentMs, ...this.route, data };
  }
}

/** They bring the sender's name, tie its sound to its video, and say when it left. */
export class ReportReader implements DatagramReader<{ part: number; atMs: number }> {
  readonly position = 0;
  readonly warnings = [];
  private place = { part: 0, atMs: -Infinity };
  private before = this.place;

  constructor(private readonly channel: Channel) {}

  next(): ClipDatagram | undefined {
    const { channel, place } = this;
    const { ssrc, title, content, parts } = channel;
    this.before = place;
    const [part, following] = parts.slice(place.part, place.part + 2);
    if (!part) return undefined;
    const endMs = Math.min(part.endMs, following?.startMs ?? Infinity);
    const timeMs = Math.min(Math.max(place.atMs, part.startMs), endMs);
    const isEnd = timeMs === endMs;
    this.place = isEnd
      ? { part: place.part + 1, atMs: timeMs }
      : { ...place, atMs: timeMs + REPORT_INTERVAL_MS };
    const leaves = isEnd && (following?.startMs ?? Infinity) - endMs > LONGEST_SEAM_MS;
    const clock = { ntp: ntpFromUnixMs(timeMs), timestamp: timestampOf(channel, part, timeMs) };
    const data = concatenate([
      buildSenderReport(ssrc, { ...clock, packets: 0, payloadBytes: 0 }, []),
      buildSdes(ssrc, { cname: title, name: title }),
      ...(content === 'slides' ? [buildApp(ssrc, { ...VIC_MARK, subtype: MARK_FLAGS.isSlides })] : []),
      ...(leaves ? [buildBye(ssrc)] : []),
    ]);
    return { timeMs, ...routeOf(channel, 1), data };
  }

  save(): ReportReader['place'] {
    return this.before;
  }

  restore(place: ReportReader['place']): void {
    this.place = place;
  }
}
