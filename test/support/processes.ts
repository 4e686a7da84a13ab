import { spawn } from 'node:child_process';
import { mkdirSync } from 'node:fs';
import { onTestFinished } from 'vitest';

/** A host of the private LAN. The tests themselves run on 1. */
export type Host = 1 | 2 | 3;

export interface StartOptions {
  host?: Host;
  env?: Record<string, string | undefined>;
  cwd?: string;
}

/** Tests poll megabytes of sound and pictures, which are too many to join at each look. */
class GrowingBuffer {
  private room = Buffer.alloc(0);
  private length = 0;

  get bytes() {
    return this.room.subarray(0, this.length);
  }

  append(chunk: Buffer) {
    const needed = this.length + chunk.length;
    if (needed > this.room.length) this.room = Buffer.concat([this.bytes], 2 * needed);
    this.length += chunk.copy(this.room, this.length);
  }
}

/** Starts a program, which is killed with all its children when the running test ends. */
export function start(command: (string | number)[], { host = 1, env, cwd }: StartOptions = {}) {
  const [program, ...args] = [...(host === 1 ? [] : ['ip', 'netns', 'exec', `h${host}`]), ...command].map(
    String,
  );
  const child = spawn(program, args, { cwd, env: { ...process.env, ...env }, detached: true });
  const output = new GrowingBuffer();
  let stderr = '';
  child.stdout.on('data', (chunk) => output.append(chunk));
  child.stderr.on('data', (chunk) => {
    stderr += chunk;
  });
  child.stdin.on('error', () => {});
  /** The exit code; null after death by a signal. */
  const exited = new Promise<number | null>((resolve, reject) => {
    child.on('close', resolve);
    child.on('error', reject);
  });
  onTestFinished(async () => {
    try {
      if (child.pid) process.kill(-child.pid, 'SIGKILL');
    } catch {
      // The whole group has gone already.
    }
    await exited;
  });
  return {
    child,
    exited,
    stdout: () => output.bytes,
    stderr: () => stderr,
    stop(signal: NodeJS.Signals = 'SIGTERM') {
      child.kill(signal);
      return exited;
    },
  };
}

export type Started = ReturnType<typeof start>;

/** Runs a program to its end and gives its stdout. Any exit code but 0 fails the test. */
export async function run(command: (string | number)[], options: StartOptions & { input?: Uint8Array } = {}) {
  const started = start(command, options);
  started.child.stdin.end(options.input);
  const code = await started.exited;
  if (code !== 0) throw new Error(`${command.join(' ')} exited with ${code}:\n${started.stderr()}`);
  return started.stdout();
}

/** Below the demo's and the ephemeral ports. */
const PORTS = { first: 10_000, end: 30_000, each: 20 };
let nextBlock = PORTS.first;

/** An even port that no other test of this run has, nor the 2 below it or the 17 above. */
export function freePort() {
  for (; nextBlock < PORTS.end; nextBlock += PORTS.each) {
    // The private LAN has a /run of its own, and only one process can be the one to make a folder.
    if (mkdirSync(`/run/test-ports-${nextBlock}`, { recursive: true })) return nextBlock + 2;
  }
  throw new Error('The tests have used up their ports.');
}
