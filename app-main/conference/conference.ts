import type { PayloadHint } from '../../codecs/payload-reader.ts';
import { SearchBudget } from '../../codecs/recognition/search-budget.ts';
import { type EncodedFrame, type Format, VIDEO_CLOCK_HZ } from '../../codecs/types.ts';
import { Chat } from '../../rtp/chat/chat.ts';
import { CHAT_APP_NAME, type Entry } from '../../rtp/chat/wire.ts';
import { LayerSubscription } from '../../rtp/layer-subscription.ts';
import type { Member } from '../../rtp/member.ts';
import { MP2T_PAYLOAD_TYPE } from '../../rtp/profile.ts';
import { RtpSession, type SdesItems, type SessionOptions, type Verdict } from '../../rtp/session.ts';
import type { OrderedPacket, RtpPacket, TransportAddress } from '../../rtp/types.ts';
import { Version1Translator } from '../../rtp/version1.ts';
import type { Flow } from '../transport/transport.ts';
import { BareStreams } from './bare-streams.ts';
import { OutgoingStream, type PacketRules } from './outgoing-stream.ts';
import { Streams, type StreamsListener } from './streams.ts';

export interface ConferenceOptions extends Omit<SessionOptions, 'clockRateHz' | 'ssrc'>, PacketRules {
  readonly layers: number;
  readonly hints: ReadonlyMap<number, PayloadHint>;
  /** The one programme to take of each multiplex. */
  readonly program?: number;
  /** Also understand nv's RTP version 1. */
  readonly version1: boolean;
  readonly isUnicast?: boolean;
}

export interface ConferenceListener extends StreamsListener {
  send?(layer: number, flow: Flow, datagram: Uint8Array): void;
  sendRepair?(layer: number, flow: Flow, datagram: Uint8Array): void;
  onRestored?(layer: number, packet: RtpPacket): void;
  onKeyFrameWanted?(stream: number): void;
  /** That stream's `encoderKbps` or `trip` has changed. */
  onRateChanged?(stream: number): void;
  /** We take more layers, or fewer. */
  onLayersChanged?(): void;
  /** Someone came, went or changed their description. */
  onMembersChanged?(): void;
  /** A transport stream in RTP has begun, or lost a packet. Parity for it may be on other ports. */
  onParityWanted?(): void;
  onText?(entry: Entry): void;
  onLeft?(): void;
}

/**
 * A conference without its sockets or clock: datagrams and the time go in, frames and datagrams
 * come out. Each layer is an RTP session of its own, and the first speaks for all.
 */
export class Conference {
  readonly sessions: RtpSession[] = [];
  readonly streams: Streams;
  readonly subscription: LayerSubscription;
  readonly chat: Chat;
  packetRules: PacketRules;
  sdes: SdesItems;
  /** What we send, by the number of each stream. */
  private readonly outgoing = new Map<number, OutgoingStream>();
  private readonly bareStreams = new BareStreams();
  private readonly version1: Version1Translator | undefined;
  private sessionsToLeave = 0;
  private nowMs: number;
  /** Where others see our packets come from. */
  localAddress: TransportAddress = { address: '', port: 0 };

  constructor(
    readonly options: ConferenceOptions,
    private readonly listener: ConferenceListener,
    nowMs: number,
  ) {
    this.nowMs = nowMs;
    this.sdes = options.sdes;
    this.packetRules = options;
    // The budget keeps sockets from lying unread. Where all are admitted, no packet is lost by waiting.
    const budget = options.admitsAll ? undefined : new SearchBudget();
    this.streams = new Streams(
      { hints: options.hints, program: options.program, budget },
      listener,
      (ssrc, isWanted) => this.sessions[0].wantKeyFrame(ssrc, isWanted, this.nowMs),
    );
    this.subscription = new LayerSubscription(options.layers, options.random);
    this.version1 = options.version1 ? new Version1Translator() : undefined;
    for (let layer = 0; layer < options.layers; layer++) this.sessions.push(this.openSession(options, layer));
    for (const session of this.sessions) session.limitControl(options.mtu);
    const [base] = this.sessions;
    this.chat = new Chat(
      {
        random: options.random,
        wallClockMs: options.wallClockMs,
        roomBytes: () => base.appRoomBytes,
        memberCount: () => base.members.size,
        isPresent: (ssrc) => ssrc === base.ssrc || base.members.has(ssrc),
        send: (app, atMs) => base.sendApp(app, atMs),
        onText: (entry) => listener.onText?.(entry),
        onHandsChanged: () => listener.onMembersChanged?.(),
      },
      options.bandwidthKbps,
    );
  }

  get ssrc(): number {
    return this.sessions[0].ssrc;
  }

  /** Everyone else. */
  get members(): ReadonlyMap<number, Member> {
    return this.sessions[0].members;
  }

  announce(nowMs: number): void {
    for (const session of this.sessions) session.announce(nowMs);
  }

  setSdes(sdes: SdesItems): void {
    this.sdes = sdes;
    for (const session of this.sessions) session.setSdes(sdes);
    for (const { preview } of this.outgoing.values()) if (preview) preview.sdes = sdes;
  }

  receive(
    layer: number,
    flow: Flow,
    datagram: Uint8Array,
    from: TransportAddress,
    nowMs: number,
    queuedMs = 0,
  ): Verdict {
    this.nowMs = nowMs;
    // A call cannot leave a layer, and on a shared host another program may still be in its group.
    if (layer >= this.subscription.count) return flow === 'data' ? 'rtp' : 'rtcp';
    const session = this.sessions[layer];
    if (flow === 'control') return session.receiveControl(datagram, from, nowMs);
    const wrapped = this.bareStreams.wrap(datagram, from, nowMs - queuedMs);
    if (wrapped) {
      session.receivePacket(wrapped, datagram.length, from, nowMs, queuedMs);
      return 'rtp';
    }
    const translated = this.version1?.translate(datagram, from);
    if (!translated) return session.receiveData(datagram, from, nowMs, queuedMs);
    if (translated.control) session.receiveControl(translated.control, from, nowMs);
    return translated.data ? session.receiveData(translated.data, from, nowMs, queuedMs) : 'rtcp';
  }

  /** Undefined leaves the number to our loss. */
  chooseLayers(count: number | undefined, nowMs: number): void {
    this.changeLayers(() => this.subscription.choose(count, nowMs), nowMs);
  }

  /** Call it every second. In a call it is the sender that adapts. */
  reviewLayers(nowMs: number): void {
    if (this.sessions.length === 1 || this.options.isUnicast) return;
    const { expected, lost } = this.streams.takeLoss();
    this.changeLayers(() => this.subscription.review(expected, lost, nowMs), nowMs);
  }

  /** One of our streams. Others hear of it only with its first frame. */
  outgoingStream(stream: number): OutgoingStream {
    const { options, listener } = this;
    const outgoing =
      this.outgoing.get(stream) ??
      new OutgoingStream(
        this,
        { stream, isUnicast: options.isUnicast ?? false, rtxTypes: options.feedback?.rtxTypes },
        {
          sendMedia: ({ layer }, datagram) => listener.send?.(layer, 'data', datagram),
          sendRepair: (layer, flow, datagram) => listener.sendRepair?.(layer, flow, datagram),
          onKeyFrameWanted: () => listener.onKeyFrameWanted?.(stream),
          onRateChanged: () => listener.onRateChanged?.(stream),
        },
      );
    this.outgoing.set(stream, outgoing);
    return outgoing;
  }

  sendFrame(stream: number, format: Format, frame: EncodedFrame, capturedMs: number, nowMs: number): void {
    this.nowMs = nowMs;
    this.outgoingStream(stream).sendFrame(format, frame, capturedMs, nowMs);
  }

  /** Packets wait to be sent, or are likely to be asked for again. */
  isBusy(nowMs: number, stream?: number): boolean {
    return [...this.outgoing].some(([each, { sender }]) => each === (stream ?? each) && sender.isBusy(nowMs));
  }

  /** What was meant for one audience must not be sent or repaired for another. */
  changeKey(rules: PacketRules): void {
    this.packetRules = rules;
    for (const session of this.sessions) session.limitControl(rules.mtu);
    for (const { sender } of this.outgoing.values()) sender.forgetSent();
    this.chat.forgetAudience();
  }

  /** Drops what waits to be sent, and our own source with it. */
  stopSending(stream: number, nowMs: number): void {
    const outgoing = this.outgoingStream(stream);
    outgoing.sender.stop();
    outgoing.closePreview();
    for (const session of this.sessions) session.closeStream(stream, nowMs);
  }

  nextWakeMs(): number {
    let wakeMs = Math.min(this.streams.nextWakeMs, this.chat.wakeMs);
    for (const { sender } of this.outgoing.values()) wakeMs = Math.min(wakeMs, sender.nextWakeMs());
    for (const session of this.sessions) wakeMs = Math.min(wakeMs, session.nextWakeMs());
    return wakeMs;
  }

  advance(nowMs: number): void {
    this.nowMs = nowMs;
    for (const { sender } of this.outgoing.values()) sender.advance(nowMs);
    for (const session of this.sessions) session.advance(nowMs);
    this.streams.advance(nowMs);
    this.chat.advance(nowMs);
  }

  /** Delivers everything that is held in the hope of more packets. */
  flush(nowMs: number): void {
    this.nowMs = nowMs;
    for (const session of this.sessions) session.flush(nowMs);
    this.streams.advance(Infinity);
  }

  /** Removes a member, if there is one, as though it had left. */
  dismiss(ssrc: number, nowMs: number): void {
    this.nowMs = nowMs;
    for (const session of this.sessions) session.dismiss(ssrc, nowMs);
  }

  /** Keep calling `advance` until `onLeft`. */
  leave(nowMs: number): void {
    for (const { sender } of this.outgoing.values()) sender.stop();
    this.flush(nowMs);
    this.sessionsToLeave = this.sessions.length;
    for (const session of this.sessions) session.leave(nowMs);
  }

  private wantsParity({ ssrc, address }: Member, { payloadType, lostBefore }: OrderedPacket): boolean {
    if (payloadType !== MP2T_PAYLOAD_TYPE || this.sessions.length > 1) return false;
    return (lostBefore > 0 || !this.streams.get(ssrc)) && !this.bareStreams.has(address);
  }

  private changeLayers(change: () => void, nowMs: number): void {
    this.nowMs = nowMs;
    const before = this.subscription.count;
    change();
    const { count } = this.subscription;
    if (count === before) return;
    this.listener.onLayersChanged?.();
    for (const session of this.sessions.slice(count, before)) session.dismissAll(nowMs);
    for (const session of this.sessions.slice(before, count)) session.announce(nowMs);
  }

  private openSession(options: ConferenceOptions, layer: number): RtpSession {
    const { listener, outgoing } = this;
    const ssrc = this.sessions[0]?.ssrc;
    return new RtpSession(
      // A clip has told its namesakes apart already.
      { ...options, clockRateHz: VIDEO_CLOCK_HZ, ssrc, renamesNamesakes: !options.admitsAll },
      {
        sendControl: (datagram) => {
          const isInUse =
            layer < this.subscription.count || [...outgoing.values()].some(({ preview }) => preview);
          if (isInUse) listener.send?.(layer, 'control', datagram);
        },
        onApp: (app, bytes) =>
          layer === 0 && app.name === CHAT_APP_NAME && this.chat.receive(app, bytes, this.nowMs),
        onRestored: (packet) => listener.onRestored?.(layer, packet),
        onReport: (member, block, stream) =>
          layer === 0 && outgoing.get(stream)?.sender.noteReport(member, block, this.nowMs),
        onRequest: (member, request, stream) =>
          outgoing.get(stream)?.sender.noteRequest(layer, member, request, this.nowMs),
        onPacket: (member, packet) => {
          if (this.wantsParity(member, packet)) listener.onParityWanted?.();
          this.streams.push(member, packet, layer, this.nowMs);
        },
        onMemberAdded: () => {
          if (layer === 0) for (const { sender } of outgoing.values()) sender.noteNewcomer(this.nowMs);
          if (layer === 0) this.chat.noteNewcomer(this.nowMs);
          listener.onMembersChanged?.();
        },
        onMemberChanged: () => listener.onMembersChanged?.(),
        onMemberRemoved: (member) => {
          this.streams.removeLayer(member, layer);
          if (layer === 0) for (const { sender } of outgoing.values()) sender.forget(member);
          listener.onMembersChanged?.();
        },
        onSsrcChanged: (changed, stream) => {
          outgoing.get(stream)?.sender.restart(layer);
          for (const other of this.sessions) other.changeSsrc(changed, this.nowMs, stream);
          outgoing.get(stream)?.closePreview();
          listener.onMembersChanged?.();
        },
        onLeft: () => {
          if (--this.sessionsToLeave === 0) listener.onLeft?.();
        },
      },
      this.nowMs,
    );
  }
}
