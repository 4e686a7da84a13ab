/** Looks at what is drawn. */
import type { Locator } from 'playwright-core';
import { PNG } from 'playwright-core/lib/utilsBundle';
import { expect } from 'vitest';

export type Rgb = readonly [number, number, number];

/** Far enough from the primaries that a wrong matrix or range moves them, and is not hidden by clipping. */
export const RED: Rgb = [200, 40, 40];
export const GREEN: Rgb = [40, 190, 60];
export const BLUE: Rgb = [40, 60, 210];
export const YELLOW: Rgb = [230, 210, 40];

/** What 8-bit YUV and a codec may lose. The wrong matrix or range is out by 12 or more. */
const TOLERANCE = 6;

export const hex = (color: Rgb) => `0x${Buffer.from(color).toString('hex')}`;
export const isNear = (a: Rgb, b: Rgb, tolerance = TOLERANCE) =>
  a.every((value, index) => Math.abs(value - b[index]) <= tolerance);

export async function readImage(png: Buffer) {
  const { width, height, data: rgba } = PNG.sync.read(png);
  const pixel = (index: number): Rgb => [rgba[4 * index], rgba[4 * index + 1], rgba[4 * index + 2]];
  const at = (x: number, y: number) => pixel(y * width + x);
  const count = (length: number, pixelAt: (index: number) => Rgb, color: Rgb) =>
    Array.from({ length }).filter((_, index) => isNear(pixelAt(index), color, 2 * TOLERANCE)).length;
  return {
    width,
    height,
    at,
    centre: at(width >> 1, height >> 1),
    shareOf: (color: Rgb) => count(width * height, pixel, color) / (width * height),
    /** The width over the height of a patch of this color that covers the centre. */
    aspectOf: (color: Rgb) =>
      count(width, (x) => at(x, height >> 1), color) / count(height, (y) => at(width >> 1, y), color),
  };
}

export const pictureIn = (within: Pick<Locator, 'locator'>) => within.locator('video, canvas').first();

export const imageOf = async (picture: Locator) => readImage(await picture.screenshot({ timeout: 15_000 }));

/** Waits until the middle of a picture on the screen has this color. */
export async function expectColor(picture: Locator, color: Rgb) {
  const seen = async () => {
    const { centre } = await imageOf(picture);
    return isNear(centre, color) ? color : centre;
  };
  await expect.poll(seen).toEqual(color);
}
