// `npm test` runs every check. With arguments, such as a test file, it runs only vitest with those.
import { setUpJanus } from './setup/janus.js';
import { progress, run, runScript } from './setup/shell.js';
import { installPackages, setUp } from './setup/steps.js';
import { TO_PACKAGE, TO_TEST } from './setup/system-packages.js';
import { runVitest } from './setup/vitest.js';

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
  runVitest(args);
});
