// `npm test` runs every check. With arguments, such as a test file, it runs only vitest with those.
import { spawnSync } from 'node:child_process';
import { setUpJanus } from './setup/janus.js';
import { progress, ROOT, run, runScript } from './setup/shell.js';
import { installPackages, setUp } from './setup/steps.js';
import { TO_PACKAGE, TO_TEST } from './setup/system-packages.js';

runScript(async () => {
  const args = process.argv.slice(2);
  await setUp([...TO_PACKAGE, ...TO_TEST]);
  await installPackages('packaging');
  await setUpJanus();
  if (args.length === 0) {
    progress('Checking style and types');
    run(['npm', 'run', '--silent', 'lint']);
    run(['npm', 'run', '--silent', 'typecheck']);
  }
  const vitest = ['node_modules/.bin/vitest', 'run', ...args];
  process.exitCode = spawnSync('scripts/private-lan', vitest, { cwd: ROOT, stdio: 'inherit' }).status ?? 1;
});
