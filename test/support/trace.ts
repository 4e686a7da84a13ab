import { readFileSync } from 'node:fs';

/** The slices of a `--trace` file, which may still be growing. */
export function slicesIn(path: string) {
  const lines = readFileSync(path, 'utf8').split(',\n').slice(1, -1);
  return lines.map((line) => JSON.parse(line)).filter(({ ph }) => ph === 'X');
}
