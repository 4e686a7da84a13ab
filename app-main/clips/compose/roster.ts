/** Who is in a clip, with which video and which sound, and when. */

import type { TimeSpan } from '../../api/playback.ts';
import { displayText } from '../../base/text.ts';
import { knownAddress, titleOf } from '../../conference/member-title.ts';
import { type Identity, tie } from '../../sound/ties.ts';
import type { Tile } from '../../workers/compose-protocol.ts';
import type { Clip } from '../clip.ts';
import { joined, without } from '../spans.ts';
import { isSound, type Track } from '../tracks.ts';

/** Of a clip with more, the busiest are taken. */
export const MAX_COMPOSED_TRACKS = 256;
/** Someone's sound often begins before their camera and ends after it. So short a time is not worth a change of tile. */
const SHORTEST_NAME_MS = 2000;
/** Slides may stand still, with nothing sent, for this long. */
const LONGEST_STILL_MS = 60_000;
/** How long the last frame of a run is shown. */
const LAST_FRAME_MS = 1000 / 30;

export interface RosterVideo {
  readonly track: Track;
  readonly programme: number | undefined;
  readonly tile: number;
  /** That of the sound which it carries itself. */
  readonly voice: number | undefined;
}

export interface RosterSound {
  readonly track: Track;
  readonly voice: number;
  /** The video whose lips it moves. */
  readonly video: RosterVideo | undefined;
}

export interface Roster extends TimeSpan {
  readonly tiles: readonly Tile[];
  readonly voices: readonly number[];
  readonly videos: readonly RosterVideo[];
  readonly sounds: readonly RosterSound[];
  readonly isCrowded: boolean;
}

type Part = Identity & {
  readonly track: Track;
  readonly programme?: number;
  readonly name: string;
  readonly kind: 'camera' | 'slides' | 'sound';
  readonly runs: readonly TimeSpan[];
  /** From its first packet to its sender's leaving. */
  readonly stays: readonly TimeSpan[];
};

function partsOf({ presence, durationMs, options }: Clip, track: Track): Part[] {
  const sender = presence.senderOf(track);
  const lastsMs = isSound(track) ? 0 : LAST_FRAME_MS;
  const part: Part = {
    ...sender,
    name: titleOf(sender),
    kind: isSound(track) ? 'sound' : sender.content,
    runs: presence.runsOf(track).map(({ fromMs, untilMs }) => ({ fromMs, untilMs: untilMs + lastsMs })),
    stays: presence.staysOf(track).flatMap(({ dataMs, lastMs, untilMs, hasSaidBye }) => {
      // One who is still reporting when the clip ends has not left.
      const endMs = !hasSaidBye && untilMs >= durationMs ? durationMs : lastMs;
      return dataMs < Infinity ? { fromMs: dataMs, untilMs: endMs + lastsMs } : [];
    }),
  };
  const programmes = track.programmes?.filter((number) => number === (options.program ?? number)) ?? [];
  if (programmes.length === 0) return [part];
  return programmes.map((programme) => {
    const numbered = programmes.length > 1 ? `${part.name}, programme ${programme}` : part.name;
    return { ...part, programme, name: displayText(track.programmeNames?.get(programme)) || numbered };
  });
}

/** A dump keeps no addresses, so there all seem to share one. Names tell apart those whom that would tie. */
function tiesOf(sounds: readonly Part[], cameras: readonly Part[]): Map<Part, Part> {
  const apart = (part: Part): Part =>
    part.sdes.name
      ? { ...part, address: { ...part.address, address: `${knownAddress(part.address)} ${part.name}` } }
      : part;
  const [voices, faces] = [sounds.map(apart), cameras.map(apart)];
  const pairs = [...tie(voices, faces)].map(([voice, face]): [Part, Part] => [
    sounds[voices.indexOf(voice)],
    cameras[faces.indexOf(face)],
  ]);
  // Two vics of one user on one machine have one CNAME.
  return new Map(pairs.filter(([a, b]) => !a.sdes.name || !b.sdes.name || a.name === b.name));
}

/** When a video is on the screen. */
function spansOf({ kind, runs, stays }: Part): TimeSpan[] {
  const lingerMs = kind === 'slides' ? LONGEST_STILL_MS : 0;
  return joined(
    runs.flatMap((run) => {
      const shown = { ...run, untilMs: run.untilMs + lingerMs };
      return without([shown], without([shown], joined(stays)));
    }),
  );
}

export function rosterOf(clip: Clip): Roster {
  const tracks = [
    ...clip.videoTracks.filter(({ reader }) => reader?.kind === 'video'),
    ...clip.tracks.filter(isSound),
  ];
  const parts = tracks
    .sort((a, b) => b.packets - a.packets)
    .flatMap((track) => partsOf(clip, track))
    .filter(({ runs }) => runs.length > 0);
  const taken = parts
    .slice(0, MAX_COMPOSED_TRACKS)
    .sort((a, b) => a.runs[0].fromMs - b.runs[0].fromMs || a.ssrc - b.ssrc);
  const ofKind = (wanted: Part['kind']): Part[] => taken.filter(({ kind }) => kind === wanted);
  const ties = tiesOf(ofKind('sound'), ofKind('camera'));

  const people = new Map<unknown, Part[]>();
  for (const part of taken) {
    const known = ties.get(part) ?? part;
    const key =
      known.sdes.cname && known.programme === undefined ? `${known.sdes.cname}\n${known.name}` : known;
    people.set(key, [...(people.get(key) ?? []), part]);
  }

  const tiles: Tile[] = [];
  const voices: number[] = [];
  const videos = new Map<Part, RosterVideo>();
  const sounds: RosterSound[] = [];
  for (const [person, own] of [...people.values()].entries()) {
    const cameras = own.filter(({ kind }) => kind === 'camera');
    const here = joined(own.flatMap(({ kind, stays }) => (kind === 'slides' ? [] : stays)));
    const unseen = without(here, joined(cameras.flatMap(spansOf)));
    const isBrief = ({ fromMs, untilMs }: TimeSpan): boolean => untilMs - fromMs < SHORTEST_NAME_MS;
    const covered = new Set<TimeSpan>();
    for (const part of own.filter(({ kind }) => kind !== 'sound')) {
      const { track, programme, name } = part;
      const spans = spansOf(part);
      const touches = (gap: TimeSpan): boolean =>
        spans.some(({ fromMs, untilMs }) => fromMs === gap.untilMs || untilMs === gap.fromMs);
      const brief =
        part.kind === 'camera'
          ? unseen.filter((gap) => isBrief(gap) && !covered.has(gap) && touches(gap))
          : [];
      for (const gap of brief) covered.add(gap);
      const tile =
        tiles.push({
          person,
          name,
          kind: part.kind === 'slides' ? 'slides' : 'camera',
          spans: joined([...spans, ...brief]),
        }) - 1;
      const voice = track.ownSound?.get(programme ?? 0) ? voices.push(person) - 1 : undefined;
      videos.set(part, { track, programme, tile, voice });
    }
    const spans = unseen.filter((gap) => !covered.has(gap));
    if (spans.length > 0) tiles.push({ person, name: (cameras[0] ?? own[0]).name, kind: 'name', spans });
    for (const part of own.filter(({ kind }) => kind === 'sound'))
      sounds.push({
        track: part.track,
        voice: voices.push(person) - 1,
        video: videos.get(ties.get(part) ?? part),
      });
  }
  return {
    fromMs: Math.min(...taken.map(({ runs }) => runs[0].fromMs)),
    untilMs: Math.max(...taken.map(({ runs }) => runs[runs.length - 1].untilMs)),
    tiles,
    voices,
    videos: [...videos.values()],
    sounds,
    isCrowded: parts.length > taken.length,
  };
}
