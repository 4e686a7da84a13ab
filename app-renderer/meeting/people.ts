/** Who is there, as opposed to which streams are. */
import type { MemberState, State } from '../../app-main/api/state.ts';
import { run } from '../link/main-link.ts';
import { currentState } from '../stores/vic.ts';

export const peopleIn = ({ members }: State): MemberState[] =>
  Object.values(members).filter(({ content }) => content === 'camera');

/** Its place in the queue, from 1. */
export function turnOf({ hands }: State, ssrc: number): number | undefined {
  return hands.findIndex((hand) => hand.ssrc === ssrc) + 1 || undefined;
}

export const isHandUp = ({ hands }: State): boolean => hands.some(({ self }) => self);

export const toggleHand = () => run({ type: 'hand', on: !isHandUp(currentState()) });

/** We take part, and do not just watch a clip, a camera or a playlist. */
export const takesPart = ({ conference }: State): boolean => conference?.isOneWay === false;
