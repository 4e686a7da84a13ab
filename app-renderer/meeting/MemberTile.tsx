import { memo } from 'react';
import { byTitle } from '../../app-main/api/source-order.ts';
import type { MemberState, State } from '../../app-main/api/state.ts';
import { type CardShape, Signs, Tile } from '../../ui/sources/Card.tsx';
import { soundOnlyMembers, voiceOf } from '../sound/store.ts';
import { LevelMeter } from '../sound/Voices.tsx';
import { useVic } from '../stores/vic.ts';
import { peopleIn, takesPart, turnOf } from './people.ts';

/** Sources have the ids from 0 up. Below them come the members of the video session, and then those of the sound's. */
const SOUND_ONLY = 2 ** 32;
const flipped = (id: number): number => -1 - id;
export const isTile = (id: number): boolean => id < 0;

/** The members of a group who send no camera. A player that gives no name is nobody whom the others would greet. */
export function listTiles(state: State): number[] {
  if (!state.conference?.multicast || !takesPart(state)) return [];
  const senders = new Set(Object.values(state.sources).map(({ ssrc }) => ssrc));
  const people = peopleIn(state).filter(({ title, cname, address }) => title !== cname && title !== address);
  const tiles = [
    ...people.filter(({ ssrc, sending }) => !senders.has(ssrc) && !sending),
    ...soundOnlyMembers(state).map(({ ssrc, title }) => ({ ssrc: ssrc + SOUND_ONLY, title, self: false })),
  ].filter(({ self }) => !self || (state.conference?.isMeeting && people.length > 1));
  return tiles
    .sort((a, b) => Number(a.self) - Number(b.self) || byTitle(a, b))
    .map(({ ssrc }) => flipped(ssrc));
}

export function MemberSigns({ ssrc, isPoor }: { ssrc: number; isPoor?: boolean }) {
  const signs = useVic((state) => ({ muted: state.members[ssrc]?.muted, turn: turnOf(state, ssrc) }));
  return <Signs {...signs} isPoor={isPoor} />;
}

export const MemberTile = memo(function MemberTile({
  id,
  shape,
}: {
  id: number;
  shape: CardShape | 'thumbnail';
}) {
  const ssrc = flipped(id);
  const face = useVic((state) => {
    const member: MemberState | undefined = state.members[ssrc];
    const voice = member ? voiceOf(state, 'member', ssrc) : state.sound?.members[ssrc - SOUND_ONLY];
    return {
      title: (member ?? voice)?.title,
      self: member?.self ?? false,
      speaking: (member?.self ? state.sound : voice)?.speaking ?? false,
      heard: voice?.format && !member?.muted ? voice.ssrc : undefined,
      isTall: state.preferences.showDetails,
    };
  });
  const { title, heard } = face;
  if (title === undefined) return null;
  return (
    <Tile
      {...face}
      title={title}
      shape={shape}
      meter={heard !== undefined && <LevelMeter of={heard} />}
      signs={<MemberSigns ssrc={ssrc} />}
    />
  );
});
