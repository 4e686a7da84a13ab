import { accessSync, constants, statSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { fileFailure, UsageError } from '../base/errors.ts';
import { Replacement } from '../base/replacement.ts';
import { safeJson, say } from '../base/text.ts';
import { reportPage } from '../clips/findings/report.ts';
import { takeStills } from '../clips/findings/stills.ts';
import { streamsToTell } from '../clips/findings/summary.ts';
import { ALWAYS_DECODED_BYTES, inspect } from '../clips/inspect.ts';
import { inspectionText } from '../clips/inspect-text.ts';
import type { CommandLine } from '../flags/command-line.ts';
import { refuseOverlap } from '../outputs/overlap.ts';
import { withClip } from './clip-commands.ts';
import { inputsOf } from './named-files.ts';
import { withWorker } from './with-worker.ts';

/** So that nobody waits for a long capture to be read, only to hear this. */
function checkReportPath(path: string, { options, resources }: CommandLine, clips: readonly string[]): void {
  // `--report *.pcap` would otherwise write over the first capture.
  if (!/\.html?$/i.test(path))
    throw new UsageError(`Cannot write the report to ${path}: its name must end in .html.`);
  refuseOverlap([{ role: '--report', path }], inputsOf(options, resources, { clips }));
  try {
    const old = statSync(path, { throwIfNoEntry: false });
    if (old && !old.isFile())
      throw new UsageError(`Cannot write the report to ${path}: it is not a plain file.`);
    accessSync(old ? path : dirname(path), constants.W_OK);
  } catch (error) {
    throw error instanceof UsageError ? error : fileFailure('write', path, error);
  }
}

function writeReport(path: string, page: string): void {
  const replacement = statSync(path, { throwIfNoEntry: false }) && new Replacement(path);
  try {
    writeFileSync(replacement?.draft ?? path, page);
    replacement?.commit();
  } catch (error) {
    throw fileFailure('write', path, error);
  } finally {
    replacement?.removeDraft();
  }
}

export function runInspect(commandLine: CommandLine, paths: readonly string[]): Promise<string> {
  const { json, decode, report } = commandLine.options;
  if (paths.length === 0) throw new UsageError('vic inspect needs a clip: an rtpdump, pcap or pcapng file.');
  if (report) checkReportPath(report, commandLine, paths);
  return withWorker((worker) =>
    withClip(commandLine, paths, async (clip, job) => {
      const decodes = decode || clip.files.bytes <= ALWAYS_DECODED_BYTES;
      const inspected = await inspect(clip, { ...job, worker, decodes });
      const { inspection } = inspected;
      const { warnings } = inspection;
      const { told, unlisted } = streamsToTell(inspected.streams);
      const stills = report && (await takeStills(clip, told, { ...job, worker }));
      job.progress.clear();
      for (const warning of warnings) say(warning);
      if (job.signal.aborted) {
        say(`Stopped before the end${report ? `, so ${report} was not written` : ''}.`);
      } else if (report && stills) {
        writeReport(report, reportPage(clip, stills, { unlisted, warnings }));
        say(`Wrote the report to ${report}.`);
      }
      return json ? `${safeJson(inspection)}\n` : inspectionText(clip, inspected);
    }),
  );
}
