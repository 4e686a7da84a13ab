import { describe, expect, test } from 'vitest';
import { h264 } from '../../codecs/h264/format.ts';
import { splitUnits } from '../../codecs/shared/nal/annex-b.ts';
import { splitEvenly } from '../../codecs/shared/payloads.ts';
import { readOrderedPackets } from '../support/captures.ts';
import {
  decodeFrames,
  depacketize,
  ffmpegFrames,
  ffmpegPackets,
  losing,
  md5,
  md5s,
  packetize,
  packetOf,
  packetsOf,
  readY4m,
  recipeFrames,
  testPictures,
} from '../support/formats.ts';
import { describeNalFormat } from '../support/nal-suite.ts';
import { hasSharedData, publicCapture, vicCapture } from '../support/paths.ts';
import { digests, outline, readPayloads, videoParameters } from '../support/payloads.ts';
import { describeRecipe } from '../support/recipe-suite.ts';

const SIZE = { width: 320, height: 240 };
const typeOf = (unit) => unit[0] & 0x1f;
const encoder = (parameters) => `-c:v libx264 -preset veryfast -x264-params ${parameters}`;

describeRecipe(h264, 'h264');
describeNalFormat({
  format: h264,
  codec: 'h264',
  encoder,
  isSlice: (unit) => typeOf(unit) <= 5,
  isSet: (unit) => [7, 8].includes(typeOf(unit)),
  sprop: (sets) => ({ 'sprop-parameter-sets': sets.join() }),
});

test('a late joiner to intra refresh starts at a recovery point, and reaches the right picture', async () => {
  const packets = await ffmpegPackets(
    `${testPictures(SIZE, 40)} -tune zerolatency ${encoder('intra-refresh=1:keyint=10:scenecut=0')}`,
  );
  const { frames } = depacketize(
    h264,
    packets.filter((packet) => packet.ticks > 9000),
  );
  expect(frames.filter((frame) => frame.key).map((frame) => frame.ticks / 3000)).toEqual([10, 20, 30]);
  const whole = await decodeFrames(depacketize(h264, packets).frames, 'h264');
  expect(md5s(await decodeFrames(frames, 'h264')).at(-1)).toBe(md5s(whole).at(-1));
});

test('fragments are taken although the SDP file declares single units', async () => {
  const packets = await ffmpegPackets(`${testPictures(SIZE, 3)} ${encoder('bframes=0')}`, { mtu: 300 });
  expect(packets.map((packet) => typeOf(packet.payload))).toContain(28);
  expect(outline(depacketize(h264, packets, { 'packetization-mode': '0' }).frames)).toBe('K p p');
});

test('STAP-B and FU-B are taken in the order sent', async () => {
  const sent = await recipeFrames(h264, 3);
  const packets = packetize(h264, sent, 300).map((packet) => {
    const [first, second, ...rest] = packet.payload;
    if (typeOf([first]) === 24)
      return { ...packet, payload: Uint8Array.of(first + 1, 0, 7, second, ...rest) };
    const isFirstFragment = typeOf([first]) === 28 && second & 0x80;
    return isFirstFragment ? { ...packet, payload: Uint8Array.of(first + 1, second, 0, 7, ...rest) } : packet;
  });
  expect(packets.map((packet) => typeOf(packet.payload))).toEqual(expect.arrayContaining([25, 29]));
  expect(slicesAndSets(depacketize(h264, packets).frames)).toEqual(slicesAndSets(sent));
});

const slicesAndSets = (frames) => frames.map((frame) => md5s(splitUnits(frame.data)));

test('packets that keep their start codes are understood', async () => {
  const sent = await recipeFrames(h264, 3);
  const { frames } = readPayloads(packetsOf(sent.map(({ data }) => [{ data, marker: true }])));
  expect(slicesAndSets(frames)).toEqual(slicesAndSets(sent));
});

describe("IOCOM's payload type", () => {
  const iocom = (frames) =>
    packetsOf(
      frames.map(({ data }) =>
        splitEvenly(data, 900).map((part, index, parts) => ({
          data: Uint8Array.of(...Array(index === 0 ? 21 : 20).fill(0xa5), ...part),
          marker: index === parts.length - 1,
        })),
      ),
      107,
    );

  test('has private headers, which are taken off', async () => {
    const sent = await recipeFrames(h264, 4);
    const { frames, reader } = readPayloads(iocom(sent));
    expect(reader.format).toBe(h264);
    expect(slicesAndSets(frames)).toEqual(slicesAndSets(sent));
  });

  test('loses only the frame that lost a packet', async () => {
    const packets = iocom(await recipeFrames(h264, 4));
    const end = packets.findLast((packet) => packet.ticks === 3000);
    expect(
      outline(
        depacketize(
          h264,
          losing(packets, (packet) => packet === end),
        ).frames,
      ),
    ).toBe('K ~p p');
  });

  test('may carry ordinary packets too', async () => {
    const packets = packetize(h264, await recipeFrames(h264, 4));
    const { frames } = readPayloads(packets.map((packet) => ({ ...packet, payloadType: 107 })));
    expect(digests(frames)).toEqual(digests(depacketize(h264, packets).frames));
  });
});

test('the original is sent only what it takes, whatever the MTU', async () => {
  const sent = await ffmpegFrames(`${testPictures(SIZE, 2)} ${encoder('qp=10')}`);
  const payloads = packetize(h264, sent, 9000).map((packet) => packet.payload);
  expect(Math.max(...payloads.map((payload) => payload.length + 12))).toBeLessThan(1600);
  expect(new Set(payloads.map(typeOf))).toEqual(new Set([24, 28]));
});

test('our own slices each fit a packet, so a loss spoils only a strip', async () => {
  const packets = packetize(h264, await recipeFrames(h264, 4));
  expect(packets.map((packet) => typeOf(packet.payload))).not.toContain(28);
  const { frames } = depacketize(
    h264,
    losing(packets, (_, index) => index === 3),
  );
  expect(outline(frames)).toBe('K! p p p');
  expect(await decodeFrames(frames, 'h264')).toHaveLength(4);
});

describe.skipIf(!hasSharedData)('captures', () => {
  function read(path) {
    const { frames, reader } = readPayloads(readOrderedPackets(path));
    reader.flush();
    return frames;
  }

  test.each([
    ['h264-marker-on-every-nal-ipv6.pcap', 33, ['848x480']],
    ['h264-second-idr-without-pps.pcap', 21, ['640x480']],
    ['h264-heavy-reordering.pcap', 70, ['320x240']],
    // GStreamer gets one fewer: it drops the IDR that its packet cuts short.
    ['h264-webrtc-size-change.pcap', 265, ['494x370', '640x480']],
  ])('%s gives %i pictures', async (file, count, sizes) => {
    const frames = read(publicCapture(file));
    expect(await decodeFrames(frames, 'h264')).toHaveLength(count);
    expect([...new Set(frames.flatMap(({ size }) => (size ? `${size.width}x${size.height}` : [])))]).toEqual(
      sizes,
    );
  });

  test('4:4:4 with B-frames gives the pictures of both peers', async () => {
    const pictures = await decodeFrames(read(publicCapture('h264-444-bframes-with-audio.pcap')), 'h264');
    expect([pictures.length, md5(...pictures)]).toEqual([142, '01ce12257ca9e50c9e594921a1b4ad4c']);
  });

  test('an IDR whose PPS was lost is a place to start', async () => {
    const frames = read(publicCapture('h264-second-idr-without-pps.pcap'));
    expect(await decodeFrames(frames.slice(1), 'h264')).toHaveLength(5);
  });

  test('an IDR that its packet cuts short is delivered as damaged', () => {
    const keys = read(publicCapture('h264-webrtc-size-change.pcap')).filter((frame) => frame.key);
    expect(outline(keys)).toBe('K K K K K! K K K');
  });

  test('an IDR that lost a fragment gives no frame', () => {
    expect(read(publicCapture('h264-idr-with-lost-fragment.pcap'))).toEqual([]);
  });

  test("the original's stream ends on the original's picture", async () => {
    const pictures = await decodeFrames(read(vicCapture('h264.rtpdump')), 'h264');
    expect(pictures).toHaveLength(40);
    expect(md5(pictures[39])).toBe(md5(...readY4m(vicCapture('h264.y4m')).pictures));
  });

  test.each([
    ['dahua', 704, 480],
    ['geovision', 2688, 1520],
    ['gw', 1920, 1080],
    ['h264dvr', 1920, 1080],
    ['hikvision', 1920, 1080],
    ['macrovideo', 1280, 720],
    ['reolink', 2560, 1440],
    ['quoted-sprop', 1920, 1080],
  ])("the sets in %s's SDP file make a key frame of an IDR, at %ix%i", (camera, width, height) => {
    const parameters = videoParameters(publicCapture(`sdp/${camera}-h264.sdp`));
    const { frames } = depacketize(h264, [packetOf([0x65, 0x88, 0x80, 0x00, 0x10])], parameters);
    expect(frames).toMatchObject([{ key: true, size: { width, height } }]);
    expect(splitUnits(frames[0].data).map(typeOf)).toEqual([7, 8, 5]);
  });
});
