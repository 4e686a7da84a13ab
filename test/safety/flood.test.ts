import { readdirSync } from 'node:fs';
import { expect, test } from 'vitest';
import { MAX_MEMBERS } from '../../rtp/member-table.ts';
import { MAX_UNPROVEN_SENDERS } from '../../rtp/sender-seats.ts';
import { scratchFolder } from '../support/paths.ts';
import { freeGroup, startSender, startVic } from '../support/vic.ts';
import { flood, JUNK, JUNK_PACKETS } from './junk.ts';
import { picturesGoOn, residentMegabytes, TINY_VIDEO, totalsOf } from './support.ts';

test('through 30,000 junk packets of every kind a source plays on, a newcomer gets in, and memory holds', async () => {
  const group = freeGroup();
  const folder = scratchFolder();
  const vic = startVic(['--headless', '--decode', '--record', folder, group.address], { host: 3 });
  startSender('Studio', [...TINY_VIDEO, group.address], { host: 2 });
  await picturesGoOn(vic, 'Studio');
  const studio = await vic.source('Studio');
  const makers = [];
  for (const kind of Object.values(JUNK)) makers.push(await kind());

  await flood(group, makers, vic.child.pid);
  startSender('Newcomer', [...TINY_VIDEO, group.address]);
  await picturesGoOn(vic, 'Newcomer');
  await picturesGoOn(vic, 'Studio');

  expect(await vic.source('Studio')).toMatchObject({ id: studio.id, order: studio.order, status: 'live' });
  // On a loaded machine the kernel may drop some, but vic itself drops none.
  expect(vic.statsOf('Studio').lost).toBeLessThanOrEqual(vic.stats().socket.kernelDrops);
  expect(vic.stats().members).toBeLessThanOrEqual(MAX_MEMBERS + 1);
  expect(vic.stats().sources.length).toBeLessThanOrEqual(MAX_UNPROVEN_SENDERS + 2);
  expect(readdirSync(folder).length).toBeLessThanOrEqual(2 * MAX_UNPROVEN_SENDERS + 2);
  expect(residentMegabytes(vic, 'VmHWM')).toBeLessThan(500);
  const totals = await totalsOf(vic, null);
  expect(totals.Packets).toBeGreaterThan(JUNK_PACKETS);
  expect(totals['Senders-Deferred']).toBeGreaterThan(0);
  expect(totals['Worker-Restarts']).toBe(0);
  expect(await vic.stop()).toBe(0);
});
