import fc from 'fast-check';
import { expect, test } from 'vitest';
import { formatClock } from '../../ui/format.ts';
import { parseClockTime } from './clock-time.ts';

test('a time is read as it is shown', () => {
  fc.assert(fc.property(fc.nat(1e6), (seconds) => parseClockTime(formatClock(1000 * seconds)) === seconds));
});

test('other spellings are read, and what is ambiguous is not', () => {
  expect([' 90 ', '1:30,5', '１：３０', '90:00'].map(parseClockTime)).toEqual([90, 90.5, 90, 5400]);
  expect(['', '1:75', '1,500', '-3', '1h'].map(parseClockTime)).toEqual(Array(5).fill(Number.NaN));
});
