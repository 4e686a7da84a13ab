/** A second stream beside the camera's, through bin/vic. */
import { readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { freeCall } from '../sound/support/calls.ts';
import { amplitudeAt, ffmpeg, tone, writeWav } from '../sound/support/signals.ts';
import { startSoundServer } from '../sound/support/sound-server.ts';
import { readDatagrams } from '../support/captures.ts';
import { hasSharedData, scratchFolder, vicCapture } from '../support/paths.ts';
import { FFMPEG, words } from '../support/peers.ts';
import { run, start } from '../support/processes.ts';
import { freeGroup, runVic, startSender, startVic } from '../support/vic.ts';
import { listening, listenTo, sendAll } from '../support/wire.ts';
import { slide } from './support/slides.ts';

function film(filters: string) {
  const path = join(scratchFolder(), 'film.mp4');
  ffmpeg(`-f lavfi -t 3 -i ${filters} -preset ultrafast -pix_fmt yuv420p ${path}`);
  return `file:${path}`;
}

const psnrOf = async (seen: string, original: string) => {
  const compared = start(
    words(`ffmpeg -i ${seen} -i ${original} -lavfi [0]format=gray[a];[1]format=gray[b];[a][b]psnr -f null -`),
  );
  await compared.exited;
  return Number(/average:([\d.]+)/.exec(compared.stderr())[1]);
};

test('slides go at their own size under the same CNAME, take the stage, stay sharp, and go with their end', async () => {
  const { address } = freeGroup();
  const { path } = await slide(1);
  const other = startSender('Library', [address], { host: 3 });
  const wall = startVic(['--web', '--kiosk', '--layout', 'speaker', address]);
  await wall.joined();
  await wall.source('Library');
  const presenter = startSender('Hall', ['--present', `file:${path}`, address], { host: 2 });
  const [slides, camera] = [await wall.source('Hall (slides)'), await wall.source('Hall')];
  await expect
    .poll(() => wall.statsOf('Hall (slides)'))
    .toMatchObject({ content: 'slides', cname: camera.cname, width: 1920, height: 1080 });
  expect(wall.statsOf('Hall')).toMatchObject({ content: 'camera', width: 320 });
  const names = async () => (await wall.state()).walls[1].slots.map((slot) => slot?.name);
  await expect.poll(names).toEqual(['Hall (slides)', 'Hall', 'Library']);
  expect((await wall.state()).stage).toMatchObject({ source: slides.id, beside: camera.id });

  const seen = join(scratchFolder(), 'seen.png');
  const sharpness = async () => {
    writeFileSync(
      seen,
      Buffer.from((await other.command({ type: 'snapshot', source: slides.id })).content, 'base64'),
    );
    return psnrOf(seen, path);
  };
  await expect.poll(sharpness).toBeGreaterThan(42);
  await expect.poll(async () => (await wall.source('Hall (slides)')).kbps).toBeLessThan(40);

  await presenter.ctl('present', 'null');
  await expect.poll(names).toEqual(['Library', 'Hall']);
  expect((await presenter.state()).sender.transmitting).toBe(true);
});

test('a camera and a film share one rate', async () => {
  const { address } = freeGroup();
  const busy = film('testsrc2=size=320x180:rate=15,noise=alls=40:allf=t');
  const receiver = startVic(['--headless', address]);
  await receiver.joined();
  startSender('Hall', ['-D', busy, '--present', busy, '--kbps', 600, address], { host: 2 });
  const after = async (frames: number) => {
    await expect.poll(() => receiver.statsOf('Hall (slides)')?.frames).toBeGreaterThan(frames);
    return receiver.stats();
  };
  const [first, last] = [await after(30), await after(110)];
  const ms = Date.parse(last.time) - Date.parse(first.time);
  const kbps = last.sources.map(({ bytes }, index) => (8 * (bytes - first.sources[index].bytes)) / ms);
  expect(Math.min(...kbps)).toBeGreaterThan(60);
  expect(kbps[0] + kbps[1]).toBeLessThan(600 * 1.15);
});

test("a film's soundtrack, or the computer's sound, goes with it while the microphone is muted", async () => {
  const { address } = freeCall();
  const [ours, theirs] = await Promise.all([startSoundServer(), startSoundServer()]);
  const room = theirs.listen();
  startVic(['--headless', '--audio-out=pulse', address], { env: theirs.env });
  const scored = film('testsrc2=size=160x96[out0];sine=500:r=44100[out1]');
  const presenter = startVic(['--headless', '--present', scored, address], { host: 2, env: ours.env });
  const heard = () => [500, 900].filter((hz) => amplitudeAt(room.last(0.1), hz) > 0.04);
  await expect.poll(heard).toEqual([500]);
  expect((await presenter.state()).sound.microphone).toBe('off');

  ours.client(['paplay', writeWav(join(scratchFolder(), 'tone.wav'), tone(900, 60))]);
  await presenter.ctl('present', 'test', 'sound=on');
  await expect.poll(heard).toEqual([900]);
  await presenter.ctl('present', 'null');
  await expect.poll(heard).toEqual([]);
});

test('GStreamer and ffmpeg each decode the camera and the slides as two ordinary sources', async () => {
  const { address, group, port } = freeGroup();
  const [folder, { path }] = [scratchFolder(), await slide(2)];
  const caps = 'application/x-rtp,media=video,clock-rate=90000,encoding-name=H264';
  const branch = (name) =>
    `d. ! ${caps} ! queue ! rtph264depay ! avdec_h264 ! videoconvert ! pnmenc ! multifilesink async=false location=${folder}/${name}`;
  start(
    words(
      `gst-launch-1.0 udpsrc address=${group} port=${port} caps=${caps} ! rtpssrcdemux name=d ${branch('a')} ${branch('b')}`,
    ),
    { host: 3 },
  );
  const present = ['--present', `file:${path}`];
  const [sdp, camera, slides] = ['vic.sdp', 'camera.txt', 'slides.png'].map((name) =>
    join(scratchFolder(), name),
  );
  writeFileSync(sdp, (await runVic(['sdp', ...present, address])).stdout);
  const player = start([
    ...FFMPEG,
    ...words(`-protocol_whitelist file,udp,rtp -reorder_queue_size 0 -analyzeduration 1 -fpsprobesize 0 -threads 1
      -i ${sdp} -map 0:0 -frames:v 20 -f framecrc ${camera} -map 0:1 -frames:v 16 -fps_mode passthrough -update 1 ${slides}`),
  ]);
  await Promise.all([listening(port), listening(port, 3)]);
  startSender('Hall', [...present, address], { host: 2 });
  const pixels = () =>
    readdirSync(folder).map((name) => Math.floor(statSync(join(folder, name)).size / 300) * 100);
  await expect.poll(() => pixels().sort((a, b) => a - b)).toEqual([320 * 180, 1920 * 1080]);
  await player.exited;
  expect(player.stderr()).toBe('');
  expect(readFileSync(camera, 'utf8').match(/^0,.* 86400,/gm)).toHaveLength(20);
  // Its sixteenth picture, well on in the sharpening.
  expect(await psnrOf(slides, path)).toBeGreaterThan(38);
});

test.skipIf(!hasSharedData)(
  'when the original reports, the slides take the one type that it knows, and vics follow',
  async () => {
    const { address, group, port } = freeGroup();
    const [wire, receiver] = [
      await listenTo(group, port),
      startVic(['--headless', '--decode', address], { host: 3 }),
    ];
    await receiver.joined();
    startVic(['--headless', '-N', 'Hall', '--present', film('testsrc2=size=320x180:rate=15'), address], {
      host: 2,
    });
    const stats = () => receiver.statsOf('Hall (slides)');
    await expect.poll(() => stats()?.decoded).toBeGreaterThan(0);
    const types = () => wire.map(({ data }) => data[1] & 0x7f);
    expect(new Set(types())).toEqual(new Set([110]));

    const greeting = readDatagrams(vicCapture('h264.rtpdump')).find(({ data }) => data[1] === 201);
    await sendAll([{ data: greeting.data, address: group, port: port + 1 }]);
    await expect.poll(types).toContain(96);
    // A key frame begins with a STAP-A whose first unit is the sequence parameter set.
    const { data } = wire[types().indexOf(96)];
    expect([data[12] & 0x1f, data[15] & 0x1f]).toEqual([24, 7]);
    const before = stats().decoded;
    await expect.poll(() => stats().decoded).toBeGreaterThan(before + 30);
    expect(stats()).toMatchObject({ lost: 0, format: 'h264' });
    expect(types().slice(types().indexOf(96))).not.toContain(110);
  },
);

test('pages from stdin reach a newcomer, and vic inspect finds no fault in their slowness', async () => {
  const { address, group, port } = freeGroup();
  const [wire, dump] = [await listenTo(group, port), join(scratchFolder(), 'slides.rtpdump')];
  const presenter = startVic(['--headless', '-N', 'Hall', '--present', '-', '--kbps', 250, address], {
    host: 2,
  });
  const y4mOf = async (page) =>
    run([...FFMPEG, '-i', (await slide(page)).path, ...words('-pix_fmt yuv420p -f yuv4mpegpipe -')]);
  const [first, second] = await Promise.all([y4mOf(1), y4mOf(2)]);
  presenter.child.stdin.write(first);
  await expect.poll(() => wire.some(({ data }) => data[1] & 0x80)).toBe(true);

  const newcomer = startVic(['--headless', '--decode', '--dump', dump, address], { host: 3 });
  const decoded = () => newcomer.statsOf('Hall (slides)')?.decoded;
  await expect.poll(decoded).toBeGreaterThan(12);
  presenter.child.stdin.write(second.subarray(second.indexOf('FRAME')));
  await expect.poll(decoded).toBeGreaterThan(decoded() + 8);
  await newcomer.stop();
  const { stdout } = await runVic(['inspect', dump]);
  expect(stdout).toContain('1920x1080');
  expect(stdout).not.toMatch(/Frames came late|None came after the last/);
});

test('what cannot be presented ends a headless vic with the reason', async () => {
  const { status, stderr } = await runVic([
    '--headless',
    '--present',
    'file:/nowhere.mp4',
    freeGroup().address,
  ]);
  expect([status, stderr]).toEqual([
    1,
    expect.stringMatching(/^vic: Cannot play \/nowhere.mp4: there is no such file.*\n$/),
  ]);
});
