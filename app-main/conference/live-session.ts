import { randomBytes } from 'node:crypto';
import { isIPv4 } from 'node:net';
import type { Member } from '../../rtp/member.ts';
import { isRtcp } from '../../rtp/packet.ts';
import type { SessionOptions, Verdict } from '../../rtp/session.ts';
import type { TransportAddress } from '../../rtp/types.ts';
import { Alarm } from '../base/alarm.ts';
import type { Clock } from '../base/clock.ts';
import type { Notices } from '../base/notices.ts';
import type { Channel } from '../crypto/key.ts';
import { checkPorts, type Privacy } from '../crypto/privacy.ts';
import type { PipedTransport } from '../transport/piped-transport.ts';
import type { Flow, Transport } from '../transport/transport.ts';
import { UdpTransport } from '../transport/udp-transport.ts';
import type { CallLine } from './call-line.ts';
import { Traffic } from './diagnosis.ts';
import { encrypted, type WireListener } from './encrypted-transport.ts';
import type { SessionPlan } from './plan.ts';

/** In a large session BYE must wait its turn; after this long we go without, as RFC 3550 allows. */
const LONGEST_LEAVING_MS = 4000;

/** From 0 to 1. SSRCs and first sequence numbers must not be predictable (RFC 3550 sections 5.1 and 8.1). */
const secureRandom = (): number => randomBytes(6).readUIntBE(0, 6) / 2 ** 48;

/** The protocol of a session: packets and the time go in, and it says when to wake it. */
export interface SessionMachine {
  readonly members: ReadonlyMap<number, Member>;
  announce(nowMs: number): void;
  advance(nowMs: number): void;
  nextWakeMs(): number;
  /** It calls `LiveSession.noteLeft` when its BYE is out. */
  leave(nowMs: number): void;
}

/** What all the sessions of a conference share. */
export interface Surroundings {
  readonly privacy: Privacy;
  readonly clock: Clock;
  readonly notices: Notices;
  /** Undefined unless it is a call. */
  readonly line: CallLine | undefined;
}

interface SessionOwner extends Pick<WireListener, 'onTraffic'> {
  channelOf(layer: number): Channel;
  receive(
    layer: number,
    flow: Flow,
    plain: Uint8Array,
    from: TransportAddress,
    nowMs: number,
    queuedMs: number,
  ): Verdict;
  /** Before each greeting: at the start, and when the transport has opened anew. */
  onGreeting?(): void;
  onStranger?(flow: Flow, datagram: Uint8Array, address: string): void;
}

/** The life of an RTP session, of video or of sound: it opens, encrypts, times and closes it. */
export class LiveSession {
  readonly transport: Transport;
  readonly traffic = new Traffic();
  /** The transport was up at some time since the start. */
  joined = false;
  isLeaving = false;
  /** Members that have no sockets of their own, and hear the session's RTCP through us. */
  readonly riders = new Set<PipedTransport>();
  private machine: SessionMachine | undefined;
  private readonly alarm: Alarm;
  private isOpen = false;
  private isStarted = false;
  private onLeft: (() => void) | undefined;

  /** Throws if the key cannot serve its ports. */
  constructor(
    private readonly plan: SessionPlan,
    private readonly around: Surroundings,
    private readonly owner: SessionOwner,
  ) {
    const { privacy, clock, notices } = around;
    checkPorts(privacy.key, plan);
    const inner: Transport = plan.transport ?? new UdpTransport(plan, notices);
    const wire: WireListener = {
      onTraffic: owner.onTraffic,
      onRefused: (datagram, { address }) => this.traffic.count('invalid', datagram, address, clock.nowMs()),
    };
    this.transport = inner.hasOwnKey
      ? inner
      : encrypted(inner, { ...around, channelOf: owner.channelOf }, wire);
    this.alarm = new Alarm(() => this.act((nowMs) => this.machine?.advance(nowMs)), clock);
  }

  /** Those that are the same for every machine. */
  get options(): Pick<SessionOptions, 'headerOverheadBytes' | 'random'> {
    const headerOverheadBytes = isIPv4(this.plan.address) ? 28 : 48;
    return { headerOverheadBytes, random: secureRandom, ...this.plan.sessionOptions };
  }

  /** Begins to receive. Throws if it cannot be joined, now or later. */
  open(machine: SessionMachine): void {
    const { line, notices } = this.around;
    this.machine = machine;
    if (line?.address) this.setPeer(line.address);
    this.transport.start({
      members: machine.members,
      onOpened: () => {
        this.isOpen = true;
        this.greet();
      },
      onDatagram: this.receive.bind(this),
      onStranger: this.owner.onStranger,
      onProblem: (problem) => (problem ? notices.error('network', problem) : notices.clear('network')),
      onAnswered: (address) => {
        line?.noteAnswered(address);
        this.announce();
      },
    });
    line?.on('address', this.setPeer);
  }

  /** Says hello. Nothing is sent before this, so whoever records the session misses nothing. */
  start(): void {
    this.isStarted = true;
    this.greet();
  }

  announce(): void {
    if (this.isStarted) this.act((nowMs) => this.machine?.announce(nowMs));
  }

  /** Anything that may change when the machine wants to be woken goes through here. */
  act(action: (nowMs: number) => void): void {
    action(this.around.clock.nowMs());
    this.rearm();
  }

  send(layer: number, flow: Flow, plain: Uint8Array, isRepair?: boolean): void {
    if (this.transport.send(layer, flow, plain, isRepair)) this.traffic.sendErrors++;
  }

  /** Call it every second. */
  tick(nowMs: number): void {
    if (!this.isLeaving) this.transport.tick?.(nowMs, this.traffic.lastValidMs);
  }

  noteLeft(): void {
    this.onLeft?.();
  }

  /** Resolves when BYE is sent and the transport is closed. `last` goes out before the BYE. */
  async leave(last?: () => Promise<void>): Promise<void> {
    const { clock, line } = this.around;
    this.isLeaving = true;
    if (last) await last();
    await new Promise<void>((resolve) => {
      const cancel = clock.wakeAt(clock.nowMs() + (this.joined ? LONGEST_LEAVING_MS : 0), resolve);
      this.onLeft = () => {
        cancel();
        resolve();
      };
      this.act((nowMs) => this.machine?.leave(nowMs));
    });
    this.alarm.cancel();
    line?.off('address', this.setPeer);
    this.transport.close();
  }

  private readonly setPeer = (address: string): void => this.transport.peer?.set(address);

  private greet(): void {
    if (!this.isOpen || !this.isStarted) return;
    this.joined = true;
    this.owner.onGreeting?.();
    this.announce();
  }

  private receive(
    layer: number,
    flow: Flow,
    plain: Uint8Array,
    from: TransportAddress,
    queuedMs: number,
  ): Verdict {
    const nowMs = this.around.clock.nowMs();
    const verdict = this.owner.receive(layer, flow, plain, from, nowMs, queuedMs);
    if (this.riders.size > 0 && isRtcp(plain))
      for (const rider of this.riders) rider.deliver('control', plain, from);
    if (verdict !== 'own') this.traffic.count(verdict, plain, from.address, nowMs);
    this.rearm();
    return verdict;
  }

  private rearm(): void {
    this.alarm.ringBy(this.machine?.nextWakeMs() ?? Infinity);
  }
}
