import { isMulticastAddress } from '../../rtp/ip-address.ts';
import type { TransportAddress } from '../../rtp/types.ts';
import { monotonicMs } from '../base/clock.ts';
import { Failure } from '../base/errors.ts';
import type { Notices } from '../base/notices.ts';
import { findRoute, NoRoute, type Route } from './route.ts';
import { SessionSockets, type UdpOptions } from './session-sockets.ts';
import type { Flow, PeerControl, Transport, TransportListener } from './transport.ts';

/** RFC 6263 section 7: NATs may forget a flow after not much more. */
const KEEP_ALIVE_MS = 15_000;
/** Longer than the longest RTCP interval of a small session. */
const REFUSAL_OVER_AFTER_MS = 8000;
/** Longer than any RTCP interval of a small session. */
const FIRST_REJOIN_AFTER_MS = 10_000;
const LONGEST_REJOIN_WAIT_MS = 120_000;
const AMPLE_BUFFER_BYTES = 8 * 1024 * 1024;
/** The warning of dropped packets goes after this long without one. */
const DROPS_MEMORY_MS = 60_000;

/** Keeps a session's sockets open as the network comes, goes and changes. */
export class UdpTransport implements Transport {
  readonly peer: PeerControl | undefined;
  problem: string | undefined;
  private sockets: SessionSockets | undefined;
  private listener: TransportListener | undefined;
  private dataSentMs = -Infinity;
  private refusedMs = -Infinity;
  private lastBufferBytes = 0;
  private earlierKernelDrops = 0;
  private drops = { count: 0, lastMs: -Infinity };
  private layersTaken = Infinity;
  private peerAddress: string | undefined;
  private openedMs: number | undefined;
  private rejoin = { heardMs: -Infinity, dueMs: Infinity, waitMs: 0 };

  constructor(
    private readonly options: UdpOptions,
    private readonly notices: Notices,
  ) {
    if (isMulticastAddress(options.address)) return;
    this.peer = {
      answers: () => this.sockets?.answers ?? false,
      set: (address) => {
        this.peerAddress = address;
        this.sockets?.setPeer(address);
      },
    };
  }

  get route(): Route | undefined {
    return this.sockets?.route;
  }

  get receiveBufferBytes(): number {
    return this.sockets?.receiveBufferBytes ?? this.lastBufferBytes;
  }

  get kernelDrops(): number {
    return this.earlierKernelDrops + (this.sockets?.kernelDrops ?? 0);
  }

  start(listener: TransportListener): void {
    this.listener = listener;
    try {
      this.open(findRoute(this.options.address, this.options.interface));
    } catch (error) {
      if (!(error instanceof NoRoute)) throw error;
      this.wait(error);
    }
  }

  send(layer: number, flow: Flow, datagram: Uint8Array): string | undefined {
    if (flow === 'data' && this.peer) this.dataSentMs = monotonicMs();
    const error = this.sockets?.send(layer, flow, datagram);
    if (error === 'EPERM' || error === 'EACCES') {
      this.refusedMs = monotonicMs();
      const text = `Packets to ${this.options.address} are refused on this machine; check its firewall.`;
      this.notices.warn('send', text);
    }
    return error;
  }

  tick(nowMs: number, heardMs: number | undefined): void {
    if (nowMs - this.refusedMs > REFUSAL_OVER_AFTER_MS) this.notices.clear('send');
    this.watchDrops(nowMs);
    this.sockets?.parity.tick();
    this.check(nowMs, heardMs);
    this.sockets?.hangUpIfGone(this.listener?.members.values() ?? []);
    // One who sends nothing must still keep a way open through its NAT for the peer.
    if (!this.peer || nowMs - this.dataSentMs < KEEP_ALIVE_MS) return;
    for (let layer = 0; layer < this.options.layers; layer++)
      this.sockets?.send(layer, 'data', new Uint8Array());
    this.dataSentMs = nowMs;
  }

  private check(nowMs: number, heardMs: number | undefined): void {
    try {
      const route = findRoute(this.options.address, this.options.interface);
      if (this.problem || JSON.stringify(route) !== JSON.stringify(this.sockets?.route)) this.open(route);
      // A switch that is still starting up misses the first join, so never having heard anyone counts too.
      this.openedMs ??= nowMs;
      if (isMulticastAddress(this.options.address))
        this.rejoinIfSilent(nowMs, Math.max(heardMs ?? -Infinity, this.openedMs));
    } catch (error) {
      if (!(error instanceof Failure)) throw error;
      this.wait(error);
    }
  }

  seekParity(): void {
    this.sockets?.parity.listen();
  }

  takeLayers(count: number): void {
    this.layersTaken = count;
    try {
      this.sockets?.takeLayers(count);
    } catch (error) {
      if (!(error instanceof Failure)) throw error;
      this.wait(error);
    }
  }

  close(): void {
    this.closeSockets();
    for (const id of ['network', 'buffer', 'drops', 'send']) this.notices.clear(id);
  }

  private receive(
    layer: number,
    flow: Flow,
    datagram: Uint8Array,
    from: TransportAddress,
    queuedMs: number,
  ): void {
    const { sockets, listener } = this;
    if (datagram.length === 0) {
      // A keep-alive shows where the caller's NAT has put its data port.
      if (layer === 0 && sockets?.isAnswering(from)) sockets.answer(flow, from);
      return;
    }
    const verdict = listener?.onDatagram(layer, flow, datagram, from, queuedMs);
    const isCall = sockets?.answers && layer === 0 && (verdict === 'rtp' || verdict === 'rtcp');
    if (isCall && listener?.members.size && sockets.answer(flow, from)) listener.onAnswered?.(from.address);
  }

  private closeSockets(): void {
    this.earlierKernelDrops = this.kernelDrops;
    this.lastBufferBytes = this.receiveBufferBytes;
    this.sockets?.close();
    this.sockets = undefined;
  }

  private open(route: Route): void {
    this.closeSockets();
    this.sockets = new SessionSockets(this.options, route, {
      onDatagram: this.receive.bind(this),
      onStranger: (...stranger) => this.listener?.onStranger?.(...stranger),
    });
    this.sockets.takeLayers(this.layersTaken);
    if (this.peerAddress) this.sockets.setPeer(this.peerAddress);
    this.problem = undefined;
    this.openedMs = undefined;
    this.notices.clear('network');
    const wanted = this.options.bufferBytes;
    // Most kernels grant less than we like to have, which is no fault until they drop something.
    if (!this.options.growsBuffer && this.receiveBufferBytes < wanted) {
      this.notices.warn(
        'buffer',
        `The kernel granted a receive buffer of ${this.receiveBufferBytes} bytes, not ${wanted}, so large frames may be lost; ` +
          `cure it with: sudo sysctl -w net.core.rmem_max=${wanted}`,
      );
    }
    this.listener?.onOpened();
  }

  private watchDrops(nowMs: number): void {
    const count = this.kernelDrops;
    if (count > this.drops.count) {
      this.drops = { count, lastMs: nowMs };
      const cure = this.options.growsBuffer
        ? `allow a larger buffer and join again: sudo sysctl -w net.core.rmem_max=${AMPLE_BUFFER_BYTES}`
        : 'give a larger -b.';
      this.notices.warn(
        'drops',
        `The kernel has dropped packets that vic did not read in time. If that goes on, close other programs, or ${cure}`,
      );
    } else if (nowMs - this.drops.lastMs > DROPS_MEMORY_MS) {
      this.notices.clear('drops');
    }
  }

  private wait(cause: Failure): void {
    this.problem = cause.message;
    this.notices.error('network', `${cause.message} Waiting for the network.`);
  }

  /** A switch with no IGMP querier forgets a membership after some minutes, and the group goes quiet. */
  private rejoinIfSilent(nowMs: number, heardMs: number): void {
    if (heardMs > this.rejoin.heardMs) {
      this.rejoin = { heardMs, dueMs: heardMs + FIRST_REJOIN_AFTER_MS, waitMs: FIRST_REJOIN_AFTER_MS };
    }
    if (nowMs < this.rejoin.dueMs) return;
    this.rejoin.waitMs = Math.min(this.rejoin.waitMs * 2, LONGEST_REJOIN_WAIT_MS);
    this.rejoin.dueMs = nowMs + this.rejoin.waitMs;
    // Only when the host's last socket has left does the kernel tell the switches anew.
    this.sockets?.takeLayers(0);
    this.sockets?.takeLayers(this.layersTaken);
  }
}
