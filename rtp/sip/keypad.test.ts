import { expect, test } from 'vitest';
import { KEY_TYPE, keyEvents, keyInfo, keyOfEvent, keyOfInfo } from './keypad.ts';

test('a press grows, and its end is sent three times', () => {
  const payloads = keyEvents('#', 8000).map(({ payload }) => Buffer.from(payload).toString('hex'));
  expect(payloads).toEqual(['0b0a0140', '0b0a0280', '0b8a03c0', '0b8a03c0', '0b8a03c0']);
});

test('each key is read back, both ways', () => {
  for (const key of '0123456789*#ABCD')
    expect([keyOfEvent(keyEvents(key, 48_000)[0].payload), keyOfInfo(KEY_TYPE, keyInfo(key))]).toEqual([
      key,
      key,
    ]);
  expect(['Signal= 11\r\n', 'Signal=16', 'Signal=x'].map((body) => keyOfInfo(KEY_TYPE, body))).toEqual([
    '#',
    undefined,
    undefined,
  ]);
});
