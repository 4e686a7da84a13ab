import { once } from 'node:events';
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { connect } from 'node:net';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { expect, onTestFailed } from 'vitest';
import type { Command } from '../../app-main/api/commands.ts';
import type { State } from '../../app-main/api/state.ts';
import { commandFromWords, resolveSource } from '../../app-main/control/command-words.ts';
import { ROOT, scratchFolder } from './paths.ts';
import { freePort, run, type StartOptions, start } from './processes.ts';

export const VIC = join(ROOT, 'bin/vic');

type Word = string | number;

/** A home of its own, so that a test neither reads nor changes the user's settings, and no display. */
export function privateEnv(home = scratchFolder()) {
  return {
    HOME: home,
    XDG_CONFIG_HOME: join(home, 'config'),
    XDG_RUNTIME_DIR: home,
    DISPLAY: undefined,
    WAYLAND_DISPLAY: undefined,
  };
}

/** A group and port that no other running test has. */
export function freeGroup(group = '239.255.7.1') {
  const port = freePort();
  return { group, port, address: `${group}/${port}` };
}

/** Control of the one vic that runs in this environment. */
export function controlOf(env: StartOptions['env']) {
  const vicCtl = async (...words: Word[]) => {
    const output = (await run([VIC, 'ctl', ...words], { env })).toString();
    return output === '' ? null : JSON.parse(output);
  };
  // The rest use the socket themselves, since a `vic ctl` costs as much as most tests' own work.
  const firstMessage = async (type: 'state' | 'reply', request = '') => {
    const folder = join(env?.XDG_RUNTIME_DIR ?? '', 'vic');
    const sockets = readdirSync(folder).filter(
      (name) => name.endsWith('.sock') && existsSync(`/proc/${Number.parseInt(name, 10)}`),
    );
    expect(sockets).toHaveLength(1);
    const socket = connect(join(folder, sockets[0]));
    try {
      await once(socket, 'connect');
      if (request) socket.write(request);
      for await (const line of createInterface({ input: socket })) {
        const message = JSON.parse(line);
        if (message.type === type) return message;
      }
      throw new Error('vic closed its control socket.');
    } finally {
      socket.destroy();
    }
  };
  const state = async (): Promise<State> => (await firstMessage('state')).state;
  const command = async (sent: Command) => {
    const { error, result } = await firstMessage('reply', `${JSON.stringify({ id: 1, command: sent })}\n`);
    if (error !== undefined) throw new Error(error);
    return result;
  };
  /** Sends the command that `vic ctl` makes of these words. */
  const ctl = async (...words: Word[]) => {
    const commandFor = commandFromWords(words.map(String));
    const known = await state();
    return command(commandFor((name) => resolveSource(name, known)));
  };
  /** Waits until `find` gives something for the state, and gives that. */
  const until = async <Found>(find: (state: State) => Found) => {
    let found: Found | undefined;
    await expect.poll(async () => (found = find(await state())), { timeout: 60_000 }).toBeTruthy();
    return found as NonNullable<Found>;
  };
  const source = (title: string) =>
    until(({ sources }) => Object.values(sources).find((candidate) => candidate.title === title));
  return { vicCtl, ctl, command, state, until, source };
}

/** Starts `bin/vic` with these arguments and `--stats-json`. Its working folder is its home. */
export function startVic(args: Word[], options: StartOptions & { home?: string; wrapper?: string[] } = {}) {
  const home = options.home ?? scratchFolder();
  const env = { ...privateEnv(home), ...options.env };
  const statsFile = join(scratchFolder(), 'stats.jsonl');
  const started = start([...(options.wrapper ?? []), VIC, '--stats-json', statsFile, ...args], {
    cwd: home,
    ...options,
    env,
  });
  onTestFailed(() => console.error(`vic ${args.join(' ')}\n${started.stderr()}${JSON.stringify(stats())}`));

  let lines: string[] = [];
  /** The latest stats object, if there is one yet. */
  const stats = () => {
    try {
      lines = readFileSync(statsFile, 'utf8').split('\n').slice(0, -1);
    } catch {
      // vic has not made the file yet, or the test's folders are gone.
    }
    return lines.length > 0 ? JSON.parse(lines[lines.length - 1]) : undefined;
  };
  return {
    ...started,
    ...controlOf(env),
    env,
    home,
    stats,
    /** The latest statistics of the sender with this name, or of the first. */
    statsOf: (name?: string) => stats()?.sources.find((source) => name === undefined || source.name === name),
    /** Runs a command in the network namespace that it runs in. */
    inItsNetwork: async (...command: Word[]) =>
      (await run(['nsenter', '--net', '--target', started.child.pid as number, ...command])).toString(),
    /** Waits until it has joined. */
    async joined() {
      await expect.poll(stats, { timeout: 60_000 }).toBeDefined();
    },
    /** Waits for the address that the web host prints. */
    async url() {
      await expect.poll(started.stderr, { timeout: 60_000 }).toMatch(/http:\/\/\S+\n/);
      return /http:\/\/\S+/.exec(started.stderr())?.[0] as string;
    },
  };
}

export type Vic = ReturnType<typeof startVic>;

/** A headless vic that sends a small test card, unless the arguments say otherwise. */
export function startSender(name: string, args: Word[], options?: Parameters<typeof startVic>[1]) {
  const light = ['-D', 'test', '--size', '320x180', '--fps', 15, '--kbps', 300];
  return startVic(['--headless', '--transmit', '-N', name, ...light, ...args], options);
}

/** Runs `bin/vic` to its end, whatever its exit status. */
export async function runVic(args: Word[], options: StartOptions = {}) {
  const started = start([VIC, ...args], { ...options, env: { ...privateEnv(), ...options.env } });
  started.child.stdin.end();
  return { status: await started.exited, stdout: started.stdout().toString(), stderr: started.stderr() };
}
