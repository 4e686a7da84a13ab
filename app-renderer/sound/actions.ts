import { report, run } from '../link/main-link.ts';
import { currentState } from '../stores/vic.ts';
import { playHere } from './page-sound.ts';

export const setSound = (on: boolean) => run({ type: 'sound', on });

export async function setMicrophone(on: boolean): Promise<void> {
  if (on && !currentState().sound && !(await setSound(true))) return;
  if (on) playHere();
  await run({ type: 'microphone', on });
}

export const toggleMicrophone = () => setMicrophone(currentState().sound?.microphone !== 'on');

/** Unmutes until that key or pointer is let go. A window that loses the focus is never told of that, so it counts too. */
export function talkWhileHeld(press: KeyboardEvent | PointerEvent): void {
  playHere();
  void run({ type: 'microphone', on: true, held: true });
  const held = new AbortController();
  const { signal } = held;
  function release(): void {
    held.abort();
    void report({ type: 'microphone', on: false, held: true });
  }
  window.addEventListener('blur', release, { signal });
  if ('code' in press) {
    window.addEventListener('keyup', ({ code }) => code === press.code && release(), {
      signal,
      capture: true,
    });
  } else {
    for (const type of ['pointerup', 'pointercancel'])
      window.addEventListener(type, release, { signal, capture: true });
  }
}
