import type { Member } from '../../rtp/member.ts';
import type { Verdict } from '../../rtp/session.ts';
import type { TransportAddress } from '../../rtp/types.ts';
import type { Route } from './route.ts';

export type Flow = 'data' | 'control';

export interface TransportListener {
  /** The others in the session. */
  readonly members: ReadonlyMap<number, Pick<Member, 'address'>>;
  /** It is up, for the first time or over another route. */
  onOpened(): void;
  onDatagram(
    layer: number,
    flow: Flow,
    datagram: Uint8Array,
    from: TransportAddress,
    queuedMs: number,
  ): Verdict;
  /** In a call, a datagram came from someone other than the peer. It is as it was on the wire. */
  onStranger?(flow: Flow, datagram: Uint8Array, address: string): void;
  /** We were waiting for a call, and from now on send to this address. */
  onAnswered?(address: string): void;
  /** Its `problem` has changed. For a transport that was made with no notices to raise. */
  onProblem?(problem: string | undefined): void;
}

/** Carries the packets of one RTP session and its layers, both ways. */
export interface Transport {
  /** What it gives is decrypted already, so the conference's key is not put around it. */
  readonly hasOwnKey?: boolean;
  /** The other side is no member of a conference, and so cannot have the user's key. */
  readonly takesNoKey?: boolean;
  /** Why nobody on it can see or hear us, if that is so, as the start of a sentence. */
  readonly whyOneWay?: string;
  /** Undefined while nothing can be sent. */
  readonly route: Route | undefined;
  /** Why it is down, while it is. */
  readonly problem: string | undefined;
  readonly receiveBufferBytes: number;
  readonly kernelDrops: number;
  /** Only where there is one other side. */
  readonly peer?: PeerControl;
  /** Throws what waiting will not cure, such as a busy port. It may be started again after `close`. */
  start(listener: TransportListener): void;
  /** Gives the name of the error, if there was one. */
  send(layer: number, flow: Flow, datagram: Uint8Array, isRepair?: boolean): string | undefined;
  /** How many of the lowest layers to receive. */
  takeLayers?(count: number): void;
  /** Listens for SMPTE 2022-1's parity, for as long as any comes. It arrives as `control`. */
  seekParity?(): void;
  /** Call it every second. `heardMs` is when someone else was last heard. */
  tick?(nowMs: number, heardMs: number | undefined): void;
  close(): void;
}

export interface PeerControl {
  /** We wait for a caller, and then send to it. */
  answers(): boolean;
  /** From now on nobody else is heard or sent to. */
  set(address: string): void;
}
