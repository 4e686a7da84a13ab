import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { OPUS } from '../../../codecs/sound/formats.ts';
import { vp8 } from '../../../codecs/vp8/format.ts';
import { recipeFrames } from '../../../test/support/formats.ts';
import { scratchFolder } from '../../../test/support/paths.ts';
import { range } from '../../../test/support/rtp.ts';
import { Writer } from './writer.ts';

const FRAME = { codec: 'vp8', key: true, intact: true, afterLoss: false, size: { width: 64, height: 48 } };
/** 20 ms of Opus, which can be told from the silence that fills gaps. */
const PACKET = { format: OPUS, payload: Buffer.from('\xf8spoken', 'latin1'), length: 960 };

test.each([
  ['a batch is seconds long', 30, 8, 8],
  ['the picture seldom changes', 0.1, 60, 1],
])('an export keeps all its sound, among its frames, when %s', async (_, fps, seconds, batchSeconds) => {
  const path = join(scratchFolder(), 'out.mkv');
  const writer = new Writer({ kind: 'mkv', path });
  const [{ data }] = await recipeFrames(vp8, 1, FRAME.size);
  const frames = range(0, fps * seconds).map((at) => ({ ...FRAME, data, ticks: (90_000 * at) / fps }));
  const sound = range(0, 50 * seconds).map((at) => ({ packet: PACKET, ticks: 1800 * at }));
  for (const batch of range(0, seconds / batchSeconds)) {
    const isDue = ({ ticks }) => Math.floor(ticks / 90_000 / batchSeconds) === batch;
    await writer.write({ frames: frames.filter(isDue), sound: sound.filter(isDue), soundCoding: OPUS });
  }
  expect(await writer.write({ frames: [], sound: [], close: true })).toMatchObject({ frames: frames.length });
  const soundsBetweenFrames = readFileSync(path, 'latin1')
    .split(Buffer.from(data).toString('latin1'))
    .map((between) => between.split('spoken').length - 1);
  expect(soundsBetweenFrames.reduce((sum, count) => sum + count)).toBe(sound.length);
  expect(Math.max(...soundsBetweenFrames)).toBeLessThanOrEqual((2 * 50) / fps);
});
