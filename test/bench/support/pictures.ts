/** Footage into a sender and pictures out of a receiver, both as Y4M through pipes, on one clock. */
import { createHash } from 'node:crypto';
import type { Readable, Writable } from 'node:stream';
import { setTimeout as delay } from 'node:timers/promises';
import { FFMPEG, words } from '../../support/peers.ts';
import { run } from '../../support/processes.ts';

export const FPS = 30;
const FRAME_LINE = 'FRAME\n';
const MAX_LINE_BYTES = 200;

/** GStreamer codes Y4M from standard input with the preset, buffer and key frame interval that vic uses. */
export const x264From = (kbps: number) =>
  `fdsrc blocksize=65536 ! y4mdec ! x264enc tune=zerolatency speed-preset=superfast threads=1 bitrate=${kbps} vbv-buf-capacity=300 key-int-max=${2 * FPS}`;
/** y4menc writes a decoder's padding too, unless the decoder is kept from using any. */
export const Y4M_OUT =
  'h264parse ! avdec_h264 max-threads=1 ! video/x-raw,format=I420 ! identity drop-allocation=true ! y4menc ! fdsink sync=false';

export interface Footage {
  readonly header: string;
  readonly pictures: Buffer[];
}

export async function loadFootage(width: number, height: number): Promise<Footage> {
  const scale = `-an -vf scale=${width}:${height} -pix_fmt yuv420p -fps_mode passthrough -frames:v 300 -f rawvideo -`;
  const all = await run([...FFMPEG, '-i', process.env.VIC_FOOTAGE as string, ...words(scale)]);
  const bytes = (width * height * 3) / 2;
  return {
    header: `YUV4MPEG2 W${width} H${height} F${FPS}:1 Ip A1:1 C420mpeg2\n`,
    pictures: Array.from({ length: all.length / bytes }, (_, index) =>
      all.subarray(index * bytes, (index + 1) * bytes),
    ),
  };
}

/**
 * Plays the footage round and round, for this long or until the pipe closes, and gives when each picture went in.
 * The clock starts once the reader has taken the first, so that its start-up is not counted as delay.
 */
export async function feed({ header, pictures }: Footage, input: Writable, durationMs: number) {
  const write = (index: number) => {
    input.write(FRAME_LINE);
    return new Promise((resolve) => input.write(pictures[index % pictures.length], resolve));
  };
  input.write(header);
  await write(0);
  const timesMs = [performance.now()];
  await delay(1000);
  const startMs = performance.now();
  for (let index = 1; (index * 1000) / FPS < durationMs && input.writable; index++) {
    await delay(startMs + (index * 1000) / FPS - performance.now());
    timesMs.push(performance.now());
    void write(index);
  }
  return timesMs;
}

export const md5Of = (parts: Buffer[]) =>
  parts.reduce((hash, part) => hash.update(part), createHash('md5')).digest('hex');

/** Over all planes of all pictures, which are the footage's from its start, round and round. */
export function psnr({ pictures }: Footage, decoded: Buffer[]) {
  let squares = 0;
  for (const [index, picture] of decoded.entries()) {
    const original = pictures[index % pictures.length];
    for (let at = 0; at < picture.length; at++) squares += (picture[at] - original[at]) ** 2;
  }
  return 10 * Math.log10((255 ** 2 * decoded.length * pictures[0].length) / squares);
}

/** Fills with what `keep` makes of each picture, and the time at which its last byte came. */
export function watch<Kept>(output: Readable, pictureBytes: number, keep: (parts: Buffer[]) => Kept) {
  const seen: { atMs: number; picture: Kept }[] = [];
  let [line, remaining, parts] = ['', 0, [] as Buffer[]];
  // Nothing else keeps the pictures.
  output.removeAllListeners('data').on('data', (chunk: Buffer) => {
    for (let at = 0; at < chunk.length; ) {
      if (remaining === 0) {
        line += String.fromCharCode(chunk[at++]);
        if (line.length > MAX_LINE_BYTES) throw new Error('The output is not Y4M of that size');
        if (!line.endsWith('\n')) continue;
        remaining = line.startsWith('FRAME') ? pictureBytes : 0;
        line = '';
      } else {
        const part = chunk.subarray(at, at + remaining);
        parts.push(part);
        at += part.length;
        remaining -= part.length;
        if (remaining > 0) continue;
        seen.push({ atMs: performance.now(), picture: keep(parts) });
        parts = [];
      }
    }
  });
  return seen;
}
