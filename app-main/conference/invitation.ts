/** How others reach a conference: with vic, or with any player that reads SDP. */
import { randomBytes } from 'node:crypto';
import { formatNamed } from '../../codecs/registry.ts';
import { OPUS_PAYLOAD_TYPE } from '../../codecs/sound/formats.ts';
import { LEVEL_EXTENSION_URI, OUR_LEVEL_EXTENSION_ID } from '../../codecs/sound/levels.ts';
import type { Format } from '../../codecs/types.ts';
import { isMulticastAddress } from '../../rtp/ip-address.ts';
import { SUITES, type SuiteName, writeCrypto } from '../../rtp/sdp/crypto.ts';
import { type DescribedSound, type Srtp, writeSdp } from '../../rtp/sdp/write.ts';
import { TOOL } from '../base/about.ts';
import { UsageError } from '../base/errors.ts';
import { shellWord } from '../base/text.ts';
import { urlOf } from '../transport/destination.ts';
import type { SendSettings } from '../workers/media-protocol.ts';
import { FRAME_MS, SOUND_KBPS } from '../workers/sound-protocol.ts';
import { DEFAULT_TTL, type SessionPlan, SOUND_PORTS_BELOW } from './plan.ts';

const NTP_SECONDS_AT_1970 = 2_208_988_800;
/** RTP with a level, UDP and IPv6, on each packet. */
const SOUND_HEADERS_KBPS = Math.ceil((8 * (20 + 48)) / FRAME_MS);

export const groupText = ({ address, port, camera, serverName }: SessionPlan): string =>
  camera?.name ?? serverName ?? `${address}/${port}`;

/** The address in the form that `parseDestination` reads. */
export function addressOf({ host, port, sources, ttl, address }: SessionPlan): string {
  const scope = isMulticastAddress(address) && ttl !== DEFAULT_TTL ? `//${ttl}` : '';
  // Only a URL keeps an odd port.
  if (port % 2 === 1)
    return urlOf(host, port, sources.length === 1 ? sources[0] : '') + scope.replace('//', '?ttl=');
  return `${sources.length === 1 ? `${sources[0]}@` : ''}${host}/${port}${scope}`;
}

/**
 * The command line for others. In a call it names us, with the ports the other way round. It says where the
 * key goes, and never what it is.
 */
export function invitation(plan: SessionPlan, ourAddress: string, title: string | undefined): string {
  if (plan.invitation) return plan.invitation;
  if (plan.camera) return `vic ${shellWord(plan.camera.name)}`;
  const words = ['vic'];
  if (title) words.push('-C', title);
  if (plan.key?.kind === 'passphrase') words.push('--passphrase-file', 'FILE');
  if (plan.key?.kind === 'original') words.push('-K', 'KEY');
  if (plan.key?.kind === 'sdp') words.push('FILE.sdp');
  if (plan.key?.kind === 'sdp' && isMulticastAddress(plan.address) && plan.address === plan.media?.address)
    return words.map(shellWord).join(' ');
  if (plan.demo) words.push('-i', 'lo');
  if (plan.layers > 1) words.push('-j', String(plan.layers - 1));
  if (plan.controlPort === plan.port) words.push('--rtcp-mux');
  if (plan.sound) {
    const { address, port, localPort } = plan.sound;
    const isBeside = address === plan.address && port === plan.port - SOUND_PORTS_BELOW;
    const place = isMulticastAddress(address) ? addressOf(plan.sound) : `${ourAddress}/${localPort}`;
    words.push(isBeside ? '--audio' : `--audio=${place}`);
  }
  if (isMulticastAddress(plan.address)) {
    words.push(addressOf(plan));
  } else {
    if (plan.localPort !== plan.port) words.push('--local-port', String(plan.port));
    words.push(
      plan.localPort % 2 === 1 ? urlOf(ourAddress, plan.localPort) : `${ourAddress}/${plan.localPort}`,
    );
  }
  return words.map(shellWord).join(' ');
}

interface DescriptionOptions {
  readonly sessionId?: number;
  readonly version?: number;
  /** Makes up a key of this suite for each section. No other key is ever written. */
  readonly newKey?: SuiteName;
  /** What they go as, if there are any. */
  readonly slides?: Format;
}

const describeFormat = ({ payloadType, encodingNames, sdpParameters = {} }: Format) => ({
  payloadType,
  encodingName: encodingNames[0],
  parameters: sdpParameters,
});

function describeSound({ address, port, ttl, sources }: SessionPlan, srtp: Srtp | undefined): DescribedSound {
  return {
    address,
    port,
    ttl,
    source: sources[0],
    srtp,
    bandwidthKbps: SOUND_KBPS + SOUND_HEADERS_KBPS,
    payloadType: OPUS_PAYLOAD_TYPE,
    packetMs: FRAME_MS,
    level: srtp ? undefined : { id: OUR_LEVEL_EXTENSION_ID, uri: LEVEL_EXTENSION_URI },
  };
}

export function describeOwnStream(
  plan: SessionPlan,
  send: SendSettings,
  originAddress: string,
  {
    sessionId = Math.floor(Date.now() / 1000) + NTP_SECONDS_AT_1970,
    version,
    newKey,
    slides,
  }: DescriptionOptions = {},
): string {
  const srtp = (): Srtp | undefined => {
    if (newKey) return { crypto: writeCrypto(newKey, randomBytes(SUITES[newKey].masterBytes)) };
    return plan.key && plan.key.kind !== 'original' ? {} : undefined;
  };
  const format = formatNamed(send.format);
  if (!format?.encoding) throw new UsageError(`${send.format} can only be received; choose another format.`);
  return writeSdp({
    name: plan.title,
    originAddress,
    sessionId,
    version,
    srtp: srtp(),
    tool: TOOL,
    address: plan.address,
    port: plan.port,
    ttl: plan.ttl,
    source: plan.sources[0],
    layers: send.layers,
    bandwidthKbps: Math.ceil(send.kbps),
    ...describeFormat(format),
    slides: slides && slides.payloadType !== format.payloadType ? describeFormat(slides) : undefined,
    sound: plan.sound && describeSound(plan.sound, srtp()),
  });
}
