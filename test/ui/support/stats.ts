import { expect } from 'vitest';

/** Waits until `stats` has given this many more lines: so many of vic's own seconds. */
export async function afterReports(stats: () => { time: string } | undefined, count: number) {
  const seen = new Set([stats()?.time]);
  await expect.poll(() => seen.add(stats()?.time).size).toBeGreaterThan(count);
}

/** Waits until a count has stood still for two reports. */
export async function expectStill(stats: () => { time: string } | undefined, count: () => number) {
  const gain = async () => {
    const before = count();
    await afterReports(stats, 2);
    return count() - before;
  };
  await expect.poll(gain).toBe(0);
}

export async function expectRising(count: () => number | undefined) {
  // The statistics come a second behind the state.
  await expect.poll(count).toBeDefined();
  const before = count() as number;
  await expect.poll(count).toBeGreaterThan(before + 2);
}
