import { expect, test } from 'vitest';
import { descriptorsAreFlat, floors, memoryIsFlat } from './growth.ts';

/** Half an hour, sampled every five seconds. */
const run = (valueAt: (minutes: number) => number) =>
  floors(Array.from({ length: 360 }, (_, index) => valueAt(index / 12)));
const sawTooth = (minutes: number) => 40 * (minutes % 1.5);

test('warming up and collecting garbage are no leak', () => {
  expect(memoryIsFlat(run((minutes) => 60 + 5 * Math.min(minutes, 8) + sawTooth(minutes)))).toBe(true);
  expect(descriptorsAreFlat(run((minutes) => 40 + Math.round(3 * Math.sin(minutes * 3))))).toBe(true);
});

test('a megabyte a minute is one, and so is a descriptor every other minute', () => {
  expect(memoryIsFlat(run((minutes) => 100 + minutes + sawTooth(minutes)))).toBe(false);
  expect(descriptorsAreFlat(run((minutes) => 40 + Math.floor(minutes / 2)))).toBe(false);
});
