import { clockText } from '../api/recorded.ts';
import { monotonicMs } from './clock.ts';
import { printable } from './text.ts';

/** A terminal's line is redrawn; a log gets a new one now and then. */
const EVERY_MS = { terminal: 100, log: 2000 };
/** The pace of a job's first moments says little. */
const LEAST_TIMED_MS = 1000;

/** How long a job will still take, at its pace since it first got anywhere. */
export class TimeLeft {
  private first: { readonly fraction: number; readonly atMs: number } | undefined;

  /** Undefined until that can be told. */
  at(fraction: number, nowMs = monotonicMs()): number | undefined {
    if (!this.first?.fraction || fraction < this.first.fraction) this.first = { fraction, atMs: nowMs };
    const [done, tookMs] = [fraction - this.first.fraction, nowMs - this.first.atMs];
    return done > 0 && tookMs >= LEAST_TIMED_MS ? (tookMs * (1 - fraction)) / done : undefined;
  }
}

/** Shows on stderr how far a long job has come. A short one shows nothing. */
export class Progress {
  private shownMs = monotonicMs();
  private isOnScreen = false;
  private job = { doing: '', timeLeft: new TimeLeft() };

  show(doing: string, fraction: number): void {
    const { isTTY } = process.stderr;
    if (doing !== this.job.doing) this.job = { doing, timeLeft: new TimeLeft() };
    const leftMs = this.job.timeLeft.at(fraction);
    if (monotonicMs() - this.shownMs < (isTTY ? EVERY_MS.terminal : EVERY_MS.log)) return;
    this.shownMs = monotonicMs();
    this.isOnScreen = isTTY;
    const left = leftMs === undefined ? '' : `, ${clockText(leftMs)} left`;
    const line = `vic: ${printable(doing)}${left}: ${Math.floor(fraction * 100)}%`;
    process.stderr.write(isTTY ? `\r${line}\x1b[K` : `${line}\n`);
  }

  clear(): void {
    if (this.isOnScreen) process.stderr.write('\r\x1b[K');
    this.isOnScreen = false;
  }
}
