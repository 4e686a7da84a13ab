import { useEffect, useState } from 'react';

const STILL_AFTER_MS = 2500;

/** Whether neither the pointer nor a key has been used for a moment. False unless it is `watched`. */
export function useStillPointer(watched: boolean): boolean {
  const [isStill, setStill] = useState(false);
  useEffect(() => {
    if (!watched) return;
    const listening = new AbortController();
    let timer: ReturnType<typeof setTimeout>;
    function wake() {
      setStill(false);
      clearTimeout(timer);
      timer = setTimeout(() => setStill(true), STILL_AFTER_MS);
    }
    for (const type of ['pointermove', 'pointerdown', 'keydown'])
      window.addEventListener(type, wake, { signal: listening.signal, capture: true });
    wake();
    return () => {
      listening.abort();
      clearTimeout(timer);
    };
  }, [watched]);
  return watched && isStill;
}
