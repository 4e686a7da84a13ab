import { cardOrder } from '../../app-main/api/source-order.ts';
import type { SourceState, State } from '../../app-main/api/state.ts';
import { setPreferences } from '../link/main-link.ts';
import { usePage } from '../stores/page.ts';
import { currentState, useVic } from '../stores/vic.ts';

/** The id of the latest that someone else presents. */
const slidesIn = ({ sources }: State): number | undefined =>
  Object.values(sources)
    .filter(({ content, self }) => content === 'slides' && !self)
    .sort((a, b) => b.order - a.order)[0]?.id;

/** Choosing the cards holds against the slides that are up, but not against the next. */
export function chooseLayout(layout: 'cards' | 'stage'): void {
  usePage.setState({ declinedSlides: layout === 'cards' ? slidesIn(currentState()) : undefined });
  void setPreferences({ layout });
}

export function useLayout(): 'cards' | 'stage' {
  usePage(({ declinedSlides }) => declinedSlides);
  return useVic(layoutOf);
}

export function layoutOf(state: State): 'cards' | 'stage' {
  const { preferences, conference, playback } = state;
  const slides = slidesIn(state);
  if (slides !== undefined && slides !== usePage.getState().declinedSlides) return 'stage';
  if (preferences.layout !== 'auto') return preferences.layout;
  return conference?.multicast || playback ? 'cards' : 'stage';
}

/** So that "cafe" finds "Café". */
const fold = (text: string) => text.normalize('NFD').replace(/\p{M}/gu, '').toLowerCase();

/** The sources that have each word of the filter. */
export function listSources({ sources, preferences }: State, filter: string): number[] {
  const words = fold(filter).split(/\s+/).filter(Boolean);
  function matches({ title, subtitle, cname, address, format }: SourceState) {
    const text = fold([title, subtitle, cname, address, format].join(' '));
    return words.every((word) => text.includes(word));
  }
  const all = Object.values(sources).sort(cardOrder(preferences));
  return (words.length > 0 ? all.filter(matches) : all).map(({ id }) => id);
}
