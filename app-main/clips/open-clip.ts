/** Opens clips as the command line asks. */

import { existsSync } from 'node:fs';
import { basename } from 'node:path';
import { type MediaDescription, readSdp, SdpError } from '../../rtp/sdp/read.ts';
import { MAX_SDP_BYTES } from '../api/limits.ts';
import { Failure, fileFailure } from '../base/errors.ts';
import { readLimited } from '../base/files.ts';
import { MAX_LAYERS, type PlanContext, readVideoSection } from '../conference/plan.ts';
import { describedClipKey } from '../crypto/described-key.ts';
import { keyGivenIn } from '../crypto/given-key.ts';
import { descriptionPath, layerPath, soundPath } from '../outputs/dump-parts.ts';
import { Clip, type ClipOptions } from './clip.ts';
import type { ClipPath } from './clip-files.ts';
import { explainNoVideo } from './explain.ts';
import { meetingIn } from './recorded/folder.ts';
import type { Track } from './tracks.ts';

/** The files given; with only one, also the upper layers and the sound that were dumped beside it. */
export function clipPaths(given: readonly string[]): ClipPath[] {
  const paths = [...given];
  while (given.length === 1 && paths.length < MAX_LAYERS && existsSync(layerPath(given[0], paths.length))) {
    paths.push(layerPath(given[0], paths.length));
  }
  if (given.length === 1 && existsSync(soundPath(given[0]))) paths.push(soundPath(given[0]));
  return paths.map((path) => ({ path, name: basename(path) }));
}

export async function openClip(
  given: readonly ClipPath[],
  context: Omit<PlanContext, 'interface'>,
  onProgress?: (fraction: number) => void,
): Promise<Clip> {
  const { paths, ...naming } = (await meetingIn(given, context.options.meeting)) ?? { paths: given };
  const sdp = context.options.sdp ?? paths.map(({ path }) => descriptionPath(path)).find(existsSync);
  const { program } = context.options;
  const described = sdp ? describedIn(sdp) : { hints: new Map(), soundHints: new Map(), key: undefined };
  const key = described.key ?? (await keyGivenIn(context)?.derive());
  const version1 = context.resources.sessionType === 'nv';
  const options = { ...described, ...naming, key, givenKey: key, version1, program, onProgress };
  const clip = await Clip.open(paths, options);
  const inside = !sdp && !key && describedInside(clip);
  if (inside) {
    clip.close();
    return Clip.open(paths, { ...options, ...inside });
  }
  if (!key || clip.tracks.length > 0) return clip;

  // The key may be for sending it. Clear packets count only here, where none is encrypted that they could pose as.
  const clear = await Clip.open(paths, { ...options, key: undefined });
  const isClear = !clear.lacksKey && clear.tracks.some(({ reader }) => reader?.kind === 'video');
  (isClear ? clip : clear).close();
  return isClear ? clear : clip;
}

type Hints = Pick<ClipOptions, 'hints' | 'soundHints'>;

function hintsIn(media: readonly MediaDescription[]): Hints {
  // Sections may use one number for different things, and video's meaning then wins.
  const sections = [...media].sort((a, b) => Number(a.kind === 'video') - Number(b.kind === 'video'));
  const hintsOf = (some: typeof media) => new Map(some.flatMap(({ payloads }) => [...payloads]));
  return { hints: hintsOf(sections), soundHints: hintsOf(media.filter(({ kind }) => kind === 'audio')) };
}

function describedIn(path: string): Hints & Pick<ClipOptions, 'key'> {
  try {
    const { description, video } = readVideoSection(readLimited(path, MAX_SDP_BYTES));
    const sound = description.media.find(({ kind }) => kind === 'audio');
    return { ...hintsIn(description.media), key: describedClipKey(video, sound) };
  } catch (error) {
    throw fileFailure('read', path, error);
  }
}

/** By an RTSP camera. It is only a help, so one that makes no sense is passed over. */
function describedInside({ files: { description } }: Clip): Hints | undefined {
  try {
    return description && hintsIn(readSdp(description).media);
  } catch (error) {
    if (error instanceof SdpError) return undefined;
    throw error;
  }
}

/** The source with this SSRC, or else the busiest. Throws if there is none. */
export function chooseTrack(clip: Clip, ssrc: number | undefined): Track {
  const { videoTracks, name } = clip;
  if (videoTracks.length === 0) throw new Failure(explainNoVideo(clip));
  const track = videoTracks.find(({ playedSsrc }) => playedSsrc === (ssrc ?? playedSsrc));
  if (track) return track;
  const choices = videoTracks.slice(0, 10).map(({ playedSsrc }) => playedSsrc);
  throw new Failure(`${name} has no video with SSRC ${ssrc}; it has ${choices.join(', ')}.`);
}
