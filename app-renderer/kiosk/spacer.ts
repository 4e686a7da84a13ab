import type { Picture } from '../pictures/picture-link.ts';

/** A little more than one refresh of a 60 Hz screen. */
const REFRESH_MS = 18;
const MAX_WAITING = 2;

/**
 * On a busy machine pictures come in pairs, and the screen would show only the second. This holds that one
 * back for one refresh. `intervalMs` is the wall's own pace, which must not be slowed.
 */
export function spaceOut(show: (picture: Picture) => void, intervalMs: number): (picture: Picture) => void {
  const gapMs = Math.min(REFRESH_MS, intervalMs / 2 + 1);
  const waiting: Picture[] = [];
  let shown: Picture | undefined;
  let dueMs = 0;
  let timer: ReturnType<typeof setTimeout> | undefined;

  function showNext() {
    clearTimeout(timer);
    const nowMs = performance.now();
    if (nowMs >= dueMs) {
      const before = shown;
      shown = waiting.shift();
      if (shown) show(shown);
      release(before);
      dueMs = nowMs + gapMs;
    }
    if (waiting.length > 0) timer = setTimeout(showNext, Math.ceil(dueMs - nowMs));
  }

  return (picture) => {
    if (waiting.push(picture) > MAX_WAITING) release(waiting.shift());
    showNext();
  };
}

/** Frees its megabytes now. Left to pile up, they would have the collector stop the page every second. */
function release(picture: Picture | undefined): void {
  (picture?.planes.buffer as { transfer?(bytes: number): unknown } | undefined)?.transfer?.(0);
}
