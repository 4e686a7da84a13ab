/** The SDP of an offer or an answer (RFC 3264), with ICE (RFC 8839) and DTLS (RFC 8842). */
import { type MediaDescription, parse, write } from 'sdp-transform';
import { type Candidate, hostAddress, readCandidate, writeCandidate } from './candidate.ts';
import { type CryptoAttribute, isCrypto, readKeying, writeCrypto } from './crypto.ts';
import { readSections } from './lines.ts';
import { type PayloadDescription, readPayloads } from './payloads.ts';
import { readBandwidthKbps, SdpError } from './read.ts';

export const MAX_SECTIONS = 8;
export const MAX_CANDIDATES = 32;
const MAX_CRYPTO_LINES = 16;

export interface IceCredentials {
  readonly user: string;
  readonly password: string;
}

/** One m= section, with what it inherits from the session. */
export interface Section {
  readonly kind: string;
  /** 0 refuses the stream. */
  readonly port: number;
  readonly profile: string;
  /** The first on the m= line, which a refusal repeats. */
  readonly firstFormat: string;
  /** Undefined unless it is one host's, as under the old way of holding a call. */
  readonly address?: string;
  readonly rtcp?: { readonly port: number; readonly address?: string };
  readonly rtcpMux?: boolean;
  readonly sends?: boolean;
  readonly receives?: boolean;
  readonly mid?: string;
  readonly bandwidthKbps?: number;
  readonly payloads: ReadonlyMap<number, PayloadDescription>;
  readonly ice?: IceCredentials & { readonly candidates: readonly Candidate[]; readonly isLite?: boolean };
  /** The digest is in hexadecimal, as `AB:CD`. */
  readonly dtls?: { readonly hash: string; readonly digest: string; readonly setup: string };
  readonly crypto?: readonly (CryptoAttribute & { readonly tag: number })[];
}

const MEDIA_LINE = /^m=([a-z]{1,32}) (\d{1,5})(?:\/\d+)? ([\w/]{1,32}) ([\w.*-]{1,32})(.*)$/i;
const FINGERPRINT = /^(sha-(?:1|224|256|384|512)) ((?:[\da-f]{2}:){19,63}[\da-f]{2})$/i;
const DIRECTIONS = ['inactive', 'recvonly', 'sendonly', 'sendrecv'] as const;

/** Throws an `SdpError`. No section is skipped, since an answer must have each of its offer's. */
export function readOffer(text: string): Section[] {
  const { session, media } = readSections(new TextEncoder().encode(text), () => {});
  if (!session.includes('v=0') || media.length === 0) throw new SdpError('It is no session description.');
  if (media.length > MAX_SECTIONS) throw new SdpError(`It has more than ${MAX_SECTIONS} streams.`);
  return media.map((lines) => readSection(lines, session));
}

export function readSection([mediaLine, ...own]: string[], session: string[]): Section {
  const [, type, port, profile, firstFormat, formats] = MEDIA_LINE.exec(mediaLine) ?? [];
  if (!type || Number(port) > 0xffff) throw new SdpError('An m= line is malformed.');
  const kind = type.toLowerCase();
  const [media] = parse([`m=${kind} ${port} ${profile} ${firstFormat}${formats}`, ...own].join('\n')).media;
  const lines = [...own, ...session];
  // sdp-transform would take a password of digits for a number.
  const values = (start: string): string[] =>
    lines.flatMap((line) => (line.startsWith(start) ? line.slice(start.length) : []));
  const value = (start: string, form: RegExp): string | undefined =>
    values(start).find((each) => form.test(each));

  const address = hostAddress(values('c=IN IP4 ')[0]);
  const direction =
    lines.map((line) => DIRECTIONS.findIndex((name) => line === `a=${name}`)).find((at) => at >= 0) ?? 3;
  const [user, password] = ['ufrag', 'pwd'].map((name) => value(`a=ice-${name}:`, /^[\w+/=-]{4,256}$/));
  const candidates = own.flatMap((line) => readCandidate(line) ?? []).slice(0, MAX_CANDIDATES);
  const ice = user &&
    password &&
    candidates.length > 0 && { user, password, candidates, isLite: session.includes('a=ice-lite') };
  const [, hash, digest] = FINGERPRINT.exec(value('a=fingerprint:', FINGERPRINT) ?? '') ?? [];
  // RFC 4145 section 4.1 leaves it out for `active`.
  const setup = value('a=setup:', /^(active|passive|actpass)$/i)?.toLowerCase() ?? 'active';
  const rtcpPort = Number(media.rtcp?.port);
  return {
    kind,
    port: Number(port),
    profile,
    firstFormat,
    address,
    rtcp:
      rtcpPort > 0 && rtcpPort <= 0xffff
        ? { port: rtcpPort, address: hostAddress(String(media.rtcp?.address)) }
        : undefined,
    rtcpMux: media.rtcpMux !== undefined,
    sends: direction >= 2,
    receives: direction % 2 === 1 && Boolean(address ?? ice),
    mid: value('a=mid:', /^[\w.-]{1,32}$/),
    bandwidthKbps: readBandwidthKbps(media) ?? readBandwidthKbps(parse(session.join('\n'))),
    payloads: readPayloads(media, own, () => {}),
    ice: ice || undefined,
    dtls: hash ? { hash: hash.toLowerCase(), digest: digest.toUpperCase(), setup } : undefined,
    crypto: own
      .filter(isCrypto)
      .slice(0, MAX_CRYPTO_LINES)
      .flatMap((line) => {
        const keying = readKeying(profile, [line]);
        const tag = Number(/^a=crypto:(\d{1,9}) /.exec(line)?.[1]);
        return typeof keying === 'object' && 'suite' in keying && tag >= 0 ? { ...keying, tag } : [];
      }),
  };
}

const connectionOf = (ip: string): { version: number; ip: string } => ({
  version: ip.includes(':') ? 6 : 4,
  ip,
});

export function writeOffer(
  origin: { readonly id: number; readonly version: number; readonly address: string },
  sections: readonly Section[],
): string {
  const connection = connectionOf(sections.find(({ address }) => address)?.address ?? origin.address);
  const { version: ipVer, ip: address } = connectionOf(origin.address);
  return write({
    version: 0,
    origin: {
      username: '-',
      sessionId: origin.id,
      sessionVersion: origin.version,
      netType: 'IN',
      ipVer,
      address,
    },
    name: '-',
    connection,
    timing: { start: 0, stop: 0 },
    media: sections.map((section) => writeSection(section, connection.ip)),
  });
}

function writeSection(section: Section, sessionAddress: string): MediaDescription {
  const { kind: type, port, profile: protocol, address = sessionAddress, rtcp, ice, dtls, mid } = section;
  const payloads = [...section.payloads];
  if (port === 0) return { type, port, protocol, payloads: section.firstFormat, mid, rtp: [], fmtp: [] };
  const rtcpAt = rtcp?.address && rtcp.address !== address && connectionOf(rtcp.address);
  return {
    type,
    port,
    protocol,
    mid,
    payloads: payloads.map(([payload]) => payload).join(' '),
    connection: address === sessionAddress ? undefined : connectionOf(address),
    bandwidth: section.bandwidthKbps ? [{ type: 'AS', limit: section.bandwidthKbps }] : [],
    rtp: payloads.map(([payload, { encodingName, clockRateHz: rate, channels: encoding }]) => ({
      payload,
      codec: /^(OPUS|TELEPHONE-EVENT)$/.test(encodingName) ? encodingName.toLowerCase() : encodingName,
      rate,
      encoding,
    })),
    fmtp: payloads.flatMap(([payload, { parameters }]) => {
      const config = Object.entries(parameters).map(([name, text]) => (text ? `${name}=${text}` : name));
      return config.length > 0 ? { payload, config: config.join(';') } : [];
    }),
    // Each of our formats takes the same requests.
    rtcpFb: payloads[0]?.[1].feedback.map((name) => ({ payload: '*', type: name })),
    rtcp: rtcp && {
      port: rtcp.port,
      ...(rtcpAt && { netType: 'IN', ipVer: rtcpAt.version, address: rtcpAt.ip }),
    },
    rtcpMux: section.rtcpMux ? 'rtcp-mux' : undefined,
    direction: DIRECTIONS[2 * Number(Boolean(section.sends)) + Number(Boolean(section.receives))],
    iceUfrag: ice?.user,
    icePwd: ice?.password,
    fingerprint: dtls && { type: dtls.hash, hash: dtls.digest },
    setup: dtls?.setup,
    invalid: [
      ...(section.crypto ?? []).map(({ suite, keys, tag }) => writeCrypto(suite, keys[0].master, tag)),
      ...(ice?.candidates ?? []).map((candidate) => writeCandidate(candidate).slice('a='.length)),
    ].map((value) => ({ value })),
  };
}
