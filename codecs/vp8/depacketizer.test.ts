import { expect, test } from 'vitest';
import { depacketize, packetOf } from '../../test/support/formats.ts';
import { vp8 } from './format.ts';

/** Frames whose first partition has two bytes. The key frame is 640x360, and asks for scaling. */
const KEY = [0x50, 0, 0, 0x9d, 0x01, 0x2a, 0x80, 0x42, 0x68, 0x81, 7, 7];
const PREDICTED = [0x51, 0, 0, 7, 7];

const whole = (payload, ticks = 0) => packetOf(payload, { marker: true, ticks });

test.each([
  ['nothing optional', [0x10]],
  ['an empty extension', [0x90, 0x00]],
  ['a short picture ID', [0x90, 0x80, 5]],
  ['a key index alone', [0x90, 0x10, 3]],
  ['every field', [0xb0, 0xf0, 0x81, 5, 9, 0x63]],
  ['reserved bits, which a receiver must ignore', [0xd0, 0x0f]],
])('a descriptor with %s is taken off', (_, descriptor) => {
  expect(depacketize(vp8, [whole([...descriptor, ...KEY])]).frames).toMatchObject([
    { data: Uint8Array.from(KEY), key: true, size: { width: 640, height: 360 } },
  ]);
});

test('a predicted frame has the size of the last key frame', () => {
  const { frames } = depacketize(
    vp8,
    [PREDICTED, KEY, PREDICTED].map((frame, ticks) => whole([0x10, ...frame], ticks)),
  );
  expect(frames.map((frame) => frame.size?.width)).toEqual([undefined, 640, 640]);
});

test.each([
  ['a descriptor that is cut short', [0x90, 0x80, 0x81], 'Bad-Header'],
  ['a key frame without its start code', [0x10, ...KEY.with(3, 0)], 'Bad-Frame'],
  ['an unknown version', [0x10, ...PREDICTED.with(0, 0x59)], 'Bad-Frame'],
  ['a partition longer than its frame', [0x10, ...PREDICTED.slice(0, -1)], 'Bad-Frame'],
])('%s is counted, and is no sign of VP8', (_, payload, counter) => {
  expect(depacketize(vp8, [whole(payload)])).toEqual({ frames: [], counters: { [counter]: 1 } });
  expect(vp8.recognize([whole(payload), whole([0x10, ...PREDICTED], 1)])).toBe('no');
});

test('the packets of a frame must agree on its picture ID', () => {
  const withIds = (first, second) => [
    packetOf([0x90, 0x80, first, ...PREDICTED]),
    whole([0x80, 0x80, second, 7]),
  ];
  expect([vp8.recognize(withIds(1, 1)), vp8.recognize(withIds(1, 2))]).toEqual(['plausible', 'no']);
});
