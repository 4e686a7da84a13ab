import { type MediaDescription, write } from 'sdp-transform';
import { isMulticastAddress } from '../ip-address.ts';
import { VIDEO_CLOCK_HZ } from '../profile.ts';
import { oneLine } from './lines.ts';

/** A video stream that this host sends. */
export interface DescribedStream {
  name: string;
  /** This host's own address. */
  originAddress: string;
  sessionId: number;
  /** Must go up whenever anything else changes, for those who hold an earlier description. */
  version?: number;
  tool: string;
  address: string;
  port: number;
  ttl: number;
  /** The sender, for a source-specific group. */
  source?: string;
  layers: number;
  bandwidthKbps: number;
  payloadType: number;
  encodingName: string;
  parameters: Readonly<Record<string, string>>;
  srtp?: Srtp;
  sound?: DescribedSound;
  /** They share the video's port, but get a section of their own (RFC 4796): ffmpeg makes one stream of each. */
  slides?: Pick<DescribedStream, 'payloadType' | 'encodingName' | 'parameters'>;
}

/** The Opus that goes with it, in a session of its own (RFC 7587 section 7). */
export interface DescribedSound
  extends Pick<
    DescribedStream,
    'address' | 'port' | 'ttl' | 'source' | 'bandwidthKbps' | 'payloadType' | 'srtp'
  > {
  packetMs: number;
  /** The header extension that tells its level (RFC 6464), if it has one. */
  level?: { readonly id: number; readonly uri: string };
}

/** That a stream is SRTP, and its key only if that is to be given away with the description. */
export interface Srtp {
  readonly crypto?: string;
}

const profileOf = (srtp: Srtp | undefined): string => (srtp ? 'RTP/SAVP' : 'RTP/AVP');

/**
 * The requests that we answer. No retransmission type is listed: ffmpeg would take its a=rtpmap for the
 * video's. A lost packet is then sent again as it was.
 */
const FEEDBACK = [['nack'], ['nack', 'pli'], ['ccm', 'fir']];

/** RFC 5939. The m= line keeps the plain profile, which is the one that every player knows. */
const feedbackAsAlternative = (profile: string): string[] => [`tcap:1 ${profile}F`, 'pcfg:1 t=1'];

const ipVersion = (address: string): number => (address.includes(':') ? 6 : 4);

/** An IPv6 zone means nothing on another host. */
const withoutZone = (address: string): string => oneLine(address).split('%')[0];

/** The description with which other players receive a stream. */
export function writeSdp(stream: DescribedStream): string {
  const { address, layers, slides } = stream;
  const text = write({
    version: 0,
    origin: {
      username: '-',
      sessionId: stream.sessionId,
      sessionVersion: stream.version ?? 1,
      netType: 'IN',
      ipVer: ipVersion(stream.originAddress),
      address: withoutZone(stream.originAddress),
    },
    name: oneLine(stream.name) || '-',
    connection: { version: ipVersion(address), ip: connectionAddress(stream) },
    timing: { start: 0, stop: 0 },
    // This is sdp-transform's name for the attributes that it has no grammar for.
    invalid: [{ value: `tool:${oneLine(stream.tool)}` }],
    media: [
      videoSection(stream),
      ...(slides ? [videoSection({ ...stream, ...slides }, ['content:slides'])] : []),
      ...(stream.sound ? [soundSection(stream.sound)] : []),
    ],
  });
  // sdp-transform cannot write a number of ports.
  return layers > 1 ? text.replace(/^m=video \d+/m, `$&/${layers}`) : text;
}

function videoSection(stream: DescribedStream, marks: readonly string[] = []): MediaDescription {
  const { payloadType: payload, srtp } = stream;
  const attributes = [
    ...marks,
    ...feedbackAsAlternative(profileOf(srtp)),
    ...(srtp?.crypto ? [srtp.crypto] : []),
  ];
  const config = Object.entries(stream.parameters)
    .map(([name, value]) => (value === '' ? name : `${name}=${value}`))
    .join(';');
  return {
    type: 'video',
    port: stream.port,
    protocol: profileOf(srtp),
    payloads: String(payload),
    bandwidth: [{ type: 'AS', limit: Math.ceil(stream.bandwidthKbps) }],
    rtp: [{ payload, codec: oneLine(stream.encodingName), rate: VIDEO_CLOCK_HZ }],
    fmtp: config ? [{ payload, config: oneLine(config) }] : [],
    rtcpFb: FEEDBACK.map(([type, subtype]) => ({ payload, type, subtype })),
    invalid: attributes.map((value) => ({ value })),
    sourceFilter: sourceFilterOf(stream),
  };
}

function soundSection(sound: DescribedSound): MediaDescription {
  const { payloadType: payload, srtp, level } = sound;
  return {
    type: 'audio',
    port: sound.port,
    protocol: profileOf(srtp),
    payloads: String(payload),
    connection: { version: ipVersion(sound.address), ip: connectionAddress({ ...sound, layers: 1 }) },
    bandwidth: [{ type: 'AS', limit: sound.bandwidthKbps }],
    rtp: [{ payload, codec: 'opus', rate: 48_000, encoding: 2 }],
    fmtp: [{ payload, config: 'useinbandfec=1;usedtx=1' }],
    ptime: sound.packetMs,
    ext: level && [{ value: level.id, uri: level.uri, config: 'vad=off' }],
    invalid: srtp?.crypto ? [{ value: srtp.crypto }] : [],
    sourceFilter: sourceFilterOf(sound),
  };
}

function sourceFilterOf({
  address,
  source,
}: Pick<DescribedStream, 'address' | 'source'>): MediaDescription['sourceFilter'] {
  if (!source) return undefined;
  return {
    filterMode: 'incl',
    netType: 'IN',
    addressTypes: `IP${ipVersion(address)}`,
    destAddress: withoutZone(address),
    srcList: withoutZone(source),
  };
}

/** Only a group has a number of layers, and only an IPv4 group a TTL (RFC 8866 section 5.7). */
function connectionAddress({
  address,
  ttl,
  layers,
}: Pick<DescribedStream, 'address' | 'ttl' | 'layers'>): string {
  const host = withoutZone(address);
  if (!isMulticastAddress(host)) return host;
  return [host, ...(ipVersion(host) === 4 ? [ttl] : []), ...(layers > 1 ? [layers] : [])].join('/');
}
