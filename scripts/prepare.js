// npm runs this before it packs the project, for `npm pack` or in its own clone of a git URL.
import { existsSync, mkdirSync, realpathSync, unlinkSync } from 'node:fs';
import { join } from 'node:path';
import { ROOT, runScript } from './setup/shell.js';
import { bundle, installPackages } from './setup/steps.js';

/**
 * To prepare a git URL, npm runs `npm install` in a temporary clone, and passes --global on to it.
 * That puts a link to the clone where the package is about to be unpacked, and the clone is then
 * deleted (npm/cli#4148). This puts the empty folder back.
 */
function undoGlobalLink() {
  const { npm_config_global_prefix: prefix = '', npm_package_name: name = '' } = process.env;
  const installed = join(prefix, 'lib/node_modules', name);
  const isTemporary = ROOT.includes('/_cacache/tmp/git-clone');
  if (!isTemporary || !existsSync(installed) || realpathSync(installed) !== realpathSync(ROOT)) return;
  unlinkSync(installed);
  mkdirSync(installed);
}

runScript(async () => {
  undoGlobalLink();
  await installPackages();
  await bundle();
});
