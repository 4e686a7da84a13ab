/** Starts Electron from plain Node. Nothing here loads it. */
import { type ChildProcess, type StdioOptions, spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, rmSync } from 'node:fs';
import { createRequire } from 'node:module';
import { basename, join } from 'node:path';
import { projectPath } from '../../base/about.ts';
import { Failure, reasonOf } from '../../base/errors.ts';
import { STOP_SIGNALS } from '../../base/signals.ts';
import { profilePathOf } from '../../control/socket-folder.ts';
import type { Options } from '../../settings/options.ts';
import { type Death, explainDeath, type StartProblem } from './start-problems.ts';
import { msSinceStarted, TRIAL_VARIABLE } from './started.ts';

/** From a cold disk, on a slow machine. */
const LONGEST_TRIAL_MS = 30_000;
/** A graphics driver may end Electron only when it first paints, soon after its page has loaded. */
const FIRST_PAINT_MS = 3000;
const MAX_LOG_CHARACTERS = 65_536;

/** The packaged app has no Node but its own Electron, which knows where the application is. */
const IS_PACKAGED = process.versions.electron !== undefined;

type Platform = NonNullable<Options['ozonePlatform']>;

export interface Launch {
  readonly args: readonly string[];
  /** They then go in the environment, which other users cannot read. */
  readonly isSecret: boolean;
}

export function findElectron(): string | undefined {
  if (IS_PACKAGED) return process.execPath;
  const override = process.env.ELECTRON_OVERRIDE_DIST_PATH;
  // npm may have put Electron's package in any node_modules above us.
  const packages = createRequire(import.meta.url).resolve.paths('electron') ?? [];
  const folders = override ? [override] : packages.map((folder) => join(folder, 'electron/dist'));
  return folders.map((folder) => join(folder, 'electron')).find(existsSync);
}

export function hasDisplay(): boolean {
  return Boolean(process.env.DISPLAY || process.env.WAYLAND_DISPLAY);
}

/**
 * Left to choose, Electron takes X11 before version 38 and the session's kind from then on. Only under
 * X11, which XWayland provides too, can a window choose its place.
 */
export const platformFor = ({ ozonePlatform }: Options): Platform =>
  ozonePlatform ?? (process.env.DISPLAY ? 'x11' : 'wayland');

/** The standard three, and those that the shell's `<(command)` has put among the arguments. */
function descriptorsFor(args: readonly string[]): StdioOptions {
  const paths = args.flatMap((arg) => /\/(?:dev|proc\/self)\/fd\/\d+$/.exec(arg) ?? []).filter(existsSync);
  const wanted = [0, 1, 2, ...paths.map((path) => Number(basename(path)))];
  return Array.from({ length: Math.max(...wanted) + 1 }, (_, fd) => (wanted.includes(fd) ? fd : 'ignore'));
}

function removeProfile(): void {
  try {
    rmSync(profilePathOf(process.pid), { recursive: true, force: true, maxRetries: 3 });
  } catch {
    // A child of Electron's is still writing there. The next vic clears it away.
  }
}

/** With no `launch` it is a trial, which shows nothing and whose log is ours to read. */
function spawnElectron(binary: string, platform: Platform, launch?: Launch): ChildProcess {
  const { args, isSecret } = launch ?? {};
  // Chromium's sandbox cannot work as root, and it refuses to start with one.
  const switches = process.getuid?.() === 0 ? ['--no-sandbox'] : [];
  if (args && !process.env.VIC_DEBUG) switches.push('--log-level=3');
  switches.push(`--ozone-platform=${platform}`);
  const { ELECTRON_RUN_AS_NODE: _, ...env } = process.env;
  const application = IS_PACKAGED ? [] : [projectPath('')];
  // After `--`, Chromium takes nothing for a switch of its own.
  return spawn(binary, [...switches, ...application, '--', ...(isSecret ? [] : (args ?? []))], {
    stdio: args ? descriptorsFor(args) : ['ignore', 'ignore', 'pipe'],
    // GTK would load the OpenGL driver as it starts, and draws only our dialogs.
    env: {
      GDK_GL: 'disable',
      ...env,
      VIC_ARGUMENTS: isSecret ? JSON.stringify(args) : undefined,
      VIC_LAUNCHER_PID: String(process.pid),
      [TRIAL_VARIABLE]: args ? undefined : '1',
    },
    ...(!args && { timeout: LONGEST_TRIAL_MS, killSignal: 'SIGKILL' }),
  });
}

async function endOf(electron: ChildProcess, event: 'exit' | 'close'): Promise<Death> {
  const [status, signal, log = ''] = await once(electron, event).catch((error) => [
    null,
    null,
    reasonOf(error),
  ]);
  return { status, signal, log };
}

/** Has Electron load a page in a hidden window, and tells what kept it from that. */
export async function tryElectron(binary: string, platform: Platform): Promise<StartProblem | undefined> {
  const electron = spawnElectron(binary, platform);
  let log = '';
  electron.stderr?.on('data', (text) => {
    log = (log + text).slice(-MAX_LOG_CHARACTERS);
  });
  // A child that outlives it would keep the log open.
  electron.on('exit', () => setTimeout(() => electron.stderr?.destroy(), 500).unref());
  const end = await endOf(electron, 'close');
  removeProfile();
  return end.status === 0 ? undefined : explainDeath({ ...end, log: log + end.log }, binary, platform);
}

/** Resolves with Electron's exit status, or with why it died before it showed anything. */
export async function runElectron(
  binary: string,
  platform: Platform,
  launch: Launch,
): Promise<number | StartProblem> {
  const electron = spawnElectron(binary, platform, launch);
  let signalled = false;
  const passOn = (signal: NodeJS.Signals): void => {
    signalled = true;
    electron.kill(signal);
  };
  for (const signal of STOP_SIGNALS) process.on(signal, passOn);
  try {
    const end = await endOf(electron, 'exit');
    const upMs = msSinceStarted();
    const crashed = end.signal !== null && end.signal !== 'SIGKILL';
    const started = upMs !== undefined && !(crashed && upMs < FIRST_PAINT_MS);
    removeProfile();
    // A signal to the whole group may end Electron before we hear of it ourselves.
    if (signalled || STOP_SIGNALS.some((signal) => signal === end.signal)) return end.status ?? 0;
    if (end.status === 0 || (started && end.status !== null)) return end.status;
    if (started) throw new Failure(`Electron stopped (${end.signal}); if it does so again, use --web.`);
    // Its log went to the terminal, if anywhere, so the cause is learnt by seeing it die again.
    const problem = (await tryElectron(binary, platform)) ?? explainDeath(end, binary, platform);
    return signalled ? 0 : problem;
  } finally {
    for (const signal of STOP_SIGNALS) process.off(signal, passOn);
  }
}
