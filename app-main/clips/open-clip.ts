/** Opens clips as the command line asks. */

import { existsSync } from 'node:fs';
import { basename, format, parse } from 'node:path';
import { oversizeText } from '../../codecs/shared/picture-size.ts';
import { MAX_SDP_BYTES } from '../api/limits.ts';
import { MAX_LAYERS, type PlanContext, readVideoSection } from '../conference/plan.ts';
import type { Stream } from '../conference/stream.ts';
import { Failure, fileFailure } from '../errors.ts';
import { readLimited } from '../files.ts';
import { legacyCipherFor } from '../net/legacy-cipher.ts';
import { Clip, type ClipOptions } from './clip.ts';
import type { ClipPath } from './clip-files.ts';
import type { Track } from './tracks.ts';

function partPath(path: string, part: string): string {
  const { dir, name, ext } = parse(path);
  return format({ dir, name: `${name}.${part}`, ext });
}

/** Where a dump keeps an upper layer, and the sound. */
export const layerPath = (path: string, layer: number): string => partPath(path, `layer${layer}`);
export const soundPath = (path: string): string => partPath(path, 'sound');

/** The files given; with only one, also the upper layers and the sound that were dumped beside it. */
export function clipPaths(given: readonly string[]): ClipPath[] {
  const paths = [...given];
  while (given.length === 1 && paths.length < MAX_LAYERS && existsSync(layerPath(given[0], paths.length))) {
    paths.push(layerPath(given[0], paths.length));
  }
  if (given.length === 1 && existsSync(soundPath(given[0]))) paths.push(soundPath(given[0]));
  return paths.map((path) => ({ path, name: basename(path) }));
}

export function openClip(
  paths: readonly ClipPath[],
  { resources, options }: Pick<PlanContext, 'resources' | 'options'>,
  onProgress?: (fraction: number) => void,
): Promise<Clip> {
  return Clip.open(paths, {
    ...(options.sdp ? hintsIn(options.sdp) : { hints: new Map(), soundHints: new Map() }),
    cipher: legacyCipherFor(resources.sessionKey),
    version1: resources.sessionType === 'nv',
    onProgress,
  });
}

function hintsIn(path: string): Pick<ClipOptions, 'hints' | 'soundHints'> {
  try {
    const { media } = readVideoSection(readLimited(path, MAX_SDP_BYTES)).description;
    // Sections may use one number for different things, and video's meaning then wins.
    const sections = [...media].sort((a, b) => Number(a.kind === 'video') - Number(b.kind === 'video'));
    const hintsOf = (some: typeof media) => new Map(some.flatMap(({ payloads }) => [...payloads]));
    return { hints: hintsOf(sections), soundHints: hintsOf(media.filter(({ kind }) => kind === 'audio')) };
  } catch (error) {
    throw fileFailure('read', path, error);
  }
}

/** What a clip with no video holds instead. */
export function explainNoVideo({ name, tracks, datagrams, hasControl, options }: Clip): string {
  const others = [...new Set(tracks.map(({ reader }) => reader?.description).filter(Boolean))];
  if (others.length > 0) return `${name} has no video, only ${others.slice(0, 4).join(', ')}.`;
  if (datagrams === 0) return `${name} has no video: it holds no UDP datagrams.`;
  if (hasControl) return `${name} has no video, only RTCP.`;
  const cure = options.cipher ? 'Check the key.' : 'If it is encrypted, give -K; for RTP version 1, -A nv.';
  return `${name} has no video: none of its ${datagrams} UDP datagrams belongs to an RTP stream. ${cure}`;
}

/** Undefined if nothing in its packets stands in the way. */
export function whyNoPictures(stream: Stream, keyFrames: number): string | undefined {
  const { format, description } = stream.reader;
  if (stream.oversize) return oversizeText(stream.oversize);
  if (!format) return `Its format is unknown (${description}); if you have its SDP file, give --sdp.`;
  if (stream.frames === 0)
    return stream.total('lost') > 0 ? 'Every frame lacks a packet.' : 'It holds no whole frame of video.';
  if (keyFrames > 0 || format.startsAnywhere) return undefined;
  return 'It has no key frame with the headers that decoding needs; if its SDP file has them, give --sdp.';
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
