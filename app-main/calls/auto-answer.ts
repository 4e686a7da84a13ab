import { lookup } from 'node:dns/promises';
import type { SipAddress } from '../../rtp/sip/address.ts';
import { canonical } from '../transport/ip.ts';
import type { IncomingRoute } from './call-route.ts';

/**
 * Whether `--auto-answer` names this caller. One who calls directly can claim any name, so there the host must be
 * where the request came from. Through a server it is the address that the server passed on.
 */
export async function isAutoAnswered(
  allowed: readonly SipAddress[],
  { peer, isByServer }: Pick<IncomingRoute, 'peer' | 'isByServer'>,
  ownDomain: string | undefined,
): Promise<boolean> {
  if (allowed.length === 0) return true;
  const matches = allowed.map(async ({ user, host }) => {
    if (user !== undefined && user !== peer.user) return false;
    if (isByServer)
      return host === peer.host || (!user && host === peer.user?.toLowerCase() && peer.host === ownDomain);
    const found = await lookup(host, { all: true }).catch(() => []);
    return found.some(({ address }) => canonical(address) === peer.host);
  });
  return (await Promise.all(matches)).includes(true);
}
