import { expect, test } from 'vitest';
import { h264ForSlides } from './slides-format.ts';

const PLAIN = { agreement: undefined, hints: new Map() };

test.each([
  ['a vic', 110, { isVic: true, sdes: { cname: 'ann@10.0.0.1' } }],
  ['ffmpeg', 110, { isVic: false, sdes: { cname: 'studio' } }],
  ['GStreamer', 110, { isVic: false, sdes: { cname: 'ann@10.0.0.1', tool: 'GStreamer' } }],
  ['the original', 96, { isVic: false, sdes: { cname: 'ann', tool: 'vic-2.8ucl1.4.0beta/Linux' } }],
  ['the original before its TOOL', 96, { isVic: false, sdes: { cname: 'ann@10.0.0.1' } }],
  ['the original on IPv6', 96, { isVic: false, sdes: { cname: 'ann@fd77::1' } }],
])('beside %s, slides have payload type %i', (_, payloadType, member) => {
  expect(h264ForSlides(PLAIN, [member]).payloadType).toBe(payloadType);
});

test('a type that the description gives to something else is left to it', () => {
  const typeBeside = (encodingName: string) =>
    h264ForSlides({ ...PLAIN, hints: new Map([[110, { encodingName, parameters: {} }]]) }).payloadType;
  expect([typeBeside('rtx'), typeBeside('h264')]).toEqual([96, 110]);
});
