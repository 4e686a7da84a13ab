import fc from 'fast-check';
import { expect, test } from 'vitest';
import { QUANTIZERS, SlideRate } from './slide-rate.ts';

const bytesIn = (ms: number, kbps = 300) => (ms * kbps) / 8;
const rateOf = (kbps = 300) => new SlideRate({ kbps, fps: 15 });

test.each([
  ['nearly blank, as sharp as it will get', 10, 'awaited key', 24],
  ['light, finer than readable within the usual time', 125, 'awaited key', 38],
  ['full, just readable and as soon as can be', 600, 'awaited key', 44],
  ['crowded, coarser so as to come within the second', 1600, 'awaited key', 50],
  ['beyond any quantizer, the coarsest', 60_000, 'awaited key', 51],
  ['full but awaited by nobody, finer and slower', 400, 'routine key', 38],
] as const)('a page that is %s', (_, trialMs, occasion, quantizer) => {
  expect(rateOf().forNew(bytesIn(trialMs), occasion)).toBe(quantizer);
});

test('a pointer that moves over a coarse page does not sharpen all of it at once', () => {
  const rate = rateOf();
  rate.forNew(bytesIn(800), 'awaited key');
  rate.noteFrame(bytesIn(800), true);
  expect(rate.forNew(100, 'change')).toBe(QUANTIZERS.readable - 1);
});

test('costly pictures in a row are a film until it has stood still, and a pointer or a page is none', () => {
  const after = (...frames: [number, boolean][]) => {
    const rate = rateOf();
    for (const [ms, isNew] of frames) rate.noteFrame(bytesIn(ms), isNew);
    return rate.isMoving;
  };
  const [costly, pointer, repeat] = [
    [66, true],
    [3, true],
    [250, false],
  ] as [number, boolean][];
  expect(after(costly, repeat, costly, pointer, pointer, pointer)).toBe(false);
  expect(after(costly, costly)).toBe(false);
  expect(after(costly, costly, costly)).toBe(true);
  expect(after(costly, costly, costly, costly, repeat, repeat)).toBe(true);
  expect(after(costly, costly, costly, costly, repeat, repeat, repeat)).toBe(false);
});

test('a film is one at a generous rate too', () => {
  const rate = rateOf(20_000);
  for (let frame = 0; frame < 3; frame++) rate.noteFrame(5000, true);
  expect(rate.isMoving).toBe(true);
});

test('after anything, a picture that stands still only gets sharper, and ends at the finest', () => {
  const bytes = fc.nat(2_000_000);
  const occasion = fc.constantFrom('change', 'awaited key', 'routine key' as const);
  fc.assert(
    fc.property(
      fc.integer({ min: 1, max: 100_000 }),
      fc.array(fc.tuple(bytes, occasion, bytes), { minLength: 1 }),
      fc.array(bytes, { minLength: 27, maxLength: 27 }),
      (kbps, changes, repeats) => {
        const rate = rateOf(kbps);
        let last = 0;
        for (const [trialBytes, why, frameBytes] of changes) {
          last = rate.forNew(trialBytes, why);
          expect(last).toSatisfy((each) => Number.isInteger(each) && each >= 24 && each <= 51);
          rate.noteFrame(frameBytes, true);
        }
        while (rate.isMoving) {
          rate.noteFrame(0, false);
          last = QUANTIZERS.coarsest;
        }
        for (const frameBytes of repeats) {
          const next = rate.forRepeat();
          expect(next).toBeLessThanOrEqual(Math.max(last - 1, QUANTIZERS.finest));
          expect(next).toBeGreaterThanOrEqual(last - 2);
          last = next;
          rate.noteFrame(frameBytes, false);
        }
        expect([last, rate.isMoving]).toEqual([QUANTIZERS.finest, false]);
      },
    ),
  );
});
