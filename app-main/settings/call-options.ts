import type { SipAddress } from '../../rtp/sip/address.ts';
import type { IceServer } from '../transport/ice/servers.ts';

/** What the flags for SIP calls ask for. */
export interface CallOptions {
  /** The operand, as it was typed. */
  call?: string;
  listenPort?: number;
  /** Empty is anyone. */
  autoAnswer?: readonly SipAddress[];
  accountFile?: string;
  stun?: readonly IceServer[];
  turn?: readonly IceServer[];
}

export const usesCalls = ({ call, listenPort, accountFile }: CallOptions): boolean =>
  (call ?? listenPort ?? accountFile) !== undefined;

/** A flag beats the account's line of the same name. */
export function iceServersOf({ stun, turn }: CallOptions, ofAccount: readonly IceServer[] = []): IceServer[] {
  return [
    ...(stun ?? ofAccount.filter(({ kind }) => kind === 'stun')),
    ...(turn ?? ofAccount.filter(({ kind }) => kind !== 'stun')),
  ];
}
