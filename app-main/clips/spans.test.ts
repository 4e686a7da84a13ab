import fc from 'fast-check';
import { expect, test } from 'vitest';
import { joined, without } from './spans.ts';

const spans = fc.array(
  fc
    .tuple(fc.nat(50), fc.integer({ min: 1, max: 10 }))
    .map(([fromMs, length]) => ({ fromMs, untilMs: fromMs + length })),
);
const has = (all, atMs) => all.some(({ fromMs, untilMs }) => fromMs <= atMs && atMs < untilMs);

test('spans are joined and cut as sets of moments are', () => {
  fc.assert(
    fc.property(spans, spans, fc.nat(60), (some, holes, atMs) => {
      expect(has(without(joined(some), joined(holes)), atMs)).toBe(has(some, atMs) && !has(holes, atMs));
    }),
  );
});
