import { readUint32 } from '../bytes.ts';
import type { FeedbackOptions } from '../feedback/options.ts';
import type { OutgoingPacket } from '../local-source.ts';
import type { Member } from '../member.ts';
import { RTP_HEADER_BYTES } from '../packet.ts';
import type { Request } from '../rtcp/feedback.ts';
import type { ReportBlock } from '../rtcp/report-block.ts';
import type { RtpSession } from '../session.ts';
import { Audience } from './audience.ts';
import { CircuitBreaker, type Trip } from './circuit-breaker.ts';
import { EncoderRate, type RateSteps } from './encoder-rate.ts';
import { KeyFrameGate } from './key-frame-gate.ts';
import { Pacer } from './pacer.ts';
import { type Grid, planParity } from './parity-plan.ts';
import { RepairBudget } from './repair-budget.ts';
import { RepairStreams } from './repair-streams.ts';

const REVIEW_MS = 200;
/** On a path that has shown its limit, packets leave this little faster than the rate. */
const NARROW_PATH_PACE = 1.1;
/** Requests for one packet that come closer together than a round trip, or than this, are one request. */
const MIN_RESEND_GAP_MS = 8;
const UNKNOWN_ROUND_TRIP_MS = 40;
/** GStreamer takes a packet from further back than this for a restart, and others in a group hear it too. */
const GROUP_RESEND_REACH = 99;
/** After our last packet, a path that has lately lost some gets this long to ask for more. */
const LINGER_MS = 400;
const LOSSY_MEMORY_MS = 5000;
/** A peer that has fallen silent gets a report this often: started afresh, it may speak only when spoken to. */
const HAIL_MS = 500;
/** Parity leaves this much of the allowance to retransmissions, which are sure to be needed. */
const KEPT_FOR_RETRANSMISSIONS = 0.25;

export interface SenderOptions extends Pick<FeedbackOptions, 'rtxTypes'> {
  /** Which of the sessions' streams it sends. */
  readonly stream: number;
  readonly isUnicast: boolean;
}

export interface RateLimit {
  /** For media and repair packets together, with their RTP headers. */
  readonly kbps: number;
  readonly steps: RateSteps;
  /** In a group, each receiver then takes what it can bear, and the rate stays. */
  readonly isLayered: boolean;
}

export interface LayeredPacket extends OutgoingPacket {
  readonly layer: number;
}

interface FrameTraits {
  readonly key: boolean;
  /** It leaves at the set rate, however large it is. */
  readonly isUnhurried?: boolean;
}

export interface SenderListener<Packet> {
  sendMedia(packet: Packet, datagram: Uint8Array, nowMs: number): void;
  sendRepair(layer: number, port: 'data' | 'control', datagram: Uint8Array): void;
  onKeyFrameWanted(): void;
  /** `encoderKbps` or `trip` has changed. */
  onRateChanged(): void;
}

/**
 * Sends one source, in one session for each layer: paces it, repairs it, and chooses its rate. Tell it what
 * the sessions hear; after each call, ask `nextWakeMs` when to call `advance`.
 */
export class RtpSender<Packet extends LayeredPacket> {
  readonly counters = {
    'Packets-Asked': 0,
    Retransmitted: 0,
    'Repairs-Refused': 0,
    'Parity-Sent': 0,
    'Key-Frames-Asked': 0,
  };
  /** For all that we send. */
  rateKbps = 1000;
  grid: Grid | undefined;
  private limit: RateLimit = { kbps: this.rateKbps, steps: 'fine', isLayered: false };
  private encoderRate = new EncoderRate(this.limit.kbps, this.limit.steps);
  private readonly streams: (RepairStreams | undefined)[] = [];
  private readonly pacer = new Pacer<Packet>((packet, nowMs) => this.write(packet, nowMs));
  private readonly budget = new RepairBudget();
  private readonly gate = new KeyFrameGate();
  private readonly breaker = new CircuitBreaker();
  private audience = new Audience();
  private readonly firSerials = new WeakMap<Member, number>();
  private totalBytes = 0;
  private writtenMs = -Infinity;
  private retransmittedMs = -Infinity;
  private reviewedMs = -Infinity;
  private hailedMs = 0;
  private told: { readonly kbps: number; readonly trip: Trip | undefined } = {
    kbps: this.rateKbps,
    trip: undefined,
  };

  constructor(
    private readonly sessions: readonly RtpSession[],
    private readonly options: SenderOptions,
    private readonly listener: SenderListener<Packet>,
  ) {}

  /** The rate in force, less the room that repairs need. */
  get encoderKbps(): number {
    return this.encoderRate.kbps;
  }

  /** Why nothing may be sent for now. */
  get trip(): Trip | undefined {
    return this.breaker.trip;
  }

  /** Packets wait to be sent, or are likely to be asked for again. */
  isBusy(nowMs: number): boolean {
    const isLossy = nowMs - this.retransmittedMs < LOSSY_MEMORY_MS;
    return this.pacer.nextWakeMs() < Infinity || (isLossy && nowMs - this.writtenMs < LINGER_MS);
  }

  setLimit(limit: RateLimit, nowMs: number): void {
    const { kbps, steps } = limit;
    if (kbps !== this.limit.kbps || steps !== this.limit.steps)
      this.encoderRate = new EncoderRate(kbps, steps);
    this.limit = limit;
    this.review(nowMs);
  }

  sendFrame(packets: readonly Packet[], { key, isUnhurried = false }: FrameTraits, nowMs: number): void {
    if (nowMs - this.reviewedMs >= REVIEW_MS) this.review(nowMs);
    if (this.trip) return;
    this.pacer.isUnhurried = isUnhurried;
    this.pacer.enqueue(packets, ({ payload }) => payload.length + RTP_HEADER_BYTES, nowMs);
    // Receivers go on asking until they have all of it.
    if (key) this.gate.noteKeyFrame(nowMs + (isUnhurried ? this.pacer.queuedMs : 0));
  }

  /** Drops what waits to be sent. */
  stop(): void {
    this.pacer.clear();
    this.breaker.disarm();
  }

  /** Nothing that we have been given so far goes out any more, in any form. */
  forgetSent(): void {
    this.pacer.clear();
    for (const stream of this.streams) stream?.forget();
  }

  /** A session has a new SSRC, and numbers its packets from the start. */
  restart(layer: number): void {
    this.streams[layer] = undefined;
    this.audience = new Audience();
    this.breaker.disarm();
  }

  noteNewcomer(nowMs: number): void {
    this.gate.noteNewcomer(nowMs);
    this.breaker.noteHeard(true, nowMs);
  }

  forget(member: Member): void {
    this.audience.forget(member);
    if (member.hasSaidBye) this.breaker.disarm();
  }

  /** Takes the base layer's reports. */
  noteReport(member: Member, block: ReportBlock | undefined, nowMs: number): void {
    const sample = block && this.streams[0]?.sampleOf(block, nowMs);
    const { roundTripMs } = member;
    this.breaker.noteHeard(false, nowMs);
    if (this.options.isUnicast && !reportsByVolume(member, this.sessions[0].ssrc)) {
      this.breaker.noteReport(sample, roundTripMs ?? 0, nowMs);
    }
    if (!sample) return;
    const path = this.audience.pathTo(member);
    if (roundTripMs !== undefined) path.noteRoundTrip(roundTripMs, nowMs);
    const wasCut = path.noteSample(sample, member.isVic, this.limit.kbps);
    if ((wasCut && nowMs > this.reviewedMs) || this.trip !== this.told.trip) this.review(nowMs);
  }

  noteRequest(layer: number, member: Member, request: Request, nowMs: number): void {
    const stream = this.streams[layer];
    if (!stream || this.trip) return;
    const roundTripMs = this.audience.roundTripMs(member) ?? UNKNOWN_ROUND_TRIP_MS;
    if (request.type === 'nack') {
      this.retransmit(
        layer,
        stream,
        member,
        request.sequences,
        Math.max(roundTripMs, MIN_RESEND_GAP_MS),
        nowMs,
      );
    } else if (request.type === 'pli' || request.serial !== this.firSerials.get(member)) {
      if (request.type === 'fir') this.firSerials.set(member, request.serial);
      this.counters['Key-Frames-Asked']++;
      this.gate.noteRequest(roundTripMs, this.sessions[0].members.size > 1, nowMs);
    }
  }

  nextWakeMs(): number {
    return Math.min(this.pacer.nextWakeMs(), this.gate.dueMs, this.breaker.resumeMs, this.hailMs);
  }

  advance(nowMs: number): void {
    this.pacer.advance(nowMs);
    this.breaker.advance(nowMs);
    if (this.trip !== this.told.trip) this.review(nowMs);
    if (nowMs >= this.hailMs) {
      this.hailedMs = nowMs;
      this.sessions[0].announce(nowMs);
    }
    if (this.gate.grant(nowMs)) this.listener.onKeyFrameWanted();
  }

  private get hailMs(): number {
    return this.trip === 'silence' && this.breaker.resumeMs === Infinity ? this.hailedMs + HAIL_MS : Infinity;
  }

  private write(packet: Packet, nowMs: number): void {
    const { layer } = packet;
    const datagram = this.sessions[layer].writeData(packet, nowMs, this.options.stream);
    this.streams[layer] ??= new RepairStreams(readUint32(datagram, 8), this.options.rtxTypes);
    const stream = this.streams[layer];
    this.totalBytes += datagram.length;
    stream.history.add({ datagram, sentMs: nowMs, totalBytes: this.totalBytes });
    this.writtenMs = nowMs;
    this.breaker.noteSent(nowMs);
    this.listener.sendMedia(packet, datagram, nowMs);
    for (const parity of stream.protect(packet, this.grid, nowMs)) {
      if (!this.budget.spend(parity.length, KEPT_FOR_RETRANSMISSIONS, nowMs)) continue;
      this.counters['Parity-Sent']++;
      this.sendRepair(layer, 'control', parity, nowMs);
    }
  }

  private retransmit(
    layer: number,
    stream: RepairStreams,
    member: Member,
    sequences: readonly number[],
    gapMs: number,
    nowMs: number,
  ): void {
    // On the data port, a player that looks at neither SSRC nor type would take our repair streams for video.
    const port = member.isVic ? 'control' : 'data';
    const reach = member.isVic || this.options.isUnicast ? Infinity : GROUP_RESEND_REACH;
    if (layer === 0) this.audience.pathTo(member).noteNack(sequences);
    this.counters['Packets-Asked'] += sequences.length;
    for (const sequence of sequences) {
      const sent = stream.history.find(sequence, reach);
      if (!sent || nowMs - (sent.resentMs?.[port] ?? -Infinity) < gapMs) continue;
      if (this.audience.isLeftBehind(member) || !this.budget.spend(sent.datagram.length, 0, nowMs)) {
        this.counters['Repairs-Refused']++;
        continue;
      }
      sent.resentMs = { ...sent.resentMs, [port]: nowMs };
      this.retransmittedMs = nowMs;
      this.counters.Retransmitted++;
      const datagram = stream.retransmit(sent, member.isVic);
      if (datagram === sent.datagram) this.sessions[layer].noteResent(sequence, this.options.stream);
      this.sendRepair(layer, port, datagram, nowMs);
    }
  }

  private sendRepair(layer: number, port: 'data' | 'control', datagram: Uint8Array, nowMs: number): void {
    this.totalBytes += datagram.length;
    this.pacer.charge(datagram.length, nowMs);
    this.listener.sendRepair(layer, port, datagram);
  }

  private review(nowMs: number): void {
    const { budget, limit, trip } = this;
    const { receiverIntervalMs } = this.sessions[0].schedule;
    this.reviewedMs = nowMs;
    const paths = this.audience.review(limit.kbps, receiverIntervalMs, nowMs);
    const pathKbps = limit.isLayered && !this.options.isUnicast ? Infinity : this.audience.kbps;
    const rateKbps = Math.min(limit.kbps, pathKbps);
    budget.review(nowMs);
    if (rateKbps < this.rateKbps) budget.forgetDemand();
    this.rateKbps = rateKbps;
    this.grid = planParity(paths, receiverIntervalMs);
    this.encoderRate.follow(rateKbps * (1 - budget.wantedShare), nowMs);
    budget.setRates(rateKbps, rateKbps - this.encoderKbps, nowMs);
    this.pacer.setRate(rateKbps, NARROW_PATH_PACE * pathKbps);
    if (trip) this.pacer.clear();
    if (this.encoderKbps === this.told.kbps && trip === this.told.trip) return;
    this.told = { kbps: this.encoderKbps, trip };
    this.listener.onRateChanged();
  }
}

/** ffmpeg reports under our SSRC plus one, and only after so many bytes, so that its silence means nothing. */
function reportsByVolume({ ssrc }: Member, ourSsrc: number): boolean {
  return ssrc === (ourSsrc + 1) >>> 0;
}
