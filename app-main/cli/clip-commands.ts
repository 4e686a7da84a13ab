/** The commands that take a clip and open no window. */

import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { setTimeout as delay } from 'node:timers/promises';
import { UsageError } from '../base/errors.ts';
import { Notices } from '../base/notices.ts';
import { Progress } from '../base/progress.ts';
import { STOP_SIGNALS } from '../base/signals.ts';
import { say } from '../base/text.ts';
import type { Clip } from '../clips/clip.ts';
import { exportClip } from '../clips/export.ts';
import { chooseTrack, clipPaths, openClip } from '../clips/open-clip.ts';
import { sendClip } from '../clips/send-clip.ts';
import { playOptions } from '../clips/watch-clip.ts';
import { planAddress } from '../conference/plan.ts';
import type { CommandLine } from '../flags/command-line.ts';
import { isFifo, LONGEST_CLOSING_MS } from '../outputs/output-file.ts';
import { refuseOverlap } from '../outputs/overlap.ts';
import { ExportFile } from '../record/export-file.ts';
import type { Settings } from '../settings/settings.ts';
import { inputsOf } from './named-files.ts';
import { loadSettings, planContextOf } from './setup.ts';
import { withWorker } from './with-worker.ts';

interface Job {
  readonly settings: Settings;
  readonly progress: Progress;
  /** The user has asked us to stop. */
  readonly signal: AbortSignal;
}

export async function withClip<Result>(
  commandLine: CommandLine,
  paths: readonly string[],
  work: (clip: Clip, job: Job) => Promise<Result>,
): Promise<Result> {
  const settings = loadSettings(commandLine, false, new Notices(say));
  const progress = new Progress();
  const stopping = new AbortController();
  let clip: Clip | undefined;
  const stop = (): void => (clip ? stopping.abort() : process.exit(0));
  for (const signal of STOP_SIGNALS) process.once(signal, stop);
  try {
    const context = planContextOf(commandLine.options, settings);
    clip = await openClip(clipPaths(paths), context, (fraction) =>
      progress.show('Finding the streams', fraction),
    );
    return await work(clip, { settings, progress, signal: stopping.signal });
  } finally {
    // What is printed next may wait for a reader, and a signal must end that too.
    for (const signal of STOP_SIGNALS) process.off(signal, stop).once(signal, () => process.exit(0));
    progress.clear();
    clip?.close();
  }
}

export function runExport(commandLine: CommandLine, operands: readonly string[]): Promise<void> {
  if (operands.length < 2)
    throw new UsageError('vic export needs a clip and a file to write: vic export CLIP OUT.mkv.');
  const paths = operands.slice(0, -1);
  const path = operands[operands.length - 1];
  const { options, resources } = commandLine;
  refuseOverlap([{ role: 'The export', path }], inputsOf(options, resources, { clips: paths }));
  return withWorker((worker) => {
    const file = new ExportFile(worker, path);
    process.once('exit', () => file.replacement?.removeDraft());
    return withClip(commandLine, paths, (clip, job) => {
      const exported = exportClip(clip, file, { ...job, path, ssrc: options.ssrc });
      return isFifo(path) ? Promise.race([exported, giveUpOnReader(path, job.signal)]) : exported;
    });
  });
}

/** An export waits for a pipe's reader for as long as it takes, unless it is asked to stop. */
async function giveUpOnReader(path: string, signal: AbortSignal): Promise<void> {
  await once(signal, 'abort');
  await delay(LONGEST_CLOSING_MS);
  say(`Stopped before the end, as nobody is reading ${path}.`);
}

/** The last operand of `vic play`, if it is an address and not one more clip. */
export function destinationAmong(operands: readonly string[]): string | undefined {
  const last = operands[operands.length - 1];
  return operands.length > 1 && !existsSync(last) ? last : undefined;
}

export function runSend(
  commandLine: CommandLine,
  paths: readonly string[],
  destination: string,
): Promise<void> {
  const { options } = commandLine;
  return withClip(commandLine, paths, async (clip, { settings, progress, signal }) => {
    const plan = await planAddress(destination, planContextOf(options, settings));
    chooseTrack(clip, options.ssrc);
    progress.clear();
    for (const warning of clip.warnings) say(warning);
    const limit =
      options.durationSeconds === undefined
        ? []
        : [AbortSignal.timeout(Math.round(options.durationSeconds * 1000))];
    await sendClip(clip, plan, playOptions(options), [signal, ...limit]);
  });
}
