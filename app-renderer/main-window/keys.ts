import { useEffect } from 'react';
import type { SourceState } from '../../app-main/api/state.ts';
import { ON_AIR_KEYS } from '../controls/on-air-keys.ts';
import { type Binding, useKeys } from '../keys.ts';
import { setPreferences } from '../link/main-link.ts';
import { takesPart, toggleHand } from '../meeting/people.ts';
import { PLAYBACK_KEYS } from '../playback/controls.ts';
import * as source from '../sources/actions.ts';
import { toggleRecording } from '../sources/recording.tsx';
import { closePanel, openHelp, togglePanel } from '../stores/page.ts';
import { currentState } from '../stores/vic.ts';
import { askToQuit, autoplace, toggleDetails, toggleFullScreen, toggleLayout } from './actions.ts';

const tile = (columns: string) => setPreferences({ tile: Number(columns), layout: 'cards' });
const focusFilter = () => document.querySelector<HTMLElement>('[role=searchbox]')?.focus();

export const CONFERENCE_KEYS: readonly Binding<unknown>[] = [
  ...ON_AIR_KEYS,
  { keys: ['R'], shown: ['Shift+R'], does: 'Record everyone', run: () => toggleRecording() },
  {
    keys: [...'123456789'],
    shown: ['1 to 9'],
    does: 'That many columns, by name',
    run: (_, key) => tile(key),
  },
  { keys: ['0'], does: 'Automatic columns', run: (_, key) => tile(key) },
  { keys: ['s'], does: 'Stage or cards', run: toggleLayout },
  { keys: ['f'], does: 'Full screen', run: toggleFullScreen },
  { keys: ['D'], shown: ['Shift+D'], does: 'Addresses, formats and rates', run: toggleDetails },
  {
    keys: ['h'],
    does: 'Raise or lower your hand',
    applies: () => takesPart(currentState()),
    run: toggleHand,
  },
  { keys: ['C'], shown: ['Shift+C'], does: 'Chat', run: () => togglePanel('chat') },
  { keys: ['/'], does: 'Filter the sources', run: focusFilter },
  { keys: ['a'], does: 'Autoplace the viewers', run: autoplace },
  { keys: [','], does: 'Controls', run: () => togglePanel('controls') },
  { keys: ['u'], does: 'Members', run: () => togglePanel('members') },
  { keys: ['Escape'], does: 'Close the panel', run: closePanel },
];

export const WINDOW_KEYS: readonly Binding<unknown>[] = [
  { keys: ['?', 'F1'], does: 'Help', run: openHelp },
  { keys: ['q', 'Ctrl+q', 'Ctrl+d'], does: 'Quit', run: askToQuit },
];

export const SOURCE_KEYS: readonly Binding<SourceState>[] = [
  { keys: ['v'], does: 'Open another viewer', run: source.openViewer },
  { keys: ['m'], does: 'Hide or show its picture', run: source.toggleMute },
  { keys: ['c'], does: 'Color', run: source.toggleColor },
  { keys: ['p'], does: 'Pin to the stage', run: source.togglePin },
  { keys: ['r'], does: 'Record', run: ({ id }) => toggleRecording(id) },
  { keys: ['i'], does: 'Statistics', run: source.openStatistics },
  { keys: ['b'], does: 'Brightness, contrast, gamma', run: source.openAdjustments },
  { keys: ['d'], does: 'Remove until it sends more', run: source.removeSource },
];

let lastUsed: 'pointermove' | 'focusin' = 'focusin';

/** The source under the pointer or with the focus, whichever moved last. */
function indicatedSource(): SourceState | null {
  const card = document.querySelector<HTMLElement>(
    `[data-source]${lastUsed === 'pointermove' ? ':hover' : ':focus-within'}`,
  );
  return currentState().sources[card?.dataset.source ?? ''] ?? null;
}

export function useMainKeys(): void {
  useKeys(WINDOW_KEYS, currentState);
  useKeys(CONFERENCE_KEYS, () => currentState().conference);
  useKeys(PLAYBACK_KEYS, () => currentState().playback);
  useKeys(SOURCE_KEYS, indicatedSource);
  useEffect(() => {
    const listening = new AbortController();
    for (const type of ['pointermove', 'focusin'] as const) {
      const note = () => {
        lastUsed = type;
      };
      window.addEventListener(type, note, { signal: listening.signal });
    }
    return () => listening.abort();
  }, []);
}
