import { readFileSync, writeFileSync } from 'node:fs';
import { release } from 'node:os';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { ROOT, scratchFolder } from '../support/paths.ts';
import { freeGroup, startSender } from '../support/vic.ts';
import { CONFINED, privilegesOf, procFile } from './privileges.ts';
import { sharedLibrary, startWorker } from './worker-process.ts';

const hasLandlockForTcp =
  release().localeCompare('6.7', 'en', { numeric: true }) > 0 &&
  readFileSync('/proc/kallsyms', 'latin1').includes('landlock_restrict_self');

async function callsIn(env: NodeJS.ProcessEnv, ...sources: string[]) {
  const folder = scratchFolder();
  const results = join(folder, 'results');
  writeFileSync(results, '');
  const libraries = await Promise.all(
    [...sources, 'refused-calls.c'].map((source) => sharedLibrary(join(ROOT, 'test/worker', source))),
  );
  // The loader starts the last library first.
  const LD_PRELOAD = libraries.reverse().join(' ');
  const worker = await startWorker({ env: { DISPLAY: ':0', ...env, LD_PRELOAD, CALLS_FOLDER: folder } });
  writeFileSync(join(folder, 'go'), '');
  await expect.poll(() => readFileSync(results, 'utf8')).not.toBe('');
  const lines = readFileSync(results, 'utf8').trim().split('\n');
  return { worker, calls: Object.fromEntries(lines.map((line) => line.split(' '))) };
}

test('every thread of both workers is confined', async () => {
  const vic = startSender('Studio', ['--audio', '--audio-out=none', freeGroup().address]);
  await vic.joined();
  const pid = vic.child.pid as number;
  const workers = () => procFile(pid, `task/${pid}/children`).split(' ').filter(Boolean);
  await expect.poll(() => workers().map(privilegesOf)).toEqual([CONFINED, CONFINED]);
});

test('a worker is refused the Internet, new programs and other processes, and keeps its files', async () => {
  const { calls } = await callsIn({});
  expect(calls).toMatchObject({
    udp: 'EPERM',
    tcp6: 'EPERM',
    exec: 'EPERM',
    fork: 'EPERM',
    unshare: 'EPERM',
    type: 'EPERM',
    'read-memory': 'EPERM',
    'signal-parent': 'EPERM',
    'parent-maps': 'EACCES',
    'signal-self': 'ok',
    unix: 'ok',
    create: 'ok',
    ...(hasLandlockForTcp && { bind: 'EACCES' }),
  });
});

test('it keeps the Internet, and no more, for a display that is reached through it', async () => {
  const { calls } = await callsIn({ DISPLAY: 'localhost:10.0' });
  expect(calls).toMatchObject({ udp: 'ok', bind: 'ok', exec: 'EPERM' });
});

test('on a kernel without seccomp and Landlock it works, and says nothing', async () => {
  const { worker, calls } = await callsIn({}, 'old-kernel.c');
  expect(calls).toMatchObject({ udp: 'ok', bind: 'ok', exec: 'ENOENT', fork: 'ok', type: 'EBADF' });
  worker.capture('test');
  worker.send({ size: { width: 160, height: 90 } });
  await worker.encoded(1);
});
