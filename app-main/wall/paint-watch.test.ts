import fc from 'fast-check';
import { expect, test } from 'vitest';
import { PAINT_TIMEOUT_MS } from '../api/wall.ts';
import { PaintWatch } from './paint-watch.ts';

test('it stalls exactly when a gap between paints outlasts its patience', () => {
  fc.assert(
    fc.property(fc.array(fc.nat(2 * PAINT_TIMEOUT_MS)), (gapsMs) => {
      const watch = new PaintWatch();
      let nowMs = 0;
      for (const gapMs of gapsMs) {
        watch.notePaint(nowMs);
        nowMs += gapMs;
        expect(watch.takeStall(nowMs)).toBe(gapMs >= PAINT_TIMEOUT_MS);
        expect(watch.takeStall(nowMs)).toBe(false);
      }
    }),
  );
});

test('a page is not blamed for the time that the machine stood still', () => {
  const watch = new PaintWatch();
  watch.notePaint(0);
  watch.excuse(60_000);
  expect([60_000, 60_000 + PAINT_TIMEOUT_MS].map((nowMs) => watch.takeStall(nowMs))).toEqual([false, true]);
});

test('windows that never paint are replaced ever more rarely, and none is when there is none', () => {
  const watch = new PaintWatch();
  expect(watch.takeStall(1e9)).toBe(false);
  const waitsSeconds = [];
  for (let seconds = 0, since = 0; waitsSeconds.length < 7; seconds++) {
    if (seconds === 0) watch.expect(0);
    if (!watch.takeStall(1000 * seconds)) continue;
    waitsSeconds.push(seconds - since);
    since = seconds;
    watch.expect(1000 * seconds);
  }
  expect(waitsSeconds).toEqual([30, 30, 60, 120, 240, 300, 300]);
});
