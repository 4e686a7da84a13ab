/** Finding and choosing a GPU, in a mount namespace with a /dev of its own. */
import { chmodSync, mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import type { Report } from '../../app-main/doctor/report.ts';
import { scratchFolder } from '../support/paths.ts';
import { run, start } from '../support/processes.ts';
import { freeGroup, privateEnv, startSender, VIC } from '../support/vic.ts';
import { ONLY_H264, startGpu } from './gpu.ts';

const FAULTS = `${ONLY_H264} no-None`;
const OWN_DEV = `for name in null urandom; do touch "$0/$name"; mount --bind /dev/$name "$0/$name"; done
  mount --rbind "$0" /dev; exec "$@"`;

/** Runs a command with these files in /dev/dri, each naming its kernel driver. */
function withNodes(nodes: Record<string, string>) {
  const dev = scratchFolder();
  const dri = join(dev, 'dri');
  mkdirSync(dri);
  for (const [name, kernelDriver] of Object.entries(nodes)) writeFileSync(join(dri, name), kernelDriver);
  return { dri, wrapper: ['unshare', '--mount', 'sh', '-ec', OWN_DEV, dev] };
}

async function doctor(wrapper: string[], env: object): Promise<Report> {
  return JSON.parse(
    String(await run([...wrapper, VIC, 'doctor', '--json'], { env: { ...privateEnv(), ...env } })),
  );
}

const TWO_GPUS = { card0: 'vic_test', renderD128: 'nouveau', renderD129: 'vic_test', renderD130: 'vic_test' };

test('vic passes over a render node that has no driver, takes the next, and opens no more', async () => {
  const gpu = await startGpu(FAULTS);
  const { wrapper } = withNodes(TWO_GPUS);
  const vic = startSender('Studio', ['-XkeyFramePeriod=0.5', freeGroup().address], { env: gpu.env, wrapper });
  await vic.joined();
  await vic.until(({ hardware }) => hardware.encoder?.active);
  expect((await vic.state()).hardware.summary).toMatch(/^vic test driver on \/dev\/dri\/renderD129 /);
  // Once for the probe, and once for the conference.
  expect(gpu.events('open')).toHaveLength(2);
  expect(vic.stderr()).toBe('');
});

test('doctor says why a node cannot be used, and what to do if the user may not open it', async () => {
  const gpu = await startGpu(FAULTS);
  const { dri, wrapper } = withNodes({ renderD128: 'nouveau', renderD129: 'vic_test' });
  chmodSync(join(dri, 'renderD129'), 0);
  const asUser = ['setpriv', '--bounding-set=-all', '--inh-caps=-all'];
  const { gpus, checks } = await doctor([...wrapper, ...asUser], gpu.env);
  expect(gpus).toEqual([
    { device: '/dev/dri/renderD128', driver: null, problem: 'libva has no driver that works with it' },
    { device: '/dev/dri/renderD129', driver: null, problem: 'it cannot be opened: Permission denied' },
  ]);
  expect(checks[0]).toMatchObject({ ok: false, cure: expect.stringContaining('usermod -aG render') });
});

test('with no render node, the X display is used', async () => {
  const gpu = await startGpu(FAULTS);
  const server = start(['Xvfb', '-displayfd', 1, '-screen', 0, '64x64x24', '-nolisten', 'unix', '-noreset']);
  await expect.poll(() => String(server.stdout())).toMatch(/^\d+\n/);
  const DISPLAY = `:${String(server.stdout()).trim()}`;
  const { checks } = await doctor(withNodes({}).wrapper, {
    ...gpu.env,
    DISPLAY,
    LIBVA_DRIVER_NAME: 'vic_test',
  });
  expect(checks[0]).toMatchObject({ ok: true, finding: `vic test driver on ${DISPLAY}.` });
});
