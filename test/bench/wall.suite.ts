/** A 1080p wall of 16 sources, ours and GStreamer's, each on an X server of its own with no GPU. */
import { join } from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { findElectron } from '../../app-main/hosts/electron/launch.ts';
import { startBrowser } from '../kiosk/support/browser.ts';
import { scratchFolder } from '../support/paths.ts';
import { words } from '../support/peers.ts';
import { type Started, start } from '../support/processes.ts';
import { range } from '../support/rtp.ts';
import { slicesIn } from '../support/trace.ts';
import { freeGroup, startVic } from '../support/vic.ts';
import { makeReel, startCrowd } from './support/crowd.ts';
import { type Screen, startScreen } from './support/screen.ts';
import { median, milliseconds, resultTable } from './support/table.ts';
import { measureUsage } from './support/usage.ts';

const SIDE = 4;
const TILE = { width: 480, height: 270 };
const SECONDS = 10;
const SETTLING_MS = 5000;
const MOST_CPU = 1.15;
const LEAST_FPS = 27;
const LOOK_INTERVAL_MS = 6;

const addRow = resultTable('A 1080p wall of 16 sources, each 640x360 at 30 frames/s', [
  'wall',
  'cores',
  'of GStreamer',
  'pictures/s, mean of tiles',
  'slowest tile',
  'MB',
  'cores by process',
]);

/** How often each tile changes in the X server's frame buffer. Four x11grabs would take a third of a core. */
async function tileRates(screen: Screen, seconds: number) {
  const look = () =>
    range(0, SIDE).flatMap((row) => {
      const line = screen.line((row + 0.5) * TILE.height);
      return range(0, SIDE).map((column) =>
        line.subarray(4 * TILE.width * column).subarray(0, 4 * TILE.width),
      );
    });
  const changes = new Array<number>(SIDE * SIDE).fill(0);
  const startMs = performance.now();
  for (let before = look(); performance.now() - startMs < 1000 * seconds; ) {
    await delay(LOOK_INTERVAL_MS);
    const after = look();
    for (const [tile, pixels] of after.entries()) if (!pixels.equals(before[tile])) changes[tile]++;
    before = after;
  }
  return changes.map((count) => (1000 * count) / (performance.now() - startMs));
}

type Group = ReturnType<typeof freeGroup>;
type StartWall = (screen: Screen, group: Group) => Promise<Pick<Started, 'child' | 'stop'>[]>;

/** As lean as it gets: no jitter buffer, no RTCP and no names. */
const gstreamer: StartWall = async ({ env, width, height }, { group, port }) => {
  const tiles = Array.from({ length: SIDE * SIDE }, (_, index) => ({
    pad: `sink_${index}::xpos=${(index % SIDE) * TILE.width} sink_${index}::ypos=${Math.floor(index / SIDE) * TILE.height}
      sink_${index}::width=${TILE.width} sink_${index}::height=${TILE.height}`,
    branch: `sources.src_${1001 + index} ! queue ! rtph264depay ! avdec_h264 max-threads=1 ! wall.sink_${index}`,
  }));
  const pipeline = `gst-launch-1.0 -q udpsrc address=${group} port=${port} buffer-size=1048576
    caps=application/x-rtp,media=video,encoding-name=H264,clock-rate=90000 ! rtpssrcdemux name=sources
    compositor name=wall background=black latency=50000000 ${tiles.map(({ pad }) => pad).join(' ')}
    ! video/x-raw,format=I420,width=${width},height=${height},framerate=30/1 ! videoconvert ! ximagesink sync=false
    ${tiles.map(({ branch }) => branch).join(' ')}`;
  return [start(words(pipeline), { host: 2, env })];
};

const underElectron: StartWall = async ({ env }, { address }) => [
  startVic(['--kiosk', '--names', address], { host: 2, env }),
];

const inChromium: StartWall = async ({ env }, { address }) => {
  const vic = startVic(['--kiosk', '--names', '--web', address], { host: 2 });
  return [vic, startBrowser(await vic.url(), { host: 2, env })];
};

test('a wall of 16', async () => {
  const group = freeGroup();
  const crowd = startCrowd(await makeReel(), group);
  for (let count = 0; count < SIDE * SIDE; count++) await crowd.add();

  async function measure(name: string, startWall: StartWall, baseline?: number) {
    const screen = await startScreen(2);
    const programs = await startWall(screen, group);
    await expect.poll(async () => Math.min(...(await tileRates(screen, 0.5)))).toBeGreaterThan(8);
    await delay(SETTLING_MS);
    const [usage, rates] = await Promise.all([
      measureUsage([screen.pid, ...programs.map(({ child }) => child.pid)], 1000 * SECONDS),
      tileRates(screen, SECONDS),
    ]);
    await Promise.all(programs.map((program) => program.stop()));
    const fps = rates.reduce((sum, rate) => sum + rate) / rates.length;
    const ratio = usage.cores / (baseline ?? usage.cores);
    const slowest = Math.min(...rates);
    addRow(
      name,
      usage.cores.toFixed(2),
      ratio.toFixed(2),
      fps.toFixed(1),
      slowest.toFixed(1),
      usage.megabytes.toFixed(0),
      usage.shares,
    );
    if (baseline) {
      expect.soft(ratio, `${name}: CPU`).toBeLessThanOrEqual(MOST_CPU);
      expect.soft(slowest, `${name}: pictures a second`).toBeGreaterThanOrEqual(LEAST_FPS);
    }
    return usage.cores;
  }

  const baseline = await measure('GStreamer', gstreamer);
  if (findElectron()) await measure('vic under Electron', underElectron, baseline);
  await measure('vic --web in Chromium', inChromium, baseline);
});

const addDelayRow = resultTable('From the first packet of a frame to its paint, by --trace', [
  'sources',
  'pictures/s each',
  'median, 10 to 20 s',
  'median, 30 to 40 s',
  '99th percentile',
]);

test.skipIf(!findElectron()).each([4, 64])('delay on a wall of %i', async (count) => {
  const group = freeGroup();
  const crowd = startCrowd(await makeReel(), group);
  for (const _ of range(0, count)) await crowd.add();
  const { env } = await startScreen(2);
  const trace = join(scratchFolder(), 'trace.json');
  const vic = startVic(['--kiosk', '--trace', trace, '--duration', 40, group.address], { host: 2, env });
  expect(await vic.exited).toBe(0);

  const slices = slicesIn(trace);
  const arrivals = new Map(
    slices.filter(({ name }) => name === 'receive').map((each) => [each.bind_id, each.ts]),
  );
  const delaysMs = (fromSeconds: number, toSeconds: number) =>
    slices
      .filter(({ name, ts }) => name === 'paint' && ts >= 1e6 * fromSeconds && ts < 1e6 * toSeconds)
      .map(({ bind_id, ts, dur }) => (ts + dur - arrivals.get(bind_id)) / 1000)
      .sort((a, b) => a - b);
  const [early, late, all] = [median(delaysMs(10, 20)), median(delaysMs(30, 40)), delaysMs(10, 40)];
  const slowest = all[Math.floor(0.99 * all.length)];
  addDelayRow(count, (all.length / count / 30).toFixed(1), ...[early, late, slowest].map(milliseconds));
  expect(late).toBeLessThan(1.5 * early);
});
