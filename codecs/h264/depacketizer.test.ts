import { describe, expect, test } from 'vitest';
import { depacketize, losing, packetOf } from '../../test/support/formats.ts';
import { feed, outline } from '../../test/support/payloads.ts';
import { BitWriter } from '../shared/bits.ts';
import { splitUnits } from '../shared/nal/annex-b.ts';
import { MAX_FRAME_BYTES } from '../types.ts';
import { h264 } from './format.ts';

/** A NAL unit of fields: a number is ue(v), and a string is its bits. */
function unit(header, ...fields) {
  const bits = new BitWriter();
  for (const field of [...fields, '1']) {
    if (typeof field === 'string') bits.write(Number.parseInt(field, 2), field.length);
    else bits.write(field + 1, 2 * Math.floor(Math.log2(field + 1)) + 1);
  }
  return [header, ...bits.bytes()];
}

const [MAIN, HIGH, LEVEL] = ['01001101', '01100100', '0000000000101000'];
/** 1920x1080, in frames or fields, with 4 bits of frame number. */
const interlaced = [4, '0', 119, 33, '0', '0', '1', '1', 0, 0, 0, 2];
const SPS = unit(0x67, MAIN, LEVEL, 0, 0, 2, ...interlaced);
const PPS = [0x68, 0xce, 0x3c, 0x80];
const DELIMITER = [0x09, 0xf0];
const RECOVERY_POINT = [0x06, 5, 2, 9, 9, 6, 1, 0xc4, 0x80];
const [FRAME, TOP, BOTTOM] = ['0', '10', '11'];
const [P, I] = [5, 7];
const slice = (type, frameNumber, structure = FRAME, address = 0) =>
  unit(0x41, address, type, 0, frameNumber.toString(2).padStart(4, '0'), structure);

/** Each list of units has a timestamp of its own, and a marker on its last. */
const stream = (...pictures) =>
  pictures.flatMap((units, index) =>
    units.map((data, at) => packetOf(data, { ticks: index * 1800, marker: at === units.length - 1 })),
  );
const read = (...pictures) => depacketize(h264, stream(...pictures));
const types = ({ data }) => splitUnits(data).map((bytes) => bytes[0] & 0x1f);

describe('fields', () => {
  test('are paired into one frame, though each is marked, stamped and delimited as a picture', () => {
    const packets = stream(
      [DELIMITER, SPS, PPS, slice(I, 0, TOP)],
      [DELIMITER, PPS, slice(P, 0, BOTTOM)],
      [DELIMITER, slice(P, 1, TOP)],
      [DELIMITER, slice(P, 1, BOTTOM)],
      [DELIMITER, slice(P, 2)],
    );
    const { frames } = feed(h264, packets);
    expect(frames.map(types)).toEqual([
      [9, 7, 8, 1, 9, 8, 1],
      [9, 1, 9, 1],
      [9, 1],
    ]);
    expect(frames).toMatchObject([
      { key: true, ticks: 0, size: { width: 1920, height: 1080 } },
      { at: 10 },
      { at: 12 },
    ]);
  });

  test('of different frames are not paired after a loss', () => {
    const packets = stream(
      [SPS, PPS, slice(I, 0, TOP)],
      [slice(P, 0, BOTTOM)],
      [slice(P, 1, TOP)],
      [slice(P, 1, BOTTOM)],
    );
    const { frames } = depacketize(
      h264,
      losing(packets, ({ ticks }) => ticks === 1800 || ticks === 3600),
    );
    expect(outline(frames)).toBe('p! ~p');
  });
});

describe('a place to start', () => {
  const start = [SPS, PPS, slice(I, 0)];

  test('is a recovery point, even behind another message', () => {
    const { frames } = read(start, [slice(P, 1)], [RECOVERY_POINT, slice(P, 2)]);
    expect([outline(frames), types(frames[2])]).toEqual(['K p K', [7, 8, 6, 1]]);
  });

  test('is not the picture after one whose recovery point alone arrived', () => {
    const packets = stream(start, [RECOVERY_POINT, slice(P, 1)], [slice(P, 2)]);
    expect(
      outline(
        depacketize(
          h264,
          losing(packets, (_, index) => index === 4),
        ).frames,
      ),
    ).toBe('K ~p');
  });

  test('is an intra picture only with parameter sets, and only if every slice is intra', () => {
    const mixed = [...start, slice(P, 0, FRAME, 60)];
    expect(outline(read(start, [slice(I, 1)], start, mixed).frames)).toBe('K p K p');
  });
});

test('the size is found behind scaling lists and a cycle of picture order offsets', () => {
  const lists = ['1', ...Array(16).fill(1), '0', '1', 16, '000', '1', ...Array(64).fill(0), '0'];
  const sps = unit(
    0x67,
    HIGH,
    LEVEL,
    0,
    1,
    0,
    0,
    '0',
    '1',
    ...lists,
    0,
    1,
    '0',
    3,
    4,
    2,
    5,
    6,
    ...interlaced,
  );
  expect(read([sps, PPS, slice(I, 0)]).frames[0].size).toEqual({ width: 1920, height: 1080 });
});

test('a parameter set that hides a huge picture by cropping it gives the huge size', () => {
  const huge = unit(0x67, MAIN, LEVEL, 0, 0, 2, 4, '0', 1023, 1023, '111', 0, 8184, 0, 8184, '0');
  expect(read([huge, PPS, slice(I, 0)]).frames[0].size).toEqual({ width: 16_384, height: 16_384 });
});

test('nothing joins across a restart', () => {
  const packets = stream([SPS, PPS, slice(I, 0), slice(I, 0, FRAME, 60)]);
  packets[3].restarted = true;
  expect(outline(depacketize(h264, packets).frames)).toBe('K ~p!');
});

describe('a sender that never stops', () => {
  const filled = (...start) => packetOf(Buffer.concat([Buffer.from(start), Buffer.alloc(60_000, 0x55)]));
  const count = Math.ceil(MAX_FRAME_BYTES / 60_000) + 1;
  const thenKeyFrame = (packets) => depacketize(h264, [...packets, ...stream([SPS, PPS, slice(I, 0)])]);

  test('one unit is cut off', () => {
    const { frames, counters } = thenKeyFrame([
      filled(0x7c, 0x81, 0x9a),
      ...Array(count).fill(filled(0x7c, 0x01)),
    ]);
    expect([outline(frames), counters]).toEqual(['~K', { 'Incomplete-NAL-Unit': 1 }]);
  });

  test('one picture is cut off', () => {
    const { frames, counters } = thenKeyFrame(Array(count).fill(filled(...slice(P, 0, FRAME, 60))));
    expect([outline(frames), counters]).toEqual(['~K', { 'Huge-Frame': 1 }]);
  });

  test('sending messages and parameter sets has only the latest kept', () => {
    const sets = Array.from({ length: 256 }, (_, id) => packetOf(unit(0x68, id, 0, '00', 0, '11000111000')));
    const { frames } = thenKeyFrame([...sets, ...Array(1000).fill(packetOf([0x06, 5, 1, 9, 0x80]))]);
    expect(frames[0].key).toBe(true);
    expect(types(frames[0]).length).toBeLessThan(100);
  });
});
