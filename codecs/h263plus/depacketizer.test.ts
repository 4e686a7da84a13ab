import { expect, test } from 'vitest';
import { depacketize, packetOf } from '../../test/support/formats.ts';
import { CIF } from '../shared/picture-size.ts';
import { h263plus } from './format.ts';

/** Less their two zeros: the 50-bit header of an intra CIF picture, and a group of blocks. */
const HEADER = [0x80, 0x02, 0x0c, 0x0a, 0x00];
const GROUP = [0x8d, 0x56, 0x16];
/** With six bits after it that PEBIT disowns. */
const SPARE_HEADER = [0x2e, ...HEADER.with(4, 0x3f)];

test.each([
  ['P', [0x04, 0x00, ...GROUP]],
  ['its start code in full', [0x00, 0x00, 0, 0, ...GROUP]],
  ['a redundancy byte', [0x06, 0x00, 0x42, ...GROUP]],
  ['a spare picture header', [0x04, ...SPARE_HEADER, ...GROUP]],
  ['both', [0x06, SPARE_HEADER[0], 0x42, ...SPARE_HEADER.slice(1), ...GROUP]],
])('a group with %s joins its picture', (_, payload) => {
  const packets = [packetOf([0x04, 0x00, ...HEADER]), packetOf(payload)];
  expect(depacketize(h263plus, packets).frames).toMatchObject([
    { data: Uint8Array.of(0, 0, ...HEADER, 0, 0, ...GROUP), key: true, intact: true, size: CIF },
  ]);
  expect(h263plus.recognize(packets)).toBe('certain');
});

test('a frame without its first packet is delivered only if it has a spare header', () => {
  const framesOf = (payload) => depacketize(h263plus, [packetOf(payload, { lostBefore: 1 })]).frames;
  expect(framesOf([0x04, 0x00, ...GROUP])).toEqual([]);
  expect(framesOf([0x04, ...SPARE_HEADER, ...GROUP])).toMatchObject([
    { data: Uint8Array.of(0, 0, ...HEADER, 0, 0, ...GROUP), intact: false },
  ]);
});

test('a picture that leaves out its format keeps the size, and is no key frame', () => {
  const withoutUpdate = [0x80, 0x06, 0x1c, 0x00, 0x4a];
  const packets = [HEADER, withoutUpdate].map((header, ticks) =>
    packetOf([0x04, 0x00, ...header], { ticks }),
  );
  expect(depacketize(h263plus, packets).frames[1]).toMatchObject({ key: false, size: CIF });
});

test.each([
  ['reserved bits', [0x0c, 0x00, ...HEADER]],
  ['P without a start code', [0x04, 0x00, 0x7f, 7]],
  ['a spare header longer than the packet', [0x05, 0x00, ...GROUP]],
])('a packet with %s is no sign of H.263+', (_, payload) =>
  expect(h263plus.recognize([packetOf(payload)])).toBe('no'),
);
