import { createStore, useStore } from 'zustand';
import { useShallow } from 'zustand/react/shallow';
import type { State } from '../../app-main/api/state.ts';

type LinkStatus = 'connecting' | 'open' | 'lost' | 'quit';

/** Main's state as this page last heard it. */
export const mirror = createStore<{ link: LinkStatus; state: State | undefined }>(() => ({
  link: 'connecting',
  state: undefined,
}));

/** No window is drawn, and so nothing asks, before the state has come. */
export function currentState(): State {
  const { state } = mirror.getState();
  if (!state) throw new Error('The state has not come yet.');
  return state;
}

/** A slice of the state. It may be a new object or array, whose members are then compared. */
export function useVic<Slice>(select: (state: State) => Slice): Slice {
  return useStore(
    mirror,
    useShallow(() => select(currentState())),
  );
}

export const isOnAir = ({ sender, sound, presentation }: State): boolean =>
  sender.transmitting || presentation !== null || sound?.microphone === 'on';

/** Scripts know a call that waits as `0.0.0.0/5004`, which means nothing to people. */
export const conferenceTitle = ({ conference }: State): string | undefined =>
  conference?.title.replace(/^(0\.0\.0\.0|::)\/(?=\d+$)/, 'Incoming on port ');

export const useLinkStatus = (): LinkStatus => useStore(mirror, ({ link }) => link);
