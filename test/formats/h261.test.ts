import { describe, expect, test } from 'vitest';
import { h261 } from '../../codecs/h261/format.ts';
import { StreamParser } from '../../codecs/h261/parser.ts';
import { payloadOf } from '../../codecs/shared/bundle.ts';
import { CIF, QCIF } from '../../codecs/shared/picture-size.ts';
import {
  decodeFrames,
  ffmpegFrames,
  ffmpegPackets,
  ffmpegReceives,
  gstreamerPackets,
  gstreamerReceives,
  losing,
  md5s,
  packetsOf,
  testPictures,
} from '../support/formats.ts';
import { chromaPsnr, psnr, receive, send, sourcePictures } from '../support/own-formats.ts';

const GSTREAMER_DECODER = 'rtph261depay ! avdec_h261';

/** Two correct decoders differ only by the rounding of their inverse transforms. */
function expectSamePictures(ours, theirs) {
  expect(ours.length).toBe(theirs.length);
  for (const [index, picture] of ours.entries()) {
    expect(psnr(picture, { data: theirs[index] })).toBeGreaterThan(52);
    expect(chromaPsnr(picture, { data: theirs[index] })).toBeGreaterThan(52);
  }
}

const dataOf = ({ pictures }) => md5s(pictures.map(({ data }) => data));

describe('from ffmpeg', () => {
  const turning = `${testPictures(CIF, 12)} -vf rotate=t*3,noise=alls=12:allf=t -c:v h261`;
  const ENCODERS = [
    `${testPictures(QCIF, 20)} -c:v h261 -q:v 2`,
    `${turning} -b:v 1500k -lumi_mask 0.3 -scplx_mask 0.5`,
    `${turning} -b:v 1500k -lumi_mask 0.3 -scplx_mask 0.5 -flags +loop`,
    `${testPictures(CIF, 12)} -vf scroll=h=0.02:v=-0.01 -c:v h261 -q:v 12`,
    `${testPictures(CIF, 12)} -vf scroll=h=-0.04 -c:v h261 -q:v 12 -flags +loop`,
  ];

  test('every kind of macroblock decodes as ffmpeg has it, from packets cut anywhere', async () => {
    const types = new Set();
    const patterns = new Set();
    const parser = new StreamParser({
      onPicture() {},
      onFault() {},
      onMacroblock(_, macroblock) {
        types.add(macroblock.type);
        patterns.add(macroblock.blocks.map((_, index) => macroblock.isCoded(index)).join());
      },
    });
    for (const encoder of ENCODERS) {
      const packets = await ffmpegPackets(encoder, { mtu: 400 });
      const { pictures, faults } = receive(h261, packets);
      expectSamePictures(pictures, await decodeFrames(await ffmpegFrames(encoder), 'h261'));
      expect(faults).toEqual({});
      expect(h261.recognize(packets.slice(0, 5))).toBe('certain');
      for (const frame of new Set(packets.map(({ ticks }) => ticks))) {
        parser.parse(packets.filter(({ ticks }) => ticks === frame).map((packet) => payloadOf(packet)));
      }
    }
    expect([types.size, patterns.size]).toEqual([10, 64]);
  });

  test('a loss spoils no more than the rest of its GOB, though the headers have no state', async () => {
    const [frame] = await ffmpegFrames(`${testPictures(CIF, 1)} -c:v h261 -q:v 2`);
    const pieces = Array.from({ length: Math.ceil(frame.data.length / 100) }, (_, index) => ({
      data: Uint8Array.of(1, 0, 0, 0, ...frame.data.subarray(100 * index, 100 * index + 100)),
      marker: false,
    }));
    const packets = packetsOf([pieces]);
    const whole = receive(h261, packets).last;
    const spoiled = receive(
      h261,
      losing(packets, (_, index) => index === 3),
    ).last;
    const firstGobEnd = 48 * CIF.width;
    const lumaEnd = CIF.width * CIF.height;
    expect(psnr(spoiled, whole)).toBeLessThan(40);
    expect(md5s([spoiled.data.subarray(firstGobEnd, lumaEnd)])).toEqual(
      md5s([whole.data.subarray(firstGobEnd, lumaEnd)]),
    );
  });
});

describe('from GStreamer', () => {
  const fromGstreamer = () =>
    gstreamerPackets(`videotestsrc num-buffers=12 pattern=smpte horizontal-speed=3
      ! video/x-raw,width=352,height=288 ! avenc_h261 bitrate=800000 ! rtph261pay mtu=700`);

  test('inter-coded pictures decode as GStreamer has them', async () => {
    const packets = await fromGstreamer();
    const { pictures, faults } = receive(h261, packets);
    expectSamePictures(pictures, await gstreamerReceives(packets, 'H261', GSTREAMER_DECODER));
    expect(faults).toEqual({});
  });

  test('each packet decodes on its own, from the vector and quantizer in its header', async () => {
    const packets = await fromGstreamer();
    expect(packets.some(({ payload }) => payload[3] !== 0)).toBe(true);
    const isolated = packets.map((packet) => ({ ...packet, lostBefore: 1 }));
    expect(dataOf(receive(h261, isolated))).toEqual(dataOf(receive(h261, packets)));
  });
});

describe.each([
  { size: CIF, quality: 68 },
  { size: QCIF, quality: 99 },
])('our $size.width x $size.height at quality $quality', ({ size, quality }) => {
  async function ours() {
    const moving = await sourcePictures(h261, size, 10);
    const packets = send(h261, [...moving, ...Array(15).fill(moving[9])], { quality, fps: 10 });
    return { packets, pictures: receive(h261, packets).pictures };
  }

  test('plays in ffmpeg', async () => {
    const { packets, pictures } = await ours();
    expectSamePictures(pictures, await ffmpegReceives(packets, 'H261'));
  });

  test('plays in GStreamer', async () => {
    const { packets, pictures } = await ours();
    expectSamePictures(pictures, await gstreamerReceives(packets, 'H261', GSTREAMER_DECODER));
  });
});
