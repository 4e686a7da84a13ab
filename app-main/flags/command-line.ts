import { parseArgs } from 'node:util';
import { UsageError } from '../base/errors.ts';
import { nearest } from '../base/text.ts';
import { sayingWarning } from '../crypto/given-key.ts';
import { isKiosk } from '../settings/options.ts';
import { takeCallOperand } from './call-flags.ts';
import type { Flag, ParsedFlags } from './flag.ts';
import { FLAGS } from './flags.ts';
import { beforeGluedComment, type Role } from './glued-comment.ts';
import { checkGuestFlags } from './guest-flags.ts';
import { completeOperands } from './operands.ts';

export interface CommandLine extends ParsedFlags {
  readonly operands: readonly string[];
}

const needsArgument = (flag: Flag): boolean => flag.argument !== undefined && !flag.argument.startsWith('[');

function tokensOf(args: readonly string[]) {
  return parseArgs({
    args: [...args],
    options: Object.fromEntries(
      FLAGS.map((flag) => [
        flag.long,
        {
          type: needsArgument(flag) ? 'string' : 'boolean',
          ...(flag.short && { short: flag.short }),
        } as const,
      ]),
    ),
    // Strict parsing would refuse an argument that starts with a dash.
    strict: false,
    tokens: true,
  }).tokens;
}

function rolesOf(args: readonly string[]): Role[] {
  const roles = args.map((): Role => 'value');
  for (const token of tokensOf(args)) {
    if (token.kind === 'positional') roles[token.index] = 'operand';
    if (token.kind === 'option') roles[token.index] = token.inlineValue ? 'value' : 'switch';
  }
  return roles;
}

/** Parses as GNU getopt does: `-t16`, `-lH`, `-T -1`, flags after operands, and `--` to end the flags. */
export function parseFlags(args: readonly string[], flags: readonly Flag[]): CommandLine {
  const parsed: ParsedFlags = { options: {}, resources: {}, warnings: [] };
  const operands: string[] = [];
  for (const token of tokensOf(args)) {
    if (token.kind === 'positional') operands.push(token.value);
    if (token.kind !== 'option') continue;
    const flag = flags.find(({ long }) => long === token.name);
    if (!flag) throw unknownFlag(token.rawName);
    if (needsArgument(flag) && token.value === undefined) {
      throw new UsageError(`${token.rawName} needs a value: ${token.rawName} ${flag.argument}.`);
    }
    if (!flag.argument && token.value !== undefined) throw new UsageError(`${token.rawName} takes no value.`);
    flag.apply(parsed, token.value, token.rawName);
  }
  return { ...parsed, operands };
}

export function parseCommandLine(args: readonly string[]): CommandLine {
  const uncommented = beforeGluedComment(args, rolesOf(args));
  const parsed = parseFlags(uncommented ?? args, FLAGS);
  const { options, warnings } = parsed;
  if (uncommented)
    warnings.push(
      'The command line ends in a comment, which is left out; in a .conf file, give it a line of its own.',
    );
  checkCombination(parsed);
  checkGuestFlags(parsed);
  const operands = [...takeCallOperand(completeOperands(parsed.operands), options)];
  // Beside one conference it is a second feed. Anywhere else it is an operand like the others.
  const isSecond = (operands.length > 0 || options.meeting) && !isKiosk(options);
  if (options.whep && !isSecond) {
    operands.push(options.whep);
    options.whep = undefined;
  }
  // Whoever expects it to encrypt must not be left sending in the clear.
  if (options.newKey && operands[0] !== 'sdp')
    throw new UsageError('--new-key goes with vic sdp; then join the file that it prints.');
  // In a conference, the warning is a notice.
  if (options.passphraseFile && ['sdp', 'inspect', 'export', 'play'].includes(operands[0]))
    options.passphraseFile = sayingWarning(options.passphraseFile);
  return { ...parsed, operands };
}

function unknownFlag(typed: string): UsageError {
  const longNames = FLAGS.map(({ long }) => `--${long}`);
  const guess = typed.startsWith('--') ? ` Did you mean ${nearest(typed, longNames)}?` : '';
  return new UsageError(`There is no option ${typed}.${guess} vic --help lists them all.`);
}

function checkCombination({ options, resources }: ParsedFlags): void {
  if (options.headless && options.web !== undefined) {
    throw new UsageError('--headless means no windows and --web serves them; give only one.');
  }
  if (
    [options.framesOut, options.statsJson, options.dump, resources.outfile].filter((file) => file === '-')
      .length > 1
  ) {
    throw new UsageError('Only one output can go to stdout; give the others a file.');
  }
}
