import { spawnSync } from 'node:child_process';
import { ROOT } from './shell.js';

/**
 * Runs it on a private LAN, and takes its exit status for ours.
 * @param {string[]} args
 * @param {Record<string, string | undefined>} [env]
 */
export function runVitest(args, env = {}) {
  const { status } = spawnSync('scripts/private-lan', ['node_modules/.bin/vitest', 'run', ...args], {
    cwd: ROOT,
    env: { ...process.env, ...env },
    stdio: 'inherit',
  });
  process.exitCode = status ?? 1;
}
