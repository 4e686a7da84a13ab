/** Sound inside transport and programme streams, as ffmpeg multiplexes them. */

import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { createDepacketizer as readProgrammeStream } from '../../codecs/mp2p/depacketizer.ts';
import { createDepacketizer as readTransportStream } from '../../codecs/mp2t/depacketizer.ts';
import { scratchFolder } from '../support/paths.ts';
import { FFMPEG, words } from '../support/peers.ts';
import { run, start } from '../support/processes.ts';
import { freeGroup, runVic, startVic } from '../support/vic.ts';
import { BEEP, examine, FLASH } from './support/flash-and-beep.ts';
import { amplitudeAt, ffmpegFixture } from './support/signals.ts';
import { startSoundServer } from './support/sound-server.ts';

const CODINGS = [
  ['aac', '-c:a aac'],
  ['aac', '-c:a aac -ac 2 -mpegts_flags latm'],
  ['mp2', '-c:a mp2 -ac 2'],
  ['ac3', '-c:a ac3 -ac 6'],
  ['ac3', '-c:a ac3 -ar 44100 -mpegts_flags system_b'],
];

const multiplexed = (how: string, container = 'mpegts') =>
  ffmpegFixture(
    `-f lavfi -t 2 -i ${FLASH}[out0];${BEEP}[out1] -c:v mpeg2video -bf 2 ${how} -f ${container} -`,
  );

/** Its frames of sound as ffmpeg reads them: the time of each after the first picture's, in milliseconds. */
async function soundTimesMs(stream: Uint8Array) {
  const probe = 'ffprobe -v error -show_entries packet=codec_type,pts_time -of json -';
  const { packets } = JSON.parse((await run(words(probe), { input: stream })).toString());
  const of = (type) =>
    packets.filter(({ codec_type }) => codec_type === type).map(({ pts_time }) => 1000 * pts_time);
  return of('audio').map((ms) => ms - of('video')[0]);
}

function soundIn(stream: Uint8Array, create, pieceBytes: number, isLost = (_index: number) => false) {
  const [frames, packets] = [[], []];
  const reader = create((frame) => frames.push(frame), {});
  const sound = () => reader.sound ?? reader.multiplex?.programmes.get(1)?.sound;
  let lostBefore = 0;
  for (let at = 0; at < stream.length; at += pieceBytes) {
    if (isLost(at / pieceBytes)) lostBefore++;
    else {
      reader.push({ payload: stream.subarray(at, at + pieceBytes), ticks: 0, lostBefore }, 0);
      packets.push(...(sound()?.take() ?? []));
      lostBefore = 0;
    }
  }
  return { packets, timesMs: packets.map(({ time }) => time / 48 - frames[0].ticks / 90), sound: sound() };
}

test.for([...CODINGS, ['mp2', '-c:a mp2', 'vob']])(
  'every frame of %s is read at the time that ffprobe gives it (%s)',
  async ([codec, how, container]) => {
    const stream = multiplexed(how, container);
    const { timesMs, sound } = container
      ? soundIn(stream, readProgrammeStream, 1400)
      : soundIn(stream, readTransportStream, 7 * 188);
    // What comes before the first picture has no clock to be put on.
    const expected = (await soundTimesMs(stream)).slice(-timesMs.length);
    expect(timesMs.length).toBeGreaterThan(40);
    expect(sound).toMatchObject({ format: { codec }, unreadable: 0 });
    expect(Math.max(...timesMs.map((ms, index) => Math.abs(ms - expected[index])))).toBeLessThan(0.1);
  },
);

test.for(CODINGS)('after any loss, what is read of %s is whole and at its time (%s)', ([, how]) => {
  const stream = multiplexed(how);
  const whole = soundIn(stream, readTransportStream, 188);
  const start = whole.packets[0].time;
  const byTime = new Map(whole.packets.map(({ time, payload }) => [time - start, payload]));
  const lost = fc.uniqueArray(fc.integer({ min: 30, max: stream.length / 188 }), { maxLength: 8 });
  const property = fc.property(lost, (indexes) => {
    const { packets } = soundIn(stream, readTransportStream, 188, (index) => indexes.includes(index));
    expect(packets.length).toBeGreaterThan(0);
    const at = (time) => byTime.get(time) ?? byTime.get(time - 1) ?? byTime.get(time + 1) ?? [];
    expect(
      packets.filter(({ time, payload }) => Buffer.compare(payload, Buffer.from(at(time - start)))),
    ).toEqual([]);
  });
  fc.assert(property, { numRuns: 30 });
});

const channel = (address: string, inputs: string, how: string) =>
  start(
    [
      ...FFMPEG,
      ...words(`-re -f lavfi -t 90 -i ${inputs} -c:v libx264 -g 10 ${how} -f mpegts udp://${address}`),
    ],
    { host: 2 },
  );

test("a channel's sound is recorded, and exported from a dump, as it came and in step with the video", async () => {
  const codings = CODINGS.slice(1, 4);
  const addresses = codings.map(() => freeGroup().address.replace('/', ':'));
  const [recordings, dumps] = [scratchFolder(), scratchFolder()];
  const feeds = addresses.map((address) => `udp://@${address}`);
  const vic = startVic(['--headless', '--record', recordings, '--dump', join(dumps, 'all.rtp'), ...feeds]);
  await vic.joined();
  for (const [index, [, how]] of codings.entries())
    channel(addresses[index], `${FLASH}[out0];${BEEP}[out1]`, `${how} -metadata service_name=c${index}`);
  await expect
    .poll(() => vic.stats().sources.filter(({ frames }) => frames > 90))
    .toHaveLength(codings.length);
  expect(vic.stats().sound).toBeUndefined();
  expect(await vic.stop()).toBe(0);

  expect(readdirSync(recordings)).toHaveLength(codings.length);
  const checks = codings.map(async ([codec], index) => {
    const recorded = readdirSync(recordings).find((name) => name.startsWith(`c${index}`));
    const exported = join(dumps, `${index}.${index === 0 ? 'mp4' : 'mkv'}`);
    await runVic(['export', join(dumps, index ? `all.feed${index + 1}.rtp` : 'all.rtp'), exported]);
    for (const path of [join(recordings, recorded), exported]) {
      const found = await examine(path);
      expect(found.codec).toBe(codec);
      expect(found.offMs, path).toBeLessThanOrEqual(45);
    }
  });
  await Promise.all(checks);
});

test('of a multiplex one programme is heard: that of the enlarged tile, the latest viewer or the stage', async () => {
  const tonesHz = { One: 400, Two: 1000 };
  const server = await startSoundServer();
  const room = server.listen();
  const address = freeGroup().address.replace('/', ':');
  const vic = startVic(['--web', '--kiosk', '--audio-out=pulse', `udp://@${address}`], { env: server.env });
  await vic.joined();
  channel(
    address,
    `${FLASH}[out0];sine=${tonesHz.One}[out1];sine=${tonesHz.Two}[out2]`,
    '-map 0:0 -map 0:1 -map 0:0 -map 0:2 -c:a:0 aac -c:a:1 mp2 -program title=One:st=0:st=1 -program title=Two:st=2:st=3',
  );
  const heard = () =>
    Object.keys(tonesHz).filter((name) => amplitudeAt(room.last(0.05), tonesHz[name]) > 0.03);
  const [one, two] = [await vic.source('One'), await vic.source('Two')];
  await expect.poll(heard).toEqual(['One']);
  await vic.ctl('pin', two.id);
  await expect.poll(heard).toEqual(['Two']);
  await vic.ctl('open-viewer', one.id);
  await expect.poll(heard).toEqual(['One']);
  const { walls, sound } = await vic.state();
  await vic.ctl('wall-enlarge', 1 + walls[1].slots.findIndex((slot) => slot?.source === two.id));
  await expect.poll(heard).toEqual(['Two']);
  const voice = Object.values(sound.members).find(({ source }) => source === two.id);
  expect(voice).toMatchObject({ title: 'Two', format: 'mp2' });
  await vic.ctl('volume', voice.ssrc, 0);
  await expect.poll(heard).toEqual([]);
});
