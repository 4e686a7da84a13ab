import fc from 'fast-check';
import { expect, test } from 'vitest';
import { depacketize, packetOf } from '../../test/support/formats.ts';
import { CIF } from '../shared/picture-size.ts';
import { h263 } from './format.ts';

/** The start of a predicted CIF picture, and a group of blocks. */
const PICTURE = [0x00, 0x00, 0x82, 0x06, 0x0e, 0x0a, 0x21, 0x4f];
const GROUP = [0x00, 0x00, 0x8d, 0x56, 0x16, 0xbf];
const MODE_A = [0x00, 0x70, 0, 0];
const MODE_B = [0x80, 0x60, 0, 0, 0x80, 0, 0, 0];
const MODE_C = [0xc0, 0x60, 0, 0, 0x80, 0, 0, 0, 0, 0, 0, 0];

test('a frame cut at any bits, in any mode, is joined again, whatever fills the unused bits', () => {
  const frame = [...PICTURE, ...GROUP, ...GROUP];
  const cuts = fc.uniqueArray(fc.integer({ min: 48, max: frame.length * 8 - 1 }), { maxLength: 8 });
  fc.assert(
    fc.property(cuts, fc.constantFrom(MODE_B, MODE_C), (positions, header) => {
      const edges = [0, ...positions.sort((a, b) => a - b), frame.length * 8];
      const packets = edges.slice(1).map((end, index) => {
        const [startBits, endBits] = [edges[index] & 7, -end & 7];
        const data = frame.slice(edges[index] >> 3, (end + 7) >> 3);
        data[0] ^= (0xff00 >> startBits) & 0xff;
        data[data.length - 1] ^= (1 << endBits) - 1;
        return packetOf([header[0] | (startBits << 3) | endBits, ...header.slice(1), ...data]);
      });
      expect(depacketize(h263, packets).frames).toMatchObject([{ data: Uint8Array.from(frame), size: CIF }]);
    }),
  );
});

test('after a gap, the frame goes on at the next start code', () => {
  const packets = [
    packetOf([...MODE_A, ...PICTURE]),
    packetOf([...MODE_B, 7, 0, 7, ...GROUP], { lostBefore: 1 }),
  ];
  expect(depacketize(h263, packets).frames).toMatchObject([
    { data: Uint8Array.of(...PICTURE, ...GROUP), intact: false },
  ]);
});

test.each([
  ['mode A', MODE_A, [{ size: CIF, key: false, intact: false }]],
  ['mode B', MODE_B, [{ size: CIF, key: false, intact: false }]],
  ['mode C, where PB-frames need more', MODE_C, []],
])('a lost picture header is made again from %s', (_, header, expected) => {
  expect(depacketize(h263, [packetOf([...header, ...GROUP])]).frames).toMatchObject(expected);
});

test.each([
  ['mode A without a start code', [...MODE_A, 7, 7, 7]],
  ['a source format that the picture contradicts', [0x00, 0x50, 0, 0, ...PICTURE]],
  ['a header alone', MODE_B],
])('%s is no sign of H.263', (_, payload) => expect(h263.recognize([packetOf(payload)])).toBe('no'));
