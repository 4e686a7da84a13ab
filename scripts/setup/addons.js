/**
 * The addons of a vic that npm installed. They link the system's FFmpeg, so the package has only
 * their source, and they are compiled where they will run.
 */
import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import {
  accessSync,
  constants,
  cpSync,
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { availableParallelism, homedir, tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { progress, ROOT, run, SetupError } from './shell.js';
import { installMissing, offerOptionalLibraries, TO_BUILD } from './system-packages.js';

const IN_PACKAGE = join(ROOT, 'dist/addons');
/** In a folder of addons: the libraries that they were linked to, a path to a line. */
const LIBRARY_LIST = 'libraries.txt';

/** Gives the folder of addons that fit this system, and builds them if there are none. */
export async function provideAddons() {
  if (fitsSystem(IN_PACKAGE)) return IN_PACKAGE;
  const cached = cacheFolder();
  if (fitsSystem(cached)) return cached;
  return buildAddons(isWritable(dirname(IN_PACKAGE)) ? IN_PACKAGE : cached);
}

/** @param {string} [folder] */
export async function buildAddons(folder = IN_PACKAGE) {
  await installMissing(TO_BUILD, { alwaysAsk: true });
  await offerOptionalLibraries({ alwaysAsk: true });
  progress("Compiling the addons against this system's FFmpeg, which is needed once");
  const work = mkdtempSync(join(tmpdir(), 'vic-addons-'));
  const draft = `${folder}.${process.pid}`;
  try {
    // Make cannot take a path with a space, which the folder's may have.
    const places = [`OUT=${work}/addons`, `OBJECTS=${work}/objects`];
    run(['make', '-s', '-C', 'native', `-j${availableParallelism()}`, ...places]);
    mkdirSync(dirname(folder), { recursive: true });
    cpSync(join(work, 'addons'), draft, { recursive: true });
    writeFileSync(join(draft, LIBRARY_LIST), librariesOf(draft).join('\n'));
    putInPlace(draft, folder);
    return folder;
  } catch (error) {
    if (!(error instanceof Error && 'syscall' in error)) throw error;
    throw new SetupError(`Cannot keep the addons (${error.message}). Run \`npm rebuild vic\` as its owner.`);
  } finally {
    for (const path of [work, draft]) if (existsSync(path)) rmSync(path, { recursive: true });
  }
}

/**
 * Several vics may be building at once, and the first to finish may be running already.
 * @param {string} draft
 * @param {string} folder
 */
function putInPlace(draft, folder) {
  mkdirSync(folder, { recursive: true });
  const addons = readdirSync(draft).filter((name) => name !== LIBRARY_LIST);
  for (const name of [...addons, LIBRARY_LIST]) renameSync(join(draft, name), join(folder, name));
}

/**
 * False if they were never built, or an upgrade of the system has taken one of their libraries away.
 * @param {string} folder
 */
function fitsSystem(folder) {
  const list = join(folder, LIBRARY_LIST);
  return existsSync(list) && readFileSync(list, 'utf8').split('\n').every(existsSync);
}

/**
 * Only those that the addons name. What these need in turn is the distribution's business.
 * @param {string} folder
 */
function librariesOf(folder) {
  return readdirSync(folder).flatMap((name) => {
    const content = readFileSync(join(folder, name));
    const loaded = execFileSync('ldd', [join(folder, name)], { encoding: 'utf8' });
    const libraries = [...loaded.matchAll(/^\t(\S+) => (\/.*) \(0x/gm)];
    return libraries.filter(([, soname]) => content.includes(soname)).map(([, , path]) => path);
  });
}

/** Named for the source, since two builds from git can have one version. */
function cacheFolder() {
  const hash = createHash('sha256');
  for (const name of readdirSync(join(ROOT, 'native'), { recursive: true, encoding: 'utf8' }).sort()) {
    const path = join(ROOT, 'native', name);
    if (statSync(path).isFile()) hash.update(readFileSync(path));
  }
  const cache = process.env.XDG_CACHE_HOME || join(homedir(), '.cache');
  return join(cache, 'vic', `addons-${process.arch}-${hash.digest('hex').slice(0, 16)}`);
}

/** @param {string} folder */
function isWritable(folder) {
  try {
    accessSync(folder, constants.W_OK);
    return true;
  } catch {
    return false;
  }
}
