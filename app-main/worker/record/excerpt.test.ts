import fc from 'fast-check';
import { expect, test } from 'vitest';
import type { Frame } from '../../../codecs/types.ts';
import { Excerpt } from './excerpt.ts';

test('a part has all its frames, in an unbroken run from the key frame that its first needs', () => {
  fc.assert(
    fc.property(
      fc.integer({ min: 1, max: 50 }),
      fc.nat(99),
      fc.integer({ min: 1, max: 50 }),
      (period, first, count) => {
        const given: number[] = [];
        const excerpt = new Excerpt({ fromMs: 40 * first, untilMs: 40 * (first + count) }, ({ ticks }) =>
          given.push(ticks / 3600),
        );
        for (let index = 0; index < 200; index++)
          excerpt.push({ ticks: 3600 * index, key: index % period === 0, data: new Uint8Array(1) } as Frame);
        expect(given).toEqual(given.map((_, index) => first - (first % period) + index));
        expect(given.filter((index) => excerpt.holds(3600 * index))).toHaveLength(count);
        expect([excerpt.isEntered, excerpt.isComplete]).toEqual([first % period > 0, true]);
        if (!excerpt.isEntered) expect(given).toHaveLength(count);
      },
    ),
  );
});
