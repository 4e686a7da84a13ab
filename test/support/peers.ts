/** Other people's programs, as senders on the LAN and as judges of what we decode. */

import { closeSync, existsSync, openSync, readSync, statSync } from 'node:fs';
import { fixtureFile } from './fixtures.ts';
import { type Host, run, start } from './processes.ts';

export const words = (text: string) => text.split(/\s+/).filter(Boolean);
export const FFMPEG = words('ffmpeg -nostdin -loglevel error');

/** A file of moving test pictures, coded as the arguments say. */
export function codedFile(name: string, encoder: string, { size = '320x180', frames = 45 } = {}) {
  return fixtureFile(name, [
    ...FFMPEG,
    ...words(`-f lavfi -i testsrc2=size=${size}:rate=30 -frames:v ${frames} ${encoder}`),
  ]);
}

/** The MD5 of each picture in a video file, as ffmpeg decodes it. */
export async function pictureMd5s(path: string) {
  const lines = await run([...FFMPEG, '-i', path, ...words('-an -fps_mode passthrough -f framemd5 -')]);
  return [...lines.toString().matchAll(/^0,.* (\w{32})$/gm)].map(([, md5]) => md5);
}

/** ffmpeg sends one colour for a few minutes. */
export function ffmpegSender(url: string, { host = 2 as Host, size = '160x96', options = '' } = {}) {
  const input = `-re -f lavfi -i color=red:size=${size}:rate=10 -t 180`;
  const encoder = '-c:v libx264 -preset ultrafast -tune zerolatency -g 10';
  return start([...FFMPEG, ...words(`${input} ${encoder} ${options} -f rtp`), url], { host });
}

/** How many whole pictures a 4:2:0 Y4M file has so far. */
export function picturesIn(path: string) {
  if (!existsSync(path)) return 0;
  const { size } = statSync(path);
  const [file, first] = [openSync(path, 'r'), Buffer.alloc(200)];
  readSync(file, first);
  closeSync(file);
  const header = first.toString('latin1').split('\n')[0];
  const [, width, height] = (/W(\d+) H(\d+)/.exec(header) ?? []).map(Number);
  return width ? Math.floor((size - header.length - 1) / (6 + (width * height * 3) / 2)) : 0;
}
