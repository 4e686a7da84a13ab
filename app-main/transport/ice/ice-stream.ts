import { EventEmitter } from 'node:events';
import { type Candidate, readCandidate, writeCandidate } from '../../../rtp/sdp/candidate.ts';
import type { SuiteName } from '../../../rtp/sdp/crypto.ts';
import type { IceCredentials } from '../../../rtp/sdp/offer.ts';
import type { TransportAddress } from '../../../rtp/types.ts';
import type { CallPath } from '../../api/call.ts';
import type { Clock } from '../../base/clock.ts';
import type { Field } from '../program.ts';
import type { IceServer } from './servers.ts';

/** A server that is silent for this long is done without. */
const LONGEST_GATHERING_MS = 1500;
/** Once each component has what the servers are for, a better way to the same gets this long. */
const AFTER_ENOUGH_MS = 100;

const SUITES_BY_PROFILE: Readonly<Record<string, SuiteName>> = {
  SRTP_AEAD_AES_128_GCM: 'AEAD_AES_128_GCM',
  SRTP_AES128_CM_SHA1_80: 'AES_CM_128_HMAC_SHA1_80',
  SRTP_AES128_CM_SHA1_32: 'AES_CM_128_HMAC_SHA1_32',
};

export interface DtlsKeys {
  readonly suite: SuiteName;
  readonly ours: Uint8Array;
  readonly theirs: Uint8Array;
  readonly theirCertificate: Uint8Array;
}

interface Gathering extends IceCredentials {
  readonly components: number;
  readonly isControlling: boolean;
  readonly addresses: readonly string[];
}

interface Events {
  /** Again whenever a better way is found. */
  connected: [component: number];
  keys: [component: number, DtlsKeys];
  insecure: [reason: string];
  packet: [component: number, Uint8Array];
}

const isSamePlace = (a: TransportAddress, b: TransportAddress): boolean =>
  a.address === b.address && a.port === b.port;

/** The datagrams of one m= section, to a peer with ICE or without, and its DTLS handshakes. */
export class IceStream extends EventEmitter<Events> {
  /** By component: the ends of the way that is in use. */
  readonly pairs = new Map<
    number,
    { readonly ours?: Candidate; readonly theirs: TransportAddress; readonly path: CallPath }
  >();
  private generations = { gathered: 0, inUse: 0 };
  private gathering: { add(candidate: Candidate): void; end(): void } | undefined;
  private signalled: readonly Candidate[] = [];
  private readonly aims = new Map<number, TransportAddress>();

  constructor(
    private readonly servers: readonly IceServer[],
    private readonly clock: Clock,
    private readonly order: (verb: string, ...fields: Field[]) => void,
  ) {
    super();
  }

  /** Opens new sockets. Those in use go on until `check` or `aim`, and the peer is sent nothing from the new. */
  gather({ components, isControlling, user, password, addresses }: Gathering): Promise<Candidate[]> {
    const { clock, servers } = this;
    const needed = servers.some(({ kind }) => kind !== 'stun') ? 'relay' : 'srflx';
    this.gathering?.end();
    return new Promise((resolve) => {
      const found: Candidate[] = [];
      const end = (): void => {
        for (const cancel of timers) cancel();
        this.gathering = undefined;
        resolve(found);
      };
      const timers = [clock.wakeAt(clock.nowMs() + LONGEST_GATHERING_MS, end)];
      const add = (candidate: Candidate): void => {
        found.push(candidate);
        const served = new Set(found.filter(({ type }) => type === needed).map(({ component }) => component));
        if (served.size === components) timers.push(clock.wakeAt(clock.nowMs() + AFTER_ENOUGH_MS, end));
      };
      this.gathering = { add, end };
      const role = isControlling ? 'controlling' : 'controlled';
      this.order('gather', ++this.generations.gathered, components, role, user, password, ...addresses);
    });
  }

  check({ user, password }: IceCredentials, candidates: readonly Candidate[]): void {
    this.takeNewSockets();
    this.signalled = candidates;
    this.order('check', user, password, ...candidates.map(writeCandidate));
  }

  /** For a peer without ICE. If its packets come from `natAddress` instead, ours go back there. */
  aim(component: number, from: string, to: TransportAddress, natAddress: string): void {
    this.takeNewSockets();
    this.aims.set(component, to);
    this.order('aim', component, from, to.address, to.port, natAddress);
  }

  /** `digest` is the peer's fingerprint, as in SDP. */
  secure(component: number, isClient: boolean, { hash, digest }: { hash: string; digest: string }): void {
    const bytes = Buffer.from(digest.replaceAll(':', ''), 'hex');
    this.order('secure', component, isClient ? 'client' : 'server', hash.replace('-', ''), bytes);
  }

  send(component: number, datagram: Uint8Array): void {
    this.order('send', component, datagram);
  }

  /** It may gather again. */
  close(): void {
    this.gathering?.end();
    this.pairs.clear();
    this.order('close');
  }

  hear(verb: string, fields: readonly Buffer[]): void {
    const number = Number(String(fields[0]));
    // A kept packet must not hold all that was read with it.
    if (verb === 'packet') return void this.emit('packet', number, new Uint8Array(fields[1]));
    const [first, second, ours, theirs] = fields.map(String);
    if (verb === 'insecure') this.emit('insecure', first);
    if (verb === 'keys') {
      const [, , ourKey, theirKey, theirCertificate] = fields;
      this.emit('keys', number, {
        suite: SUITES_BY_PROFILE[second],
        ours: ourKey,
        theirs: theirKey,
        theirCertificate,
      });
    }
    if (number === this.generations.gathered) {
      const candidate = verb === 'candidate' && readCandidate(second);
      if (candidate) this.gathering?.add(candidate);
      if (verb === 'gathered') this.gathering?.end();
    }
    if (verb === 'connected' && number === this.generations.inUse)
      this.noteConnected(Number(second), readCandidate(ours), readCandidate(theirs));
  }

  private takeNewSockets(): void {
    if (this.generations.inUse !== this.generations.gathered) this.pairs.clear();
    this.generations.inUse = this.generations.gathered;
  }

  private noteConnected(
    component: number,
    ours: Candidate | undefined,
    selected: Candidate | undefined,
  ): void {
    const theirs = selected ?? this.aims.get(component);
    if (!theirs) return;
    // A check that outran the description makes any kind of address look reflexive.
    const types = [
      ours,
      selected && (this.signalled.find((each) => isSamePlace(each, selected)) ?? selected),
    ].map((candidate) => candidate?.type ?? 'host');
    const path = types.includes('relay')
      ? 'relay'
      : types.every((type) => type === 'host')
        ? 'direct'
        : 'reflexive';
    this.pairs.set(component, { ours, theirs, path });
    this.emit('connected', component);
  }
}
