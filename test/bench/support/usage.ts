/** What a program uses, over all its processes. */
import { readdirSync, readFileSync } from 'node:fs';
import { setTimeout as delay } from 'node:timers/promises';

/** What /proc gives for a process that has just gone is nothing. */
function read(path: string) {
  try {
    return readFileSync(path, 'utf8');
  } catch {
    return '';
  }
}

function listed(folder: string) {
  try {
    return readdirSync(folder);
  } catch {
    return [];
  }
}

/** The process and all its descendants. */
export function processTree(pid: number): number[] {
  const children = listed(`/proc/${pid}/task`).flatMap(
    (task) => read(`/proc/${pid}/task/${task}/children`).match(/\d+/g) ?? [],
  );
  return [pid, ...children.flatMap((child) => processTree(Number(child)))];
}

/** A short name that tells Chromium's processes, and vic's, apart. */
export function roleOf(pid: number) {
  const words = read(`/proc/${pid}/cmdline`);
  if (/worker\.cjs|node\.mojom/.test(words)) return 'worker';
  return /--type=([\w-]+)/.exec(words)?.[1] ?? read(`/proc/${pid}/comm`).trim();
}

/** Of all threads, ended ones too. */
function cpuSeconds(pid: number) {
  const fields = read(`/proc/${pid}/stat`).split(') ').at(-1)?.split(' ') ?? [];
  return (Number(fields[11]) + Number(fields[12])) / 100 || 0;
}

/** The proportional set size, so that what the processes share is counted once. */
export const megabytesOf = (pid: number) =>
  Number(/^Pss:\s+(\d+)/m.exec(read(`/proc/${pid}/smaps_rollup`))?.[1] ?? 0) / 1024;

export const descriptorsOf = (pid: number) => listed(`/proc/${pid}/fd`).length;

/** The cores that these processes and their descendants use over a time, and their memory at its end. */
export async function measureUsage(roots: (number | undefined)[], durationMs: number) {
  const all = () => roots.flatMap((root) => processTree(root as number));
  const before = new Map(all().map((pid) => [pid, cpuSeconds(pid)]));
  const startMs = performance.now();
  await delay(durationMs);
  const seconds = (performance.now() - startMs) / 1000;
  const byRole: Record<string, number> = {};
  for (const pid of all()) {
    const cores = (cpuSeconds(pid) - (before.get(pid) ?? 0)) / seconds;
    if (cores > 0.005) byRole[roleOf(pid)] = (byRole[roleOf(pid)] ?? 0) + cores;
  }
  const sum = (values: number[]) => values.reduce((total, value) => total + value, 0);
  return {
    cores: sum(all().map((pid) => cpuSeconds(pid) - (before.get(pid) ?? 0))) / seconds,
    megabytes: sum(all().map(megabytesOf)),
    /** Such as "node 0.10, worker 0.25". */
    shares: Object.entries(byRole)
      .map(([role, cores]) => `${role} ${cores.toFixed(2)}`)
      .join(', '),
  };
}
