import { recordedSoFar } from '../../app-main/api/recorded.ts';
import { quit, run, setPreferences } from '../link/main-link.ts';
import { chooseLayout, layoutOf } from '../sources/source-list.ts';
import { ask } from '../stores/page.ts';
import { showError, showToast } from '../stores/toasts.ts';
import { conferenceTitle, currentState, isOnAir } from '../stores/vic.ts';
import { availableArea } from '../web/geometry.ts';

export function toggleLayout(): void {
  chooseLayout(layoutOf(currentState()) === 'cards' ? 'stage' : 'cards');
}

export function askToQuit(): void {
  const state = currentState();
  const { conference, playback, members, recording } = state;
  const hasCompany = !playback && !conference?.demo && Object.values(members).some(({ self }) => !self);
  if (recording.active) {
    ask({ title: 'Stop recording and quit?', text: recordedSoFar(recording), yes: 'Quit', onYes: quit });
  } else if (recording.export) {
    ask({
      title: 'Quit, and cancel the export?',
      text: 'Its file is not finished yet.',
      yes: 'Quit',
      onYes: quit,
    });
  } else if (hasCompany || isOnAir(state)) {
    ask({
      title: 'Leave and quit?',
      text: `You are still in ${conferenceTitle(state)}.`,
      yes: 'Quit',
      onYes: quit,
    });
  } else {
    quit();
  }
}

export function autoplace(): void {
  const { host, windows } = currentState();
  if (Object.values(windows).some(({ kind }) => kind === 'viewer')) {
    run({ type: 'autoplace', area: host === 'web' ? availableArea() : undefined });
  } else {
    showToast('info', 'Autoplace tiles your viewers. Click a picture to open one.');
  }
}

export function copy(text: string): void {
  navigator.clipboard.writeText(text).then(
    () => showToast('info', `Copied: ${text}`),
    () => showToast('error', `The clipboard is not available. Copy this by hand: ${text}`),
  );
}

export function copyInvitation(): void {
  const { link, invitation = '' } = currentState().conference ?? {};
  copy(link ?? invitation);
}

export const toggleDetails = () => setPreferences({ showDetails: !currentState().preferences.showDetails });

export function toggleFullScreen(): void {
  (document.fullscreenElement
    ? document.exitFullscreen()
    : document.documentElement.requestFullscreen()
  ).catch(showError);
}
