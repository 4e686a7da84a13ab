import { existsSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { chromium } from 'playwright-core';
import { expect, onTestFinished, test } from 'vitest';
import type { OrderedPacket } from '../../rtp/types.ts';
import { sampleDatagram, writePcap } from '../support/captures.ts';
import { ffmpegPackets, gstreamerPackets, lumaPsnr, readY4m, testPictures } from '../support/formats.ts';
import { scratchFolder } from '../support/paths.ts';
import { codedFile, FFMPEG, pictureMd5s } from '../support/peers.ts';
import { run } from '../support/processes.ts';
import { runVic } from '../support/vic.ts';
import { CHROMIUM_SWITCHES } from '../ui/support/app.ts';
import { RELEASED_RECORDING } from './matroska-samples.ts';
import { datagramsOf, later, played, X264 } from './support.ts';

const SIZE = { width: 176, height: 144 };

async function exportTo(
  name: string,
  packets: readonly OrderedPacket[],
  folder = scratchFolder(),
  options: string[] = [],
) {
  const [clip, path] = [join(folder, 'clip.pcap'), join(folder, name)];
  writeFileSync(
    clip,
    writePcap(datagramsOf(packets).map((data, index) => ({ ...sampleDatagram(index), data }))),
  );
  return { path, ...(await runVic(['export', ...options, clip, path])) };
}

const packetsIn = (file: string) => ffmpegPackets(`-i ${file} -c copy`);

test.each([
  ['10-bit 4:2:2', 'nut', `${X264} -pix_fmt yuv422p10le`, '320x180', /F30:1 Ip A1:1 C422p10 /],
  [
    'gray',
    'nut',
    '-c:v libx265 -preset ultrafast -x265-params log-level=none:repeat-headers=1 -pix_fmt gray',
    '320x180',
    /Cmono/,
  ],
  ['full-range 4:4:4', 'nut', `${X264} -pix_fmt yuvj444p`, '320x180', /C444 .*XCOLORRANGE=FULL/],
  ['odd-sized', 'ivf', '-vf scale=175:143,setsar=1 -c:v libvpx -deadline realtime', '176x144', /W175 H143 /],
  [
    'interlaced, anamorphic NTSC',
    'nut',
    `${X264} -flags +ildct -vf setfield=bff,setsar=10/11,fps=30000/1001`,
    '320x240',
    /F30000:1001 Ib A10:11 /,
  ],
])(
  "Y4M of %s video has ffmpeg's own pictures, and says what they are",
  async (_, ending, encoder, size, header) => {
    const original = await codedFile(`in.${ending}`, encoder, { size, frames: 40 });
    const { path } = await exportTo('OUT.Y4M', await packetsIn(original));
    expect(readFileSync(path, 'latin1').split('\n', 1)[0]).toMatch(header);
    expect(await pictureMd5s(path)).toEqual(await pictureMd5s(original));
  },
);

test.each([
  ['y4m', /^vic: Pictures of 352x288 are scaled to 176x144\.\nvic: Wrote 40 frames/],
  ['mkv', /^vic: Wrote 40 frames/],
  ['mp4', /^vic: Wrote 40 frames/],
])('a change of size stays in one .%s', async (ending, said) => {
  const [small, large] = await Promise.all(
    [SIZE, { width: 352, height: 288 }].map((size) => ffmpegPackets(`${testPictures(size, 20)} ${X264}`)),
  );
  const { path, stderr } = await exportTo(`out.${ending}`, [...small, ...later(large, 1)]);
  expect(stderr).toMatch(said);
  expect((await played(path)).timesMs).toHaveLength(40);
});

test.each(['mkv', 'mp4'])('B-frames go into .%s as they are, at their own times', async (ending) => {
  const original = await codedFile('in.nut', `${X264} -g 30 -bf 3`, { frames: 90 });
  const { path } = await exportTo(`out.${ending}`, await packetsIn(original));
  expect(await pictureMd5s(path)).toEqual(await pictureMd5s(original));
  const { timesMs } = await played(path);
  expect(timesMs.sort((a, b) => a - b)).toEqual(timesMs.map((_, frame) => Math.round((frame * 100) / 3)));
});

test('MPEG-2 with B-frames is copied into Matroska, and becomes H.264 in MP4 that looks the same', async () => {
  const original = await codedFile('in.ts', '-c:v mpeg2video -bf 2 -q:v 3', { size: '176x144' });
  const packets = await gstreamerPackets(
    `filesrc location=${original} ! tsparse set-timestamps=true ! rtpmp2tpay`,
  );
  const [mkv, mp4] = await Promise.all(['out.mkv', 'out.mp4'].map((name) => exportTo(name, packets)));
  expect(await played(mkv.path)).toMatchObject({ codec: 'mpeg2video' });
  expect(await pictureMd5s(mkv.path)).toEqual(await pictureMd5s(original));
  expect(await played(mp4.path)).toMatchObject({ codec: 'h264', seconds: 1.5 });

  const [theirs, ours] = await Promise.all(
    [original, mp4.path].map(async (path) => {
      await run([...FFMPEG, '-i', path, `${path}.y4m`]);
      return readY4m(`${path}.y4m`).pictures;
    }),
  );
  expect(Math.min(...theirs.map((picture, index) => lumaPsnr(picture, ours[index], SIZE)))).toBeGreaterThan(
    40,
  );
});

test.each([
  ['y4m', 0.5, 'exact'],
  ['mkv', 1, 'exact'],
  ['mkv', 0.5, 'near'],
  ['mp4', 1.5, 'near'],
])('--start and --duration cut a .%s at %s s to the frame', async (ending, start, likeness) => {
  const original = await codedFile('in.nut', `${X264} -g 30 -bf 3`, { frames: 90 });
  const options = ['--start', `${start}`, '--duration', '1'];
  const { path } = await exportTo(`out.${ending}`, await packetsIn(original), undefined, options);
  const wanted = (await pictureMd5s(original)).slice(30 * start, 30 * start + 30);
  if (likeness === 'exact') return expect(await pictureMd5s(path)).toEqual(wanted);
  expect(await played(path)).toMatchObject({ codec: 'h264', seconds: expect.closeTo(1, 1) });
  const [theirs, ours] = await Promise.all(
    [original, path].map(async (each) => {
      await run([...FFMPEG, '-i', each, '-fps_mode', 'passthrough', `${each}.y4m`]);
      return readY4m(`${each}.y4m`).pictures;
    }),
  );
  const size = { width: 320, height: 180 };
  expect(ours.map((picture, at) => lumaPsnr(picture, theirs[30 * start + at], size) > 38)).toEqual(
    Array(30).fill(true),
  );
});

test('Chromium plays an MP4 of each kind to its end', async () => {
  const executablePath = (await run(['sh', '-c', 'command -v chromium'])).toString().trim();
  const browser = await chromium.launch({ executablePath, args: CHROMIUM_SWITCHES });
  onTestFinished(() => browser.close());
  const page = await browser.newPage();
  /** How many pictures it played, and whether it decoded sound. */
  async function play(path: string) {
    await page.goto(pathToFileURL(path).href);
    return page.evaluate(`new Promise((resolve) => {
      const video = document.querySelector('video');
      video.onended = () => resolve([video.getVideoPlaybackQuality().totalVideoFrames, video.webkitAudioDecodedByteCount > 0]);
      video.onerror = () => resolve(video.error.message);
      video.muted = true;
      video.load();
      video.play();
    })`);
  }
  for (const [kind, encoder] of [
    ['H.264 with B-frames', X264],
    ['VP9', '-c:v libvpx-vp9 -deadline realtime -cpu-used 8'],
    ['VP8 of an odd size', '-vf scale=175:143 -c:v libvpx -deadline realtime'],
    ['H.261', '-c:v h261'],
  ]) {
    const { path } = await exportTo('out.mp4', await ffmpegPackets(`${testPictures(SIZE, 30)} ${encoder}`));
    await played(path);
    expect.soft(await play(path), kind).toEqual([30, false]);
  }
  const composed = join(scratchFolder(), 'composed.mp4');
  await runVic([
    'export',
    '--compose',
    'grid',
    '--size',
    '256x144',
    '--duration',
    '0.5',
    RELEASED_RECORDING,
    composed,
  ]);
  expect(await play(composed)).toEqual([15, true]);
});

test.each(['mkv', 'mp4', 'y4m'])('a full disk ends an export to .%s with one line', async (ending) => {
  const folder = scratchFolder();
  symlinkSync('/dev/full', join(folder, `out.${ending}`));
  const { path, status, stderr } = await exportTo(
    `out.${ending}`,
    await ffmpegPackets(`${testPictures(SIZE, 60)} ${X264}`),
    folder,
  );
  expect([status, stderr]).toEqual([1, `vic: Cannot write ${path}: the disk is full.\n`]);
});

test('a clip with no place to start leaves no file', async () => {
  const packets = await ffmpegPackets(`${testPictures(SIZE, 60)} -c:v libvpx -deadline realtime -g 999`);
  const { path, status } = await exportTo(
    'out.mkv',
    packets.filter(({ ticks }) => ticks > 0),
  );
  expect([status, existsSync(path)]).toEqual([1, false]);
});

test('another ending is a usage error', async () => {
  expect(await exportTo('out.avi', [])).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('.mkv, .mp4 or .y4m'),
  });
});
