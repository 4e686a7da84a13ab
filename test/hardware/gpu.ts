/** A GPU that is not there: the real libva loads the driver in ./driver, for an imitation of a render node. */
import { readFileSync, renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { onTestFinished } from 'vitest';
import { GpuCallTable } from '../../app-main/workers/gpu-call-table.ts';
import type { HardwareOrders } from '../../app-main/workers/media-protocol.ts';
import { FORMATS } from '../../codecs/registry.ts';
import type { VaEncoder } from '../../codecs/types.ts';
import { ROOT, scratchFolder } from '../support/paths.ts';
import { run } from '../support/processes.ts';
import { startWorker } from '../worker/worker-process.ts';

/** The driver links FFmpeg, so addons that were built for another have a driver of their own. */
const BUILT = join(process.env.VIC_ADDONS || join(ROOT, 'build'), 'test-gpu');
let built: Promise<unknown> | undefined;

/** Faults that leave the driver H.264 alone, which keeps a probe short. */
export const ONLY_H264 =
  'no-JPEGBaseline no-HEVCMain no-VP8Version0_3 no-VP9Profile0 no-AV1Profile0 no-MPEG4Simple';

export async function startGpu(faults = '') {
  // Test files run side by side, and share one build.
  built ??= run(['flock', '.', 'make', '-s', `OUT=${BUILT}`], { cwd: join(ROOT, 'test/hardware') });
  await built;
  const folder = scratchFolder();
  const device = join(folder, 'renderD128');
  writeFileSync(device, 'vic_test');
  writeFileSync(join(folder, 'events'), '');
  const setFaults = (words: string) => {
    writeFileSync(join(folder, 'next'), words);
    renameSync(join(folder, 'next'), join(folder, 'faults'));
  };
  setFaults(faults);
  /** What follows this word in the driver's notes, oldest first. */
  const events = (kind: string) =>
    readFileSync(join(folder, 'events'), 'utf8')
      .split('\n')
      .filter((line) => line.startsWith(`${kind} `))
      .map((line) => line.slice(kind.length + 1));
  return {
    device,
    /** They keep vic off a real GPU, on a machine that has one. */
    args: ['--hardware-device', device],
    env: {
      LD_PRELOAD: `${process.env.LD_PRELOAD ?? ''} ${join(BUILT, 'render-node.so')}`.trim(),
      LIBVA_DRIVERS_PATH: BUILT,
      LIBVA_DRIVER_NAME: undefined,
      VA_TEST_FOLDER: folder,
    },
    setFaults,
    events,
    liveSurfaces: () => Number(events('surfaces').at(-1) ?? 0),
  };
}

const PROVED = { usedFrom: 'auto', reason: '' } as const;

interface Belief {
  faults?: string;
  encoder?: Partial<VaEncoder>;
  filters?: string[];
}

/** A worker that has been told that the GPU can do everything. */
export async function startGpuWorker({ faults, encoder, filters }: Belief = {}) {
  const gpu = await startGpu(faults);
  const worker = await startWorker({ env: gpu.env });
  const board = new GpuCallTable();
  onTestFinished(() => board.close());
  const way = { profile: 'VAProfileH264High', lowPower: false, rateControl: 'VBR', ...encoder } as const;
  const findings = { decode: PROVED, encode: PROVED, encoder: way };
  const names = filters ?? ['scale', 'deinterlace', 'balance', 'denoise', 'sharpen'];
  const survey = {
    device: gpu.device,
    driver: undefined,
    problem: undefined,
    formats: Object.fromEntries(FORMATS.map(({ name }) => [name, findings])),
    filters: Object.fromEntries(names.map((name) => [name, PROVED])),
  };
  const order = (changes: Partial<HardwareOrders> = {}) =>
    worker.tell({
      type: 'hardware',
      orders: {
        survey,
        callTablePath: board.path,
        mode: 'auto',
        modes: new Map(),
        barred: new Map(),
        ...changes,
      },
    });
  // The second source always stays in software, to compare with.
  order({ modes: new Map([[2, 'off']]) });
  return { gpu, worker, order };
}
