/**
 * VIC_TEST_THOROUGH=1 packs a fresh clone, tries both kinds of package in both places, and compiles the
 * addons for real each time.
 */
import {
  cpSync,
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  realpathSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { findElectron } from '../../app-main/hosts/electron/launch.ts';
import { ROOT, scratchFolder } from '../support/paths.ts';
import { words } from '../support/peers.ts';
import { run } from '../support/processes.ts';
import { doesMainJob, startScreen, userOf } from './main-job.ts';

const IS_THOROUGH = Boolean(process.env.VIC_TEST_THOROUGH);
const PATIENCE = { timeout: IS_THOROUGH ? 1_800_000 : 400_000 };
const ELECTRON = findElectron();

const ENV = {
  // The packages come from the cache, where `npm ci` has left them.
  npm_config_offline: 'true',
  ELECTRON_OVERRIDE_DIST_PATH: undefined,
  ...(!IS_THOROUGH && { CXX: join(ROOT, 'test/packages/reusing-compiler') }),
};
const npm = (cwd: string, ...args: string[]) => run(['npm', ...args], { cwd, env: ENV });

/** A repository of the checkout's files as they are now, with nothing built. */
async function freshRepository() {
  const folder = scratchFolder();
  const names = await run(words('git ls-files -z --cached --others --exclude-standard'), { cwd: ROOT });
  for (const name of names.toString().split('\0').filter(Boolean)) {
    if (existsSync(join(ROOT, name))) cpSync(join(ROOT, name), join(folder, name));
  }
  const commit =
    'git -c user.name=test -c user.email=test@example.org -c commit.gpgsign=false commit -qm test';
  await run(['sh', '-c', `git init -q && git add . && ${commit}`], { cwd: folder });
  return folder;
}

async function tarball() {
  const folder = scratchFolder();
  const destination = `--pack-destination=${folder}`;
  if (IS_THOROUGH) await npm(await freshRepository(), 'pack', destination);
  else await npm(ROOT, 'pack', destination, '--ignore-scripts');
  return { source: folder, spec: join(folder, readdirSync(folder)[0]) };
}

async function gitUrl() {
  const source = await freshRepository();
  return { source, spec: `git+file://${source}` };
}

/** Into an empty folder, and then deletes what it came from. */
async function install(origin: typeof tarball, place: 'globally' | 'as a dependency', ...flags: string[]) {
  const { source, spec } = await origin();
  const prefix = join(scratchFolder(), 'my prefix');
  mkdirSync(prefix);
  const isGlobal = place === 'globally';
  if (!isGlobal) writeFileSync(join(prefix, 'package.json'), '{}');
  await npm(prefix, 'install', ...(isGlobal ? ['--global', '--prefix', prefix] : []), ...flags, spec);
  rmSync(source, { recursive: true });
  const vic = join(prefix, isGlobal ? 'bin/vic' : 'node_modules/.bin/vic');
  return { prefix, vic, folder: join(prefix, isGlobal ? 'lib/node_modules/vic' : 'node_modules/vic') };
}

const WAYS = [
  { origin: gitUrl, place: 'globally' },
  { origin: tarball, place: 'as a dependency' },
  { origin: gitUrl, place: 'as a dependency' },
  { origin: tarball, place: 'globally' },
] as const;

for (const { origin, place } of IS_THOROUGH ? WAYS : WAYS.slice(0, 2)) {
  test(
    `a ${origin.name} installed ${place} does the main job, with the checkout gone`,
    PATIENCE,
    async () => {
      const { prefix, vic, folder } = await install(origin, place);
      expect(realpathSync(vic)).toBe(join(realpathSync(folder), 'bin/vic'));
      expect(realpathSync(folder)).toContain(realpathSync(prefix));
      if (place === 'globally') expect(existsSync(join(prefix, 'share/man/man1/vic.1'))).toBe(true);

      const hideCheckout = ['unshare', '--mount', 'sh', '-c', 'mount -t tmpfs gone "$0" && exec "$@"', ROOT];
      const user = userOf({ vic, wrapper: hideCheckout, env: { ...ENV, CXX: 'false' } });
      const { address } = await doesMainJob(user);

      if (place === 'as a dependency' && ELECTRON && !ELECTRON.startsWith(ROOT)) {
        // As if Electron's download had worked, in the place to which npm hoists it.
        mkdirSync(join(prefix, 'node_modules/electron'), { recursive: true });
        symlinkSync(dirname(ELECTRON), join(prefix, 'node_modules/electron/dist'));
        const screen = await startScreen();
        user.launch([vic, address], screen.env);
        await screen.showsVideo();
      } else {
        const served = user.launch([vic, address]);
        await expect.poll(served.stderr).toMatch(/http:\/\/\S+\n/);
        const page = await fetch(/http:\/\/\S+/.exec(served.stderr())?.[0] as string);
        expect(await page.text()).toContain('<title>vic</title>');
      }
    },
  );
}

test(
  'with scripts off, the first run builds the addons, and again when FFmpeg has changed',
  PATIENCE,
  async () => {
    const { vic, folder } = await install(tarball, 'globally', '--ignore-scripts');
    const readOnly = ['unshare', '--mount', 'sh', '-c', 'mount -o bind,ro "$0" "$0" && exec "$@"', folder];
    const user = userOf({ vic, wrapper: readOnly, env: ENV });
    const describe = async (env = {}) => {
      const started = user.launch([vic, 'sdp', '239.255.0.1/5004'], env);
      return { status: await started.exited, sdp: started.stdout().toString(), stderr: started.stderr() };
    };
    const built = {
      status: 0,
      sdp: expect.stringMatching(/^v=0/),
      stderr: expect.stringContaining('Compiling'),
    };

    const noHeaders = await describe({ PKG_CONFIG_LIBDIR: scratchFolder(), PKG_CONFIG_PATH: '' });
    expect(noHeaders.status).toBe(1);
    expect(noHeaders.stderr).toMatch(/^vic: Install .*try again: .*libavcodec.*\n$/);

    expect(await describe()).toEqual(built);
    expect(await describe({ CXX: 'false' })).toEqual({ ...built, stderr: '' });

    const [addons] = readdirSync(join(user.home, 'cache/vic'));
    const list = join(user.home, 'cache/vic', addons, 'libraries.txt');
    writeFileSync(list, readFileSync(list, 'utf8').replace(/libavcodec\.so\.\d+/, 'libavcodec.so.1'));
    expect(await describe()).toEqual(built);
    await doesMainJob(user);
  },
);

test.each(['package-lock.json', 'packaging/package-lock.json'])('%s names no registry', (name) => {
  expect(readFileSync(join(ROOT, name), 'utf8')).not.toContain('"resolved"');
});
