import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { tone, writeWav } from '../sound/support/signals.ts';
import { scratchFolder } from '../support/paths.ts';
import { freePort } from '../support/processes.ts';
import { freeGroup, runVic, startSender, startVic } from '../support/vic.ts';
import { dropOn, listenTo, sendAll } from '../support/wire.ts';
import { packetAt } from './reference.ts';
import { fileOf, isSealed, PASSPHRASE, passphraseFlag, TINY } from './support.ts';

function microphoneFlags() {
  const path = join(scratchFolder(), 'tone.wav');
  writeWav(path, tone(440, 1));
  return [`--microphone=file:${path}`, '--audio-out=none'];
}

test('a passphrase covers video, layers, sound and RTCP, and only those who have it get in', async () => {
  const { group, port, address } = freeGroup('239.255.8.1');
  const places = [-2, -1, 0, 1, 2, 3].map((step) => ({
    group: step < 2 ? group : '239.255.8.2',
    port: port + step,
  }));
  const wires = await Promise.all(places.map((place) => listenTo(place.group, place.port)));
  const announcements = await listenTo('239.255.255.255', 9875);
  // As Notepad and a Mac might save it.
  const spelledOtherwise = passphraseFlag(Buffer.from(`\ufeff${PASSPHRASE.normalize('NFD')}\r\n`, 'utf16le'));
  const outputs = ['--dump', 'session.rtp', '--trace', 'trace.json', '--decode', '--audio-out=none'];
  const member = startVic(['--headless', ...outputs, '-j', 1, ...spelledOtherwise, address], { host: 2 });
  await member.joined();
  const sending = [
    ...TINY,
    '-f',
    'vp8',
    '-j',
    1,
    '-m',
    400,
    '--announce',
    ...microphoneFlags(),
    ...passphraseFlag(),
  ];
  const sender = startSender('Studio', [...sending, address], { host: 3 });

  await expect.poll(() => member.statsOf('Studio')?.decoded).toBeGreaterThan(10);
  await expect.poll(() => member.stats().sound.sources[0]?.packets).toBeGreaterThan(10);
  expect(wires.map((wire) => wire.length > 0 && wire.every(isSealed))).toEqual(places.map(() => true));
  expect(Buffer.concat(wires.flat().map(({ data }) => data)).includes('Studio')).toBe(false);
  expect(Math.max(...wires[2].map(({ data }) => data.length))).toBeLessThanOrEqual(400);
  expect(member.stats().encryption).toMatchObject({
    cipher: 'SRTP AEAD_AES_256_GCM',
    forged: 0,
    replayed: 0,
  });
  expect(member.stderr()).not.toMatch(/key/);

  const guesser = startVic(['--headless', ...passphraseFlag('let me in'), address]);
  const passerBy = startVic(['--headless', address]);
  await expect.poll(guesser.stderr).toMatch(/Wrong key: packets from 10.77.0.[23]/);
  await expect.poll(passerBy.stderr).toMatch(/are encrypted, and we have no key/);
  expect((await passerBy.state()).conference?.diagnosis?.cause).toBe('no-key');
  await Promise.all([guesser.stop(), passerBy.stop()]);
  expect(guesser.stats()).toMatchObject({ members: 1, sources: [] });
  expect(passerBy.stats()).toMatchObject({ members: 1, sources: [] });

  const told = [JSON.stringify(await sender.state()), (await sender.ctl('describe')).content];
  expect(told[0]).toContain('--passphrase-file FILE');
  expect(told[1].match(/^m=\w+ \S+ RTP\/SAVP /gm)).toHaveLength(2);
  const announced = Buffer.concat(announcements.map(({ data }) => data)).toString();
  expect(announced).toContain('RTP/SAVP');
  await sender.stop();
  await expect.poll(() => member.stats().members).toBe(1);

  const before = member.stats().encryption;
  const recorded = wires[2].slice(0, 20).map(({ data }) => data);
  const reports = wires[3].filter((datagram) => datagram.address === '10.77.0.3').map(({ data }) => data);
  const forged = recorded.map((data) => Buffer.from(data).fill(7, 8, 12));
  const clear = recorded.map((_, at) => packetAt(at));
  await sendAll([
    { data: reports[0], address: group, port: port + 1 },
    ...[...recorded, ...forged, ...clear].map((data) => ({ data, address: group, port })),
  ]);
  await expect.poll(() => member.stats().encryption.clear).toBe(before.clear + 20);
  expect(member.stats()).toMatchObject({ members: 1, sources: [], encryption: { replayed: 21, forged: 20 } });

  await member.stop();
  const written = readdirSync(member.home, { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isFile())
    .map((entry) => readFileSync(join(entry.parentPath, entry.name), 'utf8'));
  expect([...told, announced, ...written, member.stderr(), sender.stderr()].join()).not.toMatch(
    /Viktor|inline:/,
  );

  const dump = join(member.home, 'session.rtp');
  const exported = await runVic(['export', ...passphraseFlag(), dump, join(member.home, 'out.mkv')]);
  expect(exported.stderr).toMatch(/Wrote \d\d+ frames .* it has the sound too/);
  const keyless = await runVic(['inspect', dump]);
  expect(keyless.stdout + keyless.stderr).toContain('--passphrase-file');
});

test('a lossy call on one port is repaired, and its dump holds what was restored', async () => {
  const port = freePort();
  const lift = await dropOn(2, `udp dport ${port} numgen inc mod 10 == 9`);
  const common = ['--rtcp-mux', '--max-delay', 3000, ...passphraseFlag()];
  const answerer = startVic(['--headless', '--dump', 'call.rtp', ...common, `rtp://@:${port}`], { host: 2 });
  startSender('Studio', [...TINY, '-m', 300, ...common, `10.77.0.2/${port}`]);
  await expect.poll(() => answerer.statsOf()?.repaired).toBeGreaterThan(10);
  await lift();
  await answerer.stop();
  expect(answerer.stats()).toMatchObject({ members: 2, encryption: { forged: 0, replayed: 0, wrongKey: 0 } });
  const { lost, repaired } = answerer.statsOf();
  const { stdout } = await runVic([
    'inspect',
    '--json',
    ...passphraseFlag(),
    join(answerer.home, 'call.rtp'),
  ]);
  expect(JSON.parse(stdout).sources[0].lost).toBeLessThanOrEqual(lost - repaired + 2);
});

test('a key is set, changed and removed in a running conference', async () => {
  const { group, port, address } = freeGroup();
  const wire = await listenTo(group, port);
  const receiver = startVic(['--headless', '--decode', address], { host: 2 });
  const sender = startSender('Studio', [...TINY, address]);
  const seesMore = async () => {
    const decoded = receiver.statsOf()?.decoded ?? 0;
    await expect.poll(() => receiver.statsOf()?.decoded).toBeGreaterThan(decoded + 15);
  };
  await seesMore();

  await receiver.vicCtl('key', `file=@${fileOf('secret.txt', `${PASSPHRASE}\n`)}`);
  await expect.poll(receiver.stderr).toMatch(/Packets from 10.77.0.1 are not encrypted/);
  await sender.ctl('key', PASSPHRASE);
  await seesMore();
  expect(wire.slice(wire.findIndex(isSealed)).every(isSealed)).toBe(true);

  await sender.ctl('key', 'original=Rijndael/hush');
  await receiver.ctl('key', 'original=hush');
  await expect.poll(receiver.stderr).toMatch(/Wrong key.*same cipher/);
  await receiver.ctl('key', 'original=AES/hush');
  await seesMore();
  expect((await receiver.state()).conference?.encryption).toEqual({ name: 'Rijndael', weak: true });

  await Promise.all([sender.ctl('clear-key'), receiver.ctl('clear-key')]);
  await seesMore();
  await expect(sender.ctl('key', 'original=Blowfish/hush')).rejects.toThrow('Sending has stopped');
  expect(await sender.state()).toMatchObject({ givenKey: null, sender: { transmitting: false } });
});

test('what cannot be encrypted as asked is not sent at all', async () => {
  const { group, port, address } = freeGroup();
  const wires = await Promise.all([listenTo(group, port), listenTo(group, port + 1)]);
  const sdp = (lines: string) =>
    fileOf('a.sdp', `v=0\nc=IN IP4 ${group}/1\nm=video ${port} RTP/SAVP 26\n${lines}\n`);
  const cases: [(string | number)[], number, RegExp][] = [
    [['-K', 'Blowfish/hush', address], 2, /must be DES/],
    [['-K', 'hush', ...passphraseFlag(), address], 2, /only one/],
    [['--new-key', address], 2, /goes with vic sdp/],
    [[...passphraseFlag(' \r\n'), address], 1, /is empty/],
    [['--passphrase-file', 'absent', address], 1, /no such file/],
    [[sdp('')], 1, /no key to use/],
    [[sdp('a=crypto:1 F8_128_HMAC_SHA1_80 inline:hush')], 1, /suite/],
  ];
  for (const [args, status, message] of cases) {
    const result = await runVic(['--headless', '--transmit', '-D', 'test', ...args]);
    expect(result).toMatchObject({ status, stderr: expect.stringMatching(message) });
    expect(result.stderr).not.toContain('hush');
  }
  expect(wires.flat()).toEqual([]);
});
