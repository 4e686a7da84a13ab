/** Sound as cameras and encoders send it, described by an SDP file. */
import { readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { gstreamerCamera, h264 } from '../cameras/support/servers.ts';
import { scratchFolder } from '../support/paths.ts';
import { FFMPEG, words } from '../support/peers.ts';
import { run, start } from '../support/processes.ts';
import { runVic, startVic } from '../support/vic.ts';
import { freeCall, GROUP } from './support/calls.ts';
import { BEEP, examine, FLASH } from './support/flash-and-beep.ts';
import { amplitudeAt, ffmpeg, floatsOf } from './support/signals.ts';
import { startSoundServer } from './support/sound-server.ts';

/** ffmpeg, with the SDP file of a trial run. Once started, it reports before its first packet. */
async function camera(name, sound, encoder) {
  const { port, soundPort } = freeCall();
  const command = (seconds) => {
    // Or each of its sessions would count from when it happened to be opened.
    const rtp = `-cname ${name} -start_time_realtime ${Date.now()}000 -f rtp rtp://${GROUP}`;
    const streams = `-re -f lavfi -t ${seconds} -i ${FLASH}[out0];${sound}[out1]
      -map 0:v -c:v libx264 -preset ultrafast -tune zerolatency -g 10 ${rtp}:${port}
      -map 0:a ${encoder} ${rtp}:${soundPort}`;
    return [...FFMPEG, ...words(streams)];
  };
  const sdp = join(scratchFolder(), `${name}.sdp`);
  writeFileSync(sdp, await run(command(0.1), { host: 2 }));
  return { sdp, start: () => start(command(90), { host: 2 }) };
}

test('sound is recorded, and exported from a dump, as it came and in step with the video', async () => {
  const cameras = [
    ['aac', 'aac', '-c:a aac'],
    // With the video's payload type, as GStreamer's senders have by default.
    ['aac', 'aac', '-c:a aac -payload_type 96 -ar 32000 -ac 2 -rtpflags latm'],
    ['mp2', 'mp2', '-c:a mp2 -ac 2'],
    ['g726', 'adpcm_g726', '-c:a g726le -ar 8000'],
  ];
  const senders = await Promise.all(cameras.map(([, , how], index) => camera(`c${index}`, BEEP, how)));
  const [recordings, dumps] = [scratchFolder(), scratchFolder()];
  const outputs = ['--record', recordings, '--dump', join(dumps, 'all.rtp')];
  const vic = startVic(['--headless', '--audio-out=none', ...outputs, ...senders.map(({ sdp }) => sdp)]);
  await vic.joined();
  for (const sender of senders) sender.start();
  await expect
    .poll(() => vic.stats().sources.filter(({ frames }) => frames > 80))
    .toHaveLength(cameras.length);
  const { sources } = vic.stats().sound;
  expect(await vic.stop()).toBe(0);

  expect(readdirSync(recordings)).toHaveLength(cameras.length);
  const checks = cameras.map(async ([format, codec], index) => {
    expect(sources.find(({ name }) => name === `c${index}`)).toMatchObject({ format, unreadable: 0 });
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

test("an RTSP camera's AC-3 is recorded, and exported from a dump with no SDP given", async () => {
  const sound =
    'audiotestsrc is-live=true freq=1000 ! audioconvert ! avenc_ac3 ! ac3parse ! rtpac3pay name=pay1';
  const { place } = await gstreamerCamera({ pipeline: `${h264()} ${sound}` });
  const [recordings, dumps] = [scratchFolder(), scratchFolder()];
  const [dump, exported] = [join(dumps, 'door.rtp'), join(dumps, 'door.mkv')];
  const vic = startVic(['--headless', '--record', recordings, '--dump', dump, `rtsp://${place}`]);
  await expect.poll(() => vic.statsOf()?.frames).toBeGreaterThan(20);
  expect(await vic.stop()).toBe(0);
  await runVic(['export', dump, exported]);
  for (const path of [...readdirSync(recordings).map((name) => join(recordings, name)), exported]) {
    const frames = await run([...FFMPEG, ...words(`-i ${path} -vn -c:a copy -f ac3 -`)]);
    const samples = floatsOf(ffmpeg('-f ac3 -i - -ac 1 -ar 48000 -f f32le -', frames));
    expect(amplitudeAt(samples.subarray(24_000, 28_800), 1000)).toBeGreaterThan(0.5);
  }
});

test('on a wall, the sound follows the enlarged tile', async () => {
  const tonesHz = [400, 1000];
  const server = await startSoundServer();
  const room = server.listen();
  const senders = await Promise.all([
    camera('left', `sine=${tonesHz[0]}`, '-c:a aac'),
    camera('right', `sine=${tonesHz[1]}`, '-c:a mp2'),
  ]);
  const files = senders.map(({ sdp }) => sdp);
  const vic = startVic(['--web', '--kiosk', '--audio-out=pulse', '--pin=1=left', '--pin=2=right', ...files], {
    env: server.env,
  });
  await vic.joined();
  for (const sender of senders) sender.start();
  const heard = () => tonesHz.filter((toneHz) => amplitudeAt(room.last(0.05), toneHz) > 0.03);
  await expect.poll(heard).toEqual(tonesHz);
  await vic.until(({ walls }) => walls[1]?.slots.filter((slot) => slot?.source).length === 2);
  await vic.ctl('wall-enlarge', 2);
  await expect.poll(heard).toEqual([1000]);
  await vic.ctl('wall-step', 1);
  await expect.poll(heard).toEqual([400]);
  await vic.ctl('wall-enlarge', 'null');
  await expect.poll(heard).toEqual(tonesHz);
});
