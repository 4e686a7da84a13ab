/** vic reads its own recordings, the released version's too. */

import { copyFileSync, readFileSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { expect, test } from 'vitest';
import { amplitudeAt } from '../sound/support/signals.ts';
import { fixture, fixtureFile } from '../support/fixtures.ts';
import { testPictures } from '../support/formats.ts';
import { scratchFolder } from '../support/paths.ts';
import { FFMPEG, pictureMd5s, words } from '../support/peers.ts';
import { runVic } from '../support/vic.ts';
import { blocksIn, RELEASED_RECORDING } from './matroska-samples.ts';
import { colorShares, plainVideo, runExport, soundOf, writeMeeting } from './meeting.ts';
import { played, X264 } from './support.ts';

async function recording(
  folder: string,
  title: string,
  second: number,
  inputsAndCodecs: string,
  ending = 'mkv',
) {
  const time = `10-00-${`${second}`.padStart(2, '0')}`;
  const path = join(folder, `${title}_2026-01-01_${time}.${ending}`);
  const tags = `-metadata title=${title} -metadata creation_time=2026-01-01T${time.replaceAll('-', ':')}Z`;
  copyFileSync(
    await fixtureFile(basename(path), [...FFMPEG, ...words(`${inputsAndCodecs} ${tags} -strict -2`)]),
    path,
  );
  return path;
}

test.each([
  [X264, 'aac'],
  ['-c:v libx265 -preset ultrafast -x265-params log-level=none', 'mp2'],
  ['-c:v libvpx -deadline realtime', 'ac3'],
  ['-c:v libvpx-vp9 -deadline realtime', 'pcm_mulaw -ar 8000'],
  ['-c:v libaom-av1 -usage realtime -cpu-used 8', 'pcm_s16be'],
  ['-c:v mpeg4 -bf 2', 'g722 -ar 16000'],
  ['-c:v mpeg2video -bf 2', 'g726 -ar 8000'],
  ['-c:v h263', 'pcm_alaw -ar 8000'],
  ['-c:v mjpeg', 'libmp3lame'],
  ['-c:v ffv1 -level 3', 'libopus'],
])('a recording of %s with %s gives the pictures that ffmpeg does, and its sound', async (video, sound) => {
  const folder = scratchFolder();
  const inputs = '-f lavfi -i testsrc2=size=128x96:rate=30:d=0.7 -f lavfi -i sine=500:d=0.7';
  const path = await recording(folder, 'Ann', 0, `${inputs} ${video} -c:a ${sound}`);
  const [pictures, composed] = [join(folder, 'out.y4m'), join(folder, 'out.mp4')];
  await Promise.all([
    runVic(['export', path, pictures]),
    runVic([...words('export --compose grid --size 64x36'), path, composed]),
  ]);
  const [ours, theirs, heard] = await Promise.all([
    pictureMd5s(pictures),
    pictureMd5s(path),
    soundOf(composed),
  ]);
  expect(ours).toEqual(theirs);
  expect(amplitudeAt(heard.subarray(9600, 28_800), 500)).toBeCloseTo(0.125, 1.7);
});

test("vic play shows the released version's recording to its end", async () => {
  const out = join(scratchFolder(), 'out.y4m');
  const { status, stdout } = await runVic([
    'play',
    ...words(`--headless --stats-json - --frames-out ${out}`),
    RELEASED_RECORDING,
  ]);
  expect([status, JSON.parse(stdout.trim().split('\n').at(-1)).sources]).toMatchObject([
    0,
    [{ name: 'Studio', format: 'h264', lost: 0 }],
  ]);
  expect(await pictureMd5s(out)).toEqual(await pictureMd5s(RELEASED_RECORDING));
});

test("slides are recorded as slides, and are played and composed as their sender's", async () => {
  const [yellow, red] = await Promise.all(['yellow', 'red'].map((color) => plainVideo(color)));
  const dump = writeMeeting([
    { name: 'Ann', video: { packets: red, fromS: 0, untilS: 2 } },
    { name: 'Ann', isSlides: true, video: { packets: yellow, fromS: 0, untilS: 2 } },
  ]);
  const [folder, path] = [scratchFolder(), join(scratchFolder(), 'out.mp4')];
  await runVic(['play', '--headless', '--record', folder, dump]);
  const { stderr } = await runVic(['export', ...words('--compose grid --size 256x144'), folder, path]);
  expect(stderr).toContain('(1 person');
  expect((await colorShares(path))[10].yellow).toBeGreaterThan(50);
});

test('in a long recording, a pause of the camera is at its true time, however far in', async () => {
  const folder = scratchFolder();
  const video = "color=red:size=32x18:rate=30:d=50,select='not(between(t,40.1,45.99))'";
  await recording(
    folder,
    'Ann',
    0,
    `-f lavfi -i ${video} -f lavfi -i sine=500:d=50 -fps_mode passthrough ${X264} -bf 0 -g 600 -c:a mp2`,
  );
  const path = join(folder, 'out.mp4');
  await runVic(['export', ...words('--compose grid --size 128x72 --start 39'), folder, path]);
  const [shares, heard] = await Promise.all([colorShares(path), soundOf(path)]);
  const unseen = shares.flatMap(({ red }, tenth) => (red > 50 ? [] : [tenth]));
  expect([shares.length, unseen[0], unseen.at(-1), unseen.length]).toEqual([110, 11, 69, 59]);
  expect(amplitudeAt(heard.subarray(0, 480_000), 500)).toBeGreaterThan(0.1);
});

test('a file that states no length, or was cut off, is as long as its frames', async () => {
  const [piped, cut, path] = ['piped.mkv', 'cut.mkv', 'out.mp4'].map((name) => join(scratchFolder(), name));
  const whole = await fixture([
    ...FFMPEG,
    ...words(`${testPictures({ width: 320, height: 180 }, 90)} ${X264} -bf 0 -crf 10 -g 10 -f matroska -`),
  ]);
  writeFileSync(piped, whole);
  writeFileSync(cut, whole.subarray(0, blocksIn(whole)[60].end - 5));
  const lengths = [];
  for (const each of [piped, cut]) {
    await runVic(['export', ...words('--compose grid --size 64x36'), each, path]);
    lengths.push((await played(path)).timesMs.length);
  }
  expect(lengths).toEqual([90, 60]);
});

test('a folder is composed a meeting at a time, with each file at its own time', async () => {
  const folder = scratchFolder();
  const color = (name: string, size: string, codec: string) =>
    `-f lavfi -i color=${name}:size=${size}:rate=10:d=2 -c:v ${codec}`;
  await Promise.all([
    recording(folder, 'Ann', 0, color('red', '96x54', 'ffv1 -level 3')),
    recording(folder, 'Ann', 2, color('yellow', '160x90', 'ffv1 -level 3')),
    recording(folder, 'Bo', 1, color('blue', '96x54', 'libx264')),
    recording(folder, 'Cy', 3, '-f lavfi -i sine=500:d=2 -c:a libopus', 'mka'),
  ]);
  const released = join(folder, 'Studio_2026-12-25_08-10-10.mkv');
  copyFileSync(RELEASED_RECORDING, released);
  const compose = (options: string, path: string) =>
    runExport([...words(`--compose grid --size 256x144 ${options}`), folder, path]);

  const first = join(folder, 'first.mkv');
  expect((await compose('--meeting 1', first)).stderr).toMatch(/^vic: Wrote 0:05 \(3 people/);
  const shares = await colorShares(first);
  const seen = [5, 15, 25, 35, 45].map((tenth) =>
    Object.keys(shares[0]).filter((name) => shares[tenth][name] > 10),
  );
  expect(seen).toEqual([
    ['red'],
    ['red', 'blue'],
    ['blue', 'yellow'],
    ['yellow', 'nameplate'],
    ['nameplate'],
  ]);

  const [latest, onto, inspected] = await Promise.all([
    compose('', join(folder, 'latest.mp4')),
    compose('', released),
    runVic(['inspect', released]),
  ]);
  expect(latest.stderr).toMatch(/has 2 meetings; taking the latest.*\nvic: Wrote 0:01 \(1 person/);
  expect([onto.status, readFileSync(released)]).toEqual([2, readFileSync(RELEASED_RECORDING)]);
  expect(inspected).toMatchObject({
    status: 1,
    stderr: expect.stringContaining('is a recording, which holds no packets'),
  });
});
