import { UsageError } from '../base/errors.ts';
import { safeJson, say } from '../base/text.ts';
import { ALWAYS_DECODED_BYTES, inspect } from '../clips/inspect.ts';
import { inspectionText } from '../clips/inspect-text.ts';
import type { CommandLine } from '../flags/command-line.ts';
import { withClip } from './clip-commands.ts';
import { withWorker } from './with-worker.ts';

export function runInspect(commandLine: CommandLine, paths: readonly string[]): Promise<string> {
  if (paths.length === 0) throw new UsageError('vic inspect needs a clip: an rtpdump, pcap or pcapng file.');
  const { json, decode } = commandLine.options;
  return withWorker((worker) =>
    withClip(commandLine, paths, async (clip, job) => {
      const decodes = decode || clip.files.bytes <= ALWAYS_DECODED_BYTES;
      const inspected = await inspect(clip, { ...job, worker, decodes });
      const { inspection } = inspected;
      job.progress.clear();
      for (const warning of inspection.warnings) say(warning);
      return json ? `${safeJson(inspection)}\n` : inspectionText(clip, inspected);
    }),
  );
}
