import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { scratchFolder } from '../support/paths.ts';
import { start } from '../support/processes.ts';
import { h264Frames, moving, X264 } from './clips.ts';
import { sharedLibrary, startWorker, WORKER } from './worker-process.ts';

async function preloading(code: string) {
  const source = join(scratchFolder(), 'fault.c');
  writeFileSync(source, code);
  return { LD_PRELOAD: await sharedLibrary(source) };
}

function isRunning(pid: number) {
  try {
    return !/\) Z /.test(readFileSync(`/proc/${pid}/stat`, 'utf8'));
  } catch {
    return false;
  }
}

test('it outlasts the signals that end vic, says nothing, and goes when main lets go', async () => {
  const worker = await startWorker();
  for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP'] as const) worker.child.kill(signal);
  worker.capture('-');
  worker.send();
  await worker.ask({ type: 'ping' });
  const stdout = worker.child.stdout?.toArray();
  worker.child.disconnect();
  await worker.exited;
  expect(await stdout).toEqual([]);
});

test('it goes when main is killed, even if JavaScript is stuck', async () => {
  const stuck = join(scratchFolder(), 'stuck.cjs');
  writeFileSync(
    stuck,
    `process.on('SIGUSR2', () => { console.log(String(process.pid)); for (;;) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0); });`,
  );
  const script = `const child = require('node:child_process').fork(process.argv[1], { execArgv: ['-r', process.argv[2]] });
    child.on('message', () => child.kill('SIGUSR2'));`;
  const main = start([process.execPath, '-e', script, WORKER, stuck]);
  await expect.poll(() => String(main.stdout())).toMatch(/^\d+\n/);
  const pid = Number(String(main.stdout()));
  expect(isRunning(pid)).toBe(true);
  main.child.kill('SIGKILL');
  await expect.poll(() => isRunning(pid)).toBe(false);
});

test('the answer to ping tells of a stuck codec call', async () => {
  const hang =
    '#include <unistd.h>\nint avcodec_send_packet(void* context, void* packet) { for (;;) pause(); }';
  const worker = await startWorker({ env: await preloading(hang) });
  worker.decode(await h264Frames(`${moving(1)} ${X264}`));
  await expect.poll(() => worker.ask({ type: 'ping' })).toBeGreaterThan(250);
});

test("another FFmpeg's libraries end it with one line", async () => {
  const env = await preloading('unsigned avcodec_version(void) { return 1 << 16; }');
  const worker = start([process.execPath, WORKER], { env });
  expect(await worker.exited).toBe(1);
  expect(worker.stderr()).toMatch(
    /^vic: cannot load FFmpeg: built for libavcodec \d+\.\d+, but 1\.0 was loaded\. .*\n$/,
  );
});
