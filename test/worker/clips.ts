/** Video made and judged by ffmpeg. */

import { expect } from 'vitest';
import type { Frame, Size } from '../../codecs/types.ts';
import { fixtureFile } from '../support/fixtures.ts';
import { ffmpegFrames } from '../support/formats.ts';
import { words } from '../support/peers.ts';
import { run } from '../support/processes.ts';
import type { Shown } from './worker-process.ts';

export type Rgb = readonly number[];

const commandOf = (options: string) => words(`ffmpeg -v fatal -y ${options}`);

/** The options are split at spaces. */
export const ffmpeg = (options: string, input?: Uint8Array) => run(commandOf(options), { input });

export const makeFile = (name: string, options: string) => fixtureFile(name, commandOf(options));

export const moving = (frames: number, size = '320x180', rate = 30) =>
  `-f lavfi -i testsrc2=s=${size}:r=${rate} -frames:v ${frames}`;
export const ORANGE = [230, 120, 30];
/** One picture of `ORANGE`, under the given matrix and range. */
export const orange = (
  size: string,
  pixelFormat = 'yuv420p',
  matrix = 'smpte170m',
  range = 'tv',
  more = '',
) =>
  `-f lavfi -i color=0xe6781e:s=${size},format=rgb24,scale=${size},setsar=1 -frames:v 1
   -vf scale=out_color_matrix=${matrix.replace('nc', '')}:out_range=${range},format=${pixelFormat}${more}`;
export const X264 = '-c:v libx264 -preset ultrafast -tune zerolatency';

export function frameOf(codec: string, data: Uint8Array, key = true): Frame {
  return {
    codec,
    data: Uint8Array.from(data),
    ticks: 0,
    key,
    intact: true,
    afterLoss: false,
    size: undefined,
  };
}

/** The frames that ffmpeg codes, given its input and encoder. */
export async function coded(codec: string, options: string) {
  return (await ffmpegFrames(options)).map(({ data, key }) => frameOf(codec, data, key));
}

export const h264Frames = (options: string) => coded('h264', options);

/** Those of a file whose headers are in band. */
export const framesIn = (path: string, codec: string) => coded(codec, `-i ${path} -c copy`);

/** The MD5 of each picture that ffmpeg decodes from the file, in its own pixel format. */
export async function pictureSums(path: string, input?: Uint8Array) {
  const list = await ffmpeg(`-i ${path} -fps_mode passthrough -f framemd5 -`, input);
  return String(list).match(/[0-9a-f]{32}$/gm) ?? [];
}

export interface RgbPicture extends Size {
  /** The colour at these shares of the width and height. */
  at(x: number, y: number): Rgb;
  readonly data: Buffer;
}

/** The last picture that ffmpeg decodes from the input, going by the stream's own colour tags. */
export async function lastPicture(input: Uint8Array, format = ''): Promise<RgbPicture> {
  const all = await ffmpeg(
    `${format} -i - -fps_mode passthrough -noautoscale -c:v ppm -pix_fmt rgb24 -f image2pipe -`,
    input,
  );
  const header = all.toString('latin1', 0, 32).match(/^P6\n(\d+) (\d+)\n255\n/) ?? [];
  const [width, height] = header.slice(1).map(Number);
  const data = all.subarray(-3 * width * height);
  const at = (x: number, y: number) => {
    const offset = 3 * (Math.floor(y * height) * width + Math.floor(x * width));
    return [...data.subarray(offset, offset + 3)];
  };
  return { width, height, data, at };
}

export const joined = (encoded: { frame: { data: Uint8Array } }[]) =>
  Buffer.concat(encoded.map(({ frame }) => frame.data));

/** The colour in the middle of a view's picture, by the formulas of BT.601 and BT.709. */
export function middleColor({ width, height, planes, matrix, fullRange }: Shown): Rgb {
  const chroma = width * height + (height >> 2) * (width >> 1) + (width >> 2);
  const luma = planes[(height >> 1) * width + (width >> 1)];
  const y = fullRange ? luma : ((luma - 16) * 255) / 219;
  const [cb, cr] = [chroma, chroma + (width * height) / 4].map(
    (at) => (planes[at] - 128) * (fullRange ? 1 : 255 / 224),
  );
  return matrix === 'bt709'
    ? [y + 1.5748 * cr, y - 0.1873 * cb - 0.4681 * cr, y + 1.8556 * cb]
    : [y + 1.402 * cr, y - 0.3441 * cb - 0.7141 * cr, y + 1.772 * cb];
}

/** Mistaking one matrix for the other moves `ORANGE` by about 10. */
export function expectColor(actual: Rgb, wanted: Rgb, tolerance = 5) {
  const error = Math.max(...wanted.map((value, index) => Math.abs(value - actual[index])));
  expect(error, `${actual.map(Math.round)} should be ${wanted}`).toBeLessThanOrEqual(tolerance);
}
