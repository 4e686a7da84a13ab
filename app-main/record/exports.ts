/** The one export that a running vic makes at a time, and what its user is told of it. */
import { fork } from 'node:child_process';
import { setPriority } from 'node:os';
import { basename } from 'node:path';
import type { ExportState } from '../api/recorded.ts';
import { projectPath } from '../base/about.ts';
import { Failure, reasonOf } from '../base/errors.ts';
import type { Notices } from '../base/notices.ts';
import { TimeLeft } from '../base/progress.ts';

/** A conference has the processor first. */
const NICENESS = 15;
const MAX_TOLD_CHARACTERS = 2000;

/** Gives what to tell the user. It is not asked for that once it has been stopped. */
export type ExportWork = (signal: AbortSignal, onProgress: (fraction: number) => void) => Promise<string>;

export class Exports {
  state: ExportState | null = null;
  /** Of the latest that was completed. */
  lastPath: string | undefined;
  private running: { readonly stopping: AbortController; readonly ended: Promise<void> } | undefined;

  constructor(private readonly notices: Notices) {}

  checkIdle(): void {
    if (this.state) throw new Failure(`${this.state.name} is still being made; wait for it, or cancel it.`);
  }

  start(path: string, work: ExportWork, onChange: () => void): void {
    this.checkIdle();
    const [name, timeLeft, stopping] = [basename(path), new TimeLeft(), new AbortController()];
    const { signal } = stopping;
    const onProgress = (fraction: number): void => {
      const leftMs = timeLeft.at(fraction);
      const next = {
        name,
        percent: Math.floor(100 * fraction),
        secondsLeft: leftMs === undefined ? null : Math.ceil(leftMs / 1000),
      };
      if (!this.state || (next.percent === this.state.percent && next.secondsLeft === this.state.secondsLeft))
        return;
      this.state = next;
      onChange();
    };
    this.state = { name, percent: 0, secondsLeft: null };
    for (const id of ['recorded', 'exported', 'export']) this.notices.clear(id);
    const ended = work(signal, onProgress)
      .then((text) => {
        if (signal.aborted) return;
        this.lastPath = path;
        this.notices.inform('exported', text);
      })
      .catch((error) => void (signal.aborted || this.notices.error('export', reasonOf(error))))
      .finally(() => {
        this.state = null;
        onChange();
      });
    this.running = { stopping, ended };
  }

  async cancel(): Promise<void> {
    this.running?.stopping.abort();
    await this.running?.ended;
  }
}

/** `vic export` as a process of its own, so that neither its work nor its disk can hold up a conference. It ends when we do. */
export function exportApart(args: readonly string[]): ExportWork {
  return (signal, onProgress) =>
    new Promise((resolve, reject) => {
      const child = fork(projectPath('dist/cli.cjs'), ['export', ...args], {
        execArgv: [],
        stdio: ['ignore', 'ignore', 'pipe', 'ipc'],
        // As for a worker, this keeps Chromium's descriptors from it.
        uid: process.getuid?.(),
      });
      try {
        if (child.pid) setPriority(child.pid, NICENESS);
      } catch {
        // We are nicer than that already.
      }
      let told = '';
      child.stderr?.setEncoding('utf8').on('data', (text) => {
        told = (told + text).replace(/^.*\d%\n/gm, '').slice(-MAX_TOLD_CHARACTERS);
      });
      child.on('message', ({ fraction }: { fraction: number }) => onProgress(fraction));
      child.on('error', reject).on('close', (status) => {
        const text = (told.match(/(?<=^vic: ).*/gm) ?? []).reverse().join(' ');
        if (status === 0) resolve(text);
        else reject(new Failure(text || 'The export stopped before its end.'));
      });
      signal.addEventListener('abort', () => child.kill());
    });
}
