import fc from 'fast-check';
import { expect, test } from 'vitest';
import type { Arrival } from '../../../rtp/receive/arrival.ts';
import { packetOf } from '../../../test/support/formats.ts';
import { host, range } from '../../../test/support/rtp.ts';
import { Episodes, MAX_SPANS } from './episodes.ts';
import { FeedbackMeter, MAX_OPEN_REQUESTS } from './feedback.ts';
import { MAX_OPEN_HOLES, SequenceLedger } from './sequence-ledger.ts';
import { MAX_BINS, Series, sum } from './series.ts';
import { TransitMeter } from './transit.ts';
import { clock, when } from './words.ts';

const arrival = (sequence: number, sentMs: number, atMs = sentMs): Arrival => ({
  packet: packetOf([1], { sequence: sequence & 0xffff, timestamp: (90 * sentMs) >>> 0 }),
  bytes: 13,
  from: host(1),
  atMs,
});

function ledgerOf(arrivals: Arrival[]) {
  const ledger = new SequenceLedger(arrivals[0], 90, {
    onAdvance() {},
    isInBurst: () => false,
    wasAskedFor: () => false,
  });
  for (const each of arrivals) ledger.push(each);
  ledger.finish();
  return ledger;
}

test('whatever a network does to a stream, each packet is accounted for', () => {
  const fates = fc.array(fc.array(fc.nat(40), { maxLength: 2 }), {
    minLength: 2,
    maxLength: 300,
    size: 'max',
  });
  fc.assert(
    fc.property(fc.nat(0xffff), fates, (first, delaysOfCopies) => {
      const arrived = delaysOfCopies
        .flatMap((delays, index) => delays.map((delayMs) => ({ index, atMs: 5 * index + delayMs })))
        .sort((a, b) => a.atMs - b.atMs);
      fc.pre(arrived.length > 0);
      const ledger = ledgerOf(arrived.map(({ index, atMs }) => arrival(first + index, 5 * index, atMs)));
      const inArrival = [...new Set(arrived.map(({ index }) => index))];
      const inOrder = [...inArrival].sort((a, b) => a - b);
      const runs = inOrder.slice(1).flatMap((index, at) => index - inOrder[at] - 1 || []);
      expect(ledger).toMatchObject({
        received: inOrder.length,
        losses: { count: runs.length, total: runs.reduce(sum, 0), worst: { amount: Math.max(0, ...runs) } },
        duplicates: { count: arrived.length - inOrder.length },
        reordered: {
          count: inArrival.filter((index, at) => inArrival.slice(0, at).some((other) => other > index))
            .length,
        },
        restarts: { count: 0 },
      });
    }),
  );
});

test('loss is counted beyond the limit on holes, and through an outage in which the numbers go round', () => {
  const everyOther = range(0, 3 * MAX_OPEN_HOLES).map((index) => arrival(2 * index, 10 * index));
  expect(ledgerOf(everyOther).losses.total).toBe(3 * MAX_OPEN_HOLES - 1);
  for (const lost of [40_000, 70_000, 140_000]) {
    const kept = [...range(0, 2000), ...range(2000 + lost, 2000)];
    const ledger = ledgerOf(kept.map((index) => arrival(index, index / 2)));
    expect(ledger).toMatchObject({
      received: 4000,
      losses: { count: 1, total: lost },
      restarts: { count: 0 },
    });
  }
});

test('episodes and series stay small, and lose nothing', () => {
  const events = fc.array(fc.tuple(fc.nat(1e7), fc.nat(3000), fc.integer({ min: 1, max: 99 })), {
    maxLength: 500,
    size: 'max',
  });
  fc.assert(
    fc.property(events, (all) => {
      const [episodes, totals, peaks] = [new Episodes(), new Series(0, sum), new Series(0, Math.max)];
      for (const [atMs, lastedMs, amount] of all) {
        episodes.add(atMs, atMs + lastedMs, amount);
        totals.add(atMs, amount);
        peaks.add(atMs, amount);
      }
      const { spans } = episodes;
      const total = all.reduce((total, [, , amount]) => total + amount, 0);
      expect([episodes.total, totals.values.filter(Boolean).reduce(sum, 0)]).toEqual([total, total]);
      expect(spans.length <= MAX_SPANS && totals.values.length <= MAX_BINS).toBe(true);
      expect(spans.every(({ fromMs }, at) => at === 0 || fromMs > spans[at - 1].untilMs)).toBe(true);
      expect(
        all.every(([atMs, lastedMs]) =>
          spans.some(({ fromMs, untilMs }) => fromMs <= atMs && atMs + lastedMs <= untilMs),
        ),
      ).toBe(true);
      const wasAdded = (value: number, bin: number) =>
        all.some(([atMs, , amount]) => atMs === peaks.timesMs[bin] && amount === value);
      expect(peaks.values.every((value, bin) => Number.isNaN(value) || wasAdded(value, bin))).toBe(true);
    }),
    { numRuns: 30 },
  );
});

/** Ten frames a second. */
function transitOf(seconds: number, arrivalOf: (sentMs: number) => number) {
  const meter = new TransitMeter(arrival(0, 0, arrivalOf(0)), 90);
  for (const frame of range(1, 10 * seconds))
    meter.push(arrival(frame, 100 * frame, arrivalOf(100 * frame)), 'next');
  meter.finish();
  return meter;
}

test('drift is measured through jitter, and jitter alone is never taken for drift', () => {
  const jitters = fc.array(fc.nat(30), { minLength: 97, maxLength: 97 });
  fc.assert(
    fc.property(fc.constantFrom(0, -3000, -200, 150, 20_000), jitters, (ppm, jitterMs) => {
      const meter = transitOf(600, (sentMs) => sentMs / (1 + ppm / 1e6) + jitterMs[(sentMs / 100) % 97]);
      expect(Math.abs((meter.driftPpm ?? 0) - ppm)).toBeLessThan(3);
      expect(meter.findings([], [], false).map(({ kind }) => kind)).toEqual(ppm ? ['drift'] : []);
    }),
    { numRuns: 20 },
  );
});

test('a late frame in three hours is told at its own time', () => {
  const meter = transitOf(3 * 3600, (sentMs) => (sentMs >= 4e6 && sentMs < 4e6 + 220 ? 4e6 + 220 : sentMs));
  expect(meter.findings([], [], false)).toMatchObject([
    { text: expect.stringMatching(/^Frames came late at 1:06:40\.2, by up to 220 ms\./) },
  ]);
});

test('each packet that is asked for counts once, as answered or not, however many are', () => {
  fc.assert(
    fc.property(fc.array(fc.boolean(), { maxLength: 60 }), fc.constantFrom(1, 100), (answers, each) => {
      const meter = new FeedbackMeter();
      for (const [index, isAnswered] of answers.entries()) {
        const request = { type: 'nack', mediaSsrc: 1, sequences: range(each * index, each) } as const;
        meter.takeRequest(request, 10 * index);
        meter.takeRequest(request, 10 * index + 1);
        if (isAnswered) for (const sequence of request.sequences) meter.takeAnswer(sequence, 10 * index + 2);
      }
      meter.finish(1e4, true);
      const unanswered = answers.filter((isAnswered) => !isAnswered).length;
      expect(meter.figures).toMatchObject({
        packetsAsked: each * answers.length,
        packetsUnanswered: each * unanswered,
      });
    }),
    { numRuns: 20, examples: [[Array(Math.ceil(MAX_OPEN_REQUESTS / 50)).fill(false), 100]] },
  );
});

test('times are told briefly', () => {
  const at = (...seconds: number[]) => seconds.map((each) => ({ fromMs: 1000 * each, untilMs: 1000 * each }));
  expect([59_960, 3_599_990].map(clock)).toEqual(['1:00.0', '1:00:00.0']);
  expect(when([...at(1), { fromMs: 4000, untilMs: 6000 }])).toBe('at 0:01.0 and from 0:04.0 to 0:06.0');
  expect(when(at(10, 20, 30, 40, 50))).toBe('every 10.0 s from 0:10.0 to 0:50.0');
  expect(when(at(1, 50, 51, 53, 54, 57, 58))).toBe('at 0:01.0 and on and off from 0:50.0 to 0:58.0');
});
