import fc from 'fast-check';
import { expect, test } from 'vitest';
import { meetingsOf, type RecordingFile } from './meetings.ts';
import { expired } from './retention.ts';
import { SpaceWatch } from './space-watch.ts';

const NOON = new Date(2026, 0, 1, 12).getTime();
const MINUTE = 60_000;

const file = (name: string, fromMinute: number, minutes: number, more = {}) =>
  ({
    name,
    startMs: NOON + fromMinute * MINUTE,
    durationMs: minutes * MINUTE,
    take: 'a',
    ...more,
  }) as RecordingFile;
const grouped = (...files: RecordingFile[]) =>
  meetingsOf(files).map((meeting) => meeting.files.map(({ name }) => name).join(''));

test('a meeting outlasts a pause and a crash, and ends with a long pause, another take or another conference', () => {
  expect(
    grouped(file('b', 5, 10), file('a', 0, 30), file('c', 38, 5), file('d', 43.1, 5, { take: 'b' })),
  ).toEqual(['abcd']);
  expect(grouped(file('a', 0, 30), file('b', 45, 5), file('c', 51, 5, { take: 'b' }))).toEqual([
    'a',
    'b',
    'c',
  ]);
  expect(grouped(file('a', 0, 30), file('b', 1, 5, { conference: 'Other' }), file('c', 2, 5))).toEqual([
    'ac',
    'b',
  ]);
});

test('a camera that never stops has a meeting for each day', () => {
  const hours = Array.from({ length: 40 }, (_, hour) => file('x', 60 * hour, 60));
  expect(grouped(...hours).map(({ length }) => length)).toEqual([12, 24, 4]);
});

test('only own finished files expire, the oldest first, and no more of them than must', () => {
  const files = fc.array(
    fc.record({
      bytes: fc.nat(100),
      modifiedMs: fc.nat(1000),
      startMs: fc.nat(9),
      isOwn: fc.boolean(),
      isFinished: fc.boolean(),
    }),
  );
  fc.assert(
    fc.property(files, fc.nat(1000), fc.nat(500), (all: RecordingFile[], keepMs, keepBytes) => {
      const going = expired(all, { keepMs, keepBytes }, 1000).map((each) => each.file);
      const staying = all.filter((each) => each.isOwn && !going.includes(each));
      const spared = staying.filter(({ isFinished }) => isFinished);
      const bytes = staying.reduce((sum, each) => sum + each.bytes, 0);
      const last = going.at(-1);
      expect(going.every(({ isOwn, isFinished }) => isOwn && isFinished)).toBe(true);
      expect(
        spared.every(({ modifiedMs }) => modifiedMs >= Math.max(1000 - keepMs, last?.modifiedMs ?? 0)),
      ).toBe(true);
      expect(bytes <= keepBytes || spared.length === 0).toBe(true);
      if (last && last.modifiedMs >= 1000 - keepMs) expect(bytes + last.bytes).toBeGreaterThan(keepBytes);
    }),
  );
});

test('a disk that will be full in half an hour is low, and the warning changes only as the room halves', () => {
  const watch = new SpaceWatch();
  const warnings = new Set<string>();
  for (let second = 0; second < 3900; second++) {
    watch.note({ freeBytes: 40e9 - 1e7 * second, totalBytes: 100e9 }, 1e7 * second, 1000 * second);
    if (watch.isLow) warnings.add(watch.warning('talks').replace(/.*full: |\. Make.*/g, ''));
  }
  expect([...warnings].slice(0, 2)).toEqual([
    '18.0 GB is left, for about 30 min',
    '9.0 GB is left, for about 15 min',
  ]);
  expect(warnings.size).toBe(5);
});
