/** Inputs that other programs make from nothing but a command line. Each is made once, and kept in build/fixtures. */
import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import {
  copyFileSync,
  existsSync,
  mkdirSync,
  mkdtempSync,
  readFileSync,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { delimiter, join } from 'node:path';
import { ROOT, scratchFolder } from './paths.ts';
import { run } from './processes.ts';

type Command = (string | number)[];

const FIXTURES = join(ROOT, 'build/fixtures');

/** Another build of the program makes its fixtures anew. */
function versionOf(program: string) {
  const paths = (process.env.PATH ?? '').split(delimiter).map((folder) => join(folder, program));
  const path = paths.find(existsSync);
  return path && `${path} ${statSync(path).ctimeMs}`;
}

function folderFor(command: Command, input: Uint8Array = new Uint8Array()) {
  const recipe = JSON.stringify([versionOf(String(command[0])), command]);
  return join(FIXTURES, createHash('sha256').update(recipe).update(input).digest('hex').slice(0, 32));
}

function newDraft() {
  mkdirSync(FIXTURES, { recursive: true });
  return mkdtempSync(join(FIXTURES, 'draft-'));
}

function keep(draft: string, folder: string) {
  try {
    renameSync(draft, folder);
  } catch (error) {
    // Another test has made it meanwhile.
    if (!existsSync(folder)) throw error;
    rmSync(draft, { recursive: true });
  }
}

/** What a file holds is not in its name, so a command that reads one is run every time. */
const readsFile = (command: Command) => command.some((word) => /(^|[=:])\/(?!dev\/null)/.test(String(word)));

/** The folder in which the command has run. What it printed is there too, as `stdout`. */
export async function fixtureFolder(command: Command) {
  const runIn = async (cwd: string) => {
    writeFileSync(join(cwd, 'stdout'), await run(command, { cwd }));
    return cwd;
  };
  if (readsFile(command)) return runIn(scratchFolder());
  const folder = folderFor(command);
  if (!existsSync(folder)) keep(await runIn(newDraft()), folder);
  return folder;
}

/** What the command prints. */
export const fixture = async (command: Command) => readFileSync(join(await fixtureFolder(command), 'stdout'));

/** The test's own copy of the file that the command writes, given this name as its last word. */
export async function fixtureFile(name: string, command: Command) {
  const path = join(scratchFolder(), name);
  copyFileSync(join(await fixtureFolder([...command, name]), name), path);
  return path;
}

/** As `fixture`, for where nothing can be awaited. The command may read `input`, but no file. */
export function fixtureSync([program, ...args]: string[], input?: Uint8Array) {
  const folder = folderFor([program, ...args], input);
  if (!existsSync(folder)) {
    const output = execFileSync(program, args, { input, maxBuffer: 1 << 28 });
    const draft = newDraft();
    writeFileSync(join(draft, 'stdout'), output);
    keep(draft, folder);
  }
  return readFileSync(join(folder, 'stdout'));
}
