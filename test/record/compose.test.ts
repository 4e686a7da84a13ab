import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { ONLY_H264, startGpu } from '../hardware/gpu.ts';
import { amplitudeAt } from '../sound/support/signals.ts';
import { scratchFolder } from '../support/paths.ts';
import { words } from '../support/peers.ts';
import { start } from '../support/processes.ts';
import { privateEnv, runVic, VIC } from '../support/vic.ts';
import {
  beepLagsMs,
  beeps,
  colorShares,
  flashes,
  plainVideo,
  runExport,
  soundOf,
  syllables,
  voice,
  writeMeeting,
} from './meeting.ts';
import { played, X264 } from './support.ts';

async function compose(clip: string, options: string, name = 'out.mp4', env = {}) {
  const path = join(scratchFolder(), name);
  const { status, stderr } = await runExport(['--size', '256x144', ...words(options), clip, path], {
    env,
  });
  expect(status, stderr).toBe(0);
  return { path, stderr };
}

const during = (fromS: number, untilS: number, packets) => ({ packets, fromS, untilS });

test('a grid has everyone, with a camera or without, while they are there, and all their sound', async () => {
  const [red, lime] = await Promise.all([
    plainVideo('red'),
    plainVideo('lime', '', '-vf scale=176:144 -c:v h261'),
  ]);
  const clip = writeMeeting([
    { name: 'Ann', video: during(0, 8, red), sound: during(0, 8, voice(400)) },
    { name: 'Bo', video: during(2, 4, lime) },
    { name: 'Cy', sound: during(3, 6, voice(900)) },
  ]);
  const { path, stderr } = await compose(clip, '--compose grid');
  expect(stderr).toMatch(/Wrote 0:08 \(3 people, 256x144, /);
  const [shares, sound, { seconds, codec }] = await Promise.all([
    colorShares(path),
    soundOf(path),
    played(path),
  ]);
  const tenthsOf = (color: string) => shares.flatMap((each, tenth) => (each[color] > 10 ? [tenth] : []));
  const spanOf = (color: string) => [tenthsOf(color)[0], tenthsOf(color).at(-1), tenthsOf(color).length];
  expect([spanOf('red'), spanOf('lime'), spanOf('nameplate')]).toEqual([
    [0, 79, 80],
    [20, 39, 20],
    [30, 59, 30],
  ]);
  expect([codec, Math.round(seconds * 10)]).toEqual(['h264', 80]);
  const levels = (second: number) =>
    [400, 900].map((hz) =>
      Math.round(10 * amplitudeAt(sound.subarray(48_000 * second, 48_000 * (second + 0.5)), hz)),
    );
  expect([levels(1), levels(4.5), levels(7)]).toEqual([
    [2, 0],
    [2, 2],
    [2, 0],
  ]);
  const bytes = readFileSync(path);
  expect(bytes.indexOf('moov')).toBeLessThan(bytes.indexOf('mdat'));
});

test('whoever speaks is large, unless there are slides', async () => {
  const [red, blue, yellow] = await Promise.all(['red', 'blue', 'yellow'].map((color) => plainVideo(color)));
  const clip = writeMeeting([
    { name: 'Ann', video: during(0, 10, red), sound: during(0, 3, syllables(300)) },
    { name: 'Bo', video: during(0, 10, blue), sound: during(3, 10, syllables(500)) },
    { name: 'Ann', isSlides: true, video: during(6, 8, yellow) },
  ]);
  const { path, stderr } = await compose(clip, '--compose speaker', 'out.mkv');
  expect(stderr).toContain('2 people');
  const shares = await colorShares(path);
  const large = (second: number) => Object.keys(shares[0]).filter((color) => shares[10 * second][color] > 50);
  expect([2, 4, 7, 9].map(large)).toEqual([['red'], ['blue'], ['yellow'], ['blue']]);
  expect(Math.min(shares[70].red, shares[70].blue)).toBeGreaterThan(1);
});

test('sound stays with its picture through drift, loss, jitter and B-frames', async () => {
  // In a minute these clocks part as far as those of cheap devices do in half an hour.
  const video = { ...during(0, 64, await flashes(X264)), ppm: 900, delayMs: 150 };
  const sound = { ...during(0, 64, beeps()), ppm: -900 };
  const clip = writeMeeting([{ name: 'Ann', video, sound, ppm: 300 }], { loss: 0.02, jitterMs: 15 });
  const { path } = await compose(clip, '--compose grid --start 50 --duration 10');
  const lagsMs = await beepLagsMs(path);
  expect([(await played(path)).stream.nb_frames, lagsMs.length]).toEqual(['300', 5]);
  expect(Math.max(...lagsMs.map(Math.abs))).toBeLessThanOrEqual(40);
});

test.each(['SIGINT', 'SIGKILL'] as const)(
  'it shows the time left, and after %s the old file is all there is',
  async (signal) => {
    const clip = writeMeeting([{ name: 'Ann', video: during(0, 600, await plainVideo('red')) }]);
    const path = join(scratchFolder(), 'old.mp4');
    writeFileSync(path, 'precious');
    const vic = start([VIC, ...words('export --compose grid --size 640x360'), clip, path], {
      env: privateEnv(),
    });
    await expect.poll(vic.stderr).toMatch(/Composing meeting\.rtpdump, [\d:]+ left: \d+%/);
    expect(await vic.stop(signal)).toBe(signal === 'SIGINT' ? 0 : null);
    expect([readdirSync(dirname(path)), readFileSync(path, 'utf8')]).toEqual([['old.mp4'], 'precious']);
  },
);

test('a GPU decodes and encodes, and if it fails the video is made in software', async () => {
  const gpu = await startGpu(ONLY_H264);
  const clip = writeMeeting([
    { name: 'Ann', video: during(0, 2, await plainVideo('red')), sound: during(0, 2, voice(400)) },
  ]);
  const options = `--compose grid ${gpu.args.join(' ')}`;
  const { path, stderr } = await compose(clip, options, 'out.mp4', gpu.env);
  expect(stderr).toContain('encoded on the GPU');
  expect((await colorShares(path)).map(({ red }) => red > 80)).toEqual(Array(20).fill(true));
  expect(gpu.events('decode').length).toBeGreaterThanOrEqual(60);

  gpu.setFaults(`${ONLY_H264} encode-crashes@256`);
  const again = await compose(clip, options, 'out.mp4', gpu.env);
  expect(again.stderr).toMatch(/begins again in software\.\nvic: Wrote 0:02 \(1 person, 256x144, \d+ kB\)/);
  expect((await played(again.path)).stream.nb_frames).toBe('60');
});

test('what cannot be composed is said before anything is written', async () => {
  const clip = writeMeeting([{ name: 'Cy', sound: during(0, 2, voice(900)) }]);
  const out = join(scratchFolder(), 'out');
  const outcomes = await Promise.all(
    [
      `grid ${clip} ${out}.y4m`,
      `grid --start 9 ${clip} ${out}.mp4`,
      `grid ${dirname(out)} ${out}.mp4`,
      `wall ${clip} ${out}.mp4`,
    ].map((line) => runVic(['export', '--compose', ...words(line)])),
  );
  expect(outcomes).toMatchObject([
    { status: 2, stderr: expect.stringContaining('must end in .mp4 or .mkv') },
    { status: 1, stderr: expect.stringContaining('is only 0:02 long') },
    { status: 1, stderr: expect.stringContaining('no recordings in it') },
    { status: 2, stderr: expect.stringContaining('grid or speaker') },
  ]);
  expect(existsSync(`${out}.mp4`)).toBe(false);
});
