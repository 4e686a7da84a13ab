/** The worker's side of a wall: the mosaic against ffmpeg's scaler, and the pace at which it is sent. */

import fc from 'fast-check';
import { expect, test } from 'vitest';
import { PICTURE_HEADER_BYTES, type WallView } from '../../app-main/api/pictures.ts';
import { LastPictures } from '../../app-main/worker/show/last-pictures.ts';
import { PageWall } from '../../app-main/worker/show/wall-page.ts';
import { media, type PictureLayout, type Rectangle } from '../../native/media.ts';
import { fixture } from '../support/fixtures.ts';
import { FFMPEG, words } from '../support/peers.ts';

const BLACK = 16;
const SD = { pixelFormat: 'yuv420p', matrix: 'smpte170m' } as const;

async function drawn(
  layout: PictureLayout,
  bytes: Uint8Array,
  whole: { width: number; height: number },
  place: Rectangle,
) {
  const mosaic = new media.Mosaic({ ...whole, ...SD }, [place]);
  const picture = media.createPicture(layout, bytes);
  await mosaic.draw([{ tile: 0, picture, look: { ...SD, ...layout, ...place } }]);
  const planes = new Uint8Array((whole.width * whole.height * 3) / 2);
  mosaic.copyTo(planes);
  picture.free();
  mosaic.close();
  return planes;
}

test.each([
  ['shrunk', 'yuv420p', 'smpte170m', 476, 266],
  ['shrunk to a fifth', 'yuv420p', 'smpte170m', 126, 70],
  ['enlarged', 'yuv420p', 'smpte170m', 958, 538],
  ['of another matrix', 'yuv420p', 'bt709', 476, 266],
  ['of full range', 'yuvj422p', 'smpte170m', 476, 266],
  ['of ten bits', 'yuv420p10le', 'smpte170m', 476, 266],
] as const)("a picture %s is close to ffmpeg's", async (_, pixelFormat, matrix, width, height) => {
  const raw = (filters: string) =>
    fixture([
      ...FFMPEG,
      ...words(`-f lavfi -i smptebars=size=640x360,gblur=sigma=2 -vf ${filters} -frames:v 1 -f rawvideo -`),
    ]);
  const conversion = matrix === 'bt709' ? ',colormatrix=bt601:bt709' : '';
  const input = await raw(`format=${pixelFormat}${conversion}`);
  const expected = await raw(`scale=${width}:${height}:flags=bilinear+accurate_rnd,format=yuv420p`);
  const layout = { width: 640, height: 360, pixelFormat, matrix, fullRange: pixelFormat.includes('j') };
  const planes = await drawn(layout, input, { width, height }, { x: 0, y: 0, width, height });
  const squares = expected.reduce((sum, value, index) => sum + (value - planes[index]) ** 2, 0);
  expect(10 * Math.log10(255 ** 2 / (squares / expected.length))).toBeGreaterThan(40);
});

test('a tile of any size fills its place, and touches nothing else', async () => {
  const side = fc.integer({ min: 1, max: 150 });
  const even = (min: number) => fc.integer({ min, max: 30 }).map((half) => 2 * half);
  const places = fc.record({ x: even(0), y: even(0), width: even(1), height: even(1) });
  await fc.assert(
    fc.asyncProperty(side, side, places, async (width, height, place) => {
      const layout = { width, height, ...SD };
      const whole = { width: 120, height: 120 };
      const planes = await drawn(layout, new Uint8Array(media.pictureBytes(layout)).fill(200), whole, place);
      const wrong = planes.subarray(0, 120 * 120).filter((luma, index) => {
        const [x, y] = [(index % 120) - place.x, Math.floor(index / 120) - place.y];
        return luma !== (x >= 0 && x < place.width && y >= 0 && y < place.height ? 200 : BLACK);
      });
      expect(wrong).toHaveLength(0);
      expect(planes.filter((sample) => sample === 200)).toHaveLength((place.width * place.height * 3) / 2);
    }),
  );
});

test('a page that lags gets the newest picture and no queue, and a closed wall holds none', async () => {
  const unfreed = media.unfreedPictures();
  const watched: number[][] = [];
  const lastPictures = new LastPictures((watches) => watched.push(watches.map(({ source }) => source)));
  const show = (source: number, luma: number) =>
    lastPictures
      .lastPictureOf(source)
      .show(media.createPicture({ width: 16, height: 16, ...SD }, new Uint8Array(384).fill(luma)), undefined);
  /** The luma of each tile. */
  const sent: number[][] = [];
  const send = (message) => void sent.push([0, 16].map((x) => message[PICTURE_HEADER_BYTES + x]));
  const page = new PageWall({ send, listen() {} }, lastPictures);
  const { feed } = page;
  const view = (...sources: number[]): WallView => ({
    width: 32,
    height: 16,
    intervalMs: 1,
    tiles: sources.map((source, index) => ({ source, x: 16 * index, y: 0, width: 16, height: 16 })),
  });

  show(1, 50);
  feed.change(view(1, 2));
  await expect.poll(() => sent[0]).toEqual([50, BLACK]);
  show(2, 60);
  await expect.poll(() => sent).toHaveLength(2);
  for (let luma = 61; luma <= 90; luma++) show(2, luma);
  await new Promise((resolve) => setTimeout(resolve, 20));
  expect(sent).toHaveLength(2);
  page.received();
  await expect.poll(() => sent[2]).toEqual([50, 90]);

  feed.change(view(2));
  page.received();
  await expect.poll(() => sent[3]).toEqual([90, BLACK]);
  expect(watched).toEqual([[1, 2], [2]]);
  feed.close();
  for (const source of [1, 2]) lastPictures.remove(source);
  expect(media.unfreedPictures()).toBe(unfreed);
});
