/** From what the user gave, an address or an SDP file, to everything that joining needs. */

import { isIP } from 'node:net';
import type { PayloadHint } from '../../codecs/payload-reader.ts';
import { namedFormat, type SoundHint } from '../../codecs/sound/formats.ts';
import { isMulticastAddress, isSourceSpecificGroup } from '../../rtp/ip-address.ts';
import type { Agreement } from '../../rtp/sdp/agreement.ts';
import { type MediaDescription, readSdp, SdpError, type SessionDescription } from '../../rtp/sdp/read.ts';
import type { SessionOptions } from '../../rtp/session.ts';
import { decodeText } from '../../rtp/text.ts';
import { Failure, UsageError } from '../base/errors.ts';
import { describedKey } from '../crypto/described-key.ts';
import { type GivenKey, keyGivenIn } from '../crypto/given-key.ts';
import type { Key } from '../crypto/key.ts';
import { isKiosk, type Options } from '../settings/options.ts';
import { type RecentEntry, withoutSecrets } from '../settings/recent.ts';
import type { Resources } from '../settings/resources.ts';
import { type Destination, parseDestination } from '../transport/destination.ts';
import { addressOfHost, layerAddress } from '../transport/ip.ts';
import type { Camera } from '../transport/rtsp/camera.ts';
import type { UdpOptions } from '../transport/session-sockets.ts';
import type { Transport } from '../transport/transport.ts';

export const DEFAULT_TTL = 16;
const DEFAULT_BUFFER_BYTES = 1024 * 1024;
export const MAX_LAYERS = 8;
export const SOUND_PORTS_BELOW = 2;

export interface SessionPlan extends UdpOptions {
  readonly title: string;
  /** The name that the user gave, or else the numeric address. */
  readonly host: string;
  /** The interface after the address's `%`. */
  readonly zone: string | undefined;
  /** The format that the address names. */
  readonly format: string | undefined;
  readonly hints: ReadonlyMap<number, PayloadHint>;
  /** The one programme to take of a transport stream. */
  readonly program?: number;
  /** What RTCP takes its share of. Every member must reckon with the same figure. */
  readonly sessionKbps: number;
  readonly demo: boolean;
  /** The section of the SDP file that was joined. */
  readonly media: MediaDescription | undefined;
  /** That file, as the list of recent conferences keeps it. */
  readonly sdp?: RecentEntry['sdp'];
  /** For the video and the sound. It is the SDP file's, or else comes of the one that the user gave. */
  readonly key?: Key;
  readonly givenKey?: GivenKey;
  /** Its place among several feeds, from 0. */
  readonly feed?: number;
  /** What its video is called, in place of the sender's own name. */
  readonly label?: string;
  /** Where it was joined as a meeting. */
  readonly meeting?: { readonly name: string; readonly announces: boolean };
  /** Why we send no media in it, though its transport could. */
  readonly whyOneWay?: string;
  /** It is only for a tile: another feed has the same camera larger. */
  readonly isStandIn?: boolean;
  /** It is that larger feed, and has no tile of its own. This is the name of the one that has. */
  readonly largeOf?: string;
  /** Its tracks are the transports. */
  readonly camera?: Camera;
  /** The address of the media server whose stream it is, without secrets. */
  readonly serverName?: string;
  /** What the other side of a SIP call takes. */
  readonly agreement?: Agreement;
  /** In place of UDP to the address, which is then only a name. */
  readonly transport?: Transport;
  /** In place of the usual ones, which are for packets that come as they are sent. */
  readonly sessionOptions?: Pick<
    SessionOptions,
    'admitsAll' | 'silentSourceTimeoutMs' | 'feedback' | 'minReorderWaitMs' | 'maxReorderWaitMs'
  >;
  /** In place of the usual sentences on what is wrong, which are for UDP. */
  readonly wording?: Readonly<Record<'stalled' | 'unknownFormat' | 'noKeyFrame' | 'noSound', string>>;
  /** In place of the invitation that the address would give. */
  readonly invitation?: string;
  /** In place of what `media` says of the sound's payload types. */
  readonly soundHints?: ReadonlyMap<number, SoundHint>;
  /** The sound's session, if it is joined with the video's. */
  readonly sound?: SessionPlan;
  readonly warnings: readonly string[];
}

export interface PlanContext {
  readonly resources: Resources;
  readonly options: Options;
  readonly interface: string;
  /** The Key box's; null if the user has removed it. */
  readonly key?: GivenKey | null;
  /** The description came from the network, and not from the user. */
  readonly isAnnounced?: boolean;
}

/** The MBone's limit for a scope; see docs/reference/from-vic.md. */
export function scopeLimitKbps(address: string, ttl: number): number {
  if (!isMulticastAddress(address) || ttl <= 16) return 3072;
  if (ttl <= 64) return 1024;
  if (ttl <= 128) return 128;
  return ttl <= 192 ? 53 : 32;
}

export async function planAddress(typed: string, context: PlanContext): Promise<SessionPlan> {
  const video = await plan(parseDestination(typed), undefined, context);
  const sound = await planSound(video, undefined, context);
  const givenKey = keyGivenIn(context);
  return { ...video, sound, givenKey, key: await givenKey?.derive() };
}

/** For a plan that brings its own transport. No socket is opened, so its address is only a name. */
export const blankPlan = (resources: Resources = {}): Promise<SessionPlan> =>
  planAddress('0.0.0.0/5004', { resources, options: {}, interface: '' });

function plainDestination(host: string, port: number): Destination {
  return { host, port, zone: undefined, source: undefined, format: undefined, ttl: undefined };
}

/** Naming a device asks for sound as well as `--audio` does. */
export const wantsSound = ({ audio, microphone, audioOut }: Options): boolean =>
  audio !== false && (audio ?? microphone ?? audioOut) !== undefined;

/** Whether a camera's or a channel's sound is played: unasked, only in the main window. */
export const takesFeedSound = (options: Options): boolean =>
  wantsSound(options) || (options.audio !== false && !isKiosk(options) && !options.headless);

/** The usual place: the video's address, two ports lower. */
export function soundBeside(video: SessionPlan): SessionPlan {
  if (Math.min(video.port, video.localPort) <= SOUND_PORTS_BELOW) {
    throw new UsageError('There is no port two below this one for the sound; give --audio=dest/port.');
  }
  const port = video.port - SOUND_PORTS_BELOW;
  return {
    ...video,
    port,
    controlPort: video.controlPort === video.port ? port : port + 1,
    localPort: video.localPort - SOUND_PORTS_BELOW,
    layers: 1,
    media: undefined,
    sound: undefined,
    transport: undefined,
  };
}

/** The section of an SDP file whose sound we can play, in a session of its own. */
function soundSection({ media }: SessionDescription, video: MediaDescription): MediaDescription | undefined {
  return media.find(
    ({ kind, address, port, payloads }) =>
      kind === 'audio' &&
      port !== undefined &&
      (port !== video.port || address !== video.address) &&
      [...payloads].some(([type, hint]) => namedFormat(type, hint)),
  );
}

/** `section` is the sound of the SDP file that gave the video's address. */
async function planSound(
  video: SessionPlan,
  section: MediaDescription | undefined,
  { resources, options }: PlanContext,
): Promise<SessionPlan | undefined> {
  const { audio, rtcpMux } = options;
  const context = {
    resources: { ...resources, numLayers: 0 },
    options: { rtcpMux },
    interface: video.interface,
  };
  if (audio === false) return undefined;
  if (audio) return plan(parseDestination(audio), undefined, context);
  if (!section?.port) return wantsSound(options) ? soundBeside(video) : undefined;
  const destination = plainDestination(section.address ?? video.host, section.port);
  return plan(destination, { ...section, layers: 1 }, context);
}

/** `typed` is an address given beside the file, which replaces the file's own. */
export async function planSdp(
  file: Uint8Array,
  typed: string | undefined,
  context: PlanContext,
): Promise<SessionPlan> {
  const { description, video } = readVideoSection(file);
  let destination: Destination;
  if (typed) {
    destination = parseDestination(typed);
  } else if (video.port && (video.address || !description.media.some((media) => media.address))) {
    destination = plainDestination(video.address ?? '0.0.0.0', video.port);
  } else {
    throw new Failure(
      'The SDP file has no usable address and port, as is usual for RTSP; give one beside it, such as 239.255.0.1/5004, or open the camera by its rtsp:// address.',
    );
  }
  const layout = typed ? { ...video, rtcpPort: undefined, includeSources: [], excludeSources: [] } : video;
  const givenKey = keyGivenIn(context);
  const sound = typed ? undefined : soundSection(description, video);
  const { key, takesSound, warnings } = describedKey(video, sound, givenKey, context);
  const planned = await plan(destination, layout, context);
  const text = withoutSecrets(decodeText(file));
  return {
    ...planned,
    sdp: text === undefined ? undefined : { text, needsAddress: Boolean(typed) },
    sound: await planSound(planned, takesSound ? sound : undefined, context),
    givenKey,
    key: key ?? (await givenKey?.derive()),
    title: context.resources.conferenceName ?? description.name ?? planned.title,
    warnings: [...description.warnings, ...warnings, ...planned.warnings],
  };
}

export function readVideoSection(file: Uint8Array): {
  description: SessionDescription;
  video: MediaDescription;
} {
  let description: SessionDescription;
  try {
    description = readSdp(file);
  } catch (error) {
    throw error instanceof SdpError ? new Failure(error.message) : error;
  }
  const videos = description.media.filter((media) => media.kind === 'video');
  const video = videos.find((media) => media.address && media.port) ?? videos[0];
  if (!video) throw new Failure('The SDP file describes no video; it needs an m=video line.');
  if (videos.some(({ address, port }) => address !== video.address || port !== video.port))
    description.warnings.push(`The SDP file has ${videos.length} video sections; one is used.`);
  return { description, video };
}

async function plan(
  destination: Destination,
  media: MediaDescription | undefined,
  { resources, options, interface: chosenInterface }: PlanContext,
): Promise<SessionPlan> {
  const { host, port } = destination;
  const address = await addressOfHost(host, resources.network === 'ip6' ? 6 : 0);
  const resolveAll = (names: readonly string[]): Promise<string[]> =>
    Promise.all(
      names
        .filter((name) => !isIP(name) || isIP(name) === isIP(address))
        .map((name) => addressOfHost(name, isIP(address))),
    );
  const sources = await resolveAll(destination.source ? [destination.source] : (media?.includeSources ?? []));
  const ttl = destination.ttl ?? resources.defaultTTL ?? media?.ttl ?? DEFAULT_TTL;
  // As in the original, -j counts the layers above the base.
  const layers = Math.min(
    resources.numLayers === undefined ? (media?.layers ?? 1) : resources.numLayers + 1,
    MAX_LAYERS,
  );
  const localPort = options.localPort ?? port;
  const controlPort = options.rtcpMux || media?.rtcpMux ? port : (media?.rtcpPort ?? port + 1);

  if (Math.max(port, localPort) + Math.max(controlPort - port, 0) + 2 * (layers - 1) > 65_535) {
    throw new UsageError('The ports of this conference would run past 65535; choose a lower one.');
  }
  if (
    isMulticastAddress(address) &&
    !isMulticastAddress(layerAddress({ address, port }, layers - 1).address)
  ) {
    throw new UsageError(`${layers} layers would run past the last multicast address; choose a lower one.`);
  }
  const warnings = destination.warning ? [destination.warning] : [];
  // An SDP file's reader has said so already.
  if (isSourceSpecificGroup(address) && sources.length === 0 && media?.address !== host) {
    warnings.push(
      `${address} is a source-specific group, which routers carry only if you join it as SOURCE@${address}.`,
    );
  }
  if ((resources.numLayers ?? 0) >= MAX_LAYERS)
    warnings.push(
      `-j ${resources.numLayers} is taken as -j ${MAX_LAYERS - 1}: there are at most ${MAX_LAYERS} layers, with the base.`,
    );
  if (resources.flowLabel && isIP(address) === 4)
    warnings.push('-L has no effect: only IPv6 has flow labels.');

  return {
    title: resources.conferenceName ?? `${host}/${port}`,
    host,
    zone: destination.zone,
    address,
    port,
    controlPort,
    localPort,
    layers,
    ttl,
    flowLabel: resources.flowLabel ?? 0,
    bufferBytes: resources.netBufferSize ?? DEFAULT_BUFFER_BYTES,
    growsBuffer: resources.netBufferSize === undefined,
    sources,
    blockedSources: await resolveAll(media?.excludeSources ?? []),
    interface: destination.zone ?? chosenInterface,
    // An SDP file says where a stream goes, not where it comes from.
    hearsAnyone: media !== undefined,
    format: destination.format,
    hints: media?.payloads ?? new Map(),
    program: options.program,
    sessionKbps: media?.bandwidthKbps || scopeLimitKbps(address, ttl),
    demo: false,
    media,
    warnings,
  };
}
