import { describe, expect, test } from 'vitest';
import {
  depacketize,
  expectToSurviveMutation,
  losing,
  packetOf,
  packetsOf,
} from '../../test/support/formats.ts';
import { vp9 } from './format.ts';

/** The headers of a 1280x720 key frame and of a predicted frame, as Chrome sends them. */
const KEY = [0x82, 0x49, 0x83, 0x42, 0x00, 0x4f, 0xf0, 0x2c, 0xf4];
const PREDICTED = [0x86, 0x00, 0x40, 0x92, 0xe0];

test.each([
  ['nothing optional', [0x0c]],
  ['a short picture ID', [0x8c, 5]],
  ['layers in non-flexible mode', [0xec, 0x81, 5, 0x20, 9]],
  ['layers and three references in flexible mode', [0xfc, 5, 0x20, 0x03, 0x05, 0x06]],
  ['flexible mode without prediction', [0xbc, 5, 0x00]],
  ['a scalability structure with a picture group', [0x0e, 0x08, 2, 0x04, 1, 0x38, 1, 2]],
])('a descriptor with %s is taken off', (_, descriptor) => {
  const packets = [packetOf([...descriptor, ...PREDICTED], { marker: true })];
  expect(depacketize(vp9, packets).frames).toMatchObject([{ data: Uint8Array.from(PREDICTED), key: false }]);
  expect(vp9.recognize(packets)).toBe('plausible');
});

test.each([
  ['four references', [0xdc, 5, 3, 3, 3, 2, ...PREDICTED]],
  ['a structure longer than its packet', [0x0e, 0xf0, ...PREDICTED]],
  ['no frame marker', [0x0c, ...PREDICTED.with(0, 0x06)]],
  ['a key frame without its sync code', [0x0c, ...KEY.with(1, 0)]],
])('a packet with %s gives no frame, and is no sign of VP9', (_, payload) => {
  expect(depacketize(vp9, [packetOf(payload)]).frames).toEqual([]);
  expect(vp9.recognize([packetOf(payload)])).toBe('no');
});

test('the packets of a frame must agree on their mode, which those of VP8 do not seem to', () => {
  const withFlags = (...flags) => flags.map((byte) => packetOf([byte, 7]));
  expect(vp9.recognize(withFlags(0x10, 0x10))).toBe('plausible');
  expect(vp9.recognize(withFlags(0x10, 0x00))).toBe('no');
});

test('a key frame that is flagged as predicted, as in a retransmission, is no sign of VP9', () => {
  expect(vp9.recognize([packetOf([0x0c, ...KEY])])).toBe('certain');
  expect(vp9.recognize([packetOf([0x4c, ...KEY])])).toBe('no');
});

test('a predicted frame may change the size', () => {
  const resized = [0x86, 0x00, 0x40, 0x90, 0x01, 0x3f, 0x80, 0xb3, 0x80];
  const packets = [KEY, resized, PREDICTED].map((frame, ticks) => packetOf([0x0c, ...frame], { ticks }));
  expect(depacketize(vp9, packets).frames.map((frame) => frame.size.height)).toEqual([720, 360, 360]);
});

describe('spatial layers', () => {
  const STRUCTURE = [0x30, 0x05, 0x00, 0x02, 0xd0, 0x0a, 0x00, 0x05, 0xa0];
  const payload = (bytes, marker = false) => ({ data: Uint8Array.from(bytes), marker });
  const upperLayer = [payload([0x28, 0x03, 0, ...PREDICTED]), payload([0x24, 0x03, 0, 7], true)];
  const packets = packetsOf([
    [payload([0x2e, 0x00, 0, ...STRUCTURE, ...KEY]), ...upperLayer],
    [payload([0x6c, 0x00, 0, ...PREDICTED]), ...upperLayer],
  ]);

  test('make one frame, with the size of the top layer', () => {
    const index = [0xd9, 9, 0, 0, 0, 6, 0, 0, 0, 0xd9];
    expect(depacketize(vp9, packets).frames).toMatchObject([
      {
        key: true,
        size: { width: 2560, height: 1440 },
        data: Uint8Array.of(...KEY, ...PREDICTED, 7, ...index),
      },
      { key: false, size: { width: 2560, height: 1440 }, intact: true },
    ]);
    expect(vp9.recognize(packets)).toBe('certain');
  });

  test('below a loss are still delivered', () => {
    const { frames } = depacketize(
      vp9,
      losing(packets, (_, index) => index === 4),
    );
    expect(frames[1]).toMatchObject({
      data: Uint8Array.from(PREDICTED),
      intact: false,
      size: { height: 720 },
    });
  });

  test('above a loss are not', () => {
    expect(
      depacketize(
        vp9,
        losing(packets, (_, index) => index === 3),
      ).frames,
    ).toHaveLength(1);
  });

  test('survive mutation', () => expectToSurviveMutation(vp9, packets));
});
