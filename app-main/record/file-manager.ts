import { type ChildProcess, spawn } from 'node:child_process';
import { dirname } from 'node:path';
import { pathToFileURL } from 'node:url';
import { Failure } from '../base/errors.ts';

/** `xdg-open` may run for as long as the window that it opened. */
const STARTED_AFTER_MS = 2000;

function succeeds(program: string, args: readonly string[]): Promise<boolean> {
  const { ELECTRON_RUN_AS_NODE: _, ...env } = process.env;
  const child: ChildProcess = spawn(program, args, {
    env,
    stdio: 'ignore',
    detached: true,
    uid: process.getuid?.(),
  });
  child.unref();
  return new Promise((resolve) => {
    child.on('error', () => resolve(false)).on('exit', (status) => resolve(status === 0));
    setTimeout(() => resolve(true), STARTED_AFTER_MS).unref();
  });
}

/** With the file chosen, where the desktop has freedesktop.org's FileManager1; otherwise just its folder. */
export async function showInFileManager(path: string): Promise<void> {
  // To dbus-send a comma divides an array.
  const url = pathToFileURL(path).href.replaceAll(',', '%2C');
  const service = 'org.freedesktop.FileManager1';
  const call = [
    '--session',
    '--print-reply',
    `--dest=${service}`,
    '/org/freedesktop/FileManager1',
    `${service}.ShowItems`,
  ];
  if (await succeeds('dbus-send', [...call, `array:string:${url}`, 'string:'])) return;
  if (!(await succeeds('xdg-open', [dirname(path)])))
    throw new Failure(`No file manager could be opened. It is ${path}.`);
}
