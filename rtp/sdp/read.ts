import { type MediaDescription as ParsedMedia, parse, type SharedDescriptionFields } from 'sdp-transform';
import { isSourceSpecificGroup } from '../ip-address.ts';
import { MIN_INTERVAL_MS } from '../rtcp-timer.ts';
import {
  type Connection,
  filteredSources,
  MAX_LAYERS,
  readConnection,
  readSourceFilters,
  type SourceFilter,
} from './addresses.ts';
import { isCrypto, type Keying, readKeying } from './crypto.ts';
import { quote, readSections, type Warn } from './lines.ts';
import { type PayloadDescription, readPayloads } from './payloads.ts';

export const MAX_SDP_BYTES = 256 * 1024;
export const MAX_MEDIA_SECTIONS = 64;
const MAX_WARNINGS = 20;
const MAX_PORT = 0xffff;

/** Media, port, number of ports, profile and formats. TP-Link writes `application/TP-LINK` for the media. */
const MEDIA_LINE = /^m=([a-z]+)(?:\/\S*)? (\d+)(?: ?\/ ?(\d+))? ([a-z][\w/]*)(.*)/i;

export interface SessionDescription {
  name: string | undefined;
  info: string | undefined;
  /** a=control (RFC 2326 appendix C.1.1), here and in each section, if there is one. */
  control?: string;
  media: MediaDescription[];
  /** What was skipped, and what is likely to go wrong; a line each. */
  warnings: string[];
}

/** One m= section, with whatever it inherits from the session filled in. */
export interface MediaDescription {
  kind: 'video' | 'audio' | 'other';
  /** Numeric, or a host name. Undefined if absent, 0.0.0.0 or ::, as in what RTSP cameras send. */
  address: string | undefined;
  /** Undefined if 0. */
  port: number | undefined;
  ttl: number | undefined;
  /** How many consecutive groups or port pairs there are; at least 1. */
  layers: number;
  includeSources: string[];
  excludeSources: string[];
  /** a=rtcp (RFC 3605). An address in that line is not heeded. */
  rtcpPort: number | undefined;
  /** RFC 5761. */
  rtcpMux: boolean;
  /** a=rtcp-rsize (RFC 5506). */
  reducedSizeRtcp: boolean;
  /** `trr-int` (RFC 4585 section 4.2). */
  regularIntervalMs: number | undefined;
  bandwidthKbps: number | undefined;
  /** In upper case, such as `RTP/AVP`. */
  profile: string;
  /** Present if it is encrypted. */
  keying?: Keying;
  payloads: Map<number, PayloadDescription>;
  /** The ids of header extensions, by their URIs (RFC 8285), if there are any. */
  extensionIds?: Map<string, number>;
  control?: string;
}

/** The file is no session description. The message is one line, with the cure. */
export class SdpError extends Error {}

/** What the session level sets for every section that does not say otherwise. */
interface Defaults {
  readonly connection: Connection | undefined;
  readonly filters: SourceFilter[];
  readonly cryptoLines: string[];
  readonly bandwidthKbps: number | undefined;
}

/** Reads a session description (RFC 8866) leniently: what makes no sense is skipped, with a warning. */
export function readSdp(file: Uint8Array): SessionDescription {
  if (file.length === 0) throw new SdpError('The SDP file is empty; save the description again.');
  if (file.length > MAX_SDP_BYTES) {
    throw new SdpError(
      `The file is over ${MAX_SDP_BYTES / 1024} KiB, too large for SDP; check that it is the right one.`,
    );
  }
  const warnings = new Set<string>();
  const warn: Warn = (warning) => {
    if (warnings.size < MAX_WARNINGS) warnings.add(warning);
  };

  const sections = readSections(file, warn);
  if (!sections.session.includes('v=0') && !sections.media.some(([line]) => MEDIA_LINE.test(line))) {
    throw new SdpError(
      'The file is not SDP; give one with lines such as "v=0" and "m=video 5004 RTP/AVP 96".',
    );
  }
  if (sections.media.length === 0) warn('There is no m= line, so no stream is described.');
  if (sections.media.length > MAX_MEDIA_SECTIONS)
    warn(`Only the first ${MAX_MEDIA_SECTIONS} m= sections are used.`);

  const session = parse(sections.session.join('\n'));
  const defaults = {
    connection: readConnection(sections.session, warn),
    filters: readSourceFilters(sections.session, warn),
    cryptoLines: sections.session.filter(isCrypto),
    bandwidthKbps: readBandwidthKbps(session),
  };
  const media = sections.media
    .slice(0, MAX_MEDIA_SECTIONS)
    .flatMap((lines) => readMedia(lines, defaults, warn) ?? []);
  return {
    name: readText(session.name),
    info: readText(session.description),
    control: readControl(sections.session),
    media,
    warnings: [...warnings],
  };
}

function readMedia(
  [mediaLine, ...lines]: string[],
  defaults: Defaults,
  warn: Warn,
): MediaDescription | undefined {
  const [, type, port, portCount = 1, profile, formats] = MEDIA_LINE.exec(mediaLine) ?? [];
  if (!type || Number(port) > MAX_PORT) {
    warn(`Skipped the section ${quote(mediaLine)}; it should begin like "m=video 5004 RTP/AVP 96".`);
    return undefined;
  }
  const kind = type.toLowerCase();
  // sdp-transform gives up on an m= line that has a number of ports.
  const [media] = parse([`m=${kind} ${port} ${profile}${formats}`, ...lines].join('\n')).media;

  const { address, ttl, layers: groupCount = 1 } = readConnection(lines, warn) ?? defaults.connection ?? {};
  const layers = Math.max(groupCount, Number(portCount));
  if (layers > MAX_LAYERS) warn(`Only the first ${MAX_LAYERS} layers are used.`);

  const ownFilters = readSourceFilters(lines, warn);
  const filters = ownFilters.length > 0 ? ownFilters : defaults.filters;
  const includeSources = filteredSources(filters, 'incl', address);
  if (address && isSourceSpecificGroup(address) && includeSources.length === 0) {
    warn(
      `${address} is a source-specific group, but no source is named; if nothing arrives, join SOURCE@${address}.`,
    );
  }

  return {
    kind: kind === 'video' || kind === 'audio' ? kind : 'other',
    address,
    port: readPort(port),
    ttl,
    layers: Math.min(layers, MAX_LAYERS),
    includeSources,
    excludeSources: filteredSources(filters, 'excl', address),
    rtcpPort: readPort(media.rtcp?.port),
    rtcpMux: media.rtcpMux !== undefined,
    reducedSizeRtcp: media.rtcpRsize !== undefined,
    regularIntervalMs: readRegularIntervalMs(media),
    bandwidthKbps: readBandwidthKbps(media) ?? defaults.bandwidthKbps,
    profile: profile.toUpperCase(),
    keying: readKeying(profile, [...lines.filter(isCrypto), ...defaults.cryptoLines]),
    control: readControl(lines),
    payloads: readPayloads(media, lines, warn),
    extensionIds: media.ext && new Map(media.ext.map(({ uri, value }) => [uri, Number(value)])),
  };
}

/** Past RFC 3550's own interval, members would time each other out. */
function readRegularIntervalMs({ rtcpFbTrrInt }: ParsedMedia): number | undefined {
  const intervalMs = Number.parseInt(String(rtcpFbTrrInt?.[0]?.value), 10);
  return intervalMs >= 0 ? Math.min(intervalMs, MIN_INTERVAL_MS) : undefined;
}

/** sdp-transform would turn `a=control:01` into a number. */
const readControl = (lines: readonly string[]): string | undefined =>
  lines.find((line) => line.startsWith('a=control:'))?.slice('a=control:'.length);

function readPort(value: string | number | undefined): number | undefined {
  const port = Number(value);
  return port > 0 && port <= MAX_PORT ? port : undefined;
}

/** AS is what RTCP takes its share of. TIAS (RFC 3890) is in bits a second; CT is the whole conference's. */
export function readBandwidthKbps({ bandwidth = [] }: SharedDescriptionFields): number | undefined {
  const limit = (type: string): number => Number(bandwidth.find((each) => each.type === type)?.limit);
  return [limit('AS'), Math.ceil(limit('TIAS') / 1000), limit('CT')].find(
    (kbps) => kbps > 0 && Number.isSafeInteger(kbps),
  );
}

/** sdp-transform turns digits into a number. A dash stands for no text (RFC 8866 section 5.3). */
function readText(value: string | number | undefined): string | undefined {
  const text = String(value ?? '');
  return text === '' || text === '-' ? undefined : text;
}
