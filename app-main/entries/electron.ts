import { existsSync } from 'node:fs';
import { app, dialog } from 'electron';
import { netAddon } from '../../native/net.ts';
import { runMain } from '../cli/exit.ts';
import { run } from '../cli/run.ts';
import { ownPid, profilePathOf } from '../control/socket-folder.ts';
import { parseCommandLine } from '../flags/command-line.ts';
import { electronHost } from '../hosts/electron/host.ts';
import { registerScheme } from '../hosts/electron/page-session.ts';
import { loadHiddenPage, watchStart } from '../hosts/electron/start-watch.ts';
import { noteStarted, TRIAL_VARIABLE } from '../hosts/electron/started.ts';
import { isKiosk } from '../settings/options.ts';
import { keepDescriptorsFromWorkers } from '../workers/worker-process.ts';

/** Most drivers, NVIDIA's own, and that of Windows's Linux subsystem. */
const GPU_DEVICES = ['/dev/dri', '/dev/nvidiactl', '/dev/dxg'];
const CHROMIUM_SWITCH = /^--(no-sandbox|inspect|remote-debugging-|ozone-platform|log-level|(en|dis)able-)/;

/** What follows the application's path, without what was meant for Chromium. */
function ownArguments(): string[] {
  const { VIC_ARGUMENTS: hidden } = process.env;
  delete process.env.VIC_ARGUMENTS;
  if (hidden) return JSON.parse(hidden);
  const all = process.argv.slice(1);
  const args = all.slice(process.defaultApp ? all.findIndex((arg) => !arg.startsWith('-')) + 1 : 0);
  const own = args.filter((arg) => !CHROMIUM_SWITCH.test(arg));
  return own[0] === '--' ? args.slice(args.indexOf('--') + 1) : own;
}

runMain(
  async () => {
    if (process.env.VIC_LAUNCHER_PID) netAddon().terminateWithParent();
    // Several vics run at once, and none keeps anything in a browser profile.
    app.setPath('userData', profilePathOf(ownPid()));
    // Half of the least that a page can ask for. The sound server holds three of these.
    app.commandLine.appendSwitch('audio-buffer-size', '256');
    app.commandLine.appendSwitch('disable-background-networking');
    app.commandLine.appendSwitch('no-proxy-server');
    // Chromium would load Mesa's software driver, refuse it, and start its GPU process a second time.
    if (!GPU_DEVICES.some(existsSync)) app.disableHardwareAcceleration();
    if (process.env[TRIAL_VARIABLE]) return loadHiddenPage();
    // A forked worker would hold Chromium's channels: a way out of its confinement, and one that hides
    // the death of the GPU process from Chromium, which then never paints again.
    keepDescriptorsFromWorkers();
    watchStart();
    registerScheme();
    const commandLine = parseCommandLine(ownArguments());
    await app.whenReady();
    // Only a kiosk waits for the web server's modules.
    const host = isKiosk(commandLine.options)
      ? (await import('../hosts/electron/kiosk-host.ts')).kioskHost()
      : electronHost();
    await run(commandLine, host).catch((error: Error) => {
      if (commandLine.options.errorDialog && error.message) dialog.showErrorBox('vic', error.message);
      throw error;
    });
    return 0;
  },
  (status) => {
    noteStarted();
    app.exit(status);
  },
);
