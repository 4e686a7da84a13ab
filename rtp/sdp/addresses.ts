import { parse } from 'sdp-transform';
import { formatIpAddress, isMulticastAddress, parseIpAddress } from '../ip-address.ts';
import { quote, type Warn } from './lines.ts';

/** As many as vic's layered format has. */
export const MAX_LAYERS = 8;
const MAX_SOURCES = 64;
const MAX_TTL = 255;
const HOST_NAME = /^(?=.*[a-z])[a-z\d][a-z\d._-]{0,252}$/;

export interface Connection {
  readonly address: string | undefined;
  readonly ttl: number | undefined;
  readonly layers: number;
}

/** A numeric address in its usual spelling, or a host name. Undefined for "any address" and for nonsense. */
function readHost(text: string, warn: Warn): string | undefined {
  const host = text.toLowerCase().replace(/^\[(.*)\]$/, '$1');
  const bytes = parseIpAddress(host);
  if (bytes) return bytes.some((byte) => byte !== 0) ? formatIpAddress(bytes) : undefined;
  if (HOST_NAME.test(host)) return host;
  warn(`Ignored ${quote(text)}, which is not an address.`);
  return undefined;
}

/** sdp-transform keeps only the last of repeated lines, so it is given them one at a time. */
const parseEach = (lines: string[], prefix: string) =>
  lines.filter((line) => line.startsWith(prefix)).map((line) => parse(line));

/** The c= lines of a section (RFC 8866 section 5.7); undefined if none has an address. */
export function readConnection(lines: string[], warn: Warn): Connection | undefined {
  const [first, ...others] = parseEach(lines, 'c=')
    .map(({ connection }) => readConnectionAddress(String(connection?.ip ?? ''), warn))
    .filter(({ address }) => address !== undefined);
  if (!first) return undefined;

  let layers = first.layers;
  for (const other of others) {
    const step = distance(first.address, other.address);
    if (step === layers) layers += other.layers;
    else if (step !== 0) warn(`Ignored the second address of a section, ${other.address}.`);
  }
  return { ...first, layers };
}

function readConnectionAddress(text: string, warn: Warn): Connection {
  const [host, ...suffixes] = text.split('/');
  const address = host === '' ? undefined : readHost(host, warn);
  if (!address || !isMulticastAddress(address)) return { address, ttl: undefined, layers: 1 };
  const numbers = suffixes.map((suffix) => Number.parseInt(suffix, 10));
  // IPv6 has no TTL here, but some programs write one all the same.
  const hasTtl = !address.includes(':') || numbers.length > 1 || numbers[0] > MAX_LAYERS;
  const [ttl, layers] = hasTtl ? numbers : [Number.NaN, ...numbers];
  return { address, ttl: ttl >= 0 && ttl <= MAX_TTL ? ttl : undefined, layers: layers || 1 };
}

/** How far one group lies after another, if they differ in the last byte at most. */
function distance(from = '', to = ''): number | undefined {
  const [a, b] = [parseIpAddress(from), parseIpAddress(to)];
  if (!a || !b || a.length !== b.length) return undefined;
  const last = a.length - 1;
  return a.every((byte, at) => at === last || byte === b[at]) ? b[last] - a[last] : undefined;
}

export interface SourceFilter {
  readonly mode: 'incl' | 'excl';
  /** `*` for every address of the description. */
  readonly destination: string | undefined;
  readonly sources: string[];
}

/** RFC 4570. */
export function readSourceFilters(lines: string[], warn: Warn): SourceFilter[] {
  return parseEach(lines, 'a=source-filter').flatMap(({ sourceFilter }) => {
    if (!sourceFilter) {
      warn('Ignored an a=source-filter line; write it as "incl IN IP4 GROUP SOURCE".');
      return [];
    }
    const [destination] = String(sourceFilter.destAddress).split('/');
    return {
      mode: sourceFilter.filterMode,
      destination: destination === '*' ? destination : readHost(destination, warn),
      sources: String(sourceFilter.srcList)
        .split(/[ ,]+/, MAX_SOURCES)
        .flatMap((source) => readHost(source, warn) ?? []),
    };
  });
}

/** The sources that the filters name for an address. A wildcard filter may list both families. */
export function filteredSources(
  filters: SourceFilter[],
  mode: SourceFilter['mode'],
  address: string | undefined,
): string[] {
  const sources = filters
    .filter((filter) => filter.mode === mode && [address, '*'].includes(filter.destination))
    .flatMap((filter) => filter.sources)
    .filter(
      (source) => !address || !parseIpAddress(source) || source.includes(':') === address.includes(':'),
    );
  return [...new Set(sources)].slice(0, MAX_SOURCES);
}
