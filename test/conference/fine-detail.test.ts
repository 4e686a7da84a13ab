import { expect, test } from 'vitest';
import { freeGroup, startVic } from '../support/vic.ts';

const [WIDTH, HEIGHT, DARK, LIGHT] = [176, 144, 16, 235];

test.each([
  ['progressive pictures keep lines that are one pixel thin', 'Ip', LIGHT],
  ['interlaced pictures lose their combing', 'It', DARK],
])('%s', async (_, interlacing, secondLine) => {
  const { address } = freeGroup();
  const receiver = startVic(['--headless', '--frames-out', '-', address], { host: 2 });
  await receiver.joined();
  const picture = Buffer.alloc((WIDTH * HEIGHT * 3) / 2, 128);
  for (let y = 0; y < HEIGHT; y++) picture.fill(y % 2 ? LIGHT : DARK, y * WIDTH, (y + 1) * WIDTH);
  const { stdin } = startVic(['--headless', '--transmit', '-D', '-', address]).child;
  stdin.write(`YUV4MPEG2 W${WIDTH} H${HEIGHT} F30:1 ${interlacing}\n`);
  for (let count = 0; count < 5; count++) stdin.write(Buffer.concat([Buffer.from('FRAME\n'), picture]));

  await expect.poll(() => receiver.stdout().length).toBeGreaterThan(2 * picture.length);
  const luma = receiver.stdout().subarray(receiver.stdout().indexOf('FRAME\n') + 'FRAME\n'.length);
  expect(Math.abs(luma[10 * WIDTH + 50] - DARK)).toBeLessThan(20);
  expect(Math.abs(luma[11 * WIDTH + 50] - secondLine)).toBeLessThan(20);
});
