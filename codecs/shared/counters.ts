import type { Counters } from '../types.ts';

/** Adds one to a row of the decoder statistics. */
export type Count = (counter: string) => void;

export function countInto(counters: Record<string, number>): Count {
  return (counter) => {
    counters[counter] = (counters[counter] ?? 0) + 1;
  };
}

export function sumCounters(parts: readonly Counters[]): Counters {
  const totals: Record<string, number> = {};
  for (const [name, count] of parts.flatMap(Object.entries)) totals[name] = (totals[name] ?? 0) + count;
  return totals;
}
