import { expect, test } from 'vitest';
import { TestClock } from '../../test/support/memory.ts';
import { LOOK_INTERVAL_MS, SaveWatch, SHORTER_TIMEOUT_MS } from './save-watch.ts';

/** Each step is the file's text, or none, and how long it stays so. Gives what was read. */
async function readsOf(...steps: [string | undefined, number][]) {
  const clock = new TestClock();
  let text: string | undefined = 'old text';
  const stamp = () => (text === undefined ? undefined : { version: text, bytes: text.length });
  const reads = [];
  new SaveWatch(
    'wall.conf',
    stamp(),
    () => reads.push(text),
    clock,
    async () => stamp(),
  );
  for (const [next, forMs] of steps) {
    text = next;
    await clock.pass(forMs);
  }
  return reads;
}

test('a file is read once, soon after it has stopped changing', async () => {
  expect(await readsOf(['old text', 9000])).toEqual([]);
  expect(await readsOf(['new text 1', LOOK_INTERVAL_MS], ['new text 2', 2 * LOOK_INTERVAL_MS])).toEqual([
    'new text 2',
  ]);
  expect(await readsOf(['new text', 9000])).toEqual(['new text']);
});

test.each([undefined, '', 'new'])(
  'a file that is %j for a while is waited for, but not for ever',
  async (part) => {
    expect(await readsOf([part, SHORTER_TIMEOUT_MS], ['new text', 9000])).toEqual(['new text']);
    expect(await readsOf([part, 9000], ['new text', 9000])).toEqual([part, 'new text']);
  },
);
