import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { scratchFolder } from '../support/paths.ts';
import { freePort, run } from '../support/processes.ts';
import { runVic, startSender, startVic } from '../support/vic.ts';
import { dropOn, listenTo, udpSocket } from '../support/wire.ts';
import { freeCall, GROUP, SMALL_VIDEO, SPOKEN, wavOf } from './support/calls.ts';
import { bytesOf, dbov, generated, inTurn, silence } from './support/signals.ts';
import { hearing, RAW_FORMAT, startSoundServer } from './support/sound-server.ts';

const saying = (samples) => `--microphone=file:${wavOf(samples)}`;

function soundWorkersOf({ child: { pid } }) {
  const children = readFileSync(`/proc/${pid}/task/${pid}/children`, 'utf8').split(' ').filter(Boolean);
  const isSound = (child) => readFileSync(`/proc/${child}/cmdline`, 'utf8').includes('sound-worker');
  return children.filter(isSound).map(Number);
}

it('voice-activated viewers follow three who take turns, and not a short noise', async () => {
  const names = ['Studio', 'Hall', 'Workshop'];
  const server = await startSoundServer(names);
  const { address } = freeCall();
  // All have one address and one CNAME, as when one user tries it out.
  for (const name of names) {
    startSender(name, [...SMALL_VIDEO, `--microphone=pulse:${name}.monitor`, '--audio-out=none', address], {
      env: server.env,
    });
  }
  const vic = startVic(['--headless', '--audio', address]);
  const sources = [];
  for (const name of names) sources.push(await vic.source(name));
  await expect.poll(() => vic.stats()?.sound.sources.filter(({ video }) => video).length).toBe(3);
  expect(vic.stats().speaker).toBeNull();

  const say = async (who, samples) => {
    const player = server.client(['pacat', ...RAW_FORMAT, '-d', names[who]]);
    player.child.stdin.end(bytesOf(samples));
    await player.exited;
  };
  const shown = async () =>
    Object.values((await vic.state()).windows)
      .map(({ source }) => source)
      .sort();
  const idsOf = (...who) => who.map((index) => sources[index].id).sort();
  const speak = async (who) => {
    await say(who, SPOKEN[who].subarray(0, 96_000));
    await expect.poll(() => vic.stats().speaker).toBe(sources[who].ssrc);
  };

  await vic.ctl('open-viewer', `source=${sources[0].id}`, 'mode=voice');
  await speak(1);
  expect(await shown()).toEqual(idsOf(1));
  await say(0, inTurn(generated('anoisesrc=d=0.2:a=0.8'), silence(1.5)));
  expect(await shown()).toEqual(idsOf(1));
  await speak(2);
  expect(await shown()).toEqual(idsOf(2));

  await vic.ctl('open-viewer', `source=${sources[0].id}`, 'mode=voice');
  expect(await shown()).toEqual(idsOf(1, 2));
  await speak(0);
  expect(await shown()).toEqual(idsOf(0, 2));
  expect((await vic.state()).stage.source).toBe(sources[0].id);
});

it('has no socket or process for sound until asked, and sends none until unmuted', async () => {
  const server = await startSoundServer();
  server
    .client(['pacat', ...RAW_FORMAT])
    .child.stdin.end(bytesOf(generated('anoisesrc=d=100:a=0.3,tremolo=f=3:d=1')));
  const { address, soundPort } = freeCall();
  const sockets = async () => (await run(['ss', '-Hunl', `sport = ${soundPort}`], { host: 2 })).toString();
  const recorders = async () =>
    (await run(['pactl', 'list', 'short', 'source-outputs'], { env: server.env })).toString();
  const [data, reports] = [await listenTo(GROUP, soundPort), await listenTo(GROUP, soundPort + 1)];
  const nextReport = () => expect.poll(() => reports.length).toBeGreaterThan(reports.length);
  const vic = startVic(['--headless', address], { env: server.env, host: 2 });
  await vic.joined();
  expect([await sockets(), soundWorkersOf(vic), vic.stats().sound]).toEqual(['', [], undefined]);
  await expect(vic.ctl('microphone', 'true')).rejects.toThrow('Sound is off');

  await vic.ctl('sound', 'true');
  await nextReport();
  expect([data.length, await recorders()]).toEqual([0, '']);
  await vic.ctl('microphone', 'true');
  await expect.poll(() => data.length).toBeGreaterThan(10);

  await vic.ctl('set', 'pushToTalk=true');
  await vic.vicCtl('microphone', 'false');
  await vic.state();
  const sent = data.length;
  await nextReport();
  expect(await recorders()).not.toBe('');
  await vic.ctl('set', 'pushToTalk=false');
  await expect.poll(recorders).toBe('');
  expect(data.length).toBe(sent);

  await vic.ctl('sound', 'false');
  expect(await sockets()).toBe('');
  await expect.poll(() => soundWorkersOf(vic)).toEqual([]);
});

it('goes on through loss, a killed worker and a restarted sound server, at the volume that is set', async () => {
  const server = await startSoundServer();
  const { address, soundPort } = freeCall();
  startVic(['--headless', saying(SPOKEN[0]), address], { host: 2 });
  const vic = startVic(['--headless', '--audio', address], { env: server.env });
  const lift = await dropOn(1, `udp dport ${soundPort} numgen inc mod 10 == 0`);
  const room = server.listen();
  await room.hears(SPOKEN[0]);
  await expect.poll(() => vic.stats().sound.sources[0].recoveredMs).toBeGreaterThan(100);
  await lift();

  const [member] = Object.values((await vic.state()).sound.members);
  await vic.ctl('volume', member.ssrc, 0);
  await expect.poll(() => dbov(room.last(1.5))).toBe(-Infinity);
  await vic.ctl('volume', member.ssrc, 1);
  process.kill(soundWorkersOf(vic)[0], 'SIGKILL');
  await server.listen().hears(SPOKEN[0]);

  await server.stop();
  await expect.poll(vic.stderr).toContain('Cannot play on pulse');
  await (await startSoundServer(['room'], server.folder)).listen().hears(SPOKEN[0]);
  expect((await vic.state()).notices).toEqual([]);
});

it('plays on a sound server that only client.conf names, over TCP', async () => {
  const port = freePort();
  const server = await startSoundServer(['room'], scratchFolder(), port);
  const settings = join(server.folder, 'client.conf');
  writeFileSync(settings, `default-server = tcp:127.0.0.1:${port}\n`);
  const { address } = freeCall();
  startSender('Studio', [...SMALL_VIDEO, saying(SPOKEN[0]), '--audio-out=none', address], { host: 2 });
  startVic(['--headless', '--audio-out=pulse', address], { env: { PULSE_CLIENTCONFIG: settings } });
  await server.listen().hears(SPOKEN[0]);
});

it('answers a call under -K, with nothing in the clear, and plays through ALSA', async () => {
  const { port, soundPort, address } = freeCall();
  const [home, key] = [scratchFolder(), '-KRijndael/phrase'];
  const played = join(home, 'played.raw');
  writeFileSync(
    join(home, '.asoundrc'),
    `pcm.tap { type file; slave.pcm null; file "${played}"; format raw }`,
  );
  const answerer = startVic(
    ['--headless', key, '--audio-out=alsa:tap', saying(SPOKEN[1]), `10.77.0.1/${port}`],
    { home },
  );
  const caller = startVic(['--headless', key, saying(SPOKEN[0]), `10.77.0.1/${port}`], { host: 2 });
  await expect.poll(() => caller.stats()?.sound.sources[0]?.speaking).toBe(true);
  await answerer.joined();
  await hearing(() => readFileSync(played)).hears(SPOKEN[0]);
  await answerer.stop();

  const datagrams = await listenTo(GROUP, soundPort);
  startVic(['--headless', key, saying(SPOKEN[0]), address], { host: 3 });
  await expect.poll(() => datagrams.length).toBeGreaterThan(50);
  expect(datagrams.filter(({ data }) => data.readUInt32BE(12) === 0xbede_0001)).toEqual([]);
});

it('says in one line what is wrong with a port, a file or a name', async () => {
  const { port, soundPort, address } = freeCall();
  await udpSocket(soundPort);
  for (const [args, status, message] of [
    [['--audio', `10.77.0.2/${port}`], 1, `UDP port ${soundPort} is already in use`],
    [['--microphone=file:/etc/passwd', `--audio=${GROUP}/${port + 4}`, address], 1, 'is not a WAV file'],
    [['--microphone=jack', address], 2, '--microphone must be'],
    [['--mbus', address], 1, 'RAT makes it'],
  ]) {
    const result = await runVic(['--headless', ...args]);
    expect([result.status, result.stderr.trim().split('\n')]).toEqual([
      status,
      [expect.stringContaining(message)],
    ]);
  }
});
