/** SIP URIs (RFC 3261 section 19.1), as people type them. */
import { isMulticastAddress, parseIpAddress } from '../ip-address.ts';

export const SIP_PORT = 5060;
export const SIP_TLS_PORT = 5061;
export const MAX_ADDRESS_CHARACTERS = 256;

export type SipTransport = 'udp' | 'tcp' | 'tls';

export interface SipAddress {
  /** Not escaped. */
  readonly user?: string;
  /** In lower case. An IPv6 address has no brackets. */
  readonly host: string;
  readonly port?: number;
  /** `sips:` is read as `tls`. */
  readonly transport?: SipTransport;
}

const URI =
  /^(?:(sips?):(?:\/\/)?)?(?:([^@:\s<>]+)@)?(\[[\da-f:.]+\]|[\w.*#+-]+)(?::(\d{1,5}))?\/?((?:;[\w.=-]+)*)$/i;
const HOST_NAME = /^\w([\w-]*\w)?(\.\w([\w-]*\w)?)*\.?$/;

export const hasSipScheme = (text: string): boolean => /^sips?:/i.test(text.trim());
/** What a keypad can dial, which is a user of the account's server. */
export const isPhoneNumber = (text: string): boolean => /^\+?[\d*#]+$/.test(text);

export function unescapeUser(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}

/** A phone number by itself is given as the host. */
export function parseSipAddress(typed: string): SipAddress | undefined {
  const text = typed.trim().replace(/^[^<]*<(.*)>$/, '$1');
  if (text.length > MAX_ADDRESS_CHARACTERS || /[\p{Cc}\p{Cs}]/u.test(text)) return undefined;
  const bracketed = text.replace(/^(sips?:)?((?:[^@:]+@)?)([\da-f]*:[\da-f]*:[\da-f:.]*)$/i, '$1$2[$3]');
  const [, scheme = '', user, written, digits, parameters] = URI.exec(bracketed) ?? [];
  if (!written) return undefined;
  const host = written.replace(/^\[|\]$/g, '').toLowerCase();
  const isNumeric = host !== written.toLowerCase() || /^\d+\.[\d.]*$/.test(host);
  const isHost = isNumeric ? parseIpAddress(host) && !isMulticastAddress(host) : HOST_NAME.test(host);
  const port = digits === undefined ? undefined : Number(digits);
  const named = /;transport=([^;]*)/i.exec(parameters)?.[1].toLowerCase();
  const transport = scheme.toLowerCase() === 'sips' ? 'tls' : named;
  if (!(isHost || (!user && isPhoneNumber(host))) || port === 0 || (port ?? 0) > 0xffff) return undefined;
  if (transport !== undefined && transport !== 'udp' && transport !== 'tcp' && transport !== 'tls')
    return undefined;
  return {
    ...(user && { user: unescapeUser(user) }),
    host,
    ...(port && { port }),
    ...(transport && { transport }),
  };
}

export const uriHost = (host: string): string => (host.includes(':') ? `[${host}]` : host);

export const escapeUser = (user: string): string =>
  encodeURIComponent(user).replace(/%(2B|24|26|3D|2C)/g, decodeURIComponent);

export function formatSipAddress({ user, host, port, transport }: SipAddress): string {
  const parts = [user && `${escapeUser(user)}@`, uriHost(host), port && `:${port}`];
  return `sip:${parts.filter(Boolean).join('')}${transport ? `;transport=${transport}` : ''}`;
}

/** As a From or To header holds it. */
export function nameAddress(name: string, address: SipAddress): string {
  const quoted = name.replace(/\p{Cc}/gu, ' ').replace(/["\\]/g, '\\$&');
  return `${quoted && `"${quoted}" `}<${formatSipAddress(address)}>`;
}

export const unquoteName = (text: string): string =>
  /^".*"$/s.test(text) ? text.slice(1, -1).replace(/\\(.)/gs, '$1') : text;
