import { describe, expect, test } from 'vitest';
import { readPictureHeader } from '../../codecs/h263/picture-header.ts';
import { h263plus } from '../../codecs/h263plus/format.ts';
import { CIF, QCIF } from '../../codecs/shared/picture-size.ts';
import { readOrderedPackets } from '../support/captures.ts';
import {
  decodeFrames,
  depacketize,
  expectToSurviveMutation,
  losing,
  lumaPsnr,
  packetize,
  readY4m,
  recipeFrames,
  testPictures,
  verdicts,
  windows,
} from '../support/formats.ts';
import { hasSharedData, vicCapture } from '../support/paths.ts';
import { describeRecipe, peerChecks } from '../support/recipe-suite.ts';

const peers = peerChecks(h263plus, 'h263', 'rtph263pdepay ! avdec_h263');

describeRecipe(h263plus, 'h263');

test.skipIf(!hasSharedData)("the original's stream ends on its picture", async () => {
  const packets = readOrderedPackets(vicCapture('h263plus.rtpdump'));
  const pictures = await decodeFrames(depacketize(h263plus, packets).frames, 'h263');
  expect(pictures).toHaveLength(40);
  expect(lumaPsnr(pictures[39], readY4m(vicCapture('h263plus.y4m')).pictures[0], CIF)).toBeGreaterThan(50);
  expect(verdicts(h263plus, windows(packets, 3))).toEqual(['certain', 'plausible']);
});

test.each([
  ['the first version', CIF, 'h263'],
  ['a standard size', QCIF, 'h263p'],
  ['a custom size', { width: 324, height: 244 }, 'h263p -ps 300'],
  [
    'slices and other annexes',
    { width: 640, height: 360 },
    'h263p -structured_slices 1 -umv 1 -aiv 1 -flags +aic+loop -ps 300',
  ],
])('we receive ffmpeg with %s', async (_, size, encoder) => {
  const packets = await peers.expectToReceiveFfmpeg(`${testPictures(size, 6)} -threads 1 -c:v ${encoder}`);
  expectToSurviveMutation(h263plus, packets.slice(0, 12), 100);
});

test.each(['normal', 'sync'])('we receive GStreamer in fragmentation mode %s', async (mode) => {
  await peers.expectToReceiveGstreamer(`avenc_h263p ps=300 ! rtph263ppay fragmentation-mode=${mode}`);
});

test.each([CIF, { width: 848, height: 480 }])('ffmpeg and GStreamer receive us at %o', async (size) => {
  const frames = await recipeFrames(h263plus, 8, size);
  expect(frames[0].size).toEqual(size);
  await peers.expectPeersToReceive(frames);
});

test('a frame of ours that loses a packet in the middle is concealed', async () => {
  const sent = await recipeFrames(h263plus, 6);
  const packets = packetize(h263plus, sent, 150);
  const { frames } = depacketize(
    h263plus,
    losing(packets, (packet) => packet === packets.at(-2)),
  );
  expect(frames[5].intact).toBe(false);
  const [whole, concealed] = [await decodeFrames(sent, 'h263'), await decodeFrames(frames, 'h263')];
  expect(lumaPsnr(concealed[5], whole[5], CIF)).toBeGreaterThan(lumaPsnr(whole[4], whole[5], CIF) + 3);
});

describe('the original vic can watch us:', () => {
  test.each([
    [640, 360, CIF],
    [1920, 1080, CIF],
    [160, 120, QCIF],
  ])('%ix%i becomes %o', (width, height, size) =>
    expect(h263plus.encoding.fitSize({ width, height })).toEqual(size),
  );

  test('even noise at a high rate stays within 64 KB, with plain headers and P only at picture starts', async () => {
    const frames = await recipeFrames(h263plus, 5, { kbps: 20_000 }, '-vf noise=alls=60:allf=t');
    expect(Math.max(...frames.map((frame) => frame.data.length))).toBeLessThan(64_000);
    expect(frames.map((frame) => readPictureHeader(frame.data).sourceFormat)).toEqual([3, 3, 3, 3, 3]);
    const packets = packetize(h263plus, frames);
    expect(packets.map(({ payloadType, payload }) => [payloadType, payload[0], payload[1]])).toEqual(
      packets.map((packet, index) => [42, packet.ticks === packets[index - 1]?.ticks ? 0 : 4, 0]),
    );
  });
});
