/** One RTP session with one peer, over ICE and under the keys that were agreed with it. */
import { EventEmitter } from 'node:events';
import { isRtcp } from '../../rtp/packet.ts';
import type { CryptoAttribute } from '../../rtp/sdp/crypto.ts';
import type { TransportAddress } from '../../rtp/types.ts';
import type { Clock } from '../base/clock.ts';
import { fixedKeyring } from '../crypto/keyring.ts';
import { SrtpOpener } from '../crypto/srtp-opener.ts';
import { SrtpSealer } from '../crypto/srtp-sealer.ts';
import type { IceStream } from '../transport/ice/ice-stream.ts';
import type { Route } from '../transport/route.ts';
import type { Flow, Transport, TransportListener } from '../transport/transport.ts';

/** The first key frame may come while the session is still being opened. */
const MAX_EARLY_PACKETS = 256;
/** As native/ice/sockets.cc asks for. */
const BUFFER_BYTES = 1 << 20;

interface Events {
  /** Packets can be sent, for the first time or by another way. */
  open: [];
  /** Decrypted. */
  heard: [Uint8Array];
  sentControl: [Uint8Array];
}

export class PeerTransport extends EventEmitter<Events> implements Transport {
  readonly takesNoKey = true;
  readonly problem = undefined;
  readonly receiveBufferBytes = BUFFER_BYTES;
  readonly kernelDrops = 0;
  /** Nothing passes in the clear until this is set. */
  isClear = false;
  isMultiplexed = true;
  /** While it is unset, only RTCP leaves. */
  sendsData = false;
  /** Packets that the key did not let through. */
  refused = 0;
  private readonly sealers = new Map<number, SrtpSealer>();
  private readonly openers = new Map<number, SrtpOpener>();
  private listener: TransportListener | undefined;
  private early: [Flow, Uint8Array][] | undefined = [];
  /** It stays when the peer moves, so that the session does not take it for another. */
  private from: TransportAddress | undefined;

  constructor(
    readonly stream: IceStream,
    readonly route: Route | undefined,
    private readonly clock: Clock,
    private readonly resendablePackets?: number,
  ) {
    super();
    stream.on('packet', (component, datagram) => this.receive(component, datagram));
    stream.on('connected', () => this.noteProgress());
    stream.on('keys', (component, { suite, ours, theirs }) => {
      const keyOf = (master: Uint8Array): CryptoAttribute => ({
        suite,
        keys: [{ master, mki: new Uint8Array() }],
      });
      this.receiveWith([component], keyOf(theirs));
      this.sendWith([component], keyOf(ours));
    });
  }

  get isOpen(): boolean {
    return this.stream.pairs.has(1) && (this.isClear || this.sealers.has(1));
  }

  /** Never give a key twice: its nonces would start again. */
  sendWith(components: readonly number[], key: CryptoAttribute): void {
    const sealer = new SrtpSealer(fixedKeyring(key), undefined, this.resendablePackets);
    for (const component of components) this.sealers.set(component, sealer);
    this.noteProgress();
  }

  receiveWith(components: readonly number[], key: CryptoAttribute): void {
    const opener = new SrtpOpener(fixedKeyring(key));
    for (const component of components) this.openers.set(component, opener);
  }

  start(listener: TransportListener): void {
    const { early = [] } = this;
    this.listener = listener;
    this.early = undefined;
    listener.onOpened();
    // Its owner is still being made.
    queueMicrotask(() => {
      for (const [flow, plain] of early) this.deliver(flow, plain);
    });
  }

  send(_layer: number, flow: Flow, plain: Uint8Array): undefined {
    const isControl = isRtcp(plain);
    if (!isControl && !this.sendsData) return;
    const component = flow === 'control' && !this.isMultiplexed ? 2 : 1;
    const datagram = this.isClear ? plain : this.sealers.get(component)?.seal(plain);
    if (!datagram || !this.stream.pairs.has(component)) return;
    this.stream.send(component, datagram);
    if (isControl) this.emit('sentControl', plain);
  }

  close(): void {
    this.listener = undefined;
  }

  private noteProgress(): void {
    if (!this.isOpen) return;
    this.listener?.onOpened();
    this.emit('open');
  }

  private receive(component: number, datagram: Uint8Array): void {
    const plain = this.isClear ? datagram : this.openers.get(component)?.open(datagram, this.clock.nowMs());
    if (!plain || typeof plain === 'string') {
      this.refused++;
      return;
    }
    this.emit('heard', plain);
    const flow = component === 2 || isRtcp(plain) ? 'control' : 'data';
    if (!this.early) this.deliver(flow, plain);
    else if (this.early.length < MAX_EARLY_PACKETS) this.early.push([flow, plain]);
  }

  private deliver(flow: Flow, plain: Uint8Array): void {
    const theirs = this.stream.pairs.get(1)?.theirs;
    this.from ??= theirs && { address: theirs.address, port: theirs.port };
    if (this.from) this.listener?.onDatagram(0, flow, plain, this.from, 0);
  }
}
