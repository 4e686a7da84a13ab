import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { join } from 'node:path';
import { bundleForNode, bundleRenderer } from './bundles.js';
import { downloadElectron, ELECTRON_FOLDER } from './electron.js';
import { requireNode } from './node-version.js';
import { writeNotices } from './notices.js';
import { progress, ROOT, run, succeeds } from './shell.js';
import {
  installMissing,
  LIBRARIES,
  librariesOfElectron,
  offerOptionalLibraries,
  TO_BUILD,
} from './system-packages.js';

/**
 * Does a step unless it was last done with the same inputs, and its output is still there.
 * @param {string} name
 * @param {{ inputs: string, output: string, doing: string }} about
 * @param {() => unknown} action
 */
async function step(name, { inputs, output, doing }, action) {
  const stamp = join(ROOT, 'build/stamps', name);
  const digest = createHash('sha256').update(inputs).digest('hex');
  if (existsSync(join(ROOT, output)) && existsSync(stamp) && readFileSync(stamp, 'utf8') === digest) return;
  progress(doing);
  rmSync(stamp, { force: true });
  await action();
  mkdirSync(join(ROOT, 'build/stamps'), { recursive: true });
  writeFileSync(stamp, digest);
}

/**
 * Changes whenever a source file in these folders does.
 * @param {string[]} folders
 */
function versionOf(folders) {
  const paths = folders.flatMap((folder) =>
    readdirSync(join(ROOT, folder), { recursive: true, encoding: 'utf8' }).map((name) => join(folder, name)),
  );
  const versions = paths.map((path) => {
    const status = statSync(join(ROOT, path), { throwIfNoEntry: false });
    return status?.isFile() && !path.includes('.test.') ? `${path} ${status.mtimeMs} ${status.size}\n` : '';
  });
  return versions.sort().join('');
}

/**
 * Brings everything up to date. When it all is, this takes a fraction of a second.
 * @param {import('./system-packages.js').Need[]} [moreNeeds]
 */
export async function setUp(moreNeeds = []) {
  requireNode();
  await installMissing([...TO_BUILD, ...moreNeeds]);
  // As a step, it is offered once.
  const about = {
    inputs: '',
    output: 'build',
    doing: 'Looking for the libraries of the native wall and of calls',
  };
  await step('optional', about, offerOptionalLibraries);
  await installPackages();
  await setUpElectron();
  await compile();
  await bundle();
}

/** @param {string} [folder] one with a package-lock.json */
export async function installPackages(folder = '.') {
  const about = {
    inputs: lockOf(folder),
    output: join(folder, 'node_modules/.package-lock.json'),
    doing: `Installing the npm packages of ${join(folder, 'package.json')}`,
  };
  await step(folder === '.' ? 'packages' : folder, about, () => {
    if (hasLockedPackages(folder)) return;
    // The npm that runs us may be in the middle of `install --global` or `pack --dry-run`, and passes that on.
    const here = [`--prefix=${join(ROOT, folder)}`, '--no-global', '--location=project', '--no-dry-run'];
    run([
      'npm',
      'ci',
      ...here,
      '--include=dev',
      '--include=optional',
      '--ignore-scripts',
      '--loglevel=error',
    ]);
  });
}

async function compile() {
  const versions = execFileSync('pkg-config', ['--modversion', ...LIBRARIES], { encoding: 'utf8' });
  const headers = ['node-addon-api', 'node-api-headers'].map(
    (name) => lockedPackages('.')[`node_modules/${name}`].version,
  );
  // Make does not see that these headers changed: packages keep their files' old dates.
  await step(
    'addons',
    { inputs: versions + headers, output: 'dist/media.node', doing: 'Building the native addons' },
    () => rmSync(join(ROOT, 'build/native'), { recursive: true, force: true }),
  );
  if (!succeeds('make -C native --question'))
    run(['make', '-s', '-C', 'native', `-j${availableParallelism()}`]);
}

export async function bundle() {
  const common =
    lockOf('.') + readFileSync(join(ROOT, 'package.json'), 'utf8') + versionOf(['scripts/setup']);
  const program = common + versionOf(['rtp', 'codecs', 'native', 'app-main']);
  await step(
    'program',
    { inputs: program, output: 'dist/cli.cjs', doing: 'Bundling the program' },
    async () =>
      writeNotices('dist/program.licenses.txt', [...(await bundleForNode()), 'node_modules/node-addon-api']),
  );
  const windows = common + versionOf(['ui', 'app-renderer', 'app-main/api']);
  await step(
    'windows',
    { inputs: windows, output: 'dist/renderer', doing: 'Bundling the windows' },
    async () => writeNotices('dist/windows.licenses.txt', await bundleRenderer()),
  );
}

/** @type {(folder: string) => string} */
const lockOf = (folder) => readFileSync(join(ROOT, folder, 'package-lock.json'), 'utf8');
/** @type {(folder: string) => Record<string, { version: string, optional?: boolean }>} */
const lockedPackages = (folder) => JSON.parse(lockOf(folder)).packages;

/**
 * Whether the user's own `npm install` has done the work already.
 * @param {string} folder
 */
function hasLockedPackages(folder) {
  return Object.entries(lockedPackages(folder)).every(([path, { version, optional }]) => {
    const manifest = join(ROOT, folder, path, 'package.json');
    return existsSync(manifest) ? JSON.parse(readFileSync(manifest, 'utf8')).version === version : optional;
  });
}

async function setUpElectron() {
  const binary = join(ELECTRON_FOLDER, 'electron');
  // As a step, a download that fails is not tried again at every start.
  const about = { inputs: lockOf('.'), output: 'node_modules/electron', doing: 'Downloading Electron' };
  if (!process.env.ELECTRON_OVERRIDE_DIST_PATH && !existsSync(binary))
    await step('electron', about, downloadElectron);
  if (existsSync(binary)) await installMissing([librariesOfElectron(binary)]);
}
