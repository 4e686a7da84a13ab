import { expect, test } from 'vitest';
import { SoundAlignment } from './sound-alignment.ts';

/** Both are sent every 20 ms for a minute. Gives where each sound is placed, by when it was sent. */
function place(video: Timing, sound: Timing) {
  const alignment = new SoundAlignment();
  const events: { arrivalMs: number; happen(): void }[] = [];
  const placedMs = new Map<number, number>();
  for (let sentMs = 0; sentMs < 60_000; sentMs += 20) {
    const [frame, heard] = [video(sentMs), sound(sentMs)];
    if (frame)
      events.push({ ...frame, happen: () => alignment.noteFrame(90 * frame.timeMs, frame.arrivalMs) });
    if (!heard) continue;
    const packet = { time: 48 * heard.timeMs, length: 0 };
    const happen = () => placedMs.set(sentMs, alignment.place(packet, heard.arrivalMs, undefined).ticks / 90);
    events.push({ ...heard, happen });
  }
  for (const { happen } of events.sort((a, b) => a.arrivalMs - b.arrivalMs)) happen();
  return placedMs;
}

type Timing = (sentMs: number) => { timeMs: number; arrivalMs: number } | undefined;

const steady: Timing = (ms) => ({ timeMs: ms, arrivalMs: ms });
/** It sends nothing from 10 s to 40 s, and its clock stands still meanwhile. */
const pausing: Timing = (ms) =>
  ms >= 10_000 && ms < 40_000 ? undefined : { timeMs: ms < 10_000 ? ms : ms - 30_000, arrivalMs: ms };
const heldUp =
  (untilMs: number): Timing =>
  (ms) => ({ timeMs: ms, arrivalMs: ms < 10_000 ? ms : Math.max(ms, untilMs) });

test('sound whose clock stood still while the video went on finds its place again', () => {
  expect(place(steady, pausing).get(42_000)).toBe(42_000);
});

test('sound stays with its video when both clocks stood still, or both were held up', () => {
  const paused = place(pausing, pausing);
  expect([...paused].filter(([sentMs, ms]) => Math.abs(ms - pausing(sentMs).timeMs) > 100)).toEqual([]);
  const stalled = place(heldUp(15_000), heldUp(15_200));
  expect([...stalled].filter(([sentMs, ms]) => Math.abs(ms - sentMs) > 100)).toEqual([]);
});
