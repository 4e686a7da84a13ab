/** One video of a meeting: its speed beside ffmpeg's, its memory, and its lip sync after an hour. */
import { mkdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { beepLagsMs, beeps, flashes, writeMeeting } from '../record/meeting.ts';
import { played, X264 } from '../record/support.ts';
import { scratchFolder } from '../support/paths.ts';
import { FFMPEG, words } from '../support/peers.ts';
import { run, start } from '../support/processes.ts';
import { range } from '../support/rtp.ts';
import { privateEnv, VIC } from '../support/vic.ts';
import { median, resultTable, seconds } from './support/table.ts';
import { megabytesOf, processTree } from './support/usage.ts';

const SECONDS = 30;
const ROUNDS = 3;
const ENCODERS = '-c:v libx264 -preset veryfast -crf 21 -g 120 -c:a aac -b:a 96k -ac 1 -movflags faststart';
const speedRow = resultTable(
  `${SECONDS} s of 640x360 recordings with Opus in a grid, the median of ${ROUNDS} runs`,
  ['senders', 'size', 'vic', 'its CPU', 'ffmpeg', 'its CPU'],
);
const hourRow = resultTable('An hour with clocks 400 ppm apart, 3% loss and 30 ms of jitter', [
  'from',
  'nine in ten beeps are this near their flash',
  'in the last 5 min',
  'the worst',
  'memory early on',
  'at the end',
  'took',
]);

/** vic ends its worker without waiting for it, so the CPU of each process is read while it runs. */
async function timed(command: (string | number)[], sampleMemory = false) {
  const startMs = performance.now();
  const program = start(command, { env: privateEnv() });
  const cpuMs = new Map<number, number>();
  const megabytes: number[] = [];
  const sampler = setInterval(
    () => {
      const pids = processTree(program.child.pid);
      for (const pid of pids) cpuMs.set(pid, cpuMsOf(pid) ?? cpuMs.get(pid) ?? 0);
      if (sampleMemory) megabytes.push(pids.reduce((sum, pid) => sum + megabytesOf(pid), 0));
    },
    sampleMemory ? 500 : 25,
  );
  const status = await program.exited.finally(() => clearInterval(sampler));
  expect(status, program.stderr()).toBe(0);
  return {
    wallMs: performance.now() - startMs,
    cpuMs: [...cpuMs.values()].reduce((a, b) => a + b, 0),
    megabytes,
  };
}

function cpuMsOf(pid: number) {
  try {
    const fields = readFileSync(`/proc/${pid}/stat`, 'latin1').split(') ').at(-1).split(' ');
    return 10 * (Number(fields[11]) + Number(fields[12]));
  } catch {
    return undefined;
  }
}

test.for([
  [2, 1280, 720],
  [3, 1920, 1080],
  [3, 1280, 720],
])('composing %i by itself at %ix%i', async ([side, width, height]) => {
  const scratch = scratchFolder();
  const folder = join(scratch, 'talks');
  mkdirSync(folder);
  const inputs = `-stream_loop -1 -i ${process.env.VIC_FOOTAGE} -f lavfi -i anoisesrc=color=pink:a=0.1`;
  const coding = `${X264} -bf 0 -b:v 1M -vf scale=640:360,fps=30 -pix_fmt yuv420p -c:a libopus -b:a 40k`;
  const files = range(0, side * side).map((index) => join(folder, `Room-${index}_2026-01-01_10-00-00.mkv`));
  for (const [index, path] of files.entries()) {
    const tags = `-metadata title=Room-${index} -metadata creation_time=2026-01-01T10:00:00Z`;
    await run([
      ...FFMPEG,
      ...words(`${inputs} -map 0:v -map 1:a -ss ${index} -t ${SECONDS} ${coding} ${tags} ${path}`),
    ]);
  }
  const [across, down] = [width, height].map((length) => 2 * Math.floor(length / side / 2));
  const each = (text: (index: number) => string, between = '') =>
    files.map((_, index) => text(index)).join(between);
  const layout = each((index) => `${(index % side) * across}_${Math.floor(index / side) * down}`, '|');
  const graph = [
    each((index) => `[${index}:v]scale=${across}:${down}[v${index}]`, ';'),
    `${each((index) => `[v${index}]`)}xstack=inputs=${files.length}:layout=${layout}`,
    `${each((index) => `[${index}:a]`)}amix=inputs=${files.length}`,
  ].join(';');
  const [ours, theirs] = ['vic.mp4', 'ffmpeg.mp4'].map((name) => join(scratch, name));
  const commands = [
    [
      VIC,
      ...words(
        `export --compose grid --size ${width}x${height} -X useHardwareDecode=false ${folder} ${ours}`,
      ),
    ],
    [
      ...FFMPEG,
      ...words(
        `-y ${each((index) => `-i ${files[index]} `)} -filter_complex ${graph} -r 30 ${ENCODERS} ${theirs}`,
      ),
    ],
  ];
  const runs = commands.map(() => []);
  for (const _ of range(0, ROUNDS))
    for (const [index, command] of commands.entries()) runs[index].push(await timed(command));
  const [vic, ffmpeg] = runs.map((all) =>
    ['wallMs', 'cpuMs'].map((name) => median(all.map((one) => one[name]))),
  );
  speedRow(`${files.length}`, `${width}x${height}`, ...[...vic, ...ffmpeg].map(seconds));
  expect((await played(ours)).seconds).toBeCloseTo(SECONDS, 0);
  expect(vic[0]).toBeLessThanOrEqual(ffmpeg[0]);
});

test.for(['a dump', 'a recording'])('an hour from %s', async (kind) => {
  const hour = { fromS: 0, untilS: 3600 };
  const video = { ...hour, packets: await flashes(), ppm: 200, delayMs: 120 };
  const sound = { ...hour, packets: beeps(), ppm: -200 };
  const dump = writeMeeting([{ name: 'Ann', video, sound, ppm: 80 }], { loss: 0.03, jitterMs: 30 });
  const [recording, path] = ['recording.mkv', 'hour.mp4'].map((name) => join(scratchFolder(), name));
  // An export to Matroska is placed and written as a recording is.
  if (kind === 'a recording') await timed([VIC, 'export', dump, recording]);
  const line = `export --compose speaker --size 160x90 ${kind === 'a dump' ? dump : recording} ${path}`;
  const { wallMs, megabytes } = await timed([VIC, ...words(line)], true);
  const lagsMs = (await beepLagsMs(path)).map(Math.abs);
  const [early, late] = [0.3, 0.95].map((share) =>
    Math.round(megabytes[Math.floor(share * megabytes.length)]),
  );
  // A flash or a beep whose first packet was lost begins late, so the worst few say nothing of the clocks.
  const usual = (some: number[]) => [...some].sort((a, b) => a - b)[Math.floor(0.9 * some.length)];
  const lastMs = usual(lagsMs.slice(-150));
  hourRow(
    kind,
    `${usual(lagsMs)} ms`,
    `${lastMs} ms`,
    `${Math.max(...lagsMs)} ms`,
    `${early} MB`,
    `${late} MB`,
    seconds(wallMs),
  );
  expect(lastMs).toBeLessThanOrEqual(40);
  expect(late - early).toBeLessThan(40);
});
