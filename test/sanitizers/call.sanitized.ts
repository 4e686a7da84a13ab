import { readdirSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { ONLY_H264, startGpu } from '../hardware/gpu.ts';
import { scratchFolder } from '../support/paths.ts';
import { freeGroup, startSender, startVic } from '../support/vic.ts';
import { makeFile } from '../worker/clips.ts';

test('a private call with sound is encoded and decoded on the GPU, and recorded', async () => {
  const gpu = await startGpu(ONLY_H264);
  const [secrets, recordings] = [scratchFolder(), scratchFolder()];
  writeFileSync(join(secrets, 'passphrase'), 'four words of passphrase');
  const common = [
    '--passphrase-file',
    join(secrets, 'passphrase'),
    '--audio',
    '--audio-out=none',
    ...gpu.args,
  ];
  const tone = await makeFile('tone.wav', '-f lavfi -i sine=d=1');
  const { address } = freeGroup();
  const receiver = startVic(['--headless', '--decode', '--record', recordings, ...common, address], {
    env: gpu.env,
  });
  const sender = startSender(
    'Studio',
    [`--microphone=file:${tone}`, '-XkeyFramePeriod=0.5', ...common, address],
    { env: gpu.env },
  );
  await expect.poll(() => receiver.statsOf()?.hardware).toBe(true);
  await expect.poll(() => receiver.stats().sound.sources).toHaveLength(1);
  await sender.until(({ hardware }) => hardware.encoder?.active);
  expect(await Promise.all([receiver.stop(), sender.stop()])).toEqual([0, 0]);
  expect(statSync(join(recordings, readdirSync(recordings)[0])).size).toBeGreaterThan(1000);
});
