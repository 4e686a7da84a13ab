import { getPriority, setPriority } from 'node:os';
import { reasonOf } from '../errors.ts';
import { serveSound } from '../sound-worker/serve.ts';
import { connectToMain } from '../worker/main-channel.ts';

const HEAD_START = 10;
const HIGHEST_PRIORITY = -20;

// These reach the whole process group, and main ends us when it has left.
for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP'] as const) process.on(signal, () => {});

try {
  setPriority(Math.max(getPriority() - HEAD_START, HIGHEST_PRIORITY));
} catch {
  // Most users may not. We need little CPU, so the scheduler favors us anyway.
}

try {
  serveSound(connectToMain());
} catch (error) {
  console.error(`vic: cannot load the sound libraries: ${reasonOf(error)}`);
  process.exit(1);
}
