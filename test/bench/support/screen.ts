/** An X server whose pixels can be read, with nothing attached to the program that draws them. */
import { closeSync, fstatSync, openSync, readSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished } from 'vitest';
import { scratchFolder } from '../../support/paths.ts';
import { words } from '../../support/peers.ts';
import { type Host, start } from '../../support/processes.ts';
import { privateEnv } from '../../support/vic.ts';

/** Its only socket is abstract, so its clients must run on the same host. */
export async function startScreen(host: Host, { width = 1920, height = 1080 } = {}) {
  const folder = scratchFolder();
  const server = start(
    words(
      `Xvfb -displayfd 1 -screen 0 ${width}x${height}x24 -fbdir ${folder} -nolisten tcp -nolisten unix -noreset`,
    ),
    { host },
  );
  await expect.poll(() => server.stdout().toString()).toMatch(/\d\n/);
  const env = { DISPLAY: `:${server.stdout().toString().trim()}` };
  const manager = start(['openbox', '--startup', 'echo ready'], { host, env: { ...privateEnv(), ...env } });
  await expect.poll(() => manager.stdout().toString()).toContain('ready');
  const file = openSync(join(folder, 'Xvfb_screen0'), 'r');
  onTestFinished(() => closeSync(file));
  const pixelsAt = fstatSync(file).size - 4 * width * height;
  const read = (top: number, lines: number) => {
    const pixels = Buffer.allocUnsafe(4 * width * lines);
    readSync(file, pixels, { position: pixelsAt + 4 * width * top });
    return pixels;
  };
  return {
    pid: server.child.pid,
    env,
    width,
    height,
    /** Blue, green, red and a spare byte for each pixel. */
    grab: () => read(0, height),
    line: (y: number) => read(y, 1),
  };
}

export type Screen = Awaited<ReturnType<typeof startScreen>>;

const CELL = 4;

/** The separate areas, of at least this size, in which the grabs differ. */
export function movingAreas(
  { width, height }: Screen,
  grabs: Buffer[],
  least: { width: number; height: number },
) {
  const [columns, rows] = [Math.floor(width / CELL), Math.floor(height / CELL)];
  const moving = new Set<number>();
  for (let cell = 0; cell < columns * rows; cell++) {
    const at = 4 * CELL * (Math.floor(cell / columns) * width + (cell % columns));
    if (grabs.some((grab) => grab.readUInt32LE(at) !== grabs[0].readUInt32LE(at))) moving.add(cell);
  }
  const areas: { x: number; y: number; width: number; height: number }[] = [];
  for (const seed of moving) {
    const cells = [seed];
    moving.delete(seed);
    for (const cell of cells)
      cells.push(
        ...[cell - 1, cell + 1, cell - columns, cell + columns].filter((next) => moving.delete(next)),
      );
    const extent = (values: number[]) => {
      values.sort((a, b) => a - b);
      return [CELL * values[0], CELL * (values[values.length - 1] - values[0] + 1)];
    };
    const [x, across] = extent(cells.map((cell) => cell % columns));
    const [y, down] = extent(cells.map((cell) => Math.floor(cell / columns)));
    if (across >= least.width && down >= least.height) areas.push({ x, y, width: across, height: down });
  }
  return areas;
}
