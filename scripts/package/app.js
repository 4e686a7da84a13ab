import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { ELECTRON_FOLDER } from '../setup/electron.js';
import { progress, run, SetupError } from '../setup/shell.js';

/**
 * Runs electron-builder on the Electron that is at hand, so that nothing is downloaded.
 * @param {string} output
 * @returns the app's folder
 */
export function buildApp(output) {
  if (!existsSync(join(ELECTRON_FOLDER, 'electron'))) {
    throw new SetupError(
      'There is no Electron binary to package. Run `npx install-electron`, or name its folder in ELECTRON_OVERRIDE_DIST_PATH.',
    );
  }
  const version = readFileSync(join(ELECTRON_FOLDER, 'version'), 'utf8').trim().replace(/^v/, '');
  progress(`Building the app on Electron ${version}`);
  const settings = [
    `directories.output=${output}`,
    `electronDist=${ELECTRON_FOLDER}`,
    `electronVersion=${version}`,
  ];
  run(
    [
      'packaging/node_modules/.bin/electron-builder',
      '--linux',
      '--publish=never',
      ...settings.map((setting) => `--config.${setting}`),
    ],
    { NO_UPDATE_NOTIFIER: '1' },
  );
  return join(output, process.arch === 'x64' ? 'linux-unpacked' : `linux-${process.arch}-unpacked`);
}
