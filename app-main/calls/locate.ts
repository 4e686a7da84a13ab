/** From a SIP address to the host that serves it (RFC 3263, without NAPTR). */
import { Resolver } from 'node:dns/promises';
import { isIP } from 'node:net';
import { SIP_PORT, SIP_TLS_PORT, type SipAddress } from '../../rtp/sip/address.ts';
import { addressOfHost } from '../transport/ip.ts';

const SRV_TIMEOUT_MS = 1500;
const SERVICES = { udp: '_sip._udp', tcp: '_sip._tcp', tls: '_sips._tcp' };

/** A name that the LAN gives, for which no server will have a record. */
export const isLocalName = (host: string): boolean =>
  isIP(host) !== 0 || !host.includes('.') || /\.local\.?$/.test(host);

/** Sofia-SIP's own resolver reads neither /etc/hosts nor mDNS. Each `turn` takes the next of a domain's servers. */
export async function locate(
  { host, port, transport = 'udp' }: SipAddress,
  turn = 0,
): Promise<{ host: string; port: number }> {
  const resolver = new Resolver({ timeout: SRV_TIMEOUT_MS, tries: 1 });
  const records =
    port || isLocalName(host)
      ? []
      : await resolver.resolveSrv(`${SERVICES[transport]}.${host}`).catch(() => []);
  const ranked = records
    .filter(({ name }) => name)
    .sort((a, b) => a.priority - b.priority || b.weight - a.weight);
  const record = ranked.at(turn % Math.max(ranked.length, 1));
  return {
    host: await addressOfHost(record?.name ?? host),
    port: record?.port ?? port ?? (transport === 'tls' ? SIP_TLS_PORT : SIP_PORT),
  };
}
