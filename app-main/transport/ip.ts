import { lookup } from 'node:dns/promises';
import { isIP, isIPv4, isIPv6, SocketAddress } from 'node:net';
import { formatIpAddress, isMulticastAddress, parseIpAddress } from '../../rtp/ip-address.ts';
import type { TransportAddress } from '../../rtp/types.ts';
import { UnknownHost } from '../base/errors.ts';

/** The spelling in which sockets report an address. */
export function canonical(address: string): string {
  return isIPv6(address) ? new SocketAddress({ address, family: 'ipv6' }).address : address;
}

export function isLoopback(address: string): boolean {
  return address.startsWith('127.') || address === '::1';
}

/** A description that came from elsewhere must not turn us on this machine's own services. */
export const mayName = (from: string, address: string): boolean => isLoopback(from) || !isLoopback(address);

export function isUnspecified(address: string): boolean {
  return address === '0.0.0.0' || address === '::';
}

export function unspecifiedLike(address: string): string {
  return isIPv4(address) ? '0.0.0.0' : '::';
}

export function withoutZone(address: string): string {
  const percent = address.indexOf('%');
  return percent < 0 ? address : address.slice(0, percent);
}

/** Layer n of a session is at port + 2n and, in a group, at address + n. */
export function layerAddress({ address, port }: TransportAddress, layer: number): TransportAddress {
  const bytes = isMulticastAddress(address) && parseIpAddress(address);
  if (!bytes) return { address, port: port + 2 * layer };
  for (let at = bytes.length - 1, carry = layer; carry > 0 && at >= 0; at--) {
    carry += bytes[at];
    bytes[at] = carry;
    carry >>= 8;
  }
  return { address: formatIpAddress(bytes), port: port + 2 * layer };
}

/** Throws `UnknownHost`. A `family` of 0 is either. */
export async function addressOfHost(host: string, family = 0): Promise<string> {
  if (isIP(host)) return canonical(host);
  const found = await lookup(host, { family, all: true }).catch(() => []);
  // Both ends of a call must pick the same family, and every host has IPv4.
  const address = (found.find((entry) => entry.family === 4) ?? found[0])?.address;
  if (address) return canonical(address);
  throw new UnknownHost(`Cannot find the host "${host}"; check its spelling, or give its numeric address.`);
}
