/** The owner's files, as the worker makes pictures of them. */

import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { afterEach, expect, test } from 'vitest';
import { SLIDE_FILES } from '../../app-main/wall/slide-files.ts';
import { bytesOf, consume, scaleOnce } from '../../app-main/worker/pictures.ts';
import { FilePlayers } from '../../app-main/worker/show/file-players.ts';
import { LastPictures } from '../../app-main/worker/show/last-pictures.ts';
import { media } from '../../native/media.ts';
import { fixtureFile } from '../support/fixtures.ts';
import { scratchFolder } from '../support/paths.ts';
import { FFMPEG, words } from '../support/peers.ts';

const SOURCE = -2;
/** Red in its top left quarter, and blue elsewhere. */
const CORNER = 'color=blue:s=128x64,drawbox=w=64:h=32:c=red:t=fill';
const lastPictures = new LastPictures(() => {});

afterEach(async () => {
  lastPictures.remove(SOURCE);
  await expect.poll(media.unfreedPictures).toBe(0);
});

const make = (name: string, graph: string, more = '-frames:v 1') =>
  fixtureFile(name, [...FFMPEG, ...words(`-f lavfi -i ${graph} ${more}`)]);

function player() {
  const aspects = [];
  const players = new FilePlayers(lastPictures, ({ aspect }) => aspects.push(aspect));
  return { players, aspects, play: (path: string) => players.play(SOURCE, path) };
}

/** The quarters in reading order, each as the primaries that are lit: `r`, `rgb` or `-`. */
async function quarters() {
  const scaled = await scaleOnce(lastPictures.find(SOURCE).picture, {
    width: 16,
    height: 16,
    pixelFormat: 'rgb24',
  });
  const bytes = consume(scaled, bytesOf);
  const litAt = (pixel: number) =>
    [...'rgb'].filter((_, index) => bytes[3 * pixel + index] > 128).join('') || '-';
  return [51, 60, 195, 204].map(litAt).join(' ');
}

test.each([
  [1, 'r b b b', 2],
  [2, 'b r b b', 2],
  [3, 'b b b r', 2],
  [4, 'b b r b', 2],
  [5, 'r b b b', 0.5],
  [6, 'b r b b', 0.5],
  [7, 'b b b r', 0.5],
  [8, 'b b r b', 0.5],
])('a photograph with the EXIF orientation %i stands upright', async (orientation, seen, aspect) => {
  const path = await make('photo.jpg', CORNER);
  const exif = `ffe1 0022 457869660000 4d4d002a00000008 0001 0112 0003 00000001 000${orientation}0000 00000000`;
  const plain = readFileSync(path);
  writeFileSync(
    path,
    Buffer.concat([plain.subarray(0, 2), Buffer.from(exif.replaceAll(' ', ''), 'hex'), plain.subarray(2)]),
  );
  const { play, aspects } = player();
  expect(await play(path)).toEqual({ isStill: true });
  expect([await quarters(), aspects]).toEqual([seen, [aspect]]);
});

test.each([
  ['red', 'r - - -'],
  ['black', '- rgb rgb rgb'],
])('%s ink on a clear ground, which hides green, can be seen', async (ink, seen) => {
  const graph = `color=${ink}:s=64x32,format=rgba,pad=129:65:0:0:green@0`;
  await player().play(await make('logo.png', graph));
  expect(await quarters()).toBe(seen);
});

test('a photograph of 50 megapixels is kept smaller', async () => {
  await player().play(await make('large.jpg', `${CORNER},scale=10000:5000:flags=neighbor`));
  expect(lastPictures.find(SOURCE).picture).toMatchObject({ width: 4096, height: 2048 });
  expect(await quarters()).toBe('r b b b');
});

test('a file that is broken, missing or too large is refused, and the last picture stays', async () => {
  const { play } = player();
  const good = await make('good.png', CORNER);
  await play(good);
  const [cut, empty, gone] = ['cut.png', 'empty.mp4', 'gone.jpg'].map((name) => join(scratchFolder(), name));
  writeFileSync(cut, readFileSync(good).subarray(0, 60));
  writeFileSync(empty, '');
  for (const path of [cut, empty, gone, await make('wide.png', 'color=s=16400x16')])
    expect((await play(path)).problem).toContain(`Cannot play ${path}: `);
  const huge = await make('huge.png', 'color=s=9000x8000', '-frames:v 1 -pix_fmt gray');
  expect((await play(huge)).problem).toContain('its pictures are too large');
  expect(await quarters()).toBe('r b b b');
});

test('a video waits for a watcher, and then plays once to its end', async () => {
  const { play } = player();
  const ended = play(await make('film.mp4', `${CORNER},fps=10`, '-frames:v 25 -pix_fmt yuv420p'));
  await expect.poll(() => lastPictures.find(SOURCE)?.picture).toBeDefined();
  let seen = 0;
  const watcher = { intervalMs: 0, refresh: () => seen++ };
  lastPictures.watch(SOURCE, watcher);
  expect(await ended).toEqual({ isStill: false });
  lastPictures.unwatch(SOURCE, watcher);
  expect([23, 24]).toContain(seen);
});

test('a video that is stopped lets go of its file', async () => {
  const { play, players } = player();
  const ended = play(await make('film.gif', CORNER, '-frames:v 25'));
  await expect.poll(() => lastPictures.find(SOURCE)?.picture).toBeDefined();
  players.stop(SOURCE);
  expect(await ended).toEqual({ isStill: false });
});

test("a folder's pictures and videos are in the order of their names, and nothing else is listed", async () => {
  const folder = scratchFolder();
  await expect(SLIDE_FILES.list(folder)).rejects.toThrow('has no picture or video');
  await expect(SLIDE_FILES.list(join(folder, 'gone'))).rejects.toThrow('no such file or folder');
  for (const name of ['b 10.png', 'B 2.JPG', 'a.mp4', '._a.mp4', 'Thumbs.db', 'c.png.part'])
    writeFileSync(join(folder, name), '');
  mkdirSync(join(folder, 'old'));
  expect((await SLIDE_FILES.list(folder)).map((path) => basename(path))).toEqual([
    'a.mp4',
    'B 2.JPG',
    'b 10.png',
  ]);
});
