/** How findings say numbers and times. */
import type { Finding, FindingKind, TimeSpan } from '../../api/playback.ts';
import { clockText } from '../../api/recorded.ts';
import type { Episodes } from './episodes.ts';

const MAX_TIMES_LISTED = 4;
/** A span shorter than this is told as a moment. */
const MOMENT_MS = 300;

export function finding(
  kind: FindingKind,
  isFault: boolean,
  spans: readonly TimeSpan[],
  ...sentences: (string | false | undefined)[]
): Finding {
  return { kind, severity: isFault ? 'fault' : 'note', text: sentences.filter(Boolean).join(' '), spans };
}

export const rounded = (value: number, digits = 0): number => Number(value.toFixed(digits));

export const whole = (value: number): string => String(Math.round(value)).replace(/\B(?=(\d{3})+$)/g, ',');

export const counted = (count: number, noun: string): string =>
  `${whole(count)} ${noun}${count === 1 ? '' : 's'}`;

export const were = (count: number): string => (count === 1 ? 'was' : 'were');

export function percent(part: number, all: number): string {
  const share = (100 * part) / Math.max(all, part, 1);
  if (share < 0.01) return 'under 0.01%';
  return `${share >= 99.5 ? Math.floor(share) : Number(share.toPrecision(2))}%`;
}

export function duration(ms: number): string {
  if (ms < 999.5) return `${rounded(ms, ms < 9.95 ? 1 : 0)} ms`;
  if (ms < 119_950) return `${(ms / 1000).toFixed(1)} s`;
  return ms < 7_200_000 ? `${(ms / 60_000).toFixed(1)} min` : `${(ms / 3_600_000).toFixed(1)} h`;
}

export function bitRate(kbps: number): string {
  if (kbps < 999.5) return `${Math.round(kbps)} kb/s`;
  return kbps < 999_950 ? `${rounded(kbps / 1e3, 1)} Mb/s` : `${rounded(kbps / 1e6, 1)} Gb/s`;
}

/** `1:05.3`, as on the player's time line but for the tenths. */
export function clock(atMs: number): string {
  const tenths = Math.round(atMs / 100);
  return `${clockText(1000 * Math.floor(tenths / 10))}.${tenths % 10}`;
}

const listed = (items: readonly string[]): string =>
  items.length > 1 ? `${items.slice(0, -1).join(', ')} and ${items.at(-1)}` : items.join('');

/** What comes by the clock has a cause that does too. */
function periodOf(spans: readonly TimeSpan[]): number | undefined {
  const stepsMs = spans.slice(1).map(({ fromMs }, index) => fromMs - spans[index].fromMs);
  const periodMs = (spans[spans.length - 1].fromMs - spans[0].fromMs) / stepsMs.length;
  return stepsMs.every((stepMs) => Math.abs(stepMs - periodMs) < 0.05 * periodMs) ? periodMs : undefined;
}

/** Many spans, as the few clusters that long calms set apart. */
function clustersOf(spans: readonly TimeSpan[]): (readonly TimeSpan[])[] {
  if (spans.length <= MAX_TIMES_LISTED) return spans.map((span) => [span]);
  const calms = spans.slice(1).map(({ fromMs }, at) => ({ end: at + 1, ms: fromMs - spans[at].untilMs }));
  calms.sort((a, b) => b.ms - a.ms);
  const usualMs = calms[MAX_TIMES_LISTED - 1].ms;
  const ends = calms.filter(({ ms }) => ms > 3 * usualMs).map(({ end }) => end);
  return [0, ...ends.sort((a, b) => a - b)].map((start, at) => spans.slice(start, ends[at]));
}

/** `at 0:04.0 and from 0:12.3 to 0:14.0`. There is at least one span. */
export function when(spans: readonly TimeSpan[]): string {
  const phrases = clustersOf(spans).map((cluster) => {
    const [fromMs, untilMs] = [cluster[0].fromMs, cluster[cluster.length - 1].untilMs];
    const stretch = `from ${clock(fromMs)} to ${clock(untilMs)}`;
    if (cluster.length === 1) return untilMs - fromMs < MOMENT_MS ? `at ${clock(fromMs)}` : stretch;
    const periodMs = cluster.length > MAX_TIMES_LISTED && periodOf(cluster);
    return `${periodMs ? `every ${duration(periodMs)}` : 'on and off'} ${stretch}`;
  });
  const areMoments = phrases.every((phrase) => phrase.startsWith('at '));
  return areMoments ? `at ${listed(phrases.map((phrase) => phrase.slice(3)))}` : listed(phrases);
}

/** `for 2.0 s at 0:04.0`, or how often, how long and when. Each amount is a duration. */
export function howLong({ count, total, worst, spans }: Episodes): string {
  if (count === 1) return `for ${duration(total)} at ${clock(worst.fromMs)}`;
  const starts = spans.map(({ fromMs }) => ({ fromMs, untilMs: fromMs }));
  const times = count === 2 ? 'twice' : `${whole(count)} times`;
  const longest = `the longest was ${duration(worst.amount)}, at ${clock(worst.fromMs)}`;
  return `${times}, for ${duration(total)} in all, ${when(spans.length < count ? spans : starts)}; ${longest}`;
}
