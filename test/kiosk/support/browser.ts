import { scratchFolder } from '../../support/paths.ts';
import { type StartOptions, start } from '../../support/processes.ts';
import { privateEnv } from '../../support/vic.ts';

const SWITCHES = [
  '--kiosk',
  '--no-sandbox',
  // Or a bar across the top would warn of the switch above.
  '--test-type',
  '--no-first-run',
  '--no-proxy-server',
  '--disable-background-networking',
  '--disable-component-update',
  '--disable-gpu',
];

/** A plain Chromium that fills the screen, with nothing attached that would slow it down. */
export function startBrowser(url: string, { host, env }: StartOptions) {
  const command = ['chromium', ...SWITCHES, `--user-data-dir=${scratchFolder()}`, url];
  return start(command, { host, env: { ...privateEnv(), ...env } });
}
