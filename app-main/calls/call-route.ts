import type { SipAddress } from '../../rtp/sip/address.ts';
import { isLoopback } from '../transport/ip.ts';
import { findRoute, NoRoute, ownAddresses } from '../transport/route.ts';
import type { Whereabouts } from './media-leg.ts';
import type { Dialog, Invitation } from './sip-agent.ts';

/** Node has no event for an address that comes or goes. */
export const ADDRESS_POLL_MS = 250;
/** Each is more candidates, and SIP over UDP must fit in a few packets. */
const MAX_ADDRESSES = 4;

/** One call's way. */
export interface CallRoute {
  openDialog(): Dialog;
  readonly peer: SipAddress;
  readonly nextHop: string;
  /** It goes over TLS. */
  readonly isPrivate: boolean;
  /** Empty leaves it to the registration. */
  contactAt(localAddress: string): string;
  /** Resolves when SIP can leave from our new address. */
  leaveAddress(address: string): Promise<void>;
}

export interface OutgoingRoute extends CallRoute {
  readonly uri: string;
  fromAt(localAddress: string): SipAddress;
}

export interface IncomingRoute extends CallRoute {
  readonly invitation: Invitation;
  /** `peer` is what the account's server vouches for, and not where the request came from. */
  readonly isByServer: boolean;
}

/** Undefined while there is no route. `chosen` is the user's interface, if any. */
export function localAddressToward(nextHop: string, chosen = ''): string | undefined {
  try {
    return findRoute(nextHop, isLoopback(nextHop) ? '' : chosen).localAddress;
  } catch (error) {
    if (error instanceof NoRoute) return undefined;
    throw error;
  }
}

export function whereabouts(nextHop: string, chosen: string): Whereabouts | undefined {
  const localAddress = localAddressToward(nextHop, chosen);
  if (!localAddress) return undefined;
  // First those of the interface that SIP takes.
  const others = [...ownAddresses(localAddress), ...(chosen ? [] : ownAddresses())].filter(
    (address) => !isLoopback(address) && !isLoopback(localAddress),
  );
  const addresses = [...new Set([localAddress, ...others])];
  return { nextHop, localAddress, addresses: addresses.slice(0, MAX_ADDRESSES) };
}
