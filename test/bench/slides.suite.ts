/** How soon small text can be read, by tesseract, and what a slide costs. */
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { slide } from '../meeting/support/slides.ts';
import { narrowLinkTo } from '../repair/support/lan.ts';
import { scratchFolder } from '../support/paths.ts';
import { words } from '../support/peers.ts';
import { run, start } from '../support/processes.ts';
import { freeGroup, startVic } from '../support/vic.ts';
import { median, milliseconds, percent, resultTable } from './support/table.ts';

const row = resultTable('Slides', ['case', 'result', 'target']);
const KBPS = 300;
const HEADER = 'P5 1920 1080 255\n';
const LUMA_BYTES = 1920 * 1080;
const FRAME_BYTES = 'FRAME\n'.length + 1.5 * LUMA_BYTES;

/** The share of the words that are read rightly, in their lines. */
async function legibility(luma: Buffer | undefined, text: string) {
  if (!luma) return 0;
  const path = join(scratchFolder(), 'seen.pgm');
  writeFileSync(path, Buffer.concat([Buffer.from(HEADER), luma]));
  const page = await run(['tesseract', path, '-', '--psm', 6], { env: { OMP_THREAD_LIMIT: '1' } });
  const wanted = text.split('\n').map(words);
  // The heading comes first. Pages share their words, so only a word's place tells this page from the last.
  const read = page
    .toString()
    .split('\n')
    .filter((line) => line.trim())
    .slice(-wanted.length)
    .map(words);
  const isRead = wanted.flatMap((line, y) =>
    line.map((word, x) => read[y]?.slice(Math.max(x - 1, 0), x + 2).includes(word)),
  );
  return isRead.filter(Boolean).length / isRead.length;
}

/** A receiver's pictures, with the time at which each was decoded. */
function watcher(address: string) {
  const vic = startVic(['--headless', '--frames-out', '-', address], { host: 2 });
  const pictures: { atMs: number; luma: Buffer }[] = [];
  let [pieces, bytes, hasHeader] = [[] as Buffer[], 0, false];
  vic.child.stdout.removeAllListeners('data').on('data', (piece: Buffer) => {
    pieces.push(hasHeader ? piece : piece.subarray(piece.indexOf(10) + 1));
    hasHeader = true;
    bytes += pieces.at(-1).length;
    if (bytes < FRAME_BYTES) return;
    const all = Buffer.concat(pieces);
    pictures.push({ atMs: Date.now(), luma: all.subarray(6, 6 + LUMA_BYTES) });
    [pieces, bytes] = [[all.subarray(FRAME_BYTES)], bytes - FRAME_BYTES];
  });
  return {
    vic,
    pictures,
    shownAt: (atMs: number) => pictures.filter((each) => each.atMs <= atMs).at(-1)?.luma,
  };
}

const CASES = [
  [12, 'a LAN'],
  [20, 'a LAN'],
  [12, 'a link of that rate'],
  [20, 'a link of that rate'],
] as const;

/** Four pages on a screen, which a vic presents to a watcher. */
async function present(lines: number, ...args: (string | number)[]) {
  const pages = await Promise.all([1, 2, 3, 4].map((page) => slide(page, { lines })));
  const screen = start(
    words('Xvfb -displayfd 1 -screen 0 1920x1080x24 -nolisten tcp -nolisten unix -noreset'),
  );
  await expect.poll(() => screen.stdout().toString()).toMatch(/\d\n/);
  const env = { DISPLAY: `:${screen.stdout().toString().trim()}` };
  const show = ({ path }) => run(['hsetroot', '-root', '-center', path], { env });
  await show(pages[0]);
  const { address } = freeGroup();
  const first = watcher(address);
  await first.vic.joined();
  const presenter = startVic(['--headless', '--present', 'screen', ...args, address], { env });
  await expect.poll(() => first.pictures.length).toBeGreaterThan(0);

  /** Gives a function that reads what was shown a second after each turn. That takes a core, so call it last. */
  async function turnPages() {
    await delay(6000);
    const turns = [];
    for (const page of pages.slice(1)) {
      await show(page);
      const turnedMs = Date.now();
      await delay(8000);
      turns.push({ luma: first.shownAt(turnedMs + 1000), text: page.text });
    }
    return async () => {
      const shares = [];
      for (const { luma, text } of turns) shares.push(await legibility(luma, text));
      return shares;
    };
  }
  return { address, first, presenter, turnPages, lastText: pages[3].text };
}

const summaryOf = (shares: number[]) =>
  `${percent(median(shares))}, at worst ${percent(Math.min(...shares))}`;

test.for(CASES)('a slide with %i lines of 10-point text, on %s', async ([lines, network]) => {
  // The rate leaves out the headers below RTP's.
  if (network !== 'a LAN') await narrowLinkTo(2, 1.1 * KBPS);
  const { address, first, turnPages, lastText } = await present(lines, '--kbps', KBPS);
  const readTurns = await turnPages();
  const before = first.vic.statsOf().bytes;
  await delay(10_000);
  const stillKbps = (8 * (first.vic.statsOf().bytes - before)) / 10_000;

  const late = watcher('--control-socket=late');
  await expect
    .poll(() => late.vic.vicCtl('--socket', join(late.vic.home, 'late'), 'state', 'version').catch(() => 0))
    .toBeTruthy();
  await late.vic.vicCtl('--socket', join(late.vic.home, 'late'), 'join', address);
  const joinedMs = Date.now();
  await delay(2000);

  const shares = await readTurns();
  const lateShare = await legibility(late.shownAt(joinedMs + 1000), lastText);
  const bestShare = await legibility(first.shownAt(joinedMs - 1000), lastText);
  row(
    `${lines} lines, on ${network}: words read 1 s after a turn`,
    `${summaryOf(shares)}; ${percent(bestShare)} in the end`,
    'readable',
  );
  row(`${lines} lines, on ${network}: standing still`, `${stillKbps.toFixed(1)} kb/s`, 'almost nothing');
  row(
    `${lines} lines, on ${network}: a late joiner`,
    `${milliseconds(late.pictures[0].atMs - joinedMs)}; ${percent(lateShare)} read after 1 s`,
    'within 1 s',
  );
  expect(median(shares)).toBeGreaterThan(0.95);
});

test.for([
  [12, KBPS],
  [20, KBPS],
  [20, 1.5 * KBPS],
])('%i lines beside a camera, in %i kb/s for both, on a link of that rate', async ([lines, kbps]) => {
  const link = await narrowLinkTo(2, 1.1 * kbps);
  const camera = ['-D', `file:${process.env.VIC_FOOTAGE}`, '--size', '320x180', '--fps', 15];
  const { presenter, turnPages } = await present(lines, '--kbps', kbps, ...camera);
  await presenter.ctl('transmit', 'on');
  const readTurns = await turnPages();
  const { drops, packets } = await link.counters();
  row(
    `${lines} lines beside a camera, in ${kbps} kb/s: words read 1 s after a turn`,
    `${summaryOf(await readTurns())}; the link dropped ${percent(drops / (drops + packets))}`,
    'readable',
  );
  expect(drops / packets).toBeLessThan(0.05);
});
