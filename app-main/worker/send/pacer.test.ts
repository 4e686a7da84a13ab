import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Pacer, payloadKbps } from './pacer.ts';

const SECONDS = 100;
const LIMITS = { fps: 30, kbps: 1000, maxPayloadBytes: 1000, rateControl: 'frame-rate' };

function simulate(limits, sourceFps, bytesOf, jitterMs = 0) {
  const pacer = new Pacer({ ...LIMITS, ...limits });
  const sentMs = [];
  let bytes = 0;
  for (let index = 0; index < SECONDS * sourceFps; index++) {
    const nowMs = (1000 * index) / sourceFps + jitterMs * Math.sin(index * index);
    if (nowMs < pacer.dueMs(false)) continue;
    const size = bytesOf(sentMs.length);
    pacer.charge(size, nowMs);
    sentMs.push(nowMs);
    bytes += size + 15 * Math.ceil(size / 1000);
  }
  return { sentMs, fps: sentMs.length / SECONDS, kbps: (8 * bytes) / SECONDS / 1000 };
}

test('the tighter of the frame rate, the bit rate and the source wins', () => {
  const between = (min, max) => fc.integer({ min, max });
  fc.assert(
    fc.property(
      between(1, 60),
      between(100, 5000),
      between(10, 60),
      between(1, 20),
      (fps, kbps, sourceFps, packets) => {
        const tightest = Math.min(fps, sourceFps, (kbps * 1000) / (8 * 1015 * packets));
        const real = simulate({ fps, kbps }, sourceFps, () => 1000 * packets).fps;
        expect(Math.abs(real / tightest - 1)).toBeLessThan(0.03);
      },
    ),
  );
});

test("nothing is encoded while a slide's frame is still leaving, though a camera's encoder may run ahead", () => {
  const dueAfter = (isUnhurried) => {
    const pacer = new Pacer({ ...LIMITS, kbps: 300, rateControl: 'encoder' });
    pacer.charge(30_000, 0, isUnhurried);
    return Math.round(pacer.dueMs(false));
  };
  expect([dueAfter(true), dueAfter(false)]).toEqual([812, 23]);
});

test('jitter in a source at the limit costs no picture', () => {
  expect(simulate({}, 30, () => 100, 4).fps).toBe(30);
});

test('half the rate is every other picture', () => {
  const { sentMs } = simulate({}, 60, () => 100, 2);
  const gaps = sentMs.slice(1).map((atMs, index) => Math.round((atMs - sentMs[index]) / (1000 / 60)));
  expect(new Set(gaps)).toEqual(new Set([2]));
});

test('an encoder that keeps to its rate loses no picture, even after a large key frame', () => {
  const perSecond = (payloadKbps(LIMITS, 30) * 1000) / 8;
  const bytesOf = (index) => Math.round(index % 60 === 0 ? 0.6 * perSecond : (1.4 * perSecond) / 59);
  const { fps, kbps } = simulate({ rateControl: 'encoder' }, 30, bytesOf);
  expect(fps).toBe(30);
  expect(kbps).toBeCloseTo(1000, -1);
});

test('one that always overshoots is held near the rate', () => {
  expect(simulate({ rateControl: 'encoder' }, 30, () => 12_000).kbps).toBeLessThan(1070);
});

test('raising the limits ends a long wait', () => {
  const pacer = new Pacer({ ...LIMITS, fps: 1, kbps: 10 });
  pacer.charge(100_000, 0);
  expect(pacer.dueMs(true)).toBeGreaterThan(60_000);
  pacer.change({ ...LIMITS, kbps: 10_000 }, 10);
  expect(pacer.dueMs(false)).toBeLessThan(100);
});

test('an unpaced source waits only when it is far ahead of four times the rate', () => {
  const pacer = new Pacer(LIMITS);
  pacer.chargeUnpaced(200_000, 0);
  expect(pacer.floodDueMs).toBeLessThan(0);
  pacer.chargeUnpaced(800_000, 0);
  expect(pacer.floodDueMs).toBeCloseTo(1530);
  expect(pacer.dueMs(false)).toBeLessThan(0);
});
