/** What users stored with a release still opens, whole. Each folder here is named for the commit that wrote it. */
import { cpSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { ROOT, scratchFolder } from '../support/paths.ts';
import { FFMPEG, words } from '../support/peers.ts';
import { run } from '../support/processes.ts';
import { freeGroup, runVic, startVic } from '../support/vic.ts';

const sample = (name: string) => join(import.meta.dirname, '0b23f61', name);
/** The samples name fixed groups, which other tests use too. */
const ALONE = [join(ROOT, 'scripts/private-lan')];

test('settings version 1 are used, and outlast a change', async () => {
  const home = scratchFolder();
  const path = join(home, 'config/vic/settings.json');
  cpSync(sample('settings.json'), path);
  const stored = JSON.parse(readFileSync(path, 'utf8'));
  const vic = startVic(['--web'], { home });
  await vic.url();
  expect(await vic.state()).toMatchObject({
    preferences: stored.preferences,
    sender: { settings: stored.sender },
    recent: [{ address: '239.255.0.1/5004' }],
    notices: [],
  });

  await vic.vicCtl('set', 'theme=dark');
  await vic.stop();
  stored.preferences.theme = 'dark';
  expect(JSON.parse(readFileSync(path, 'utf8'))).toEqual(stored);
});

test('a wall file gives its walls', async () => {
  const vic = startVic(['--web', '--wall', sample('wall.conf')], { wrapper: ALONE });
  await vic.url();
  const walls = await vic.until(({ walls }) => walls[2].feeds.length > 0 && walls);
  expect(walls[1]).toMatchObject({ title: 'Lobby', feeds: [{ name: '239.255.0.1/5004' }] });
  expect(walls[1].slots).toMatchObject([{ name: 'Front door', pinned: true }, null, null, null]);
  expect(walls[2].feeds).toMatchObject([{ name: '239.255.0.2/5004' }]);
});

test.each([
  ['recorder.conf', 'Recorder'],
  ['sender.conf', 'Room 1'],
])("a unit's %s is a good command line", async (name, member) => {
  const [, args] = /^VIC_ARGS="(.*)"$/m.exec(readFileSync(sample(name), 'utf8'));
  const split = String(await run(['sh', '-c', `printf '%s\\n' ${args}`]));
  const vic = startVic(['--headless', '--record', '.', ...split.trim().split('\n')], { wrapper: ALONE });
  await vic.joined();
  expect(await vic.state()).toMatchObject({
    preferences: { name: member },
    conference: { address: '239.255.0.1', port: 5004 },
  });
});

// The sums are those of the pictures that the release itself exports.
test.each([
  ['with layers', 'layers', [], '6ec427406a1f3d2ec60109cced3fdf37', 78],
  [
    'under a passphrase',
    'keyed',
    ['--passphrase-file', sample('passphrase.txt')],
    '4e841bf016a1212f4b99859ade50c8d0',
    59,
  ],
])('a dump %s gives the same pictures, and its sound', async (_, name, key, md5, soundPackets) => {
  const [clip, exported] = [sample(`${name}.rtpdump`), join(scratchFolder(), 'out.y4m')];
  await runVic(['export', ...key, clip, exported]);
  expect(String(await run([...FFMPEG, ...words(`-i ${exported} -f md5 -`)]))).toBe(`MD5=${md5}\n`);
  const { otherStreams, warnings } = JSON.parse((await runVic(['inspect', '--json', ...key, clip])).stdout);
  expect(otherStreams).toMatchObject([{ description: 'audio', packets: soundPackets }]);
  expect(warnings).toEqual([]);
});

test('a recording can be sent', async () => {
  const { address } = freeGroup();
  const receiver = startVic(['--headless', '--decode', address]);
  startVic(['--headless', '--transmit', '-D', `file:${sample('recording.mkv')}`, address], { host: 2 });
  await expect.poll(() => receiver.statsOf()?.decoded).toBeGreaterThan(3);
  expect(receiver.statsOf()).toMatchObject({ width: 96, height: 64 });
});
