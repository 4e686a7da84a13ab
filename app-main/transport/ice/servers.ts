/** The STUN and TURN servers that the user names. There is no default one. */

import { parseSipAddress, unescapeUser } from '../../../rtp/sip/address.ts';
import { UsageError } from '../../base/errors.ts';
import { addressOfHost } from '../ip.ts';

const STUN_PORT = 3478;

export interface IceServer {
  /** `stun`, or how a relay is reached. */
  readonly kind: 'stun' | 'udp' | 'tcp';
  readonly host: string;
  readonly port: number;
  readonly user?: string;
  /** A closure, so that no state or log can hold it. */
  readonly password?: () => string;
}

function readHost(text: string): Pick<IceServer, 'host' | 'port'> | undefined {
  const address = /[@;]/.test(text) ? undefined : parseSipAddress(text);
  return address && { host: address.host, port: address.port ?? STUN_PORT };
}

export function parseStun(typed: string): IceServer[] {
  const server = readHost(typed.trim().replace(/^stun:(?!\d+$)(\/\/)?/i, ''));
  if (!server) throw new UsageError('Write a STUN server as HOST or HOST:PORT.');
  return [{ kind: 'stun', ...server }];
}

/** It is tried over both UDP and TCP, unless it ends in `?transport=`. No message quotes it. */
export function parseTurn(typed: string): IceServer[] {
  const text = typed.trim().replace(/^turn:(\/\/|(?=[^@:]*:))/i, '');
  const [, user, password, host = '', only] =
    /^([^:]+):(.+)@(.+?)(?:\?transport=(udp|tcp))?$/i.exec(text) ?? [];
  const server = readHost(host);
  if (!server) throw new UsageError('Write a TURN server as USER:PASSWORD@HOST or USER:PASSWORD@HOST:PORT.');
  return (['udp', 'tcp'] as const)
    .filter((kind) => kind === (only?.toLowerCase() ?? kind))
    .map((kind) => ({ kind, ...server, user: unescapeUser(user), password: () => password }));
}

/** With numeric hosts. One that cannot be found is left out, since a call may need none. */
export async function resolveServers(servers: readonly IceServer[]): Promise<IceServer[]> {
  const found = await Promise.allSettled(
    servers.map(async (server) => ({ ...server, host: await addressOfHost(server.host) })),
  );
  return found.flatMap((result) => (result.status === 'fulfilled' ? result.value : []));
}
