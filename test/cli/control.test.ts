import { mkdirSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { scratchFolder } from '../support/paths.ts';
import { run, start } from '../support/processes.ts';
import { freeGroup, runVic, startSender, startVic, VIC } from '../support/vic.ts';
import { listenTo, udpSocket } from '../support/wire.ts';

test('vic ctl starts and ends transmission, unless it is locked', async () => {
  const { address, group, port } = freeGroup();
  const heard = await listenTo(group, port);
  const vic = startVic(['--headless', '-D', 'test', '--size', '160x96', address], { host: 2 });
  await vic.joined();
  expect(statSync(join(vic.home, 'vic', `${vic.child.pid}.sock`)).mode & 0o777).toBe(0o600);

  await vic.vicCtl('lock', 'on');
  await expect(vic.vicCtl('transmit', 'on')).rejects.toThrow(/exited with 1:\nvic: Transmission is locked/);
  expect(heard).toEqual([]);
  await vic.vicCtl('lock', 'on=false');
  await vic.vicCtl('{"type":"transmit","on":true}');
  await expect.poll(() => heard.length).toBeGreaterThan(0);

  await vic.vicCtl('lock', 'on');
  for (const words of [['transmit', 'off'], ['release'], ['leave'], ['configure', 'device=screen']]) {
    await expect(vic.vicCtl(...words)).rejects.toThrow('locked');
  }
  await vic.vicCtl('lock', 'off');
  await vic.vicCtl('transmit', 'off');
  expect(await vic.vicCtl('state', 'sender')).toMatchObject({ transmitting: false, deviceOpen: true });
  await vic.vicCtl('configure', 'device=/dev/video99');
  await expect(vic.vicCtl('transmit', 'on')).rejects.toThrow('/dev/video99');
  await vic.vicCtl('quit');
  expect(await vic.exited).toBe(0);
});

test('format, size and rates change while sending, and a receiver follows without loss', async () => {
  const { address } = freeGroup();
  const sender = startSender('Studio', ['-XfilterGain=1', address], { host: 2 });
  const receiver = startVic(['--headless', '--decode', address]);
  await expect.poll(() => receiver.statsOf()?.decoded).toBeGreaterThan(0);
  const { ssrc } = receiver.statsOf();

  for (const [format, width, height] of [
    ['vp8', 320, 180],
    ['h261', 176, 144],
    ['jpeg', 160, 96],
    ['h264', 256, 144],
  ]) {
    await sender.vicCtl('configure', `format=${format}`, `size=${width}x${height}`);
    await expect.poll(receiver.statsOf).toMatchObject({ ssrc, format, width, height });
    const { decoded } = receiver.statsOf();
    await expect.poll(() => receiver.statsOf().decoded).toBeGreaterThan(decoded + 5);
  }
  await sender.vicCtl('configure', 'fps=2', 'kbps=99999');
  expect(await sender.vicCtl('state', 'sender.settings')).toMatchObject({ fps: 2, kbps: 3072 });
  await sender.until(({ sender: { actual } }) => actual && actual.fps > 0 && actual.fps < 3.5);
  expect(receiver.statsOf().lost).toBe(0);
});

test('vic ctl follows events, saves files, and moves between conferences', async () => {
  const [first, second] = [freeGroup(), freeGroup()];
  startSender('=Studio/..', [second.address], { host: 2 });
  const vic = startVic(['--headless', first.address]);
  await vic.joined();
  const events = start([VIC, 'ctl', '--pid', vic.child.pid, 'events'], { env: vic.env });
  const types = () =>
    events
      .stdout()
      .toString()
      .split('\n')
      .slice(0, -1)
      .map((line) => JSON.parse(line).type);
  await expect.poll(types).toContain('state');

  await vic.vicCtl('join', second.address);
  const { id } = await vic.source('=Studio/..');
  await vic.until(({ sources }) => sources[id].status === 'live' && sources[id].fps > 0);
  const png = await run([VIC, 'ctl', '--raw', 'snapshot', id], { env: vic.env });
  expect([png.toString('latin1', 1, 4), png.readUInt32BE(16), png.readUInt32BE(20)]).toEqual([
    'PNG',
    320,
    180,
  ]);
  const csv = await vic.vicCtl('export-statistics', id);
  expect(csv.name).toMatch(/^Studio_[\d_-]+\.csv$/);
  expect(csv.content).toMatch(/Z,'=Studio\/\.\.,Network,Packets,[\d.]+,[\d.]+,\d+\r\n/);

  await vic.vicCtl('leave');
  await expect.poll(types).toEqual(expect.arrayContaining(['source-added', 'source-removed']));
  expect(await vic.vicCtl('list')).toMatchObject([{ pid: vic.child.pid, conference: null }]);
  await vic.stop();
  expect(await events.exited).toBe(0);
});

test('vic ctl explains mistakes', async () => {
  expect(await runVic(['ctl', 'state'])).toMatchObject({
    status: 1,
    stderr: 'vic: No vic is running for this user.\n',
  });
  expect(await runVic(['ctl', 'mutte'])).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('did you mean mute?'),
  });
  expect(await runVic(['ctl', 'set', 'tile=99'])).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('set tile'),
  });
});

test('a -u module gets the commands and events, and its mistakes do not end the conference', async () => {
  const { address } = freeGroup();
  const script = join(scratchFolder(), 'mute-all.mjs');
  writeFileSync(
    script,
    `export default (vic) => vic.subscribe(async (event) => {
      if (event.type !== 'source-added') return;
      await vic.send({ type: 'mute', source: event.source, muted: true });
      throw new Error('muted ' + Object.keys(vic.state().sources).length);
    });`,
  );
  const vic = startVic(['--headless', '-u', script, address]);
  await vic.joined();
  startSender('Studio', [address], { host: 2 });
  await expect.poll(vic.stderr).toBe(`vic: ${script}: muted 1\n`);
  expect((await vic.source('Studio')).muted).toBe(true);
});

test('-l writes the log of the original, and -o a dump that tshark reads', async () => {
  const { address } = freeGroup();
  const vic = startSender('Studio', ['-l', '-o', 'own.rtpdump', '-Xcname=room 1', address]);
  await vic.until(({ sender }) => sender.actual?.fps);
  await vic.stop();
  const [log] = readdirSync(vic.home).filter((name) => /^vic-\d{10}-.+\.log$/.test(name));
  expect(readFileSync(join(vic.home, log), 'utf8')).toMatch(
    /^#\[src sdes cname\] \[clock seconds\] fps bps loss\n(room_1 \d{10} [\d.]+ [\d.]+ 0\.0\n)+$/,
  );
  expect(readFileSync(join(vic.home, 'own.rtpdump'), 'latin1')).toMatch(
    new RegExp(`^#!rtpplay1.0 ${address}\n`),
  );
});

test('settings last from one run to the next, between ~/.RTPdefaults and the flags', async () => {
  const home = scratchFolder();
  const { address } = freeGroup();
  writeFileSync(
    join(home, '.RTPdefaults'),
    '*rtpName: From Defaults\n*rtpEmail: room@example.org\n*audioDevice: 3\n',
  );
  const first = startVic(['--web', '-Xtile=2', address], { home });
  await first.url();
  expect((await first.state()).preferences).toMatchObject({
    name: 'From Defaults',
    email: 'room@example.org',
  });
  await first.vicCtl('set', 'name=Saved', 'theme=dark', 'muteNewSources=on');
  await first.vicCtl('configure', 'format=jpeg', 'quality=55', 'device=screen');
  await first.stop();

  const second = startVic(['--web', '-Xtheme=light'], { home });
  await second.url();
  expect(await second.state()).toMatchObject({
    preferences: { name: 'Saved', theme: 'light', tile: 0, muteNewSources: true },
    sender: { settings: { format: 'jpeg', quality: 55, device: expect.not.stringMatching('screen') } },
    recent: [{ address }],
  });
  await second.stop();

  const script = startVic(['--headless', address], { home });
  await script.joined();
  expect(await script.state()).toMatchObject({
    preferences: { name: 'Saved', muteNewSources: false },
    sender: { settings: { format: 'h264' } },
  });
});

test('a damaged settings file is set aside and reported', async () => {
  const home = scratchFolder();
  const folder = join(home, 'config/vic');
  mkdirSync(folder, { recursive: true });
  writeFileSync(join(folder, 'settings.json'), '{"version": 1, "prefer');
  const vic = startVic(['--web'], { home });
  await vic.url();
  const [kept] = readdirSync(folder);
  expect(readFileSync(join(folder, kept), 'utf8')).toBe('{"version": 1, "prefer');
  expect((await vic.state()).notices).toMatchObject([{ text: expect.stringContaining(kept) }]);
  expect(vic.stderr()).toContain('damaged');
});

test('the Conference Bus names the speaker, and draws titles on what we send', async () => {
  const { address, port } = freeGroup();
  const channel = Math.floor(port / 20);
  startSender('Studio', ['-Xcname=studio one', address], { host: 2 });
  const home = scratchFolder();
  const vic = startSender('Desk', ['-I', channel, address], { home, env: { TMPDIR: home } });
  const { ssrc } = await vic.source('Studio');
  const bus = await udpSocket();
  bus.setMulticastTTL(0);
  const say = (text: string) =>
    bus.send(`\x0a\x6e\x75\x0e\0\0\x01\0${text}\0`, 57_007 + channel, '224.255.222.239');

  say('focus {studio one}');
  await expect.poll(() => vic.stats().speaker).toBe(ssrc);

  // White on the left, and a file that only we may read on the right.
  const white = Buffer.alloc(64 * 64 * 2, Buffer.of(235, 128));
  writeFileSync(join(home, 'public'), white, { mode: 0o644 });
  writeFileSync(join(home, 'private'), white, { mode: 0o600 });
  for (const [name, x] of [
    ['private', 64],
    ['public', 0],
  ]) {
    say(`tm_create ${name} ${join(home, name)} 64 64`);
    say(`tm_place ${name} ${x} 0 0`);
  }
  say('tm_enable');
  const { id } = await vic.source('Desk');
  const lumaAt = async (x: number) => {
    const input = await run([VIC, 'ctl', '--raw', 'snapshot', id], { env: vic.env });
    return (
      await run(['ffmpeg', '-i', '-', '-vf', `crop=2:2:${x}:16`, '-pix_fmt', 'gray', '-f', 'rawvideo', '-'], {
        input,
      })
    )[0];
  };
  await expect.poll(() => lumaAt(32)).toBeGreaterThan(240);
  expect(await lumaAt(96)).toBeLessThan(200);
});
