// `npm run bench` runs every suite of test/bench on a private LAN. `npm run bench -- repair` runs one,
// and `-t WORDS` after it only the cases with those words in their names.
import { existsSync, mkdirSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { progress, ROOT, runScript, SetupError, succeeds } from './setup/shell.js';
import { setUp } from './setup/steps.js';
import { TO_BENCH } from './setup/system-packages.js';
import { runVitest } from './setup/vitest.js';

/** 14 s of hand-held camera at 1280x720, which Debian has among one package's sample files. */
const FOOTAGE = { package: 'python3-imageio', name: 'cockatoo.mp4' };

function footage() {
  if (process.env.VIC_FOOTAGE) return resolve(process.env.VIC_FOOTAGE);
  const path = join(ROOT, 'build/footage', FOOTAGE.name);
  if (existsSync(path)) return path;
  progress('Fetching the footage');
  mkdirSync(join(ROOT, 'build/footage'), { recursive: true });
  const unpack = `dpkg --fsys-tarfile ${FOOTAGE.package}_*.deb | tar -x --wildcards --transform 's,.*/,,' '*/${FOOTAGE.name}'`;
  if (succeeds(`cd build/footage && apt-get download ${FOOTAGE.package} && ${unpack} && rm ./*.deb`))
    return path;
  throw new SetupError(
    `Cannot fetch Debian's ${FOOTAGE.package}; name any camera video in VIC_FOOTAGE instead.`,
  );
}

runScript(async () => {
  await setUp(TO_BENCH);
  runVitest(['--config', 'test/bench/vitest.config.ts', ...process.argv.slice(2)], {
    VIC_FOOTAGE: footage(),
  });
});
