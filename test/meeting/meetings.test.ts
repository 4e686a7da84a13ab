/** A seminar's three rooms, through bin/vic. */
import { readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { readLink } from '../../app-main/conference/meeting-link.ts';
import { sampleDatagram, writePcap } from '../support/captures.ts';
import { scratchFolder } from '../support/paths.ts';
import { words } from '../support/peers.ts';
import { run } from '../support/processes.ts';
import { freeGroup, runVic, startVic } from '../support/vic.ts';
import { dropOn, listenTo } from '../support/wire.ts';

const PASSPHRASE = 'owls keep late hours';
const room = (name: string, args: string[], options = {}) =>
  startVic(['--headless', '--audio-out=none', '-N', name, ...args], options);

test('--meeting starts one, and next week joins the same; its link brings sound', async () => {
  const name = "Tuesday's (first) seminar.";
  const host = room('Hall', ['--meeting', name]);
  await host.joined();
  const [link] = /rtp:\S+/.exec(host.stderr());
  expect(link).toMatch(/^rtp:\/\/239\.255\.\d+\.\d+:\d+\?meeting=[\w%]+$/);
  const guest = startVic(['--headless', `<${link}>`], { host: 2 });
  await expect.poll(() => guest.stats()).toMatchObject({ members: 2, sound: { members: 2 } });
  expect((await guest.state()).conference).toMatchObject({ title: name, link });
  expect(await host.stop()).toBe(0);

  const again = room('Hall', ['--meeting', name], { home: host.home });
  await again.joined();
  expect(again.stderr()).toContain(link);
  await again.ctl('forget-meeting', name);
  expect((await again.state()).meetings).toEqual([]);
});

test('a private meeting keeps its passphrase only if asked, where only the user reads it, and shows a lock', async () => {
  const host = room('Hall', [freeGroup().address]);
  const other = room('Library', [freeGroup().address], { host: 2 });
  await Promise.all([host.joined(), other.joined()]);
  await other.ctl('browse', 'on');
  const { link } = await host.ctl(
    'new-meeting',
    'Board',
    `passphrase=${PASSPHRASE}`,
    'keepKey=on',
    'announce=on',
  );
  expect(link).toMatch(/&key=passphrase$/);
  const announced = await other.until(({ announced }) => announced.find(({ title }) => title === 'Board'));
  expect(announced.isPrivate).toBe(true);

  const refused = await runVic(['--headless', link]);
  expect([refused.status, refused.stderr]).toEqual([
    1,
    expect.stringContaining('Board is a private meeting'),
  ]);
  await other.ctl('join-meeting', link, `passphrase=${PASSPHRASE}`);
  await expect.poll(() => other.stats().members).toBe(2);
  expect((await other.state()).meetings).toMatchObject([{ name: 'Board', isPrivate: true, hasKey: false }]);
  const shown = JSON.stringify(await host.state());
  expect(await host.stop()).toBe(0);

  const files = readdirSync(host.home, { recursive: true }).map((file) => join(host.home, file));
  const holders = files.filter(
    (file) => statSync(file).isFile() && readFileSync(file, 'utf8').includes('owls'),
  );
  expect(holders.map((file) => statSync(file).mode & 0o777)).toEqual([0o600]);
  expect(holders[0]).not.toContain('settings');
  expect(shown + host.stderr()).not.toContain('owls');

  await expect.poll(() => other.stats().members).toBe(1);
  room('Hall', ['--meeting', 'Board'], { home: host.home });
  await expect.poll(() => other.stats().members).toBe(2);
});

test('chat and hands get through 20% loss under the key, reach a late joiner, and are saved with a recording', async () => {
  const [folder, key] = [scratchFolder(), join(scratchFolder(), 'key')];
  writeFileSync(key, PASSPHRASE);
  const host = room('Hall', ['--meeting', 'Seminar', '--passphrase-file', key, '--record', folder]);
  await host.joined();
  const { link } = (await host.state()).conference;
  const { group, port } = readLink(link);
  const heard = await listenTo(group, port + 1);
  for (const each of [1, 2, 3]) await dropOn(each, `udp dport ${port + 1} numgen random mod 5 0`);
  const library = room('Library', ['--passphrase-file', key, link], { host: 2 });
  await library.joined();

  const said = ['a=1 is <b>not</b> "markup"', 'zwei', '三', '--four'];
  await library.ctl('hand', 'on');
  await host.until(({ hands }) => hands.length === 1);
  await host.ctl('hand', 'on');
  for (const text of said) await library.ctl('chat', `text=${text}`);
  await host.ctl('chat', 'red\u001b[31m', 'line\nbreak');
  await expect(host.ctl('chat', 'x'.repeat(701))).rejects.toThrow('too long');

  const late = room('Lab', ['--passphrase-file', key, link], { host: 3 });
  await late.joined();
  for (const vic of [host, library, late]) {
    await vic.until(({ chat, hands }) => chat.length === 5 && hands.length === 2);
    const chat = await vic.vicCtl('state', 'chat');
    expect(chat.filter(({ name }) => name === 'Library').map(({ text }) => text)).toEqual(said);
    expect(chat.find(({ name }) => name === 'Hall').text).toBe('red [31m line break');
    expect((await vic.state()).hands.map(({ name }) => name)).toEqual(['Library', 'Hall']);
  }
  await late.ctl('lower-hand');
  await library.until(({ hands }) => hands.length === 1 && hands[0].name === 'Hall');
  expect(heard.length).toBeGreaterThan(0);
  expect(Buffer.concat(heard.map(({ data }) => data)).includes('zwei')).toBe(false);

  expect(await host.stop()).toBe(0);
  const log = readFileSync(
    join(
      folder,
      readdirSync(folder).find((name) => name.startsWith('chat_')),
    ),
    'utf8',
  );
  expect(log).toMatch(/^\d{4}-\d\d-\d\d \d\d:\d\d:\d\d\tLibrary\tzwei$/m);
  expect(log.trim().split('\n')).toHaveLength(5);
});

test('to tshark, chat is well-formed RTCP', async () => {
  const { address, group, port } = freeGroup();
  const heard = await listenTo(group, port + 1);
  const vic = room('Hall', [address], { host: 2 });
  await vic.joined();
  await vic.ctl('chat', 'hello');
  await expect.poll(() => heard.filter(({ data }) => data.includes('vicC')).length).toBeGreaterThan(1);
  const path = join(scratchFolder(), 'chat.pcap');
  writeFileSync(path, writePcap(heard.map(({ data }, index) => ({ ...sampleDatagram(index), data }))));
  const fields = '-T fields -e rtcp.app.name -e rtcp.length_check -e _ws.expert';
  const lines = await run(
    words(`tshark -r ${path} -d udp.port==${sampleDatagram(0).to.port},rtcp ${fields}`),
  );
  expect(new Set(lines.toString().trim().split(/\s*\n/))).toEqual(new Set(['vic3\t1', 'vic3,vicC\t1']));
});
