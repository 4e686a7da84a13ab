/** Builds the addons with AddressSanitizer, and runs the native tests again on those. */
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { ROOT, scratchFolder } from '../support/paths.ts';
import { run, start } from '../support/processes.ts';

const BUILT = join(ROOT, 'build/sanitized');
const OVERFLOW = 'test/sanitizers/overflow.sanitized.ts';
const TIMEOUT_MS = 900_000;

let built: Promise<unknown> | undefined;

/** Gives what the sanitizer reported in any process, even in a worker that vic quietly replaced. */
async function runSanitized(...args: string[]) {
  built ??= run(['make', '-sj2', '-f', '../test/sanitizers/Makefile', `OUT=${BUILT}`, `OBJECTS=${BUILT}`], {
    cwd: join(ROOT, 'native'),
  });
  await built;
  const folder = scratchFolder();
  const env = {
    VIC_ADDONS: BUILT,
    // Node is not built with it, so it has to be preloaded; and it must find C++'s exceptions at once.
    SANITIZER_PRELOAD: `${String(await run(['c++', '-print-file-name=libasan.so'])).trim()} libstdc++.so.6`,
    // Node frees little as it exits. ownership.test.ts counts our own pictures.
    ASAN_OPTIONS: `detect_leaks=0:malloc_context_size=4:log_path=${folder}/report`,
  };
  const started = start(
    ['node_modules/.bin/vitest', 'run', '--config=test/sanitizers/vitest.config.ts', ...args],
    { cwd: ROOT, env },
  );
  const status = await started.exited;
  const reports = readdirSync(folder).map((name) => readFileSync(join(folder, name), 'utf8'));
  return { status, reports, output: `${started.stdout()}${started.stderr()}` };
}

test('a deliberate overflow is caught', { timeout: TIMEOUT_MS }, async () => {
  const { status, reports } = await runSanitized(OVERFLOW);
  expect(reports).toEqual([expect.stringMatching(/heap-buffer-overflow.*overflow\.cc/s)]);
  expect(status).not.toBe(0);
  for (const name of ['media', 'net', 'sandbox', 'sound'])
    expect(readFileSync(join(BUILT, `${name}.node`)).includes('__asan_report_store'), name).toBe(true);
});

test('the native tests pass, and touch no memory that is not theirs', { timeout: TIMEOUT_MS }, async () => {
  const { status, reports, output } = await runSanitized('--exclude', OVERFLOW);
  expect(reports.join('\n')).toBe('');
  expect(status, output).toBe(0);
});
