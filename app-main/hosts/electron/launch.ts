/** Starts Electron from plain Node. Nothing here loads it. */
import { type StdioOptions, spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, rmSync } from 'node:fs';
import { createRequire } from 'node:module';
import { basename, join } from 'node:path';
import { projectPath } from '../../about.ts';
import { profilePathOf } from '../../control/socket-folder.ts';
import { Failure, reasonOf } from '../../errors.ts';
import { STOP_SIGNALS } from '../../signals.ts';

/** The dynamic loader's status when a library is missing. */
const CANNOT_LOAD = 127;

/** The packaged app has no Node but its own Electron, which knows where the application is. */
const IS_PACKAGED = process.versions.electron !== undefined;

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

/** Resolves with Electron's exit status. */
export async function runElectron(
  binary: string,
  args: readonly string[],
  ozonePlatform: string | undefined,
): Promise<number> {
  // Chromium's sandbox cannot work as root, and it refuses to start with one.
  const switches = process.getuid?.() === 0 ? ['--no-sandbox'] : [];
  if (!process.env.VIC_DEBUG) switches.push('--log-level=3');
  if (ozonePlatform) switches.push(`--ozone-platform=${ozonePlatform}`);
  const { ELECTRON_RUN_AS_NODE: _, ...env } = process.env;
  const application = IS_PACKAGED ? [] : [projectPath('')];
  // After `--`, Chromium takes nothing for a switch of its own.
  const electron = spawn(binary, [...switches, ...application, '--', ...args], {
    stdio: descriptorsFor(args),
    env: { ...env, VIC_LAUNCHER_PID: String(process.pid) },
  });
  let signalled = false;
  for (const signal of STOP_SIGNALS) {
    process.on(signal, () => {
      signalled = true;
      electron.kill(signal);
    });
  }
  const [status, signal] = await once(electron, 'exit').catch((error) => {
    throw new Failure(`Cannot start ${binary}: ${reasonOf(error)}. --web uses your browser instead.`);
  });
  removeProfile();
  // A signal to the whole group may end Electron before we hear of it ourselves.
  if (status === null && (signalled || STOP_SIGNALS.includes(signal))) return 0;
  if (status === null || status === CANNOT_LOAD) {
    const mayBeWayland = status === null && process.env.WAYLAND_DISPLAY && ozonePlatform !== 'x11';
    const cure = mayBeWayland ? 'try --ozone-platform=x11' : 'check the display';
    throw new Failure(`Electron stopped (${signal ?? 'a library is missing'}); ${cure}, or use --web.`);
  }
  return status;
}
