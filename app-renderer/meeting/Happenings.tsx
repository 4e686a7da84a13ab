/** Says softly who comes and goes, who raises a hand, and what is written while the chat is closed. */
import { useEffect, useState } from 'react';
import type { State } from '../../app-main/api/state.ts';
import { Murmurs } from '../../ui/meeting/Meeting.tsx';
import { usePage } from '../stores/page.ts';
import { currentState, mirror } from '../stores/vic.ts';
import { peopleIn, takesPart } from './people.ts';

/** Those who were there before us have been heard from by then. */
const SETTLING_MS = 7000;
const SHOWN_MS = 5000;
const MAX_LINES = 3;
/** In a crowd someone is always coming or going. */
const MAX_NOTED_MEMBERS = 50;

const missingFrom = <Item,>(
  these: readonly Item[],
  those: readonly Item[],
  keyOf: (item: Item) => unknown,
): Item[] => {
  const keys = new Set(these.map(keyOf));
  return those.filter((item) => !keys.has(keyOf(item)));
};

function newsOf(before: State, after: State, notesArrivals: boolean): string[] {
  const news: string[] = [];
  if (before.members !== after.members && Object.keys(after.members).length <= MAX_NOTED_MEMBERS) {
    const [old, now] = [before, after].map((state) => peopleIn(state).filter(({ self }) => !self));
    if (notesArrivals)
      news.push(...missingFrom(old, now, ({ ssrc }) => ssrc).map(({ title }) => `${title} joined`));
    news.push(...missingFrom(now, old, ({ ssrc }) => ssrc).map(({ title }) => `${title} left`));
  }
  for (const { name, self } of missingFrom(before.hands, after.hands, ({ ssrc }) => ssrc))
    if (!self) news.push(`${name} raised a hand`);
  if (before.chat !== after.chat && usePage.getState().panel?.kind !== 'chat')
    news.push(
      ...missingFrom(before.chat, after.chat, ({ id }) => id).map(({ name, text }) => `${name}: ${text}`),
    );
  return news.slice(-MAX_LINES);
}

export function Happenings() {
  const [lines, setLines] = useState<readonly { id: number; text: string }[]>([]);
  useEffect(() => {
    const settledMs = performance.now() + SETTLING_MS;
    let before = currentState();
    let count = 0;
    return mirror.subscribe(({ state }) => {
      if (!state) return;
      const news = takesPart(state) ? newsOf(before, state, performance.now() > settledMs) : [];
      before = state;
      if (news.length === 0) return;
      const added = news.map((text) => ({ id: count++, text }));
      setLines((shown) => [...shown, ...added].slice(-MAX_LINES));
      setTimeout(() => setLines((shown) => shown.filter((line) => !added.includes(line))), SHOWN_MS);
    });
  }, []);
  return <Murmurs lines={lines} />;
}
