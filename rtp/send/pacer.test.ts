import fc from 'fast-check';
import { expect, test } from 'vitest';
import { range } from '../../test/support/rtp.ts';
import { Pacer } from './pacer.ts';

const PACKET_BYTES = 1200;

/** Sends frames of so many packets at 30 frames/s, with timers that come `lateMs` late. */
function pace(kbps, frames, lateMs = 1, isUnhurried = false) {
  const sent = [];
  const pacer = new Pacer((packet, atMs) => sent.push({ ...packet, atMs }));
  pacer.setRate(kbps);
  pacer.isUnhurried = isUnhurried;
  let nowMs = 0;
  let number = 0;
  const runUntil = (endMs) => {
    while (pacer.nextWakeMs() + lateMs < endMs) {
      nowMs = pacer.nextWakeMs() + lateMs;
      pacer.advance(nowMs);
    }
    nowMs = endMs;
  };
  for (const count of frames) {
    pacer.enqueue(
      range(0, count).map(() => ({ number: number++, queuedMs: nowMs })),
      () => PACKET_BYTES,
      nowMs,
    );
    runUntil(nowMs + 100 / 3);
  }
  runUntil(Infinity);
  return sent;
}

const longestDelayMs = (sent) => Math.max(...sent.map(({ atMs, queuedMs }) => atMs - queuedMs));

test('ordinary frames leave at once', () => {
  expect(longestDelayMs(pace(2500, [9, 10, 8, 13, 9, 7]))).toBe(0);
});

test("a slide's long frame fits a short queue on a link of little more than the rate", () => {
  const sent = pace(300, [25], 1, true);
  const queuedBytes = sent.map(({ atMs }, index) => (index + 1) * PACKET_BYTES - (atMs * 330) / 8);
  expect(Math.max(...queuedBytes)).toBeLessThan(5500);
  expect(longestDelayMs(sent)).toBeLessThan(800);
});

test('a key frame is spread out, at five times the rate', () => {
  const sent = pace(2500, [100]);
  expect(sent.filter(({ atMs }) => atMs === 0)).toHaveLength(14);
  expect(longestDelayMs(sent)).toBeGreaterThan(60);
  expect(longestDelayMs(sent)).toBeLessThan(70);
});

test('a fast stream keeps up although timers come 8 ms late', () => {
  expect(longestDelayMs(pace(100_000, Array(30).fill(347), 8))).toBeLessThan(34);
});

test('every packet leaves, in order, and no stretch of time holds more than a burst and the drain', () => {
  const frames = fc.array(fc.nat(60), { maxLength: 8 });
  fc.assert(
    fc.property(fc.integer({ min: 16, max: 20_000 }), frames, fc.nat(20), (kbps, counts, lateMs) => {
      const sent = pace(kbps, counts, lateMs);
      expect(sent.map(({ number }) => number)).toEqual(
        range(
          0,
          counts.reduce((sum, count) => sum + count, 0),
        ),
      );
      const excess = sent.map(({ atMs }, index) => index * PACKET_BYTES - (atMs * 5 * kbps) / 8);
      expect(excess.every((bytes, index) => bytes - Math.min(...excess.slice(0, index + 1)) < 32_001)).toBe(
        true,
      );
    }),
  );
});

test('the queue is bounded, and can be cleared', () => {
  const sent = [];
  const pacer = new Pacer((bytes) => sent.push(bytes));
  const enqueue = (sizes) => pacer.enqueue(sizes, (bytes) => bytes, 0);
  for (const frame of [[10_000], [64 << 20], [1]]) enqueue(frame);
  while (pacer.nextWakeMs() < Infinity) pacer.advance(pacer.nextWakeMs());
  expect(sent).toEqual([10_000, 64 << 20]);

  enqueue([2]);
  expect(pacer.nextWakeMs()).toBeLessThan(Infinity);
  pacer.clear();
  expect(pacer.nextWakeMs()).toBe(Infinity);
});
