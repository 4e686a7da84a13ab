/** From a camera's address to the plan for watching it. The camera is asked nothing until that is joined. */
import { isIP } from 'node:net';
import { FORMATS } from '../../codecs/registry.ts';
import { namedFormat } from '../../codecs/sound/formats.ts';
import { type CameraUrl, parseCameraUrl, publicName } from '../../rtp/rtsp/url.ts';
import type { MediaDescription, SessionDescription } from '../../rtp/sdp/read.ts';
import { UsageError } from '../base/errors.ts';
import { displayText } from '../base/text.ts';
import { isKiosk, type Options } from '../settings/options.ts';
import { Camera } from '../transport/rtsp/camera.ts';
import type { Credentials } from '../transport/rtsp/login.ts';
import { Trouble } from '../transport/rtsp/trouble.ts';
import { blankPlan, type PlanContext, type SessionPlan, soundBeside, takesFeedSound } from './plan.ts';

const WORDING = {
  stalled: 'The camera sends nothing, and is being asked again.',
  unknownFormat: 'Set the camera to H.264, H.265 or JPEG.',
  noKeyFrame: 'If this is often so, shorten the interval between them in the camera.',
  noSound: 'The camera was opened without its sound.',
};

/** It is one stream that is never replaced, and cannot be asked for repair. */
const SESSION_OPTIONS = { admitsAll: true, feedback: undefined, silentSourceTimeoutMs: Infinity };

export function readCameraUrl(typed: string): CameraUrl {
  const url = parseCameraUrl(typed);
  if (url) return url;
  throw new UsageError("Write a camera's address like rtsp://user:password@192.168.1.64:554/path.");
}

export function credentialsFor(
  { user, passwords }: CameraUrl,
  { rtspPassword }: Options,
): Credentials | undefined {
  if (user === undefined) return undefined;
  const given = passwords.length === 0 ? rtspPassword?.() : undefined;
  // Spaces around it are more often the editor's than the password's.
  return { user, passwords: given === undefined ? passwords : [...new Set([given.trim(), given])] };
}

const namesOf = ({ payloads }: MediaDescription): string[] =>
  Array.from(payloads.values(), ({ encodingName }) => encodingName);

/** A section that names no format may still hold one that we recognize. */
const canShow = (media: MediaDescription): boolean =>
  media.payloads.size === 0 ||
  namesOf(media).some((name) =>
    FORMATS.some(({ encodingNames }) => encodingNames.some((each) => each.toUpperCase() === name)),
  );

function choose(
  { media }: SessionDescription,
  takesSound: boolean,
  isSecure: boolean,
): { video: MediaDescription; sound?: MediaDescription } {
  const videos = media.filter(({ kind }) => kind === 'video');
  // Within TLS, a server that offers SRTP gives plain RTP to whoever asks for that.
  const video = videos.find((each) => canShow(each) && (isSecure || !each.keying));
  if (!video) {
    const names = videos.some(canShow)
      ? 'SRTP'
      : displayText(videos.flatMap(namesOf).join(', ')).slice(0, 64);
    throw new Trouble(
      'format',
      names
        ? `It sends ${names}, which vic cannot show. ${WORDING.unknownFormat}`
        : 'It describes only sound or data.',
    );
  }
  const sound = media.find(
    ({ kind, payloads }) =>
      takesSound && kind === 'audio' && [...payloads].some(([type, hint]) => namedFormat(type, hint)),
  );
  return { video, sound };
}

export async function planCamera(typed: string, context: PlanContext): Promise<SessionPlan> {
  const { options, resources } = context;
  const url = readCameraUrl(typed);
  if (url.isSecure && (options.rtspTransport ?? 'tcp') !== 'tcp')
    throw new UsageError(
      'rtsps:// goes only by TCP, since UDP would be in the clear; leave out --rtsp-transport.',
    );
  const isKept = options.record !== undefined || options.dump !== undefined;
  const takesSound = takesFeedSound(options) || (options.audio !== false && !isKiosk(options) && isKept);
  const blank = await blankPlan({ netBufferSize: resources.netBufferSize });
  const camera = new Camera(url, {
    credentials: credentialsFor(url, options),
    transport: options.rtspTransport,
    fingerprints: options.rtspFingerprints ?? [],
    interface: context.interface,
    bufferBytes: blank.bufferBytes,
    growsBuffer: blank.growsBuffer,
    choose: (description) => choose(description, takesSound, url.isSecure),
  });
  const label = publicName(url.href).replace(/^\w+:\/\/|\/$/g, '');
  const video: SessionPlan = {
    ...blank,
    title: resources.conferenceName ?? label,
    label,
    host: url.host,
    address: isIP(url.host) ? url.host : blank.address,
    port: url.port,
    camera,
    transport: camera.video,
    hints: camera.video.payloads,
    program: context.options.program,
    sessionOptions: SESSION_OPTIONS,
    wording: WORDING,
  };
  const sound = {
    ...soundBeside(blank),
    camera,
    transport: camera.sound,
    soundHints: camera.sound.payloads,
    sessionOptions: SESSION_OPTIONS,
  };
  return { ...video, sound: takesSound ? sound : undefined };
}
