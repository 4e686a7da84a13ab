import fc from 'fast-check';
import { expect, test } from 'vitest';
import { bytesOf, consume } from '../pictures.ts';
import { Y4mInput } from './stdin.ts';
import { RelayedStdin } from './stdin-bytes.ts';

const STREAM = 'YUV4MPEG2 W2 H2 F25:1\nFRAME\nabcdefFRAME Ip\nFRAME\n';

async function picturesIn(text, chunkBytes = 64, inheritedHeader = '') {
  let rest = Buffer.from(text, 'latin1');
  const stdin = new RelayedStdin(() => {
    const chunk = rest.length > 0 ? rest.subarray(0, chunkBytes) : undefined;
    rest = rest.subarray(chunkBytes);
    queueMicrotask(() => stdin.receive(chunk));
  });
  const input = new Y4mInput(stdin, () => {});
  if (inheritedHeader) input.resume(inheritedHeader);
  const device = input.open();
  const pictures = [];
  for (let picture = await device.read(); picture; picture = await device.read()) {
    pictures.push(String.fromCharCode(...consume(picture, bytesOf)));
  }
  return pictures;
}

test.each([1, 5, 7, 100])('pictures are the same in chunks of %i bytes', async (chunkBytes) => {
  expect(await picturesIn(STREAM, chunkBytes)).toEqual(['abcdef', 'FRAME\n']);
});

test('a new worker goes on from the next whole picture, wherever the last one stopped', async () => {
  const rest = 'FRAME\nabcdefFRAME Ip\nghijklFRAME\nmnopqr';
  for (let read = 0; read <= rest.length; read++) {
    const whole = ['abcdef', 'ghijkl', 'mnopqr'].filter((_, index) => read <= [0, 12, 27][index]);
    expect(await picturesIn(rest.slice(read), 5, 'YUV4MPEG2 W2 H2\n')).toEqual(whole);
  }
});

test.each([
  ['is empty', '', /not Y4M: it is empty/],
  ['has no size', 'YUV4MPEG2 W0 H2\n', /gives no size/],
  ['has an endless header', `YUV4MPEG2 W2 H2 X${'x'.repeat(9999)}`, /header has no end/],
  ['is huge', 'YUV4MPEG2 W99999 H99999\n', /too large/],
  ['is cut off', STREAM.slice(0, -1), /ended in the middle of a picture/],
  ['is out of step', STREAM.replace('abc', 'abcd'), /does not begin with FRAME/],
])('input that %s says so', async (_, text, problem) => {
  await expect(picturesIn(text)).rejects.toThrow(problem);
});

test('damaged input gives pictures, or a line for the user', async () => {
  await fc.assert(
    fc.asyncProperty(fc.nat(STREAM.length), fc.nat(3), fc.string({ maxLength: 2 }), (at, cut, text) =>
      picturesIn(STREAM.slice(0, at) + text + STREAM.slice(at + cut)).then(
        (pictures) => pictures.length <= 2,
        (error) => /^Standard input [^\n]*$/.test(error.message),
      ),
    ),
  );
});
