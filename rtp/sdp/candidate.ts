/** `a=candidate` (RFC 8839 section 5.1). */
import { formatIpAddress, isMulticastAddress, parseIpAddress } from '../ip-address.ts';

export interface Candidate {
  readonly foundation: string;
  /** 1 is RTP, and 2 is RTCP. */
  readonly component: number;
  readonly priority: number;
  readonly address: string;
  readonly port: number;
  readonly type: 'host' | 'srflx' | 'prflx' | 'relay';
  readonly related?: { readonly address: string; readonly port: number };
}

const CANDIDATE =
  /^a=candidate:([\w+/]{1,32}) ([12]) udp (\d{1,10}) (\S+) (\d{1,5}) typ (host|srflx|prflx|relay)(?: raddr (\S+) rport (\d{1,5}))?(?: |$)/i;

/** Undefined unless it is the numeric address of one host. */
export function hostAddress(text: string | undefined): string | undefined {
  const bytes = parseIpAddress(text ?? '');
  if (!bytes || bytes.every((byte) => byte === 0) || bytes.every((byte) => byte === 0xff)) return undefined;
  const address = formatIpAddress(bytes);
  return isMulticastAddress(address) ? undefined : address;
}

/** Undefined for one that we cannot use, as of TCP or with a name. */
export function readCandidate(line: string): Candidate | undefined {
  const [, foundation, component, priority, host, port, type, relatedHost, relatedPort] =
    CANDIDATE.exec(line) ?? [];
  const [address, related] = [host, relatedHost].map(hostAddress);
  if (!address || !(Number(port) > 0 && Number(port) <= 0xffff) || Number(priority) >= 2 ** 32)
    return undefined;
  return {
    foundation,
    component: Number(component),
    priority: Number(priority),
    address,
    port: Number(port),
    type: type.toLowerCase() as Candidate['type'],
    ...(related && { related: { address: related, port: Number(relatedPort) } }),
  };
}

export function writeCandidate({
  foundation,
  component,
  priority,
  address,
  port,
  type,
  related,
}: Candidate): string {
  const base = related ? ` raddr ${related.address} rport ${related.port}` : '';
  return `a=candidate:${foundation} ${component} UDP ${priority} ${address} ${port} typ ${type}${base}`;
}
