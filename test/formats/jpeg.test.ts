import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { jpeg } from '../../codecs/jpeg/format.ts';
import { takeApart } from '../../codecs/jpeg/jfif.ts';
import { parseRtp } from '../../rtp/packet.ts';
import { readOrderedPackets } from '../support/captures.ts';
import { fixture } from '../support/fixtures.ts';
import {
  decodeFrames,
  depacketize,
  expectToSurviveMutation,
  ffmpegFrames,
  ffmpegPackets,
  ffmpegReceives,
  gstreamerPackets,
  gstreamerReceives,
  losing,
  lumaPsnr,
  md5,
  md5s,
  packetize,
  packetOf,
  packetsOf,
  readY4m,
  settingsFor,
  testPictures,
  verdicts,
  windows,
} from '../support/formats.ts';
import { hasSharedData, publicCapture, scratchFolder, vicCapture } from '../support/paths.ts';
import { run } from '../support/processes.ts';

const SIZE = { width: 320, height: 240 };
const STANDARD_JPEG = '-pix_fmt yuvj420p -c:v mjpeg -huffman default';

const decode = (frames) => decodeFrames(frames, 'mjpeg');
const receive = (packets) => decode(depacketize(jpeg, packets).frames);

async function ourFrames(count, wanted = {}, filter = '') {
  const settings = settingsFor(jpeg, wanted);
  const encoder = jpeg.encoding.createEncoder(settings);
  const pictures = await ffmpegFrames(
    `${testPictures(settings, count)} ${filter} -pix_fmt yuv422p -c:v rawvideo`,
  );
  return pictures.map(({ data, size }) => encoder.encode({ ...size, pixelFormat: 'yuv422p', data }, false));
}

/** The payloads of a 320x240 4:2:0 frame, from a sender with headers of its own choosing. */
function payloadsOf(scan, { q, tables = [], precision = 0, field = 0 }) {
  const tableBytes = tables.flatMap((table) => [...table]);
  const tableHeader = q < 128 ? [] : [0, precision, tableBytes.length >> 8, tableBytes.length, ...tableBytes];
  return [
    {
      data: Uint8Array.of(field, 0, 0, 0, 1, q, 40, 30, ...tableHeader, ...scan.subarray(0, 100)),
      marker: false,
    },
    { data: Uint8Array.of(field, 0, 0, 100, 1, q, 40, 30, ...scan.subarray(100)), marker: true },
  ];
}

/** A file from libjpeg, whose qualities are the RFC's values of Q. */
async function libjpegFile(quality) {
  const pipeline = `videotestsrc num-buffers=1 ! video/x-raw,format=I420 ! jpegenc quality=${quality} ! fdsink`;
  const data = await fixture(['gst-launch-1.0', '-q', ...pipeline.split(' ')]);
  const [picture] = await decode([{ data, key: true }]);
  return { data, ...takeApart(data), picture };
}

describe.skipIf(!hasSharedData)('captures', () => {
  test("the original's stream ends on its picture", async () => {
    const packets = readOrderedPackets(vicCapture('jpeg.rtpdump'));
    const pictures = await receive(packets);
    expect(pictures).toHaveLength(30);
    expect(lumaPsnr(pictures[29], readY4m(vicCapture('jpeg.y4m')).pictures[0], SIZE)).toBeGreaterThan(38);
    expect(verdicts(jpeg, windows(packets, 3))).toEqual(['certain']);
  });

  test('the raw format, with its like header, is not JPEG', () => {
    expect(verdicts(jpeg, windows(readOrderedPackets(vicCapture('raw.rtpdump')), 3))).toEqual(['no']);
  });

  test('a frame with restart markers and its own tables decodes as in GStreamer', async () => {
    const packets = [0, 1, 2]
      .map((index) => parseRtp(readFileSync(publicCapture(`jpeg-packets/jpeg_${index}.rtp`))))
      .map((packet) => packetOf(packet.payload, packet));
    const theirs = await gstreamerReceives(packets, 'JPEG', 'rtpjpegdepay');
    expect(theirs).toHaveLength(1);
    expect(md5s(await receive(packets))).toEqual(md5s(await decode([{ data: theirs[0], key: true }])));
    expect(jpeg.recognize(packets)).toBe('certain');
    expectToSurviveMutation(jpeg, packets);
  });
});

describe('we receive', () => {
  test.each(['', '-force_duplicated_matrix 1'])('ffmpeg with one table or two: %s', async (option) => {
    const source = `${testPictures(SIZE, 3)} ${STANDARD_JPEG} ${option}`;
    const packets = await ffmpegPackets(source);
    expect(md5s(await receive(packets))).toEqual(md5s(await decode(await ffmpegFrames(source))));
    expect(verdicts(jpeg, windows(packets, 3))).toEqual(['certain']);
  });

  test.each(['I420', 'Y42B'])('GStreamer in %s', async (format) => {
    const source = `videotestsrc num-buffers=1 ! video/x-raw,format=${format},width=328,height=248 ! jpegenc`;
    const data = await fixture(`gst-launch-1.0 -q ${source} ! fdsink`.split(' '));
    const pictures = await receive(await gstreamerPackets(`${source} ! rtpjpegpay`));
    expect(md5s(pictures)).toEqual(md5s(await decode([{ data, key: true }])));
  });

  test('GStreamer with restart markers', async () => {
    const sent = await ffmpegFrames(
      `${testPictures(SIZE, 1)} ${STANDARD_JPEG} -force_duplicated_matrix 1 -slices 2`,
    );
    const path = join(scratchFolder(), 'picture.jpg');
    writeFileSync(path, sent[0].data);
    const packets = await gstreamerPackets(`filesrc location=${path} ! jpegparse ! rtpjpegpay`);
    expect(packets[0].payload[4]).toBe(65);
    expect(md5s(await receive(packets))).toEqual(md5s(await decode(sent)));
    expect(jpeg.recognize(packets)).toBe('certain');
  });

  test.each([1, 49, 50, 99])('Q %i, which stands for tables in zigzag order', async (q) => {
    const { scan, picture } = await libjpegFile(q);
    expect(md5s(await receive(packetsOf([payloadsOf(scan, { q })])))).toEqual([md5(picture)]);
  });

  test('tables sent once for a Q below 255, and not for 255', async () => {
    const { scan, tables, picture } = await libjpegFile(60);
    const sent = [{ q: 200 }, { q: 200, tables }, { q: 200 }, { q: 201 }, { q: 255, tables }, { q: 255 }];
    const { frames, counters } = depacketize(jpeg, packetsOf(sent.map((header) => payloadsOf(scan, header))));
    expect(frames.map((frame) => frame.ticks / 3000)).toEqual([1, 2, 4]);
    expect(md5s(await decode(frames))).toEqual(md5s([picture, picture, picture]));
    expect(counters['No-Q-Table']).toBe(3);
  });

  test.each([0b01, 0b11])('16-bit tables, precision %i', async (precision) => {
    const { scan, tables, picture } = await libjpegFile(60);
    const wide = tables.map((table, id) =>
      [...table].flatMap((step) => ((precision >> id) & 1 ? [0, step] : [step])),
    );
    expect(md5s(await receive(packetsOf([payloadsOf(scan, { q: 255, tables: wide, precision })])))).toEqual([
      md5(picture),
    ]);
  });

  test('three tables, of which the last is for Cr alone', async () => {
    const { scan, tables, picture } = await libjpegFile(60);
    const third = tables[1].map((step) => step >> 1);
    const [ours] = await receive(packetsOf([payloadsOf(scan, { q: 255, tables: [...tables, third] })]));
    const crStart = 320 * 240 * 1.25;
    expect(md5(ours.subarray(0, crStart))).toBe(md5(picture.subarray(0, crStart)));
    expect(ours[crStart + 40]).toBeCloseTo((picture[crStart + 40] + 128) / 2, -1);
  });

  test('a whole file that was merely cut up', async () => {
    const { data, picture } = await libjpegFile(60);
    expect(md5s(await receive(packetsOf([payloadsOf(data, { q: 1 })])))).toEqual([md5(picture)]);
  });

  test('the fields of interlaced video, each to be shown at twice its height', async () => {
    const { scan } = await libjpegFile(60);
    const fields = [0, 1, 2, 3].map((field) => payloadsOf(scan, { q: 60, field }));
    const { frames } = depacketize(
      jpeg,
      packetsOf(fields).map((packet) => ({ ...packet, ticks: 0 })),
    );
    const probe = 'ffprobe -v error -f mjpeg -show_entries frame=sample_aspect_ratio -of csv=p=0 -'.split(
      ' ',
    );
    const aspects = await run(probe, { input: Buffer.concat(frames.map((frame) => frame.data)) });
    expect(String(aspects).match(/\d:\d/g)).toEqual(['1:1', '1:2', '1:2', '1:2']);
  });
});

describe('a lost packet', () => {
  test('costs the frame if there are no restart markers', async () => {
    const packets = losing(
      packetize(jpeg, await ourFrames(3)),
      ({ ticks, marker }) => ticks === 3000 && marker,
    );
    expect(depacketize(jpeg, packets).frames).toMatchObject([{ ticks: 0 }, { ticks: 6000, afterLoss: true }]);
  });

  test.each([
    ['the first', 0, 0],
    ['half of one in the middle', 15, 7],
    ['the last', 29, 14],
  ])('leaves one numbered restart interval as it was: %s', async (_, lostPacket, row) => {
    const sent = await ffmpegFrames(
      `${testPictures(SIZE, 2)} -vf scroll=h=0.2 ${STANDARD_JPEG} -q:v 4 -slices 2`,
    );
    const { tables } = takeApart(sent[0].data);
    // Each interval is a row of 20 units, and goes in two packets. Only the first frame brings the table.
    const payloads = sent.map(({ data }, frame) => {
      const intervals = Buffer.from(takeApart(data).scan)
        .toString('latin1')
        .split(/(?=\xff[\xd0-\xd7])/);
      let offset = 0;
      return intervals.flatMap((interval, count) =>
        [interval.slice(0, 50), interval.slice(50)].map((text, half) => {
          const table = offset > 0 ? [] : frame > 0 ? [0, 0, 0, 0] : [0, 0, 0, 64, ...tables[0]];
          const header = [0, 0, offset >> 8, offset, 65, 128, 40, 30, 0, 20, 0x80 >> half, count, ...table];
          offset += text.length;
          return {
            data: Uint8Array.of(...header, ...Buffer.from(text, 'latin1')),
            marker: count === 14 && half === 1,
          };
        }),
      );
    });
    const packets = losing(packetsOf(payloads), (_, index) => index === 30 + lostPacket);
    const { frames } = depacketize(jpeg, packets);
    expect(frames.map((frame) => frame.intact)).toEqual([true, false]);

    const [before, expected] = await decode(sent);
    before.copy(expected, row * 16 * 320, row * 16 * 320, (row + 1) * 16 * 320);
    expect(lumaPsnr((await decode(frames))[1], expected, SIZE)).toBe(Infinity);
    expectToSurviveMutation(jpeg, packets, 100);
  });
});

describe('we send', () => {
  test.each([0, 29, 99])('at quality %i what ffmpeg and GStreamer decode exactly', async (quality) => {
    const frames = await ourFrames(3, { quality });
    const packets = packetize(jpeg, frames);
    const expected = md5s(await decode(frames));
    expect(expected).toHaveLength(3);
    expect(md5s(await ffmpegReceives(packets, 'JPEG'))).toEqual(expected);
    const files = await gstreamerReceives(packets, 'JPEG', 'rtpjpegdepay');
    expect(md5s(await decode(files.map((data) => ({ data, key: true }))))).toEqual(expected);
    expect(md5s(await receive(packets))).toEqual(expected);
  });

  test("4:2:0 as a GPU makes it, with the RFC's tables or its own, so that ffmpeg decodes it exactly", async () => {
    const standard = { ...(await libjpegFile(60)), key: true, size: SIZE };
    const own = await ffmpegFrames(`${testPictures(SIZE, 1)} -c:v mjpeg -huffman default -pix_fmt yuvj420p`);
    for (const [frame, q] of [
      [standard, 60],
      [own[0], 255],
    ] as const) {
      const packets = packetize(jpeg, [frame, frame]);
      expect([...packets[0].payload.subarray(4, 6)]).toEqual([1, q]);
      expect(md5s(await ffmpegReceives(packets, 'JPEG'))).toEqual(md5s(await decode([frame, frame])));
    }
  });

  test.each([
    ['the test picture', 'null', 42],
    ['noise', 'noise=alls=100', 38],
  ])('%s faithfully, in full range', async (_, filter, leastPsnr) => {
    const legal = `-vf format=yuv422p,${filter},limiter=16:235`;
    const [decoded] = await decode(await ourFrames(1, { quality: 99 }, legal));
    const [{ data }] = await ffmpegFrames(
      `${testPictures(SIZE, 1)} ${legal} -pix_fmt yuvj422p -c:v rawvideo`,
    );
    expect(lumaPsnr(decoded, data, SIZE)).toBeGreaterThan(leastPsnr);
    // The two chroma planes together are as large as luma.
    expect(lumaPsnr(decoded.subarray(320 * 240), data.subarray(320 * 240), SIZE)).toBeGreaterThan(
      leastPsnr - 5,
    );
  });

  test('no size that the header cannot tell', () => {
    expect(jpeg.encoding.fitSize({ width: 3840, height: 2160 })).toEqual({ width: 2032, height: 1144 });
  });

  test.each([
    [640, 360],
    [16, 16],
  ])('at %ix%i what the original vic needs: type 0, Q 30, and 2 to 64 packets', async (width, height) => {
    const packets = packetize(jpeg, await ourFrames(1, { width, height }));
    expect(packets.length).toBeGreaterThanOrEqual(2);
    expect(packets.length).toBeLessThanOrEqual(64);
    for (const { payloadType, payload } of packets) {
      expect([payloadType, payload[0], ...payload.subarray(4, 8)]).toEqual([
        26,
        0,
        0,
        30,
        width / 8,
        height / 8,
      ]);
      expect(payload.length).toBeLessThanOrEqual(1012);
    }
  });
});
