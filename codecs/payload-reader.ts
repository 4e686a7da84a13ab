import type { OrderedPacket } from '../rtp/types.ts';
import { Burst } from './recognition/burst.ts';
import { HeldPackets, MAX_JUDGED_PACKETS } from './recognition/held-packets.ts';
import { expectedFormats, judge, provenFormat, RECENT_PACKETS, type Verdict } from './recognition/judge.ts';
import type { NotVideo } from './recognition/payload-types.ts';
import { primaryOfRed } from './recognition/repair.ts';
import type { SearchBudget, Urgency } from './recognition/search-budget.ts';
import { Track } from './recognition/track.ts';
import { FORMATS } from './registry.ts';
import { sumCounters } from './shared/counters.ts';
import type { CarriedSound } from './sound/types.ts';
import {
  type Counters,
  type Format,
  type FormatParameters,
  type Frame,
  MAX_FRAME_BYTES,
  type Multiplex,
  type Oversize,
} from './types.ts';

/** What an SDP file says of a payload type. */
export interface PayloadHint {
  /** It is this format whatever it looks like. Only vic's own recordings, read as a clip, say so. */
  readonly format?: Format;
  readonly encodingName: string;
  readonly parameters: FormatParameters;
  /** The header extension that says how the camera is held. */
  readonly orientationId?: number;
}

/** After this silence, undecided packets are judged on what there is. */
const UNDECIDED_WAIT_MS = 300;
/** A source has video, and perhaps FEC, retransmissions and sound. Beyond this, the types are forgotten. */
const MAX_TYPES = 8;
/** A format in use is checked against this many packets, at the start and the end of each frame. */
const CHECKED_PACKETS = 3;
/** All that is kept of a stream that leaves no doubt. Packets that die young cost the collector nothing. */
const SETTLED_PACKETS = 4;
/** In a crowd, a proven format goes unchecked at up to this many starts and ends of frames in a row. */
export const MAX_UNCHECKED = 15;
/** A type that has this many packets in a row, with no video between, has taken the video's place. */
const PACKETS_TO_TAKE_OVER = 32;
/** A verdict of "not video" is reviewed ever more rarely, down to once in this many packets. */
const MAX_PACKETS_BETWEEN_REVIEWS = 4096;

function isReviewDue(packets: number): boolean {
  const isPowerOfTwo = (packets & (packets - 1)) === 0;
  return (isPowerOfTwo && packets >= PACKETS_TO_TAKE_OVER) || packets % MAX_PACKETS_BETWEEN_REVIEWS === 0;
}

/**
 * Recognizes one source's format, and turns its packets into frames. Packets are held until the format
 * is known, and then replayed. It stays under watch, since a guess may be wrong and a sender may change.
 */
export class PayloadReader {
  private readonly held = new HeldPackets();
  private readonly bursts = new Map<number, Burst>();
  private pastCounters: Counters = {};
  private track: Track | undefined;
  private notVideo: (NotVideo & { readonly payloadType: number }) | undefined;
  private forced: Format | undefined;
  private redType: number | undefined;
  private latestType: number | undefined;
  /** Packets since the last one of the track's type, or since the start. */
  private strangers = 0;
  private awaitsPause = false;
  private unchecked = 0;

  constructor(
    private readonly onFrame: (frame: Frame) => void,
    private readonly hints: ReadonlyMap<number, PayloadHint>,
    /** Without one, every search is made. */
    private readonly budget?: SearchBudget,
    /** The one programme to read of a multiplex. */
    private readonly program?: number,
  ) {}

  get kind(): 'pending' | 'video' | NotVideo['kind'] {
    return this.track ? 'video' : (this.notVideo?.kind ?? 'pending');
  }

  get format(): Format | undefined {
    return this.track?.format;
  }

  get sound(): CarriedSound | undefined {
    return this.track?.depacketizer.sound;
  }

  get multiplex(): Multiplex | undefined {
    return this.track?.depacketizer.multiplex;
  }

  get payloadType(): number | undefined {
    return (this.track ?? this.notVideo)?.payloadType ?? this.latestType;
  }

  /** A few words on what the source sends; empty while that is pending. */
  get description(): string {
    return this.track?.format.label ?? this.notVideo?.description ?? '';
  }

  /** Totals, across changes of format. */
  get counters(): Counters {
    return sumCounters([this.pastCounters, this.track?.depacketizer.counters ?? {}]);
  }

  /** Why packets that look like a format of ours are not read as it. */
  get oversize(): Oversize | undefined {
    return this.notVideo?.oversize;
  }

  /** About how much memory its packets take. The places that keep them mostly keep the same ones. */
  get heldBytes(): number {
    let burstBytes = 0;
    for (const { bytes } of this.bursts.values()) burstBytes += bytes;
    const unframedBytes = Math.min(this.track?.unframedBytes ?? 0, MAX_FRAME_BYTES);
    return Math.max(this.held.bytes, burstBytes, unframedBytes, this.multiplex?.heldBytes ?? 0);
  }

  /** If set, `flush` is due when no packet has come for this long. */
  get flushAfterMs(): number | undefined {
    return this.track?.depacketizer.flushAfterMs ?? (this.awaitsPause ? UNDECIDED_WAIT_MS : undefined);
  }

  push(received: OrderedPacket, layer: number): void {
    const packet = received.payloadType === this.redType ? primaryOfRed(received) : received;
    this.held.add(packet, layer);
    const { track } = this;
    if (layer === 0 && packet.payload.length > 0) this.examine(packet);
    // A new track has been given the packet already, with the others that were held.
    if (this.track === track) track?.push(packet, layer);
  }

  flush(): void {
    if (this.awaitsPause && this.latestType !== undefined) this.judgeLatest(this.latestType, true);
    this.awaitsPause = false;
    this.track?.depacketizer.flush();
  }

  /** Lets go of the packets that are kept as evidence. A format that is known goes on being read. */
  forgetEvidence(): void {
    this.held.take();
    this.bursts.clear();
  }

  /** Lets go of the frame in the making, and of whatever else the depacketizer has. */
  startAfresh(): void {
    const { track } = this;
    if (!track) return;
    this.pastCounters = this.counters;
    this.track = this.openTrack(track.format, track.payloadType, track.confirmed);
  }

  /** Reads the packets as this format whatever they look like; undefined goes back to recognizing. */
  override(format: Format | undefined): void {
    const { payloadType, forced } = this;
    this.forced = format;
    if (payloadType === undefined || format === forced) return;
    const isDenied = (format ?? this.format)?.recognize(this.held.latest(payloadType)) === 'no';
    // The sender may be about to change, and what it sent before is then no use to the new format.
    if (isDenied) this.held.take();
    if (format) this.adopt(format, payloadType, false);
    else if (isDenied) this.endTrack();
  }

  private examine(packet: OrderedPacket): void {
    const { payloadType } = packet;
    const { track } = this;
    const burst = this.addToBurst(packet);
    this.latestType = payloadType;
    this.strangers = payloadType === track?.payloadType ? 0 : this.strangers + 1;
    this.awaitsPause = this.kind === 'pending';
    if (burst.count === 1 && !this.awaitsPause) {
      const isSettled = track?.confirmed && this.strangers === 0 && this.bursts.size === 1;
      this.held.keepLast(isSettled ? (this.unchecked > 0 ? 1 : SETTLED_PACKETS) : 2 * MAX_JUDGED_PACKETS);
    }

    const takesOver = !track || this.strangers >= PACKETS_TO_TAKE_OVER;
    const given = this.hints.get(payloadType)?.format;
    if (given) {
      this.adopt(given, payloadType, true);
    } else if (this.forced) {
      const isItsOwnType =
        payloadType === this.forced.payloadType && packet.ticks > (track?.newestTicks ?? 0);
      if (takesOver || isItsOwnType) this.adopt(this.forced, payloadType, false);
    } else if (payloadType === track?.payloadType) {
      this.watch(track, burst, packet);
    } else if (takesOver || packet.ticks > track.newestTicks) {
      // FEC and retransmissions stop short of this: they bear the times of frames that have been seen.
      this.consider(payloadType, burst);
    }
  }

  /** While packets obey a proven format, no other is asked. */
  private watch(track: Track, burst: Burst, { arrivalMs }: OrderedPacket): void {
    if (burst.isAtEdge) {
      const mayPass = track.confirmed && this.unchecked < MAX_UNCHECKED;
      this.unchecked = mayPass && this.budget?.grantCheck(arrivalMs) === false ? this.unchecked + 1 : 0;
      if (this.unchecked === 0) track.check(this.held.latest(track.payloadType, CHECKED_PACKETS));
    }
    if (track.confirmed || !burst.isTelling || this.adoptProven(burst)) return;
    if (burst.isAtEdge && track.isRefuted) this.judgeLatest(track.payloadType, false);
  }

  private consider(payloadType: number, burst: Burst): void {
    const known = payloadType === this.notVideo?.payloadType ? this.notVideo.kind : undefined;
    const isMoreSound = known === 'audio' && burst.isSteady;
    if (burst.isTelling && !isMoreSound && this.adoptProven(burst)) return;
    if ((burst.isAtEdge && !known) || isReviewDue(this.strangers)) this.judgeLatest(payloadType, false);
  }

  private addToBurst(packet: OrderedPacket): Burst {
    let burst = this.bursts.get(packet.payloadType);
    if (!burst?.isContinuedBy(packet)) {
      burst = new Burst(packet.ticks, burst);
      if (this.bursts.size > MAX_TYPES) this.bursts.clear();
      this.bursts.set(packet.payloadType, burst);
    }
    burst.add(packet);
    return burst;
  }

  /** A frame is judged apart from the packets before it, which may be damaged or of another format. */
  private adoptProven({ packets }: Burst): boolean {
    const [{ payloadType }] = packets;
    const expected = expectedFormats(payloadType, this.hints.get(payloadType)?.encodingName);
    const others = !this.budget || this.maySearch(packets) ? FORMATS : this.budget.usualFormats(payloadType);
    const formats = [...(this.format ? [this.format] : []), ...expected, ...others];
    const format = provenFormat(packets, formats, () => this.held.latest(payloadType, RECENT_PACKETS));
    if (format) this.adopt(format, payloadType, true, packets[0]);
    return format !== undefined;
  }

  private readonly maySearch = (packets: readonly OrderedPacket[]): boolean =>
    this.budget?.grant(packets, this.urgencyOf(packets)) ?? true;

  private urgencyOf(packets: readonly OrderedPacket[]): Urgency {
    if (this.kind === 'pending') return 'first';
    const fits = this.track?.doubts === 0 && this.strangers === 0;
    return !fits && packets.length <= RECENT_PACKETS ? 'hopeful' : 'routine';
  }

  private judgeLatest(payloadType: number, paused: boolean): void {
    // Packets from while the format was obeyed would only blur the verdict.
    const count = Math.min(this.strangers || this.track?.doubts || Infinity, MAX_JUDGED_PACKETS);
    const packets = this.held.latest(payloadType, count);
    const encodingName = this.hints.get(payloadType)?.encodingName;
    const verdict = packets.length > 0 && judge(packets, encodingName, paused, this.maySearch);
    if (verdict) this.follow(verdict, payloadType, packets[0]);
  }

  private follow(verdict: Verdict, payloadType: number, first: OrderedPacket): void {
    const isBesideVideo = this.track && this.strangers > 0 && this.strangers < PACKETS_TO_TAKE_OVER;
    if (verdict.kind === 'video') {
      this.adopt(verdict.format, payloadType, verdict.certain, first);
    } else if (verdict.kind === 'red') {
      if (!isBesideVideo && this.redType === undefined) this.unwrapRed(payloadType);
    } else if (!isBesideVideo && (verdict.kind !== 'repair' || this.isRepairOnly(payloadType))) {
      this.endTrack();
      this.notVideo = { ...verdict, payloadType };
      this.awaitsPause = false;
    }
  }

  /** Repair packets describe a source only if it has no other type. */
  private isRepairOnly(payloadType: number): boolean {
    return this.kind === 'pending' || payloadType === this.payloadType;
  }

  private unwrapRed(payloadType: number): void {
    this.endTrack();
    this.redType = payloadType;
    this.bursts.clear();
    for (const { packet, layer } of this.held.take()) this.push(packet, layer);
  }

  /** `first` is where the evidence begins. What is held from before it counts unless it was taken for something else. */
  private adopt(format: Format, payloadType: number, certain: boolean, first?: OrderedPacket): void {
    if (certain) this.budget?.noteProven(payloadType, format);
    if (format === this.track?.format && payloadType === this.track.payloadType) {
      this.track.confirmed = certain;
      return;
    }
    const wasMisread = payloadType === this.track?.payloadType;
    this.endTrack();
    const track = this.openTrack(format, payloadType, certain);
    this.track = track;
    this.notVideo = undefined;
    this.strangers = 0;
    this.awaitsPause = false;
    const held = this.held.take(wasMisread ? first : undefined);
    const start = held.findIndex(({ packet }) => packet.payloadType === payloadType);
    for (const { packet, layer } of held.slice(Math.max(start, 0))) {
      // A guess may be corrected within this very frame.
      if (!certain) this.held.add(packet, layer);
      track.push(packet, layer);
    }
  }

  private openTrack(format: Format, payloadType: number, certain: boolean): Track {
    const hint = this.hints.get(payloadType);
    const parameters = { ...hint?.parameters, program: `${this.program ?? ''}` };
    return new Track(format, payloadType, certain, this.onFrame, parameters, hint?.orientationId);
  }

  private endTrack(): void {
    this.track?.depacketizer.flush();
    this.pastCounters = this.counters;
    this.track = undefined;
  }
}
