import { create } from 'zustand';
import type { CommandOf } from '../../app-main/api/commands.ts';
import type { PlaybackState } from '../../app-main/api/playback.ts';
import { nearestStep } from '../../ui/controls/steps.ts';
import type { Binding } from '../keys.ts';
import { run } from '../link/main-link.ts';
import { showToast } from '../stores/toasts.ts';

export const SPEEDS = [0.25, 0.5, 1, 1.5, 2, 4, 8, 16];
const SKIP_MS = 10_000;
/** A fault is watched from this long before it. */
const LEAD_MS = 1000;

export const changePlayback = (change: Omit<CommandOf<'playback'>, 'type'>) =>
  run({ type: 'playback', ...change });

export const useFindingsOpen = create(() => false);

export const showFindings = (isOpen: boolean) => useFindingsOpen.setState(isOpen, true);

export const goToFault = (atMs: number) => changePlayback({ positionMs: Math.max(atMs - LEAD_MS, 0) });

/** The fault that has just been gone to is neither the next nor the previous. */
function stepFault({ positionMs, findings }: PlaybackState, key: string) {
  const startsMs = (findings?.marks ?? []).map(({ fromMs }) => fromMs);
  const atMs =
    key === 'n'
      ? startsMs.find((fromMs) => fromMs > positionMs + LEAD_MS)
      : startsMs.filter((fromMs) => fromMs < positionMs).at(-1);
  if (atMs !== undefined) return goToFault(atMs);
  const none = `There is no fault ${key === 'n' ? 'after' : 'before'} this point.`;
  return showToast('info', findings ? none : 'The clip is still being examined.');
}

function skip({ positionMs, durationMs }: PlaybackState, key: string) {
  const wantedMs = positionMs + (key === 'j' ? -SKIP_MS : SKIP_MS);
  return changePlayback({ positionMs: Math.min(Math.max(wantedMs, 0), durationMs) });
}

function stepSpeed({ speed }: PlaybackState, key: string) {
  return changePlayback({ speed: SPEEDS[nearestStep(SPEEDS, speed) + (key === '[' ? -1 : 1)] ?? speed });
}

export const PLAYBACK_KEYS: readonly Binding<PlaybackState>[] = [
  { keys: ['k', 'Space'], does: 'Pause or play', run: ({ paused }) => changePlayback({ paused: !paused }) },
  { keys: ['j', 'l'], does: 'Ten seconds back, on', run: skip },
  { keys: ['[', ']'], does: 'Slower, faster', run: stepSpeed },
  { keys: ['o'], does: 'Loop', run: ({ loop }) => changePlayback({ loop: !loop }) },
  { keys: ['N', 'n'], does: 'To the previous fault, the next', run: stepFault },
  { keys: ['w'], does: 'What went wrong', run: () => showFindings(true) },
];
