import fc from 'fast-check';
import { expect, onTestFinished, test, vi } from 'vitest';
import type { Picture } from '../pictures/picture-link.ts';
import { spaceOut } from './spacer.ts';

test('pictures keep their order and a refresh between them, none waits for more than two, and the last is shown', () => {
  vi.useFakeTimers();
  onTestFinished(() => void vi.useRealTimers());
  fc.assert(
    fc.property(fc.array(fc.nat(50), { minLength: 1 }), (gapsMs) => {
      const shown: { view: number; atMs: number; waitedMs: number }[] = [];
      const take = spaceOut(({ view, arrivedAtMs = 0 }) => {
        shown.push({ view, atMs: performance.now(), waitedMs: performance.now() - arrivedAtMs });
      }, 1000 / 30);
      for (const [view, gapMs] of gapsMs.entries()) {
        take({ view, arrivedAtMs: performance.now(), planes: new Uint8Array(6) } as Picture);
        vi.advanceTimersByTime(gapMs);
      }
      vi.runAllTimers();
      expect(shown.at(-1)?.view).toBe(gapsMs.length - 1);
      for (const [index, { view, atMs, waitedMs }] of shown.slice(1).entries()) {
        expect(view).toBeGreaterThan(shown[index].view);
        expect(atMs - shown[index].atMs).toBeGreaterThan(1000 / 60);
        expect(waitedMs).toBeLessThanOrEqual(36);
      }
    }),
  );
});
