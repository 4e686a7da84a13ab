import fc from 'fast-check';
import { expect, test } from 'vitest';
import { SenderClock } from './sender-clock.ts';

test("a sender's times stay true for an hour, whatever its clock's rate and wherever that leaps", () => {
  fc.assert(
    fc.property(
      fc.integer({ min: -500, max: 500 }),
      fc.integer({ min: 2100, max: 1e7 }),
      fc.constantFrom(-1, 1),
      (ppm, leapMs, sign) => {
        const clock = new SenderClock();
        let worstMs = 0;
        for (let trueMs = 0; trueMs < 3_600_000; trueMs += 200) {
          const stampMs = trueMs * (1 + ppm / 1e6) + (trueMs >= 1_800_000 ? sign * leapMs : 0);
          const jitterMs = trueMs % 1000 === 0 ? 0 : (trueMs / 200) % 80;
          worstMs = Math.max(worstMs, Math.abs(clock.place(stampMs, trueMs + jitterMs) - trueMs));
        }
        expect(worstMs).toBeLessThan(10);
      },
    ),
    { numRuns: 20 },
  );
});
