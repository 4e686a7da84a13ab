/** Under the web host, a popup does for itself what main does for a window under Electron. */
import { useEffect } from 'react';
import { shallow } from 'zustand/shallow';
import type { WindowState } from '../../app-main/api/state.ts';
import { report } from '../link/main-link.ts';
import { showError } from '../stores/toasts.ts';
import { currentState, mirror } from '../stores/vic.ts';
import { matchFullScreen } from './full-screen.ts';
import { contentBounds, placeContent } from './geometry.ts';

/** No event tells a window that it has moved. */
const MOVE_POLL_MS = 400;

const wantsFullScreen = (state: WindowState | undefined) => state?.kind === 'viewer' && state.fullScreen;
const isFullScreen = () => document.fullscreenElement !== null;

async function showFullScreen(fullScreen: boolean): Promise<void> {
  try {
    await (fullScreen ? document.documentElement.requestFullscreen() : document.exitFullscreen());
  } catch {
    if (fullScreen) showError('The browser allows full screen only at your own request. Press f.');
  }
}

function behaveAsPopup(id: number): () => void {
  const own = (): WindowState | undefined => currentState().windows[id];
  let placedRevision: number | undefined;
  let reporting = false;
  let reported = {};

  function place() {
    const placement = own()?.placement;
    if (!placement || placement.revision === placedRevision || isFullScreen()) return;
    placedRevision = placement.revision;
    placeContent(placement);
  }

  const followFullScreen = matchFullScreen({
    isWanted: () => wantsFullScreen(own()),
    isShown: isFullScreen,
    show: showFullScreen,
    report: (fullScreen) => report({ type: 'set-viewer', window: id, fullScreen }),
  });

  function follow() {
    if (!own()) return window.close();
    place();
    void followFullScreen();
  }

  /** One report at a time, however fast the user drags; the poll brings the last. */
  async function reportMove() {
    const bounds = contentBounds();
    if (reporting || isFullScreen() || shallow(bounds, reported)) return;
    reported = bounds;
    reporting = true;
    await report({ type: 'window-moved', window: id, ...bounds });
    reporting = false;
  }

  follow();
  const poll = setInterval(reportMove, MOVE_POLL_MS);
  const unsubscribe = mirror.subscribe(follow);
  window.addEventListener('resize', reportMove);
  document.addEventListener('fullscreenchange', follow);
  return () => {
    clearInterval(poll);
    unsubscribe();
    window.removeEventListener('resize', reportMove);
    document.removeEventListener('fullscreenchange', follow);
  };
}

export function usePopupBehaviour(id: number): void {
  useEffect(() => (currentState().host === 'web' ? behaveAsPopup(id) : undefined), [id]);
}
