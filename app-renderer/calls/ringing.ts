/** What tells of a call while nobody looks at the window: a sound, and a desktop notification. */
import { useEffect } from 'react';

interface Tune {
  readonly periodSeconds: number;
  readonly volume: number;
  readonly notes: readonly (readonly [atSeconds: number, hz: number, lengthSeconds: number])[];
}

const TUNES = {
  incoming: {
    periodSeconds: 2.5,
    volume: 0.25,
    notes: [
      [0, 587, 0.5],
      [0.14, 880, 0.5],
      [0.28, 784, 0.6],
      [0.7, 587, 0.5],
      [0.84, 880, 0.5],
      [0.98, 1175, 0.9],
    ],
  },
  outgoing: { periodSeconds: 3.5, volume: 0.1, notes: [[0, 440, 1.4]] },
} satisfies Record<string, Tune>;
const RATE_HZ = 24_000;
const ATTACK_SECONDS = 0.008;

function samplesOf({ periodSeconds, volume, notes }: Tune): Float32Array {
  return Float32Array.from({ length: periodSeconds * RATE_HZ }, (_, index) =>
    notes.reduce((sum, [atSeconds, hz, lengthSeconds]) => {
      const age = index / RATE_HZ - atSeconds;
      if (age < 0 || age > lengthSeconds) return sum;
      const envelope = Math.min(age / ATTACK_SECONDS, 1) * (1 - age / lengthSeconds) ** 2;
      return sum + volume * envelope * Math.sin(2 * Math.PI * hz * age);
    }, 0),
  );
}

/** It loops by itself, since a hidden window's timers are slowed. */
export function useTune(name: keyof typeof TUNES | undefined): void {
  useEffect(() => {
    if (!name) return;
    const context = new AudioContext();
    const samples = samplesOf(TUNES[name]);
    const buffer = context.createBuffer(1, samples.length, RATE_HZ);
    buffer.getChannelData(0).set(samples);
    const source = new AudioBufferSourceNode(context, { buffer, loop: true });
    source.connect(context.destination);
    source.start();
    return () => void context.close();
  }, [name]);
}

/** A browser asks its user, and only upon a click. */
export function askToNotify(): void {
  if (globalThis.Notification?.permission === 'default') void Notification.requestPermission();
}

/** The stranger's words go in the title, since some desktops read the body as markup. */
export function useCallNotification(name: string, address: string): void {
  useEffect(() => {
    if (globalThis.Notification?.permission !== 'granted') return;
    const options = { body: 'Open vic to answer.', requireInteraction: true, silent: true };
    const notification = new Notification(`${name} (${address}) is calling`, options);
    notification.onclick = () => window.focus();
    return () => notification.close();
  }, [name, address]);
}
