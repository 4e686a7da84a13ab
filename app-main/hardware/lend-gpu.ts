/** The GPU, for a worker that has one job and no conference. */
import type { HardwareMode } from '../api/hardware.ts';
import { CallWatch } from '../workers/call-watch.ts';
import type { MediaWorker } from '../workers/media-worker.ts';
import { isUseful } from '../workers/survey.ts';
import type { SpawnWorker } from '../workers/worker-process.ts';
import { candidateDevices } from './devices.ts';
import { Probe, QUICK_SAMPLE } from './probe.ts';

/** Gives what to call when the job is done, or undefined if no GPU passed its probe. A hang ends the worker. */
export async function lendGpu(
  worker: MediaWorker,
  spawn: SpawnWorker,
  { mode, device: chosen }: { readonly mode: HardwareMode; readonly device: string | undefined },
  warn: (text: string) => void,
): Promise<(() => void) | undefined> {
  if (mode === 'off') return undefined;
  for (const device of candidateDevices(chosen, mode === 'on')) {
    const probe = new Probe(spawn, QUICK_SAMPLE);
    const survey = await probe.survey(device);
    probe.close();
    if (!isUseful(survey)) continue;
    const watch = new CallWatch(() => worker.kill());
    worker.send({
      type: 'hardware',
      orders: { survey, callTablePath: watch.path, mode, modes: new Map(), barred: new Map() },
    });
    return () => watch.close();
  }
  if (mode === 'on' || chosen) warn('Video is coded in software: no GPU can be used. vic doctor says more.');
  return undefined;
}
