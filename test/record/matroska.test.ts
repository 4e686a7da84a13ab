import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { LOOK_BYTES } from '../../rtp/clip/matroska/blocks.ts';
import { isFinished, readHeader } from '../../rtp/clip/matroska/header.ts';
import { scratchFolder } from '../support/paths.ts';
import { codedFile, words } from '../support/peers.ts';
import { run } from '../support/processes.ts';
import { blocksIn, contentOf, edited, editsFor, RELEASED_RECORDING, unfinished } from './matroska-samples.ts';
import { played, X264 } from './support.ts';

const manyClusters = () =>
  codedFile('in.mkv', `${X264} -g 15 -cluster_time_limit 250 -write_crc32 0`, { size: '96x54', frames: 90 });

test('every block is found where ffprobe finds it, with its time and its key flag', async () => {
  for (const path of [RELEASED_RECORDING, await manyClusters()]) {
    const probe = words('ffprobe -v error -of json -show_entries packet=stream_index,pts,size,flags');
    const { packets } = JSON.parse(String(await run([...probe, path])));
    expect(
      blocksIn(readFileSync(path), LOOK_BYTES).map((block) => [
        block.track,
        block.timeMs,
        block.dataEnd - block.dataAt,
        block.key,
      ]),
    ).toEqual(
      packets.map(({ stream_index, pts, size, flags }) => [
        stream_index + 1,
        pts,
        Number(size),
        flags[0] === 'K',
      ]),
    );
  }
});

test("the released version's header is read", () => {
  expect(readHeader(readFileSync(RELEASED_RECORDING))).toMatchObject({
    title: 'Studio',
    dateMs: Date.parse('2026-12-25T08:10:10.411Z'),
    durationMs: 723,
    tracks: [{ video: { width: 96, height: 64 } }, { codecId: 'A_OPUS', sound: { rateHz: 48_000 } }],
  });
});

test('wherever a file was cut, and wherever its mending is, no whole frame is lost, and mending again finishes it', async () => {
  const whole = unfinished(readFileSync(await manyClusters()));
  const [first] = blocksIn(whole);
  const tails = fc.oneof(
    fc.nat(5000).map((length) => new Uint8Array(length)),
    fc.uint8Array({ maxLength: 200 }),
  );
  fc.assert(
    fc.property(fc.integer({ min: first.end, max: whole.length }), tails, fc.nat(7), (length, tail, done) => {
      const cut = Buffer.concat([whole.subarray(0, length), tail]);
      const edits = editsFor(cut);
      const halfway = edited(cut, edits.slice(0, done));
      expect(contentOf(halfway)).toEqual(contentOf(cut));
      expect(isFinished(readHeader(halfway), halfway.length)).toBe(done >= edits.length);
      const mended = edited(halfway, editsFor(halfway));
      expect(Buffer.compare(mended, edited(cut, edits))).toBe(0);
    }),
    { numRuns: 60 },
  );
});

test('ffmpeg plays a mended file without a complaint, and knows its length, and GStreamer reads its index', async () => {
  const whole = unfinished(
    readFileSync(await codedFile('in.mkv', `${X264} -g 15 -bf 0 -write_crc32 0`, { frames: 90 })),
  );
  const cut = whole.subarray(0, blocksIn(whole)[70].end - 9);
  const path = join(scratchFolder(), 'mended.mkv');
  writeFileSync(path, edited(cut, editsFor(cut)));
  expect(await played(path)).toMatchObject({ seconds: expect.closeTo(70 / 30, 2), timesMs: { length: 70 } });
  // GStreamer finds the index only through the list of the file's parts, and says what it has read.
  const pipeline = `GST_DEBUG=matroska*:5 gst-launch-1.0 filesrc location=${path} ! matroskademux ! fakesink 2>&1`;
  const log = String(await run(['sh', '-c', pipeline]));
  expect(log.match(/(?<=CueTime: )\d+/g)).toEqual(['0', '500', '1000', '1500', '2000']);
});

test('what follows damage is kept, and a file whose end makes no sense is left alone', async () => {
  const whole = unfinished(readFileSync(await manyClusters()));
  const blocks = blocksIn(whole);
  const holed = Buffer.from(whole).fill(0, blocks[20].end, blocks[40].end);
  expect(contentOf(edited(holed, editsFor(holed))).slice(-30)).toEqual(contentOf(whole).slice(-30));
  expect(editsFor(Buffer.concat([whole, Buffer.alloc(33 << 20, 7)]))).toBeUndefined();
});
