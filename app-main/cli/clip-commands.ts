/** The commands that take a clip and open no window. */

import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { setTimeout as delay } from 'node:timers/promises';
import { Failure, UsageError } from '../base/errors.ts';
import { hasContent } from '../base/files.ts';
import { Notices } from '../base/notices.ts';
import { Progress } from '../base/progress.ts';
import { STOP_SIGNALS } from '../base/signals.ts';
import { say } from '../base/text.ts';
import type { Clip } from '../clips/clip.ts';
import { type ComposeJob, composeClip, composedKindOf } from '../clips/compose/compose.ts';
import { exportClip } from '../clips/export.ts';
import { chooseTrack, clipPaths, openClip } from '../clips/open-clip.ts';
import { sendClip } from '../clips/send-clip.ts';
import { playOptions } from '../clips/watch-clip.ts';
import { planAddress } from '../conference/plan.ts';
import type { CommandLine } from '../flags/command-line.ts';
import { isFifo, LONGEST_CLOSING_MS } from '../outputs/output-file.ts';
import { refuseOverlap } from '../outputs/overlap.ts';
import { Draft } from '../record/draft.ts';
import { ExportFile, kindOf } from '../record/export-file.ts';
import type { Settings } from '../settings/settings.ts';
import { forkWorker } from '../workers/worker-process.ts';
import { confirmReplacing } from './confirm-replacing.ts';
import { inputsOf } from './named-files.ts';
import { loadSettings, planContextOf } from './setup.ts';
import { withWorker } from './with-worker.ts';

interface Job {
  readonly settings: Settings;
  readonly progress: Progress;
  /** The user has asked us to stop. */
  readonly signal: AbortSignal;
}

function recordingRefusal({ name }: Clip, { operands }: CommandLine): Failure {
  const cure =
    operands[0] === 'play'
      ? 'to send one, give --transmit -D file:PATH'
      : 'vic play shows it, and --dump keeps packets';
  return new Failure(`${name} is a recording, which holds no packets; ${cure}.`);
}

export async function withClip<Result>(
  commandLine: CommandLine,
  paths: readonly string[],
  work: (clip: Clip, job: Job) => Promise<Result>,
): Promise<Result> {
  const { options, operands } = commandLine;
  if (options.report && operands[0] === 'inspect')
    await confirmReplacing([{ role: '--report', path: options.report }], options);
  const settings = loadSettings(commandLine, false, new Notices(say));
  const progress = new Progress();
  const stopping = new AbortController();
  let clip: Clip | undefined;
  const stop = (): void => (clip ? stopping.abort() : process.exit(0));
  process.once('disconnect', stop);
  for (const signal of STOP_SIGNALS) process.once(signal, stop);
  try {
    const context = planContextOf(options, settings);
    clip = await openClip(clipPaths(paths), context, (fraction) =>
      progress.show('Finding the streams', fraction),
    );
    if (clip.files.kind === 'recording' && operands[0] !== 'export')
      throw recordingRefusal(clip, commandLine);
    return await work(clip, { settings, progress, signal: stopping.signal });
  } finally {
    // What is printed next may wait for a reader, and a signal must end that too.
    for (const signal of STOP_SIGNALS) process.off(signal, stop).once(signal, () => process.exit(0));
    progress.clear();
    clip?.close();
  }
}

export async function runExport(commandLine: CommandLine, operands: readonly string[]): Promise<void> {
  if (operands.length < 2)
    throw new UsageError('vic export needs a clip and a file to write: vic export CLIP OUT.mkv.');
  const paths = operands.slice(0, -1);
  const path = operands[operands.length - 1];
  const { options, resources } = commandLine;
  const { compose, ssrc, startSeconds, durationSeconds } = options;
  const outputs = [{ role: 'The export', path }];
  (compose ? composedKindOf : kindOf)(path);
  if (compose && ssrc !== undefined)
    throw new UsageError('--compose takes everyone and --ssrc one source; give only one.');
  if (durationSeconds === 0) throw new UsageError('With --duration 0 there is nothing to export.');
  refuseOverlap(outputs, inputsOf(options, resources, { clips: paths }));
  await confirmReplacing(outputs, options);
  const [startMs, durationMs] = [1000 * (startSeconds ?? 0), 1000 * (durationSeconds ?? Infinity)];
  const mayReplace = !options.noClobber;
  if (compose) {
    return withClip(commandLine, paths, async (clip, job) => {
      refuseOverlap(
        outputs,
        clip.files.paths.map((each) => ({ role: 'one of the recordings', path: each })),
      );
      await runCompose(clip, job, commandLine, {
        path,
        arrangement: compose,
        startMs,
        durationMs,
        mayReplace,
      });
    });
  }
  const isPart = startSeconds !== undefined || durationSeconds !== undefined;
  return withWorker((worker) =>
    withClip(commandLine, paths, async (clip, job) => {
      refuseOverlap(
        outputs,
        clip.files.paths.map((each) => ({ role: 'one of the recordings', path: each })),
      );
      const draft = hasContent(path) ? await Draft.open(worker, path, mayReplace) : undefined;
      const file = new ExportFile(
        worker,
        path,
        draft,
        isPart ? { fromMs: startMs, untilMs: startMs + durationMs } : undefined,
      );
      const exported = exportClip(clip, file, { ...job, path, ssrc });
      return isFifo(path) ? Promise.race([exported, giveUpOnReader(path, job.signal)]) : exported;
    }),
  );
}

async function runCompose(
  clip: Clip,
  { settings, progress, signal }: Job,
  { resources }: CommandLine,
  wanted: Pick<ComposeJob, 'path' | 'arrangement' | 'startMs' | 'durationMs' | 'mayReplace'>,
): Promise<void> {
  const tell = (text: string): void => {
    progress.clear();
    say(text);
  };
  const outcome = await composeClip(clip, {
    ...wanted,
    // Only the command line's, since those of a file of settings are for sending.
    size: resources.size,
    fps: resources.framerate,
    kbps: resources.bandwidth,
    gpu: { mode: settings.preferences.hardware, device: settings.resources.hardwareDevice },
    spawnWorker: forkWorker,
    signal,
    onProgress(fraction) {
      progress.show(`Composing ${clip.name}`, fraction);
      // The vic that started us, if one did.
      if (process.connected) process.send?.({ fraction });
    },
    warn: tell,
  });
  tell(
    outcome ??
      `Stopped before the end, so ${wanted.path} is ${existsSync(wanted.path) ? 'left as it was' : 'not made'}.`,
  );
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
