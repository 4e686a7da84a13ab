/** What an unattended page must keep doing: saying that it paints, and keeping the screen on. */
import { PAINT_REPORT_INTERVAL_MS, PAINT_TIMEOUT_MS } from '../../app-main/api/wall.ts';
import { report } from '../link/main-link.ts';
import { mirror } from '../stores/vic.ts';

/** When main has not answered for this many reports, what the page knows of the sources is stale. */
const MAX_UNANSWERED_REPORTS = 3;
const WAKE_LOCK_RETRY_MS = 5000;

/** Calls back at the next paint, and gives the function that calls it off. */
export type AwaitPaint = (onPaint: () => void) => () => void;

export const awaitAnyPaint: AwaitPaint = (onPaint) => {
  const request = requestAnimationFrame(onPaint);
  return () => cancelAnimationFrame(request);
};

/** Gives the function that ends it. */
export function reportPaints(
  monitor: number,
  awaitPaint: AwaitPaint,
  onAnswering: (is: boolean) => void,
): () => void {
  let unanswered = 0;
  let unpainted = 0;
  let callOff: (() => void) | undefined;

  async function onPaint() {
    unpainted = 0;
    if (unanswered >= MAX_UNANSWERED_REPORTS) return onAnswering(false);
    unanswered++;
    await report({ type: 'wall-painted', monitor });
    unanswered--;
    onAnswering(true);
  }

  function check() {
    callOff?.();
    callOff = awaitPaint(onPaint);
    // With no vic to load it from, a reload would leave the browser's error page on the wall.
    const canReload = !window.vic && !document.hidden && mirror.getState().link === 'open';
    unpainted = canReload ? unpainted + 1 : 0;
    if (unpainted * PAINT_REPORT_INTERVAL_MS > PAINT_TIMEOUT_MS) location.reload();
  }

  check();
  const timer = setInterval(check, PAINT_REPORT_INTERVAL_MS);
  return () => {
    clearInterval(timer);
    callOff?.();
  };
}

/** For a browser; the desktop app's main process does it by itself. Gives the function that ends it. */
export function keepScreenAwake(): () => void {
  let lock: WakeLockSentinel | undefined;
  // The browser takes the lock away whenever the page is hidden.
  async function renew() {
    if (!document.hidden && lock?.released !== false)
      lock = await navigator.wakeLock?.request('screen').catch(() => undefined);
  }
  void renew();
  const timer = setInterval(renew, WAKE_LOCK_RETRY_MS);
  return () => {
    clearInterval(timer);
    void lock?.release();
  };
}
