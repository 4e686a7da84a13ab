import { readFileSync } from 'node:fs';
import { createInterface } from 'node:readline';
import { Failure } from '../base/errors.ts';
import { hasContent } from '../base/files.ts';
import { printable } from '../base/text.ts';
import type { CommandLine } from '../flags/command-line.ts';
import { type NamedFile, refuseOverlap } from '../outputs/overlap.ts';
import type { Options } from '../settings/options.ts';
import { inputsOf, outputsOf } from './named-files.ts';

/** A job in the background would be stopped if it read its terminal. See proc(5). */
function isInForeground(): boolean {
  const [, , group, , , foreground] = readFileSync('/proc/self/stat', 'latin1')
    .replace(/^.*\) /s, '')
    .split(' ');
  return group === foreground;
}

/** Throws unless the files that have something to lose may be replaced. Only someone at a terminal is asked. */
export async function confirmReplacing(outputs: readonly NamedFile[], { noClobber }: Options): Promise<void> {
  const old = outputs.flatMap(({ path }) => (typeof path === 'string' && hasContent(path) ? path : []));
  if (old.length === 0) return;
  const [names, isOne] = [old.join(', '), old.length === 1];
  if (noClobber)
    throw new Failure(
      `${names} ${isOne ? 'exists' : 'exist'}, and --no-clobber forbids replacing a file; give another name.`,
    );
  if (!process.stdin.isTTY || !process.stderr.isTTY || !isInForeground()) return;
  process.stderr.write(`vic: Replace ${printable(names)}? [y/N] `);
  const lines = createInterface({ input: process.stdin, terminal: false });
  const answer = await new Promise<string>((resolve) =>
    lines.once('line', resolve).once('close', () => resolve('')),
  );
  lines.close();
  if (!/^y(es)?$/i.test(answer.trim()))
    throw new Failure(`${names} ${isOne ? 'is left as it was' : 'are left as they were'}.`);
}

/** Before a vic that joins or plays has started, and before any window. Electron's process has no terminal to ask at. */
export async function confirmOutputs({ options, resources, operands }: CommandLine): Promise<void> {
  const isPlayed = operands[0] === 'play';
  const outputs = outputsOf(options, resources, isPlayed ? 1 : operands.length);
  if (!outputs.some(({ path }) => typeof path === 'string' && hasContent(path))) return;
  refuseOverlap(
    outputs,
    inputsOf(options, resources, isPlayed ? { clips: operands.slice(1) } : { conferences: operands }),
  );
  await confirmReplacing(outputs, options);
}
