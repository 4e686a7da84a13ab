/** What guests are told of the conference: names, and no address or other particular of any member. */
import { MARK_FLAGS, peopleAmong } from '../../rtp/feedback/options.ts';
import type { Member } from '../../rtp/member.ts';
import type { Room, RoomTile } from '../api/guests.ts';
import type { RaisedHand } from '../api/meeting.ts';
import { monotonicMs } from '../base/clock.ts';
import { displayText } from '../base/text.ts';
import type { Connection } from '../conference/connection.ts';
import type { Source } from '../receive/source.ts';
import { hasStopped } from '../receive/source-state.ts';
import type { Speakers } from '../receive/speakers.ts';
import type { GuestMedia } from './guest-media.ts';
import type { OutletParts } from './outlets.ts';

const MAX_TILES = 12;

export interface RoomParts extends Pick<OutletParts, 'sources' | 'groups'> {
  readonly speakers: Speakers;
}

type Entry = Omit<RoomTile, 'mid'> & { readonly cname: string | undefined; readonly source?: Source };

/** What is the same for all guests. */
export interface Roll extends Pick<Room, 'members' | 'isRecorded' | 'hasSound'> {
  readonly ranked: readonly Source[];
  readonly entries: readonly Entry[];
}

/** The latest slides, then those who spoke last, then the rest as they came. */
export function rank({ sources, speakers: { spoke } }: Pick<RoomParts, 'sources' | 'speakers'>): Source[] {
  const nowMs = monotonicMs();
  const placeOf = ({ id, order, stream }: Source): number => {
    if (stream.content === 'slides') return -1 - order;
    return spoke.includes(id) ? spoke.indexOf(id) : spoke.length + order;
  };
  const live = sources.listed.filter((source) => source.stream.frames > 0 && !hasStopped(source, nowMs));
  return live.sort((a, b) => placeOf(a) - placeOf(b));
}

export function rollOf(
  app: RoomParts,
  connection: Connection,
  isSpeaking: (cname: string | undefined) => boolean,
  hasSound: boolean,
): Roll {
  const { conference, sdes, markFlags } = connection;
  const us = { ssrc: conference.ssrc, sdes, markFlags };
  const people = [us, ...peopleAmong(conference.members.values())];
  const entryOf = ({
    ssrc,
    sdes: { name, cname },
    markFlags = 0,
  }: Pick<Member, 'ssrc' | 'sdes' | 'markFlags'>): Entry => ({
    id: String(ssrc),
    name: displayText(name) || 'Someone',
    cname,
    isSlides: false,
    speaking: isSpeaking(cname),
    muted: (markFlags & MARK_FLAGS.isMuted) !== 0,
  });
  // A feed that we only watch beside the conference is not the guests' to see.
  const ranked = rank(app).filter((source) => app.groups.connectionOf(source) === connection);
  const shown = ranked.slice(0, MAX_TILES + 1).map((source): Entry => {
    const { origin, self, content } = source.stream;
    const entry = { ...entryOf(self ? us : origin), source };
    return content === 'slides'
      ? { ...entry, id: `s${source.id}`, isSlides: true, speaking: false, muted: false }
      : entry;
  });
  const unseen = people
    .filter(({ ssrc }) => !shown.some(({ id }) => id === String(ssrc)))
    .slice(0, MAX_TILES);
  return {
    ranked,
    entries: [...shown, ...unseen.map(entryOf)],
    members: people.length,
    isRecorded: people.some(({ markFlags = 0 }) => markFlags & MARK_FLAGS.records),
    hasSound,
  };
}

export function roomFor(
  { entries, members, isRecorded, hasSound }: Roll,
  ownCname: string,
  media: GuestMedia | undefined,
  hands: readonly RaisedHand[],
  isMutedByHost: boolean,
): Room {
  const taps = [...(media?.taps ?? [])];
  const tiles = entries
    .filter(({ cname }) => cname !== ownCname)
    .slice(0, MAX_TILES)
    .map(({ cname: _, source, ...tile }) => ({
      ...tile,
      mid: taps.find(([, tap]) => source && tap.source === source && tap.hasPicture)?.[0] ?? null,
    }));
  return { tiles, members, hands, isRecorded, hasSound, isMutedByHost, isSlow: media?.isSlow ?? false };
}
