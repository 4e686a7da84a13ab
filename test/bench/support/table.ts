import { cpus, loadavg } from 'node:os';
import { afterAll } from 'vitest';

/** Collects a suite's figures, and prints them at its end as a Markdown table. Each row gets the machine's load. */
export function resultTable(title: string, columns: string[]) {
  const rows: string[][] = [];
  afterAll(() => {
    if (rows.length === 0) return;
    const head = [...columns, 'load'];
    const lines = [head, head.map(() => '---'), ...rows].map((cells) => `| ${cells.join(' | ')} |`);
    console.log(
      `\n${title} (${cpus().length} x ${cpus()[0].model}, Node ${process.version})\n\n${lines.join('\n')}\n`,
    );
  });
  return (...cells: string[]) => void rows.push([...cells, loadavg()[0].toFixed(1)]);
}

export const percent = (share: number) => `${(100 * share).toFixed(1)}%`;
export const milliseconds = (ms: number) => (Number.isFinite(ms) ? `${Math.round(ms)} ms` : 'none');
export const seconds = (ms: number) => (Number.isFinite(ms) ? `${(ms / 1000).toFixed(1)} s` : 'never');
export const median = (values: number[]) =>
  [...values].sort((a, b) => a - b)[values.length >> 1] ?? Number.NaN;
