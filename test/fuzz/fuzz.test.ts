/** A quick run by default. `npm run fuzz` sets the variables below. */

import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setImmediate as breathe } from 'node:timers/promises';
import { afterAll, describe, expect, test } from 'vitest';
import { ROOT } from '../support/paths.ts';
import { seededRandom } from '../support/rtp.ts';
import { CALL_TARGETS } from './call-targets.ts';
import { FILE_TARGETS } from './file-targets.ts';
import { liveBytes, runChecked, type Target, withDeadline } from './harness.ts';
import { MEDIA_TARGETS } from './media-targets.ts';
import { MEETING_TARGETS } from './meeting-targets.ts';
import { type Input, Mutator } from './mutate.ts';

const { VIC_TEST_SEED = '3550', VIC_FUZZ_SECONDS, VIC_FUZZ_TARGET = '', VIC_FUZZ_REPLAY } = process.env;
const TARGETS = [...MEDIA_TARGETS, ...MEETING_TARGETS, ...CALL_TARGETS, ...FILE_TARGETS].filter(({ name }) =>
  name.includes(VIC_FUZZ_TARGET),
);
const FAILURES = join(ROOT, 'build/fuzz');
const BATCH_MS = 200;
const MAX_KEPT_BYTES = 32 << 20;

function save({ name }: Target, input: Input) {
  const path = join(FAILURES, `${name.replace(/\W+/g, '-')}-${VIC_TEST_SEED}.json`);
  const messages = input.map((message) => Buffer.from(message).toString('base64'));
  mkdirSync(FAILURES, { recursive: true });
  writeFileSync(path, JSON.stringify({ name, messages }));
  return path;
}

async function fuzz(target: Target, seeds: Input[], budgetMs: number | undefined) {
  const mutator = new Mutator(seededRandom(Number(VIC_TEST_SEED)));
  const tally = { inputs: 0, understood: 0, slowestMs: 0 };
  const endMs = performance.now() + (budgetMs ?? Infinity);
  const goesOn = () => (budgetMs ? performance.now() < endMs : tally.inputs < target.quickRuns);
  let input: Input = [];
  try {
    for (; goesOn(); await breathe()) {
      withDeadline(() => {
        for (const batchEndMs = performance.now() + BATCH_MS; goesOn() && performance.now() < batchEndMs; ) {
          input = mutator.mutate(seeds);
          const { result, cpuMs } = runChecked(target, input);
          tally.inputs++;
          if (result) tally.understood++;
          tally.slowestMs = Math.max(tally.slowestMs, Math.round(cpuMs));
        }
      });
    }
  } catch (cause) {
    throw new Error(`${cause}\nTo see it again: npm run fuzz -- --replay ${save(target, input)}`, { cause });
  }
  return tally;
}

if (VIC_FUZZ_REPLAY) {
  const { name, messages } = JSON.parse(readFileSync(VIC_FUZZ_REPLAY, 'utf8'));
  test(`${name} takes the saved input`, async () => {
    const target = TARGETS.find((candidate) => candidate.name === name);
    await target.seeds();
    const input = messages.map((message) => Buffer.from(message, 'base64'));
    withDeadline(() => runChecked(target, input));
  });
} else {
  const budgetMs = VIC_FUZZ_SECONDS ? (1000 * Number(VIC_FUZZ_SECONDS)) / TARGETS.length : undefined;
  const tallies = {};
  const bytesAtFirst = liveBytes();

  test.each(TARGETS)('$name takes mutated input', { timeout: 120_000 + (budgetMs ?? 0) }, async (target) => {
    const seeds = await target.seeds();
    expect(seeds.map((seed) => Boolean(target.run(seed)))).toEqual(seeds.map(() => true));
    tallies[target.name] = await fuzz(target, seeds, budgetMs);
  });

  test('no parser has kept what it was given', () => {
    expect(liveBytes() - bytesAtFirst).toBeLessThan(MAX_KEPT_BYTES);
  });

  afterAll(() => {
    if (!budgetMs) return;
    console.table(tallies);
    console.log(`${Object.values(tallies).reduce((sum, { inputs }) => sum + inputs, 0)} inputs in all`);
  });

  describe('the harness finds', () => {
    test('an endless loop', () => {
      const loop = () => {
        for (;;);
      };
      expect(() => withDeadline(loop, 20)).toThrow('timed out');
    });

    test('an allocation out of all measure', () => {
      expect(() => runChecked({ run: () => new Uint8Array(2 ** 30) }, [])).toThrow('MiB of memory');
    });
  });
}
