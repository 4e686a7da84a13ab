import { hostname } from 'node:os';
import type { EncodedFrame, Format } from '../../codecs/types.ts';
import { isMulticastAddress } from '../../rtp/ip-address.ts';
import { buildRtp } from '../../rtp/packet.ts';
import type { RateLimit } from '../../rtp/send/sender.ts';
import type { SdesItems } from '../../rtp/session.ts';
import { TOOL, userName } from '../base/about.ts';
import { type Clock, SYSTEM_CLOCK } from '../base/clock.ts';
import type { Notices } from '../base/notices.ts';
import type { Key } from '../crypto/key.ts';
import { isDes } from '../crypto/original-key.ts';
import { checkPorts, Privacy } from '../crypto/privacy.ts';
import type { Resources } from '../settings/resources.ts';
import type { Settings } from '../settings/settings.ts';
import { isUnspecified } from '../transport/ip.ts';
import { outwardAddress } from '../transport/route.ts';
import type { Flow, Transport } from '../transport/transport.ts';
import { CallLine } from './call-line.ts';
import { Conference, type ConferenceListener } from './conference.ts';
import type { Traffic } from './diagnosis.ts';
import { feedbackOptions } from './feedback-options.ts';
import { LiveSession, type Surroundings } from './live-session.ts';
import type { PacketRules } from './outgoing-stream.ts';
import type { SessionPlan } from './plan.ts';

const DEFAULT_MTU = 1200;
const LONGEST_DRAIN_MS = 1000;
const DRAIN_POLL_MS = 5;
const LAYERED_KEY_WARNING =
  'Every layer is encrypted, but the original vic decrypts only the base, and with -j shows a gray picture and ' +
  'false members. If it takes part, leave out -j on both sides.';

/** The largest datagram to make, of any kind, which leaves room for what the key adds. */
export const packetRoomBytes = ({ mtu = DEFAULT_MTU }: Resources, key: Key | undefined): number =>
  key?.roomIn(mtu) ?? mtu;

export interface ConnectionListener
  extends Omit<ConferenceListener, 'send' | 'sendRepair' | 'onRestored' | 'onLayersChanged' | 'onLeft'> {
  /**
   * Each datagram that we send, and each from someone else. In place of repair packets, which no player of
   * clips understands, come the packets that they restored.
   */
  onTraffic(direction: 'in' | 'out', layer: number, flow: Flow, datagram: Uint8Array): void;
}

/** For a connection whose sources are not listed. */
export const IGNORING: ConnectionListener = {
  onSourceAdded() {},
  onSourceRemoved() {},
  onFrame() {},
  onTraffic() {},
};

interface ConnectionOptions {
  /** There is a user to ask before a new caller is answered. */
  readonly isAttended?: boolean;
  readonly clock?: Clock;
}

/** A conference's video, over a transport and by a clock. */
export class Connection implements Surroundings {
  readonly conference: Conference;
  readonly privacy: Privacy;
  readonly clock: Clock;
  readonly line: CallLine | undefined;
  readonly session: LiveSession;
  /** Conferences that send under our key, and so have our audience. */
  readonly dependants = new Set<Conference>();
  /** `MARK_FLAGS`: what the others are told that we do. */
  markFlags = 0;
  private cnameHost: string | undefined;

  /** Throws if the conference cannot be joined, now or later. */
  constructor(
    /** Only its key ever changes. */
    public plan: SessionPlan,
    private readonly settings: Settings,
    readonly notices: Notices,
    listener: ConnectionListener,
    { isAttended = false, clock = SYSTEM_CLOCK }: ConnectionOptions = {},
  ) {
    const { sessionType, siteDropTime, site, maxPlayoutDelay } = settings.resources;
    this.clock = clock;
    this.privacy = new Privacy(plan.key, notices);
    const session = new LiveSession(plan, this, {
      channelOf: (layer) => layer,
      receive: (layer, flow, plain, from, nowMs, queuedMs) =>
        this.conference.receive(layer, flow, plain, from, nowMs, queuedMs),
      onTraffic: listener.onTraffic,
      onGreeting: () => this.takeAddress(),
      onStranger: this.hearStranger.bind(this),
    });
    this.session = session;
    // An SDP file describes streams, which may come from anywhere.
    if (session.transport.peer) this.line = new CallLine(isAttended && !plan.hearsAnyone);
    this.conference = new Conference(
      {
        sdes: this.sdes,
        bandwidthKbps: plan.sessionKbps,
        wallClockMs: clock.wallClockMs,
        silentSourceTimeoutMs: siteDropTime === 0 ? Infinity : siteDropTime && siteDropTime * 1000,
        layers: plan.layers,
        ...this.packetRules,
        hints: plan.hints,
        program: plan.program,
        version1: sessionType === 'nv',
        isUnicast: !isMulticastAddress(plan.address),
        feedback: feedbackOptions(plan.media, maxPlayoutDelay),
        ...session.options,
      },
      {
        ...listener,
        send: (layer, flow, plain) => session.send(layer, flow, plain),
        sendRepair: (layer, flow, plain) => session.send(layer, flow, plain, true),
        onRestored: (layer, packet) => {
          const datagram = this.privacy.sealForDump(layer, buildRtp(packet));
          if (datagram) listener.onTraffic('in', layer, 'data', datagram);
        },
        onMembersChanged: () => {
          this.line?.noteMembers(this.conference.members.values());
          listener.onMembersChanged?.();
        },
        onWarning: (text) => notices.warn('sender-fault', text),
        onParityWanted: () => this.plan.key || this.transport.seekParity?.(),
        onLayersChanged: () => this.transport.takeLayers?.(this.receivedLayers.count),
        onLeft: () => session.noteLeft(),
      },
      clock.nowMs(),
    );
    if (site) {
      const data = Buffer.concat([Buffer.from(site).subarray(0, 255), Buffer.of(0)]);
      this.conference.sessions[0].setStandingApp({ name: 'site', subtype: 1, data });
    }
    this.line?.on('hangUp', () => this.conference.chat.forgetAudience());
    this.line?.on('address', () => this.conference.chat.forgetAudience());
    session.open(this.conference);
    this.warnOfLayers();
  }

  get transport(): Transport {
    return this.session.transport;
  }

  get whyOneWay(): string | undefined {
    return this.plan.whyOneWay ?? this.transport.whyOneWay;
  }

  /** A phone would take a second SSRC for a change of the first. */
  get takesSlides(): boolean {
    return !this.plan.agreement || [...this.conference.members.values()].some(({ isVic }) => isVic);
  }

  get packetRules(): PacketRules {
    const { key } = this.plan;
    return { mtu: packetRoomBytes(this.settings.resources, key), isUnderDes: isDes(key) };
  }

  get traffic(): Traffic {
    return this.session.traffic;
  }

  /** The network was there at some time. */
  get joined(): boolean {
    return this.session.joined;
  }

  start(): void {
    this.session.start();
  }

  /** The address at which a peer can call us. */
  get reachableAddress(): string {
    const { address } = this.conference.localAddress;
    return address === '' || isUnspecified(address) ? outwardAddress(this.plan.address) : address;
  }

  get sdes(): SdesItems & { cname: string } {
    const { name, email, note } = this.settings.preferences;
    const { cname, loc } = this.settings.resources;
    const address = this.transport.route?.localAddress;
    // A CNAME is for life, so a later change of address leaves it alone.
    if (address) this.cnameHost ??= isUnspecified(address) ? hostname() : address;
    const host = this.cnameHost ?? hostname();
    return { cname: cname || `${userName()}@${host}`, name, email, note, location: loc, tool: TOOL };
  }

  get receivedLayers(): { count: number; automatic: boolean } {
    const { count, isAutomatic } = this.conference.subscription;
    return { count, automatic: isAutomatic };
  }

  /** Null leaves the number to our loss. */
  setLayers(count: number | null): void {
    this.session.act((nowMs) => this.conference.chooseLayers(count ?? undefined, nowMs));
  }

  setRateLimit(stream: number, limit: RateLimit): void {
    this.session.act((nowMs) => this.conference.outgoingStream(stream).sender.setLimit(limit, nowMs));
  }

  /** Nothing is sent or received until the key is ready. If it is refused, the old one stays. */
  changeKey(prepare: () => Promise<Key | undefined>): Promise<void> {
    const prepareChecked = async (): Promise<Key | undefined> => {
      const key = await prepare();
      checkPorts(key, this.plan);
      return key;
    };
    return this.privacy.change(prepareChecked, (key) => {
      this.plan = { ...this.plan, key };
      if (this.session.isLeaving) return;
      for (const each of [this.conference, ...this.dependants]) each.changeKey(this.packetRules);
      this.warnOfLayers();
      this.session.announce();
    });
  }

  /** For whatever may change when the conference wants to be woken. */
  act<Result>(action: (nowMs: number) => Result): Result {
    const result = action(this.clock.nowMs());
    this.session.act(() => {});
    return result;
  }

  updateSdes(): void {
    this.conference.setSdes(this.sdes);
  }

  /** The others hear of a change at once. */
  setMarkFlags(flags: number): void {
    if (flags === this.markFlags) return;
    this.markFlags = flags;
    const [session] = this.conference.sessions;
    session.setMarkFlags(flags);
    if (this.joined) this.session.act((nowMs) => session.announce(nowMs));
  }

  sendFrame(stream: number, format: Format, frame: EncodedFrame, capturedMs: number): void {
    if (!this.session.isLeaving)
      this.session.act((nowMs) => this.conference.sendFrame(stream, format, frame, capturedMs, nowMs));
  }

  stopSending(stream: number): void {
    this.session.act((nowMs) => this.conference.stopSending(stream, nowMs));
  }

  /** Call it every second. */
  tick(nowMs: number): void {
    if (this.session.isLeaving) return;
    this.privacy.watch.tick(nowMs);
    this.line?.tick(nowMs);
    this.session.tick(nowMs);
    this.session.act(() => this.conference.reviewLayers(nowMs));
  }

  /** Resolves when the packets of the frames given so far have left, and had their chance of repair. */
  async drain(stream?: number): Promise<void> {
    const { clock } = this;
    const deadlineMs = clock.nowMs() + LONGEST_DRAIN_MS;
    while (this.conference.isBusy(clock.nowMs(), stream) && clock.nowMs() < deadlineMs)
      await new Promise<void>((resolve) => clock.wakeAt(clock.nowMs() + DRAIN_POLL_MS, resolve));
  }

  async leave(): Promise<void> {
    await this.session.leave(() => this.drain());
    this.privacy.clearNotices();
    this.notices.clear('layered-key');
    this.notices.clear('sender-fault');
  }

  private warnOfLayers(): void {
    const { key, layers } = this.plan;
    if (key?.kind !== 'original' || layers === 1) this.notices.clear('layered-key');
    else this.notices.warn('layered-key', LAYERED_KEY_WARNING);
  }

  private takeAddress(): void {
    const address = this.transport.route?.localAddress ?? '';
    this.conference.localAddress = { address, port: this.plan.localPort };
    this.updateSdes();
  }

  /** It may be the peer at a new address or, while we wait for calls, a new caller. */
  private hearStranger(flow: Flow, datagram: Uint8Array, address: string): void {
    const { line, traffic } = this;
    const nowMs = this.clock.nowMs();
    const mayCall = this.transport.peer?.answers();
    if (!mayCall) traffic.countStranger(address, nowMs);
    if (datagram.length === 0 || !(mayCall || line?.bearsPeerSsrc(datagram))) return;
    const plain = this.privacy.open(0, flow, datagram, address, nowMs);
    if (plain) line?.noteStranger(plain, address, traffic.lastValidMs ?? -Infinity, nowMs);
  }
}
