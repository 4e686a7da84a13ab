/** With the real x264, whose options and habits the rate control leans on. */
import { expect, onTestFinished, test } from 'vitest';
import { h264 } from '../../../codecs/h264/format.ts';
import { media } from '../../../native/media.ts';
import { slide } from '../../../test/meeting/support/slides.ts';
import { FFMPEG, words } from '../../../test/support/peers.ts';
import { run, start } from '../../../test/support/processes.ts';
import { MAX_HISTORY_FRAMES } from '../../api/limits.ts';
import { consume } from '../pictures.ts';
import { openEncoder } from './encoders.ts';
import { SlideEncoder } from './slide-encoder.ts';

const SIZE = { width: 1920, height: 1080 };
const KBPS = 300;
const RAW = words('-pix_fmt yuv420p -f rawvideo -');
const pageOf = async (page: number) =>
  run([...FFMPEG, '-i', (await slide(page, { lines: 20 })).path, ...RAW]);

function encoderOf(size = SIZE) {
  const settings = { ...size, fps: 15, kbps: KBPS, quality: 0, keyFrameInterval: 300, layers: 1 };
  const encoder = new SlideEncoder((each) => openEncoder(h264.encoding, each), {
    ...settings,
    maxPayloadBytes: 1000,
    isSlides: true,
  });
  onTestFinished(() => encoder.close());
  return async (planes: Uint8Array, key = false) => {
    const picture = media.createPicture({ ...size, pixelFormat: 'yuv420p' }, planes);
    const [frame] = await consume(picture, () => encoder.encode(picture, key));
    return { ...frame, ms: (8 * frame.data.length) / KBPS };
  };
}

function psnr(a: Uint8Array, b: Uint8Array, fromLine: number, toLine: number) {
  let sum = 0;
  for (let at = fromLine * SIZE.width; at < toLine * SIZE.width; at++) sum += (a[at] - b[at]) ** 2;
  return 10 * Math.log10((255 ** 2 * (toLine - fromLine) * SIZE.width) / sum);
}

test('a full page fits the second, evenly from top to bottom, sharpens in short frames, and then costs nothing', async () => {
  const [first, second] = await Promise.all([pageOf(1), pageOf(2)]);
  const encode = encoderOf();
  const opening = await encode(first, true);
  const repeats = [];
  while (repeats.length < 26) repeats.push(await encode(first));
  const [forNewcomer, , turned] = [await encode(first, true), await encode(first), await encode(second)];
  for (const { ms, key, isUnhurried } of [opening, forNewcomer, turned]) {
    expect({ key, isUnhurried }).toEqual({ key: true, isUnhurried: true });
    expect(ms).toSatisfy((each) => each > 600 && each < 900);
  }
  expect(Math.max(...repeats.map(({ ms }) => ms))).toBeLessThan(500);
  expect(repeats.at(-1).data.length).toBeLessThan(150);

  const decoded = (frames, index) =>
    run([...FFMPEG, ...words(`-f h264 -i - -vf select=eq(n\\,${index}) -frames:v 1`), ...RAW], {
      input: Buffer.concat(frames.map(({ data }) => data)),
    });
  const [atOnce, inTheEnd] = [await decoded([turned], 0), await decoded([opening, ...repeats], 26)];
  expect(Math.abs(psnr(atOnce, second, 260, 620) - psnr(atOnce, second, 660, 1020))).toBeLessThan(1);
  expect(psnr(inTheEnd, first, 0, 1080)).toBeGreaterThan(43);
});

test('pages that are turned in a rush are sharpened in short frames too, under one picture parameter set', async () => {
  const pages = await Promise.all([pageOf(1), pageOf(2)]);
  const [encode, frames] = [encoderOf(), []];
  for (const page of [0, 1, 0, 1, ...Array(12).fill(1)])
    frames.push(await encode(pages[page], !frames.length));
  frames.push(await encode(Buffer.alloc(pages[0].length, 128), true));
  expect(Math.max(...frames.map(({ ms }) => ms))).toBeLessThan(900);
  const traced = start([...words('ffmpeg -f h264 -i - -c copy -bsf:v trace_headers -f null -')]);
  traced.child.stdin.end(Buffer.concat(frames.map(({ data }) => data)));
  await traced.exited;
  const valuesOf = (field) =>
    [...traced.stderr().matchAll(new RegExp(` ${field} .*= (-?\\d+)`, 'g'))].map(([, value]) => value);
  expect(new Set(valuesOf('pic_init_qp_minus26')).size).toBe(1);
  // Key frames in a row must differ in it (H.264 section 7.4.3).
  expect(
    valuesOf('idr_pic_id')
      .filter((id, at, all) => id !== all[at - 1])
      .slice(0, 3),
  ).toEqual(['0', '1', '0']);
});

test('a pointer that never rests still brings key frames, within what receivers keep', async () => {
  const [encode, keys] = [encoderOf({ width: 64, height: 64 }), []];
  for (let at = 0; at < MAX_HISTORY_FRAMES; at++) {
    const { key } = await encode(Buffer.alloc(64 * 96, 128).fill(0, at, at + 4), !at);
    if (key) keys.push(at);
  }
  expect(keys).toHaveLength(2);
});

test('a film keeps its frame rate within the bit rate', async () => {
  const size = { width: 320, height: 180 };
  const film = await run([
    ...FFMPEG,
    ...words('-f lavfi -i testsrc2=320x180,noise=alls=30:allf=t -frames:v 60'),
    ...RAW,
  ]);
  const [encode, bytes, frames] = [encoderOf(size), film.length / 60, []];
  for (let at = 0; at < 60; at++) frames.push(await encode(film.subarray(at * bytes, (at + 1) * bytes), !at));
  expect(frames.slice(3).filter(({ isUnhurried }) => isUnhurried)).toEqual([]);
  const meanMs = frames.slice(15).reduce((sum, { ms }) => sum + ms, 0) / 45;
  expect(meanMs).toSatisfy((ms) => ms > 50 && ms < 72);
});
