import { expect, test } from 'vitest';
import {
  expectColor,
  joined,
  lastPicture,
  makeFile,
  ORANGE,
  orange,
  pictureSums,
  X264,
} from '../worker/clips.ts';
import { startGpuWorker } from './gpu.ts';

const SMALL = { size: { width: 320, height: 176 }, fps: 30, kbps: 400 };

async function startSending(
  belief: Parameters<typeof startGpuWorker>[0] = {},
  settings = {},
  device = 'test',
) {
  const started = await startGpuWorker(belief);
  started.worker.send({ ...SMALL, ...settings });
  started.worker.capture(device);
  await started.worker.encoded(3);
  return { ...started, use: () => started.worker.all('encoder-hardware').at(-1)?.use };
}

test.each([
  ['h264', ''],
  ['h265', ''],
  ['jpeg', ''],
  ['h264', 'packed-headers'],
  ['h265', 'packed-headers'],
  ['jpeg', 'packed-headers'],
])('ffmpeg sees the right colour and size in %s from the GPU %s', async (format, faults) => {
  const file = await makeFile(
    'orange.mkv',
    `${orange('320x184', 'yuv420p', 'bt709')} ${X264} -colorspace bt709`,
  );
  const size = { width: 320, height: 184 };
  const { worker, gpu, use } = await startSending({ faults }, { format, size }, `file:${file}`);
  expect(use()).toEqual({ active: true, reason: '' });
  expect(gpu.events('encode').length).toBeGreaterThanOrEqual(3);
  expect(gpu.events('packed').length > 0).toBe(faults !== '');
  const picture = await lastPicture(joined(await worker.encoded(3)));
  expect(picture).toMatchObject(size);
  expectColor(picture.at(0.5, 0.5), ORANGE);
});

test('a key frame comes on request, and a new rate reaches the driver: a fall at once, a small change with a key frame', async () => {
  const { worker, gpu } = await startSending();
  const kbps = () =>
    gpu.events('encoder').map((line) => Math.round(Number(line.split(' ')[1]) / 50_000) * 50);
  expect(await worker.askForKeyFrame()).toBeGreaterThan(2);
  worker.send({ ...SMALL, kbps: 200 });
  await expect.poll(kbps).toEqual([400, 200]);
  worker.send({ ...SMALL, kbps: 240 });
  await worker.nextEncoded(3);
  expect(kbps()).toEqual([400, 200]);
  await worker.askForKeyFrame();
  expect(kbps()).toEqual([400, 200, 250]);
  worker.tell({ type: 'send', settings: undefined });
  await expect.poll(gpu.liveSurfaces).toBe(0);
});

test('a rate that climbs in steps costs one key frame in two seconds of pictures', async () => {
  const size = { width: 160, height: 96 };
  const { worker, gpu } = await startSending({}, { size, kbps: 100 });
  for (const kbps of [150, 220, 330, 500]) {
    worker.send({ ...SMALL, size, kbps });
    await worker.nextEncoded(1);
  }
  await expect.poll(() => Number(gpu.events('encoder').at(-1)?.split(' ')[1])).toBeGreaterThan(400_000);
  const keys = (await worker.encoded(61)).flatMap(({ frame }, index) => (frame.key ? [index] : []));
  expect(keys).toEqual([0, 60]);
});

test.each([
  ['jpeg', {}, 2000],
  ['h264', { faults: 'constant-qp', encoder: { rateControl: 'CQP' } }, 5000],
] as const)(
  'a change of rate that means nothing to the driver opens no new %s encoder',
  async (format, belief, kbps) => {
    const { worker, gpu } = await startSending(belief, { format, kbps: 20_000 });
    worker.send({ ...SMALL, format, kbps });
    await worker.nextEncoded(3);
    await worker.askForKeyFrame();
    expect(gpu.events('context')).toHaveLength(1);
  },
);

test('a driver with only the low-power entry point and a constant quantizer gets a coarser one for a lower rate', async () => {
  const belief = {
    faults: 'low-power constant-qp',
    encoder: { lowPower: true, rateControl: 'CQP' },
  } as const;
  const { worker, gpu, use } = await startSending(belief);
  worker.send({ ...SMALL, kbps: 100 });
  await expect.poll(() => gpu.events('encoder')).toHaveLength(2);
  const [fine, coarse] = gpu
    .events('encoder')
    .map((line) => Number(/^rate 0 quantizer (\d+)/.exec(line)?.[1]));
  expect(coarse).toBeGreaterThan(fine);
  expect(gpu.events('context')[0]).toContain('VAEntrypointEncSliceLP');
  expect(use()?.active).toBe(true);
});

test('when the encoder fails, software sends that very picture as a key frame', async () => {
  const { worker, gpu, use } = await startSending();
  gpu.setFaults('encode-fails');
  expect(await worker.heard('hardware-failed')).toMatchObject({ refused: false });
  await worker.nextEncoded(3);
  const frames = worker.all('encoded');
  expect(frames[gpu.events('encode').length].frame.key).toBe(true);
  expect(await pictureSums('-', joined(frames))).toHaveLength(frames.length);
  expect(use()?.active).toBe(false);
  expect(worker.all('send-failed')).toEqual([]);
});

test('a size beyond the limit is encoded in software, and the next size on the GPU again', async () => {
  const { worker, use } = await startSending({ faults: 'small' }, { size: { width: 640, height: 360 } });
  expect(use()).toEqual({ active: false, reason: expect.stringContaining('h264 at 640x360 was refused') });
  worker.send({ ...SMALL, keyFramePeriodMs: 200 });
  await expect.poll(() => use()?.active).toBe(true);
});

test('layers are made in software', async () => {
  const { gpu, use } = await startSending({}, { format: 'vp8', layers: 2 });
  expect(use()).toEqual({ active: false, reason: 'the GPU makes no layers' });
  expect(gpu.events('open')).toEqual([]);
});
