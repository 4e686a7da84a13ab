/** The sound or the video of a call: what we say of it in SDP, and what follows from the two descriptions. */
import { randomBytes } from 'node:crypto';
import { isDeepStrictEqual } from 'node:util';
import type { Candidate } from '../../rtp/sdp/candidate.ts';
import { type CryptoAttribute, SUITES, type SuiteName } from '../../rtp/sdp/crypto.ts';
import type { IceCredentials, Section } from '../../rtp/sdp/offer.ts';
import type { PayloadDescription } from '../../rtp/sdp/payloads.ts';
import { Failure } from '../base/errors.ts';
import type { PeerTransport } from '../conference/peer-transport.ts';
import { mayName } from '../transport/ip.ts';

/** Where we are, as the other side's messages see it. */
export interface Whereabouts {
  /** Where the SIP goes: the peer, or the server. */
  readonly nextHop: string;
  /** Ours, on the way there. */
  readonly localAddress: string;
  /** All those from which to try ICE. */
  readonly addresses: readonly string[];
}

interface Sockets extends IceCredentials {
  readonly candidates: readonly Candidate[];
  readonly place: Whereabouts;
}

const isPrivate = (address: string): boolean =>
  /^(10\.|127\.|192\.168\.|169\.254\.|172\.(1[6-9]|2\d|3[01])\.|f[cd]..:|::1$)/.test(address);

export class MediaLeg {
  /** The two descriptions that are in force. */
  agreed: { readonly ours: Section; readonly theirs: Section } | undefined;
  /** For whoever reads its packets, who holds this very map. */
  readonly hints = new Map<number, PayloadDescription>();
  keying: { readonly by: 'dtls' | 'sdp'; readonly suite?: SuiteName } | undefined;
  isDtlsClient: boolean | undefined;
  private sockets: Sockets | undefined;
  private connectedSockets: Sockets | undefined;
  private readonly ownKeys = new Map<SuiteName, CryptoAttribute>();

  constructor(
    readonly kind: 'audio' | 'video',
    readonly transport: PeerTransport,
  ) {
    transport.stream.on('keys', (_, { suite }) => {
      this.keying = { by: 'dtls', suite };
    });
  }

  get hasSockets(): boolean {
    return this.sockets !== undefined;
  }

  /** RFC 8839 section 4.4.1.1.1. */
  isRestartedBy({ ice }: Section): boolean {
    const before = this.agreed?.theirs.ice;
    return Boolean(ice && this.agreed && (ice.user !== before?.user || ice.password !== before.password));
  }

  async gather(
    credentials: IceCredentials,
    isControlling: boolean,
    components: number,
    place: Whereabouts,
  ): Promise<void> {
    const { addresses } = place;
    const candidates = await this.transport.stream.gather({
      ...credentials,
      isControlling,
      components,
      addresses,
    });
    if (candidates.length === 0)
      throw new Failure('No UDP port could be opened for the call; check the network.');
    this.sockets = { ...credentials, candidates, place };
  }

  /** Where the other side is to send. */
  describeSockets(hasIce: boolean, hasRtcpPort: boolean): Pick<Section, 'address' | 'port' | 'rtcp' | 'ice'> {
    if (!this.sockets) return { port: 0 };
    const { user, password, candidates } = this.sockets;
    const [rtp, rtcp] = [this.defaultCandidate(1), hasRtcpPort ? this.defaultCandidate(2) : undefined];
    return {
      address: rtp?.address,
      port: rtp?.port ?? 0,
      rtcp: rtcp && { port: rtcp.port, address: rtcp.address },
      ice: hasIce
        ? { user, password, candidates: candidates.filter(({ component }) => hasRtcpPort || component === 1) }
        : undefined,
    };
  }

  /** It stays for the call, so that a repeated description changes nothing. */
  ownKey(suite: SuiteName): CryptoAttribute {
    const master = randomBytes(SUITES[suite].masterBytes);
    const key = this.ownKeys.get(suite) ?? { suite, keys: [{ master, mki: new Uint8Array() }] };
    this.ownKeys.set(suite, key);
    return key;
  }

  /** From here on the peer is sent to. */
  apply(ours: Section, theirs: Section): void {
    const { transport, agreed: before } = this;
    const components = ours.rtcpMux && theirs.rtcpMux ? [1] : [1, 2];
    this.agreed = { ours, theirs };
    for (const [type, payload] of [...theirs.payloads, ...ours.payloads])
      if (!isDeepStrictEqual(payload, this.hints.get(type))) this.hints.set(type, payload);
    transport.isMultiplexed = components.length === 1;
    transport.sendsData = Boolean(ours.sends && theirs.receives);
    this.secure(ours, theirs, before?.theirs, components);
    const placeOf = ({ ice, address, port, rtcp }: Section): unknown =>
      ice ? [ice.user, ice.password] : [address, port, rtcp];
    const hasMoved = !before || !isDeepStrictEqual(placeOf(theirs), placeOf(before.theirs));
    if (hasMoved || this.sockets !== this.connectedSockets) this.connect(ours, theirs, components);
  }

  /** The stream is refused, or taken away. */
  drop(): void {
    if (this.sockets) this.transport.stream.close();
    this.transport.sendsData = false;
    this.agreed = undefined;
    this.sockets = undefined;
    this.isDtlsClient = undefined;
    this.ownKeys.clear();
  }

  /** For a peer without ICE, or one that wants ICE's choice confirmed (RFC 8839 section 4.3.4). */
  private defaultCandidate(component: number): Candidate | undefined {
    const { candidates = [], place } = this.sockets ?? {};
    const inUse = this.sockets === this.connectedSockets && this.transport.stream.pairs.get(component)?.ours;
    const own = candidates.filter((candidate) => candidate.component === component);
    const mapped = own.find(
      ({ type, related }) => type === 'srflx' && related?.address === place?.localAddress,
    );
    return (
      own.find(({ address, port }) => inUse && address === inUse.address && port === inUse.port) ??
      (place && isPrivate(place.nextHop) ? undefined : mapped) ??
      own.find(({ address }) => address === place?.localAddress) ??
      own[0]
    );
  }

  private connect(ours: Section, { ice, address, port, rtcp }: Section, components: readonly number[]): void {
    const { sockets, transport } = this;
    if (!sockets) return;
    const { nextHop, localAddress } = sockets.place;
    this.connectedSockets = sockets;
    if (ours.ice && ice) {
      // baresip wants RTCP's candidates checked even under rtcp-mux, if it has given any.
      transport.stream.check(
        ice,
        ice.candidates.filter((each) => mayName(nextHop, each.address)),
      );
      return;
    }
    if (!address) return;
    const ends = [
      { address, port },
      { address: rtcp?.address ?? address, port: rtcp?.port ?? port + 1 },
    ];
    for (const [index, end] of ends.slice(0, components.length).entries())
      transport.stream.aim(
        index + 1,
        localAddress,
        mayName(nextHop, end.address) ? end : { ...end, address: nextHop },
        nextHop,
      );
  }

  private secure(
    ours: Section,
    theirs: Section,
    before: Section | undefined,
    components: readonly number[],
  ): void {
    const { transport } = this;
    const keying = keyingOf(ours, theirs);
    transport.isClear = !keying;
    if (!keying) return;
    if ('digest' in keying) {
      if (this.keying?.by === 'dtls' && keying.digest === before?.dtls?.digest) return;
      this.keying = { by: 'dtls' };
      this.ownKeys.clear();
      this.isDtlsClient =
        ours.dtls?.setup === 'actpass' ? keying.setup === 'passive' : ours.dtls?.setup === 'active';
      for (const component of components) transport.stream.secure(component, this.isDtlsClient, keying);
      return;
    }
    const { suite } = keying;
    const isOursNew = !before || this.keying?.by !== 'sdp' || this.keying.suite !== suite;
    const isTheirsNew = isOursNew || !before.crypto?.some(({ keys }) => isDeepStrictEqual(keys, keying.keys));
    this.keying = { by: 'sdp', suite };
    // One context for each, so that no index is used twice under the key, should rtcp-mux come or go.
    if (isTheirsNew) transport.receiveWith([1, 2], keying);
    if (isOursNew) transport.sendWith([1, 2], this.ownKey(suite));
    for (const other of this.ownKeys.keys()) if (other !== suite) this.ownKeys.delete(other);
  }
}

/** The other side's fingerprint or key, whichever the two descriptions share. */
export function keyingOf(ours: Section, theirs: Section): Section['dtls'] | CryptoAttribute {
  if (ours.dtls && theirs.dtls) return theirs.dtls;
  return theirs.crypto?.find(({ tag, suite }) =>
    ours.crypto?.some((each) => each.tag === tag && each.suite === suite),
  );
}
