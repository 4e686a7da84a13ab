/** SIP calls, as the state shows them. */

export type CallPath = 'direct' | 'reflexive' | 'relay';

export const CALL_ENDINGS = [
  'hung-up',
  'hung-up-there',
  'cancelled',
  'missed',
  'declined',
  'busy',
  'no-answer',
  'unreachable',
  'lost',
  'failed',
] as const;

export type CallEnding = (typeof CALL_ENDINGS)[number];

export interface CallEncryption {
  readonly name: string;
  /** Its keys went in SIP that was not encrypted. */
  readonly weak: boolean;
  /** The same at both ends, unless someone is between them. Only another vic shows one. */
  readonly code: string | null;
}

/** The present call, or else the last. */
export interface CallState {
  readonly state: 'idle' | 'dialing' | 'ringing' | 'up' | 'ended';
  /** A SIP address. */
  readonly peer: string | null;
  /** The saved name, or else what a caller calls itself, or else the address. */
  readonly name: string;
  readonly incoming: boolean;
  /** While we dial: it rings at the other end. */
  readonly alerting: boolean;
  /** Null while there is no way for media. */
  readonly path: CallPath | null;
  /** Null in the clear, and until `path` is known. */
  readonly encryption: CallEncryption | null;
  readonly heldByUs: boolean;
  readonly heldByThem: boolean;
  /** What we send, or would. Null if the call has no such stream. */
  readonly formats: { readonly video: string | null; readonly sound: string | null };
  /** Packets that the call's keys did not let through. */
  readonly refused: number;
  /** The latest keys that the other side pressed. */
  readonly keysHeard: string;
  readonly ending: { readonly cause: CallEnding; readonly text: string } | null;
}

export interface Contact {
  readonly name: string;
  readonly address: string;
}

export interface PastCall extends Contact {
  readonly time: string;
  readonly incoming: boolean;
  readonly ending: CallEnding;
  /** Null if it was never answered. */
  readonly seconds: number | null;
}

export interface AccountState {
  readonly address: string;
  readonly state: 'registering' | 'registered' | 'failed';
  readonly transport: string;
  /** With its cure. */
  readonly problem: string | null;
  /** It is `--account`'s, and so cannot be changed here. */
  readonly fixed: boolean;
}

export interface PhoneState {
  /** Why there can be no calls. */
  readonly problem: string | null;
  /** The port on which calls are taken. */
  readonly port: number | null;
  /** There is something to answer with video from. */
  readonly hasCamera: boolean;
  readonly account: AccountState | null;
  readonly nearby: readonly Contact[];
  readonly contacts: readonly Contact[];
  /** Newest first. */
  readonly history: readonly PastCall[];
}

export const PATH_NAMES: Readonly<Record<CallPath, string>> = {
  direct: 'Direct',
  reflexive: 'Direct, through NAT',
  relay: 'Relayed',
};
