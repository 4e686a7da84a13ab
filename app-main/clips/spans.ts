import type { TimeSpan } from '../api/playback.ts';

/** In order, with no gap that is `gapMs` or shorter. */
export function joined(spans: readonly TimeSpan[], gapMs = 0) {
  const all: { fromMs: number; untilMs: number }[] = [];
  for (const { fromMs, untilMs } of [...spans].sort((a, b) => a.fromMs - b.fromMs)) {
    const last = all.at(-1);
    if (last && fromMs - last.untilMs <= gapMs) last.untilMs = Math.max(last.untilMs, untilMs);
    else all.push({ fromMs, untilMs });
  }
  return all;
}

/** Both are as `joined` gives them. */
export function without(spans: readonly TimeSpan[], holes: readonly TimeSpan[]): TimeSpan[] {
  return spans.flatMap((span) => {
    const inside = holes.filter(({ fromMs, untilMs }) => untilMs > span.fromMs && fromMs < span.untilMs);
    return [span.fromMs, ...inside.map(({ untilMs }) => untilMs)]
      .map((fromMs, index) => ({ fromMs, untilMs: inside[index]?.fromMs ?? span.untilMs }))
      .filter(({ fromMs, untilMs }) => untilMs > fromMs);
  });
}

export const overlaps = (a: TimeSpan, b: TimeSpan, slackMs = 0): boolean =>
  a.fromMs <= b.untilMs + slackMs && b.fromMs <= a.untilMs + slackMs;
