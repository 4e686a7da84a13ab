import { CollisionGuard } from './collision-guard.ts';
import { readControl } from './control-reader.ts';
import { createCounters, FAULT_COUNTERS } from './counters.ts';
import { VIC_MARK } from './feedback/options.ts';
import { FeedbackScheduler } from './feedback/scheduler.ts';
import { FeedbackTimer } from './feedback/timer.ts';
import { type Echo, LocalSource, MAIN_STREAM, type OutgoingPacket } from './local-source.ts';
import type { Member } from './member.ts';
import { MemberTable } from './member-table.ts';
import { Namesakes } from './namesakes.ts';
import { isRtcp, parseRtp } from './packet.ts';
import type { Arrival } from './receive/arrival.ts';
import { isBroadcastParity } from './repair/broadcast.ts';
import { repairKindOf } from './repair/intake.ts';
import { ReportWriter } from './report-writer.ts';
import { Reporter } from './reporter.ts';
import { APP_HEADER_BYTES, type AppMessage } from './rtcp/app.ts';
import { type Compound, parseCompound } from './rtcp/compound.ts';
import { ntpFromUnixMs } from './rtcp/ntp.ts';
import type { SdesItems } from './rtcp/sdes.ts';
import type { SenderInfo } from './rtcp/sender-report.ts';
import { type Census, RtcpTimer } from './rtcp-timer.ts';
import type { SessionListener, SessionOptions, Verdict } from './session-types.ts';
import type { RtpPacket, TransportAddress } from './types.ts';

export type { SdesItems, SessionListener, SessionOptions, Verdict };

const DEFAULT_MAX_REORDER_WAIT_MS = 200;

/** Keeps the report interval finite. */
const MIN_BANDWIDTH_KBPS = 1;

/** In a larger session, BYE waits its turn (RFC 3550 section 6.3.7). */
const MAX_MEMBERS_FOR_PROMPT_BYE = 50;

/**
 * One RTP session (RFC 3550, and RFC 4585 if asked), with no sockets, timers or clock. Give it datagrams
 * and the time, on any monotonic clock; after each call, ask `nextWakeMs` when to call `advance`. It keeps
 * views of the datagrams that it is given, so their memory must not be reused.
 */
export class RtpSession {
  private readonly tally = createCounters();
  private readonly table: MemberTable;
  private readonly writer: ReportWriter;
  private readonly reporter: Reporter;
  private readonly scheduler: FeedbackScheduler | undefined;
  private readonly collisions = new CollisionGuard();
  private readonly namesakes = new Namesakes();
  private readonly timestampOffset: number;
  private timer: RtcpTimer;
  /** One for each of our streams, the main one first. */
  private readonly locals: LocalSource[] = [];
  /** Its packets may still be on their way back to us. */
  private formerLocal: LocalSource | undefined;
  /** While our BYE waits: how many are leaving, we among them. */
  private leaving: { leavers: number } | undefined;
  private hasLeft = false;

  constructor(
    private readonly options: SessionOptions,
    private readonly listener: SessionListener,
    nowMs: number,
  ) {
    const { feedback, maxReorderWaitMs = DEFAULT_MAX_REORDER_WAIT_MS } = options;
    this.writer = new ReportWriter(feedback && VIC_MARK);
    this.table = new MemberTable({
      clockRateHz: options.clockRateHz,
      clockRateOf: options.clockRateOf,
      maxReorderWaitMs: Math.min(maxReorderWaitMs, feedback?.maxPlayoutDelayMs ?? Infinity),
      minReorderWaitMs: options.minReorderWaitMs,
      feedback,
      admitsAll: options.admitsAll,
      counters: this.tally,
      isOurs: (ssrc) => this.locals.some((local) => local.ssrc === ssrc),
      onPacket: (member, packet) => listener.onPacket(member, packet),
      onRestored: (packet) => listener.onRestored?.(packet),
      onRequests: (member, atMs) => this.scheduler?.enqueue(member, atMs),
      onMemberAdded: (member) => listener.onMemberAdded?.(member),
      onSenderAdded: ({ lastControlMs, lastHeardMs }) => {
        this.scheduler?.reviewRegularInterval(this.census().weSent);
        // Its first report may have been lost while routers made a way for it. Ours shows it that.
        if (lastControlMs === undefined) this.scheduler?.timer.hurry(lastHeardMs);
      },
      onMemberRemoved: (member, why, atMs) => {
        this.scheduler?.forget(member);
        this.timer.noteDeparture(atMs);
        listener.onMemberRemoved?.(member, why);
      },
    });
    this.locals.push(new LocalSource(MAIN_STREAM, options.ssrc ?? this.randomWord()));
    this.timestampOffset = this.randomWord();
    this.writer.setSdes(options.sdes);
    const timing = this.timing(this.writer.firstReportBytes, nowMs);
    this.scheduler = feedback && new FeedbackScheduler(feedback, this.table, new FeedbackTimer(...timing));
    this.timer = this.scheduler?.timer ?? new RtcpTimer(...timing);
    this.reporter = new Reporter({
      writer: this.writer,
      table: this.table,
      timer: this.timer,
      scheduler: this.scheduler,
      headerOverheadBytes: options.headerOverheadBytes,
      locals: this.locals,
      senderInfo: (local, atMs) => this.senderInfo(local, atMs),
      send: (datagram) => listener.sendControl?.(datagram),
    });
  }

  get ssrc(): number {
    return this.locals[0].ssrc;
  }

  /** Undefined unless the stream is open. */
  ssrcOf(stream: number): number | undefined {
    return this.localOf(stream)?.ssrc;
  }

  /** The others. */
  get members(): ReadonlyMap<number, Member> {
    return this.table.members;
  }

  get counters(): Readonly<Record<string, number>> {
    return this.tally;
  }

  /** The RTCP interval, before it is randomized. */
  get intervalMs(): number {
    return this.timer.intervalMs;
  }

  get schedule(): Readonly<Pick<RtcpTimer, 'reportIntervalMs' | 'receiverIntervalMs'>> {
    return this.timer;
  }

  /** Sends a report at once, ahead of the RFC's schedule, which then counts from it. */
  announce(nowMs: number): void {
    if (!this.leaving) this.reporter.sendReport(nowMs);
  }

  /** Takes a datagram from the data port, where RTCP may arrive too (RFC 5761). */
  receiveData(datagram: Uint8Array, from: TransportAddress, nowMs: number, queuedMs = 0): Verdict {
    if (isRtcp(datagram)) return this.receiveControl(datagram, from, nowMs);
    const packet = parseRtp(datagram);
    if (typeof packet !== 'string') return this.receivePacket(packet, datagram.length, from, nowMs, queuedMs);
    this.tally[FAULT_COUNTERS[packet]]++;
    return 'invalid';
  }

  /** Takes a packet that was parsed elsewhere; `bytes` includes its header. */
  receivePacket(
    packet: RtpPacket,
    bytes: number,
    from: TransportAddress,
    nowMs: number,
    queuedMs = 0,
  ): Verdict {
    const local = this.localWith(packet.ssrc);
    if (local && this.isOwn(local, local.recognizeData(packet), from, nowMs)) return 'own';
    if (this.hasLeft) return 'rtp';
    const arrival = { packet, bytes, from, atMs: nowMs, queuedMs };
    const repair = this.scheduler?.intake.take(arrival);
    if (!repair) this.receiveMedia(arrival);
    return repair ?? 'rtp';
  }

  /** Takes a datagram from the control port, where vics send their repair packets too. */
  receiveControl(datagram: Uint8Array, from: TransportAddress, nowMs: number): Verdict {
    const packet = isRtcp(datagram) ? 'runt' : parseRtp(datagram);
    if (typeof packet !== 'string' && repairKindOf(packet)) {
      const arrival = { packet, bytes: datagram.length, from, atMs: nowMs };
      return this.scheduler?.intake.take(arrival) ?? 'repair';
    }
    if (typeof packet !== 'string' && isBroadcastParity(packet)) {
      this.scheduler?.intake.takeBroadcastParity({ packet, bytes: datagram.length, from, atMs: nowMs });
      return 'repair';
    }
    const compound = parseCompound(datagram);
    if (!compound.isValid) {
      this.tally['Bad-RTCP']++;
      this.countFaults(compound);
      return 'invalid';
    }
    const hasBye = compound.packets.some(({ kind }) => kind === 'bye');
    const local = this.localWith(compound.ssrc);
    if (local) {
      const echo = local.recognizeControl(datagram);
      // Whoever says BYE under our SSRC has seen the collision first, and given way.
      if (!(hasBye && echo === 'not-ours') && this.isOwn(local, echo, from, nowMs)) return 'own';
    }
    if (this.hasLeft) return 'rtcp';

    if (this.leaving && hasBye) this.leaving.leavers++;
    if (!this.leaving || hasBye) this.timer.noteSize(datagram.length + this.options.headerOverheadBytes);
    const { table, locals, listener, scheduler } = this;
    readControl(compound, from, { table, counters: this.tally, locals, listener, scheduler }, nowMs);
    for (const app of compound.packets) {
      if (app.kind === 'app' && app.name !== VIC_MARK.name && this.members.has(app.ssrc))
        listener.onApp?.(app, datagram.length + this.options.headerOverheadBytes);
    }
    this.countFaults(compound);
    return 'rtcp';
  }

  /** Our media clock, as sender reports give it too. */
  timestampAt(nowMs: number): number {
    return (this.timestampOffset + Math.round((nowMs * this.options.clockRateHz) / 1000)) >>> 0;
  }

  /** Numbers a packet and counts it as sent, so call it as the packet leaves. It opens the stream if need be. */
  writeData(packet: OutgoingPacket, nowMs: number, stream = MAIN_STREAM): Uint8Array {
    const local = this.localOf(stream) ?? this.open(stream, this.unusedSsrc(), nowMs);
    const wasSender = local.isSender;
    const datagram = local.writeData(packet);
    if (!wasSender) {
      this.timer.noteSendingBegan(nowMs);
      this.scheduler?.reviewRegularInterval(true);
    }
    return datagram;
  }

  /** One of our packets leaves again as it was. */
  noteResent(sequence: number, stream: number): void {
    this.localOf(stream)?.noteResent(sequence);
  }

  /** Under AVPF, has a source asked for a key frame, again and again, until it is told that one has come. */
  wantKeyFrame(ssrc: number, isWanted: boolean, nowMs: number): void {
    const member = this.table.members.get(ssrc);
    if (!member?.repair) return;
    if (isWanted) member.repair.keyFrames.want();
    else member.repair.keyFrames.noteKeyFrame(nowMs);
    this.table.watch(member);
  }

  dismiss(ssrc: number, nowMs: number): void {
    this.table.dismiss(ssrc, nowMs);
  }

  /** Forgets everyone, for when we stop listening: what we then miss is not loss. */
  dismissAll(nowMs: number): void {
    for (const ssrc of this.members.keys()) this.table.dismiss(ssrc, nowMs);
  }

  /** Changes the items named, from the next report on. An empty text withdraws its item. */
  setSdes(items: SdesItems): void {
    this.writer.setSdes(items);
  }

  /** The largest RTCP datagram to send. */
  limitControl(bytes: number): void {
    this.writer.limit(bytes);
  }

  /** An APP packet to go with every report, or none. */
  setStandingApp(app: AppMessage | undefined): void {
    this.writer.setApp(app);
  }

  /** The most data that `sendApp` takes. */
  get appRoomBytes(): number {
    return this.writer.feedbackRoomBytes - APP_HEADER_BYTES;
  }

  /** Sends it now, behind a short report. Gives the bytes on the wire. */
  sendApp(app: AppMessage, nowMs: number): number {
    return this.leaving ? 0 : this.reporter.sendApp(app, nowMs);
  }

  /** `MARK_FLAGS`, from the next report on. */
  setMarkFlags(flags: number): void {
    this.writer.setMarkFlags(flags);
  }

  /** Says BYE for any old SSRC and announces the new. A layer's session follows another's so. */
  changeSsrc(ssrc: number, nowMs: number, stream: number): void {
    if (ssrc !== this.ssrcOf(stream) && !this.leaving) this.open(stream, ssrc, nowMs);
  }

  /** Says BYE for a stream. The main one's SSRC stays, to report with (RFC 8108 section 6.2). */
  closeStream(stream: number, nowMs: number): void {
    const local = this.localOf(stream);
    if (!local || stream === MAIN_STREAM || this.leaving) return;
    this.locals.splice(this.locals.indexOf(local), 1);
    this.retire(local, nowMs);
  }

  /** Infinity once we have left. */
  nextWakeMs(): number {
    return this.hasLeft ? Infinity : Math.min(this.timer.wakeMs, this.table.wakeMs);
  }

  advance(nowMs: number): void {
    if (!this.hasLeft) this.table.advance(nowMs);
    if (this.hasLeft || nowMs < this.timer.wakeMs) return;
    if (!this.leaving) {
      const { senderTimeoutMs, memberTimeoutMs } = this.timer;
      this.table.expire(senderTimeoutMs, memberTimeoutMs, this.options.silentSourceTimeoutMs ?? 0, nowMs);
    }
    const turn = this.hasLeft ? undefined : this.timer.takeTurn(nowMs);
    if (!turn) return;
    if (this.leaving) this.finishLeaving(nowMs);
    else this.reporter.sendInTurn(turn, nowMs);
  }

  /** Gives up on every gap, and delivers all that is held. */
  flush(nowMs: number): void {
    this.table.flush();
    this.table.advance(nowMs);
  }

  /** Keep calling `advance` until `onLeft`, which in a small session comes at once. */
  leave(nowMs: number): void {
    if (this.leaving) return;
    const { members } = this.census();
    this.leaving = { leavers: 1 };
    if (members <= MAX_MEMBERS_FOR_PROMPT_BYE || !this.locals[0].hasSpoken) {
      this.finishLeaving(nowMs);
      return;
    }
    const byeBytes = this.writer.writeBye(this.ssrc, undefined).length;
    this.timer = new RtcpTimer(...this.timing(byeBytes, nowMs));
  }

  private receiveMedia(arrival: Arrival): void {
    const { namesakes, table } = this;
    const { packet, from } = arrival;
    const ssrc = namesakes.ssrcOf(packet.ssrc, from);
    const owner = this.options.renamesNamesakes && ssrc === packet.ssrc ? this.members.get(ssrc) : undefined;
    const renamed = owner?.lastDataMs === undefined ? undefined : namesakes.note(arrival, owner.address);
    if (renamed) for (const each of renamed) table.receive(each);
    else table.receive(ssrc === packet.ssrc ? arrival : { ...arrival, packet: { ...packet, ssrc } });
  }

  private finishLeaving(nowMs: number): void {
    this.hasLeft = true;
    for (const local of this.locals) this.retire(local, nowMs);
    this.listener.onLeft?.();
  }

  private timing(firstBytes: number, nowMs: number): ConstructorParameters<typeof RtcpTimer> {
    const { bandwidthKbps, headerOverheadBytes, random } = this.options;
    const kbps = Math.max(bandwidthKbps, MIN_BANDWIDTH_KBPS);
    return [kbps, firstBytes + headerOverheadBytes, () => this.census(), random, nowMs];
  }

  private census(): Census {
    if (this.leaving) return { members: this.leaving.leavers, senders: 0, weSent: false };
    const { table, locals } = this;
    const ours = locals.filter(({ isSender }) => isSender).length;
    return {
      members: table.activeCount + locals.length,
      senders: table.senders.size + ours,
      weSent: ours > 0,
    };
  }

  private senderInfo(local: LocalSource, nowMs: number): SenderInfo | undefined {
    if (!local.isSender) return undefined;
    return local.takeSenderInfo(
      ntpFromUnixMs(this.options.wallClockMs(nowMs)),
      this.timestampAt(nowMs),
      nowMs,
    );
  }

  private countFaults({ ssrc, faults }: Compound): void {
    const member = this.table.members.get(ssrc);
    if (member) for (const fault of faults) member.badControl[fault]++;
  }

  private localOf(stream: number): LocalSource | undefined {
    return this.locals.find((local) => local.stream === stream);
  }

  private localWith(ssrc: number): LocalSource | undefined {
    const { locals, formerLocal } = this;
    return (
      locals.find((local) => local.ssrc === ssrc) ?? (ssrc === formerLocal?.ssrc ? formerLocal : undefined)
    );
  }

  private open(stream: number, ssrc: number, nowMs: number): LocalSource {
    const { locals } = this;
    const [{ hasSpoken }] = locals;
    const local = new LocalSource(stream, ssrc);
    const former = this.localOf(stream);
    if (former) this.retire(former, nowMs, 'SSRC collision');
    locals[former ? locals.indexOf(former) : locals.length] = local;
    if (hasSpoken) this.reporter.sendReport(nowMs);
    this.listener.onSsrcChanged?.(ssrc, stream);
    return local;
  }

  private retire(local: LocalSource, nowMs: number, reason?: string): void {
    if (local.hasSpoken) this.reporter.sendBye(local, nowMs, reason);
    this.formerLocal = local;
  }

  /** Judges a packet under one of our SSRCs. If it is another's, the SSRC becomes theirs (section 8.2). */
  private isOwn(local: LocalSource, echo: Echo, from: TransportAddress, nowMs: number): boolean {
    if (echo === 'first') return true;
    if (echo === 'not-ours' && !this.locals.includes(local)) return false;
    if (echo === 'repeated' || this.leaving || !this.collisions.isCollision(from, nowMs)) {
      this.tally.Loops++;
      return true;
    }
    this.tally.Collisions++;
    this.open(local.stream, this.unusedSsrc(), nowMs);
    return false;
  }

  private unusedSsrc(): number {
    let ssrc = this.randomWord();
    while (this.localWith(ssrc) || this.members.has(ssrc)) ssrc = (ssrc + 1) >>> 0;
    return ssrc;
  }

  private randomWord(): number {
    return Math.floor(this.options.random() * 2 ** 32);
  }
}
