import type { OrderedPacket } from '../../rtp/types.ts';
import { countInto } from '../shared/counters.ts';
import {
  type Depacketizer,
  type FormatParameters,
  type Frame,
  MAX_FRAME_BYTES,
  type Multiplex,
} from '../types.ts';
import { isBareTransportStream } from './bare.ts';
import { ProgrammeReader } from './programme-reader.ts';
import { BUILDERS } from './stream-types.ts';
import { Tables } from './tables.ts';
import { parseTransportPacket, type TransportPacket, TS_PACKET_BYTES } from './transport-packet.ts';

export const MAX_PROGRAMMES = 64;
/** For the unfinished frames of all its programmes. */
export const MAX_MULTIPLEX_BYTES = 2 * MAX_FRAME_BYTES;
/** What comes before the tables may hold a key frame. This is half a second of it at 24 Mb/s. */
const MAX_EARLY_PACKETS = 8192;
/** The continuity counter cannot show a loss of 16 transport packets. */
const MAX_COUNTED_LOSS_BYTES = 15 * TS_PACKET_BYTES;
const NULL_PID = 0x1fff;

/** Takes the frames of every video programme out of a transport stream (RFC 2250 section 2). */
class TransportDepacketizer implements Depacketizer, Multiplex {
  readonly counters: Record<string, number> = {};
  readonly programmes = new Map<number, ProgrammeReader>();
  private readonly count = countInto(this.counters);
  private readonly tables = new Tables(() => this.followTables(), this.count);
  /** Regional versions of a channel share their video. */
  private readonly byPid = new Map<number, ProgrammeReader[]>();
  /** Undefined while every programme that is wanted has its map. */
  private early: TransportPacket[] | undefined = [];
  private ticks = 0;

  constructor(
    private readonly onFrame: (frame: Frame) => void,
    private readonly only: number | undefined,
  ) {}

  get multiplex(): Multiplex {
    return this;
  }

  get problem(): string | undefined {
    const { only, tables } = this;
    if (this.programmes.size > 0 || this.early) return undefined;
    if (only === undefined) return 'The transport stream has no video in a format that vic reads.';
    return tables.programmes.has(only)
      ? `Programme ${only} has no video in a format that vic reads.`
      : `The transport stream has no programme ${only}; it has ${[...tables.programmes.keys()].slice(0, 20).join(', ')}.`;
  }

  get heldBytes(): number {
    let bytes = 0;
    for (const { heldBytes } of this.programmes.values()) bytes += heldBytes;
    return bytes;
  }

  get flushAfterMs(): number | undefined {
    let longestMs = 0;
    for (const { video } of this.programmes.values())
      longestMs = Math.max(longestMs, video?.reader.flushAfterMs ?? 0);
    return longestMs || undefined;
  }

  push({ payload, ticks, lostBefore, restarted }: OrderedPacket): void {
    if (restarted || lostBefore > 0) {
      const mayGoUnseen = restarted || lostBefore * payload.length > MAX_COUNTED_LOSS_BYTES;
      for (const { video, sound } of this.programmes.values()) {
        video?.reader.noteGap(mayGoUnseen);
        if (mayGoUnseen) sound?.lose();
      }
    }
    if (!isBareTransportStream(payload)) {
      this.count('Bad-Header');
      return;
    }
    this.ticks = ticks;
    for (let at = 0; at < payload.length; at += TS_PACKET_BYTES) {
      const packet = parseTransportPacket(payload.subarray(at, at + TS_PACKET_BYTES));
      const readers = this.byPid.get(packet.pid);
      if (readers) for (const reader of readers) reader.push(packet);
      else if (!this.tables.push(packet) && packet.pid !== NULL_PID) this.keepEarly(packet);
    }
    if (this.heldBytes <= MAX_MULTIPLEX_BYTES) return;
    this.count('Huge-Frame');
    [...this.programmes.values()].sort((a, b) => b.heldBytes - a.heldBytes)[0].startAfresh();
  }

  flush(): void {
    for (const { video } of this.programmes.values()) video?.reader.flush();
  }

  private keepEarly(packet: TransportPacket): void {
    if (this.early && this.early.push(packet) > MAX_EARLY_PACKETS)
      this.early.splice(0, MAX_EARLY_PACKETS / 2);
  }

  private followTables(): void {
    const { programmes, tables, only } = this;
    const wanted = [...tables.programmes].filter(([number]) => number === (only ?? number));
    const videos = new Map(
      wanted.flatMap(([number, { streams }]) => {
        const video = streams?.find(({ streamType }) => BUILDERS.has(streamType));
        return video ? [[number, video] as const] : [];
      }),
    );
    for (const [number, { video }] of programmes) {
      if (videos.has(number)) continue;
      video?.reader.flush();
      programmes.delete(number);
    }

    this.byPid.clear();
    for (const [number, video] of videos) {
      const reader = programmes.get(number) ?? this.open(number);
      if (!reader) continue;
      reader.name = tables.names.get(number) ?? reader.name;
      reader.followSound(tables.programmes.get(number)?.streams ?? []);
      const pids = new Set([video.pid, reader.soundStream?.pid ?? video.pid]);
      for (const pid of pids) this.byPid.set(pid, [...(this.byPid.get(pid) ?? []), reader]);
      if (!reader.follow(video)) continue;
      for (const early of this.early ?? []) if (pids.has(early.pid)) reader.push(early);
    }
    const awaitsMap = tables.programmes.size === 0 || wanted.some(([, { streams }]) => !streams);
    this.early = awaitsMap ? (this.early ?? []) : undefined;
  }

  private open(number: number): ProgrammeReader | undefined {
    if (this.programmes.size >= MAX_PROGRAMMES) return void this.count('Programme-Refused');
    const reader = new ProgrammeReader(number, this.ticks, this.onFrame, this.count);
    this.programmes.set(number, reader);
    return reader;
  }
}

/** The parameter `program` is ours, and not SDP's: the one programme to read. */
export const createDepacketizer = (
  onFrame: (frame: Frame) => void,
  { program }: FormatParameters,
): Depacketizer => new TransportDepacketizer(onFrame, Number(program) || undefined);
