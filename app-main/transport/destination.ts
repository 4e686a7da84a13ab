/** The ways of writing a conference's address. Nothing here touches the network. */

import { isIP } from 'node:net';
import { isMulticastAddress } from '../../rtp/ip-address.ts';
import { uriHost } from '../../rtp/sip/address.ts';
import { UsageError } from '../base/errors.ts';
import { parseFormatName } from '../base/values.ts';
import { canonical, isUnspecified } from './ip.ts';

export interface Destination {
  /** A name or a numeric address. */
  readonly host: string;
  /** The interface after the `%` of an IPv6 address. */
  readonly zone: string | undefined;
  /** Even, unless a URL gave it. RTCP uses the next. */
  readonly port: number;
  /** The one sender of a source-specific group. */
  readonly source: string | undefined;
  readonly format: string | undefined;
  readonly ttl: number | undefined;
  /** It is not quite what was typed. */
  readonly warning?: string;
}

const EXAMPLE = '239.255.0.1/5004';

export function parseDestination(typed: string): Destination {
  let text = typed.trim();
  if (text === '') throw new UsageError(`Give an address and a port, such as ${EXAMPLE}.`);
  if (/\s/.test(text)) throw new UsageError(`An address has no spaces; write it like ${EXAMPLE}.`);

  let queryTtl: string | undefined;
  const url = /^([a-z][a-z\d+]*):\/\/([^?]*?)\/?(?:\?(.*))?$/i.exec(text);
  if (url) {
    if (!/^(rtp|udp)$/i.test(url[1])) {
      throw new UsageError(
        `${/^rtsps?$/i.test(url[1]) ? 'A camera cannot be given here' : `vic does not speak ${url[1]}`}; give an RTP address, such as rtp://@239.255.0.1:5004.`,
      );
    }
    text = url[2];
    queryTtl = new URLSearchParams(url[3]).get('ttl') ?? undefined;
  }

  const [first, ...fields] = text.split('/');
  const [, sourceText, hostAndPort] = /^(?:([^@,]*)[@,])?(.*)$/.exec(first) ?? [];
  const colonForm = /^(\[.*\]|[^:]*):([^:]*)$/.exec(hostAndPort);
  const { host, zone } = parseHost((colonForm ? colonForm[1] : hostAndPort) || '0.0.0.0');
  if (colonForm) fields.unshift(colonForm[2]);
  // Session directories wrote address/port/ttl.
  if (fields.length === 2 && /^\d+$/.test(fields[1])) fields.splice(1, 0, '');

  const [port, format, ttl = queryTtl, ...excess] = fields;
  if (!port) throw new UsageError(`${host} needs a port, as in ${host}/5004.`);
  if (excess.length > 0) throw new UsageError('An address has at most four parts: dest/port/format/ttl.');
  return {
    host,
    zone,
    port: url ? parseExactPort(port) : parsePort(port),
    warning: url || Number(port) % 2 === 0 ? undefined : roundingText(host, Number(port)),
    source: sourceText ? parseSource(sourceText, host) : undefined,
    format: format ? parseFormatName(format) : undefined,
    ttl: ttl ? parseTtl(ttl) : undefined,
  };
}

function parseHost(text: string): { host: string; zone: string | undefined } {
  const [host, zone] = text.replace(/^\[(.*)\]$/, '$1').split('%');
  if (isIP(host)) return { host: canonical(host), zone: zone || undefined };
  if (/[:[\]]/.test(text)) {
    throw new UsageError(`${text} is not an IPv6 address; write one like ff15::1/5004 or [ff15::1]:5004.`);
  }
  if (/^[\d.]+$/.test(text)) {
    throw new UsageError(
      `${text} is not an IPv4 address, which is four numbers from 0 to 255, as in ${EXAMPLE}.`,
    );
  }
  if (text.length > 253 || !/^([\p{L}\p{N}_][\p{L}\p{N}_-]*(\.|$))+$/u.test(text)) {
    throw new UsageError(`${text} is neither an address nor a host name; write it like ${EXAMPLE}.`);
  }
  return { host, zone: undefined };
}

function parseSource(text: string, group: string): string {
  const { host: source } = parseHost(text);
  if (isIP(group) && !isMulticastAddress(group)) {
    throw new UsageError(
      `A source goes with a multicast group, and ${group} is not one; leave out ${source}.`,
    );
  }
  if (isIP(source) && (isMulticastAddress(source) || isUnspecified(source))) {
    throw new UsageError(`The source must be the sender's own address, not ${source}.`);
  }
  if (isIP(source) && isIP(group) && isIP(source) !== isIP(group)) {
    throw new UsageError('The source and the group must both be IPv4, or both IPv6.');
  }
  return source;
}

/** RTP takes an even port (RFC 3550 section 11). */
export const parsePort = (text: string): number => parseExactPort(text) & ~1;

export const urlOf = (host: string, port: number, source = ''): string =>
  `rtp://${uriHost(source)}@${uriHost(host)}:${port}`;

const roundingText = (host: string, port: number): string =>
  `Port ${port} is odd, so ${port - 1} is used, as RTP asks. For ${port} itself, write ${urlOf(host, port)}.`;

function parseExactPort(text: string): number {
  if (!/^\d+$/.test(text) || Number(text) < 2 || Number(text) > 65_535) {
    throw new UsageError(`The port must be a number from 2 to 65535, not "${text}".`);
  }
  return Number(text);
}

function parseTtl(text: string): number {
  if (!/^\d+$/.test(text) || Number(text) > 255) {
    throw new UsageError(`The TTL must be a number from 0 to 255, not "${text}".`);
  }
  return Number(text);
}

/** What joining would do, for the address box. */
export function explainDestination({ host, port, source }: Destination, rtcpMux = false): string {
  const ports = `port ${port}, with RTCP on ${rtcpMux ? 'the same' : port + 1}`;
  if (source) return `Joins the group ${host} for the one sender ${source}, on ${ports}.`;
  if (isUnspecified(host)) return `Waits for a call or a stream on ${ports}.`;
  if (!isIP(host)) return `Looks up ${host} and calls it on ${ports}.`;
  return isMulticastAddress(host)
    ? `Joins the multicast group ${host} on ${ports}.`
    : `Calls ${host} directly on ${ports}.`;
}
