/**
 * Runs vic-screen (native/screen/), which owns the display. Lines of words pass between the two:
 *
 *     to it     open WALL MONITOR OFFSET BYTES · show WALL BUFFER (X Y WIDTH HEIGHT)... · close WALL
 *     from it   monitors (ID X Y WIDTH HEIGHT)... · sized WALL WIDTH HEIGHT BUFFERS · shown WALL ·
 *               key WALL KEYSYM · closed WALL
 */
import { type ChildProcess, spawn } from 'node:child_process';
import { EventEmitter, once } from 'node:events';
import { existsSync } from 'node:fs';
import { createInterface } from 'node:readline';
import type { Readable, Writable } from 'node:stream';
import { isatty } from 'node:tty';
import { programPath } from '../../../native/load-addon.ts';
import { Failure } from '../../base/errors.ts';
import type { Options } from '../../settings/options.ts';
import type { Monitor } from '../../wall/monitors.ts';

const LONGEST_START_MS = 20_000;
const MAX_LOG_CHARACTERS = 2000;

type DisplayKind = 'wayland' | 'x11' | 'kms';

interface Events {
  monitors: [];
  sized: [wall: number, width: number, height: number, buffers: number];
  shown: [wall: number];
  key: [wall: number, keysym: string];
  closed: [wall: number];
  /** The reason is part of a sentence. */
  ended: [reason: string];
}

export class ScreenProcess extends EventEmitter<Events> {
  monitors: readonly Monitor[] = [];
  hasEnded = false;
  private readonly child: ChildProcess;
  private readonly orders: Writable;

  private constructor(
    readonly kind: DisplayKind,
    memory: number,
  ) {
    super();
    const terminal = kind === 'kms' && isatty(0) ? 'inherit' : 'ignore';
    this.child = spawn(programPath('vic-screen'), [kind], {
      stdio: [terminal, 'pipe', 'pipe', memory, 'pipe'],
    });
    this.orders = (this.child.stdio[4] as Writable).on('error', () => {});
    createInterface(this.child.stdout as Readable).on('line', (line) => this.hear(line.split(' ')));
    let log = '';
    this.child.stderr?.on('data', (text) => {
      log = (log + text).slice(-MAX_LOG_CHARACTERS);
    });
    this.child.on('error', ({ message }) => {
      log = message;
    });
    this.child.on('close', (_, signal) => {
      this.hasEnded = true;
      this.emit(
        'ended',
        signal ? `vic-screen was ended by ${signal}` : (log.trim().split('\n').at(-1) ?? ''),
      );
    });
  }

  /** Resolves when the monitors are known. A Failure's message is part of a sentence. */
  static async start(kind: DisplayKind, memory: number): Promise<ScreenProcess> {
    if (!existsSync(programPath('vic-screen')))
      throw new Failure(
        'it was not built; install the libraries that docs/guides/install.md lists, and build vic again',
      );
    const screen = new ScreenProcess(kind, memory);
    const timeout = setTimeout(() => screen.kill(), LONGEST_START_MS);
    const [reason] = await Promise.race([once(screen, 'monitors'), once(screen, 'ended')]);
    clearTimeout(timeout);
    if (reason !== undefined) throw new Failure(reason);
    return screen;
  }

  /** On the first display that works. Only with no display server does it take the console. */
  static async startOnAny({ ozonePlatform }: Options, memory: number): Promise<ScreenProcess> {
    const { DISPLAY, WAYLAND_DISPLAY } = process.env;
    const servers: DisplayKind[] = [];
    if (WAYLAND_DISPLAY && ozonePlatform !== 'x11') servers.push('wayland');
    if (DISPLAY && ozonePlatform !== 'wayland') servers.push('x11');
    const [first = 'kms', second] = servers;
    const starting = ScreenProcess.start(first, memory);
    return second ? starting.catch(() => ScreenProcess.start(second, memory)) : starting;
  }

  order(verb: 'open' | 'show' | 'close', ...numbers: number[]): void {
    this.orders.write(`${verb} ${numbers.join(' ')}\n`);
  }

  kill(): void {
    this.child.kill('SIGKILL');
  }

  private hear([verb, ...words]: string[]): void {
    const numbers = words.map(Number);
    const [wall, width, height, buffers] = numbers;
    if (verb === 'sized') this.emit(verb, wall, width, height, buffers);
    if (verb === 'shown' || verb === 'closed') this.emit(verb, wall);
    if (verb === 'key') this.emit(verb, wall, words[1]);
    if (verb !== 'monitors') return;
    const monitors: Monitor[] = [];
    while (numbers.length > 0) {
      const [id, x, y, width, height] = numbers.splice(0, 5);
      monitors.push({ id, bounds: { x, y, width, height } });
    }
    this.monitors = monitors;
    this.emit(verb);
  }
}
