/** What vic does to the files that it finds, and to a disk that fills or hangs. */
import {
  closeSync,
  copyFileSync,
  mkdirSync,
  openSync,
  readdirSync,
  readFileSync,
  rmSync,
  statSync,
  symlinkSync,
  utimesSync,
  writeFileSync,
} from 'node:fs';
import { basename, join } from 'node:path';
import { expect, test } from 'vitest';
import { isFinished, readHeader } from '../../rtp/clip/matroska/header.ts';
import { ffmpegPackets, testPictures } from '../support/formats.ts';
import { ROOT, scratchFolder } from '../support/paths.ts';
import { FFMPEG, pictureMd5s, words } from '../support/peers.ts';
import { freePort, run, start } from '../support/processes.ts';
import { freeGroup, privateEnv, runVic, startSender, startVic, VIC } from '../support/vic.ts';
import { sharedLibrary } from '../worker/worker-process.ts';
import { RELEASED_RECORDING, unfinished } from './matroska-samples.ts';
import { datagramsOf, filesIn, played, startRecorder, X264 } from './support.ts';

const TINY = words('--size 96x64 --fps 10');
const isWhole = (path: string) => isFinished(readHeader(readFileSync(path)), statSync(path).size);
const metricsAt = async (port: number) => (await fetch(`http://127.0.0.1:${port}/metrics`)).text();

test('a file left unfinished is mended at the next start, and not while anyone is writing it', async () => {
  const home = scratchFolder();
  const first = await startRecorder([], { home });
  const { folder } = first;
  await first.send(
    datagramsOf(await ffmpegPackets(`${testPictures({ width: 176, height: 144 }, 50)} ${X264}`)),
  );
  await first.recorded(1600);
  const [live] = filesIn(folder);
  // The released version takes no lock.
  const [crashed, held] = ['Crashed', 'Held'].map((name) => join(folder, `${name}_2026-12-25_09-10-10.mkv`));
  for (const path of [crashed, held]) writeFileSync(path, unfinished().subarray(0, -2));
  utimesSync(crashed, 1000, 1000);
  const holder = openSync(held, 'a');

  const second = startVic(['--headless', '--record', folder, freeGroup().address]);
  await expect.poll(second.stderr).toContain(`${crashed} was left unfinished, and now has its index`);
  const { meetings } = await second.command({ type: 'list-recordings' });
  await expect(
    second.command({ type: 'delete-recording', meeting: meetings.find(({ files }) => files === 1).id }),
  ).rejects.toThrow('still being recorded');
  await second.stop();
  expect([live, held, crashed].map(isWhole)).toEqual([false, false, true]);
  expect([await pictureMd5s(crashed), statSync(crashed).mtimeMs]).toEqual([
    await pictureMd5s(RELEASED_RECORDING),
    1e6,
  ]);

  closeSync(holder);
  await first.stop('SIGKILL');
  const pictures = await pictureMd5s(live);
  await startRecorder([], { home });
  await expect.poll(() => [live, held].map(isWhole)).toEqual([true, true]);
  expect([await pictureMd5s(live), (await played(live)).seconds]).toEqual([
    pictures,
    expect.closeTo(pictures.length / 30, 2),
  ]);
});

test('--keep-size and --keep-days delete the oldest of its own, say so, and touch nothing else', async () => {
  const packets = datagramsOf(
    await ffmpegPackets(`${testPictures({ width: 176, height: 144 }, 120)} ${X264} -g 30 -bf 0`),
  );
  const [here, elsewhere] = await Promise.all(
    [0, 1].map(async () => {
      const recorder = await startRecorder(['--rotate-time', 1]);
      await recorder.send(packets);
      await expect.poll(() => recorder.statsOf()?.frames).toBe(120);
      return { ...recorder, files: await recorder.finish() };
    }),
  );
  const { folder, files } = here;
  expect(files).toHaveLength(4);
  const inFolder = (name: string) => join(folder, name);
  const like = (stem: string) => inFolder(basename(files[0]).replace(/^[^_]+/, stem));
  copyFileSync(files[0], inFolder('keep this.mkv'));
  copyFileSync(elsewhere.files[0], inFolder(`Brought${basename(elsewhere.files[0])}`));
  await run([...FFMPEG, '-i', files[0], '-c', 'copy', like('Remuxed')]);
  await runVic(['export', files[0], like('Exported')]);
  symlinkSync(elsewhere.files[1], like('Linked'));
  writeFileSync(like('Notes'), 'not a video');
  writeFileSync(inFolder('chat_2020-01-01_10-00-00.txt'), 'of another meeting');
  const others = readdirSync(folder)
    .map(inFolder)
    .filter((path) => !files.includes(path));
  const daysAgo = (path: string, days: number) => utimesSync(path, 0, Date.now() / 1000 - days * 86_400);
  for (const path of others) daysAgo(path, 100);
  const released = inFolder('Studio_2026-12-25_08-10-10.mkv');
  copyFileSync(RELEASED_RECORDING, released);
  const chat = inFolder('chat_2026-12-25_08-10-00.txt');
  writeFileSync(chat, 'Hello');
  utimesSync(chat, 0, new Date('2026-12-25T08:10:20Z'));
  for (const [index, path] of [released, ...files].entries()) daysAgo(path, index === 0 ? 31 : 5 - index);

  const megabytes = files.slice(2).reduce((sum, path) => sum + statSync(path).size, 100) / 1e6;
  const port = freePort();
  const vic = startVic([
    ...words(`--headless --keep-days 30 --keep-size ${megabytes} --metrics ${port} --record`),
    folder,
    freeGroup().address,
  ]);
  await expect.poll(vic.stderr).toContain(chat);
  await vic.joined();
  expect(vic.stderr().replace(/ \(\d+ kB\)/g, '')).toBe(
    [
      `${released}, because of --keep-days`,
      ...files.slice(0, 2).map((path) => `${path}, because of --keep-size`),
      `${chat}, with its recordings`,
    ]
      .map((line) => `vic: Deleted ${line}.\n`)
      .join(''),
  );
  expect(readdirSync(folder).map(inFolder).sort()).toEqual([...others, ...files.slice(2)].sort());
  expect(await metricsAt(port)).toContain('vic_recording_deleted_files_total 3');
});

test('a disk that is nearly full is warned of while recording goes on', async () => {
  const folder = scratchFolder();
  const [port, { address }] = [freePort(), freeGroup()];
  const mount = `mount -t tmpfs -o size=32m small ${folder} && exec "$@"`;
  const vic = startVic(['--headless', '--metrics', port, '--record', folder, address], {
    wrapper: ['unshare', '--mount', 'sh', '-c', mount, '-'],
  });
  await vic.joined();
  await expect.poll(() => metricsAt(port)).toMatch(/disk_free_bytes 33554432\n.*disk_low 0\n/s);
  const filler = `/proc/${vic.child.pid}/root${folder}/filler`;
  writeFileSync(filler, Buffer.alloc(30 << 20));
  await expect.poll(vic.stderr).toContain(`The disk of ${folder} is nearly full: 2.1 MB is left`);
  expect(await metricsAt(port)).toContain('vic_recording_disk_low 1');
  rmSync(filler);
  await vic.until(({ notices }) => notices.length === 0);
});

test('while one disk hangs, in whatever call, pictures, commands and the files on another go on', async () => {
  const [home, disk] = [scratchFolder(), join(scratchFolder(), 'hung-disk')];
  mkdirSync(disk);
  const hang = join(home, 'hang');
  const env = {
    LD_PRELOAD: await sharedLibrary(join(ROOT, 'test/record/slow-disk.c')),
    HANG_WHILE_EXISTS: hang,
    HANG_PATHS_WITH: 'hung-disk',
  };
  const { address } = freeGroup();
  const options = `--headless --decode --keep-days 1 --rotate-time 1 --record ${disk} --dump ${disk}/all.rtpdump --frames-out ${home}/out.y4m`;
  const vic = startVic([...words(options), address], { home, env, host: 2 });
  await vic.joined();
  startSender('Early', [...TINY, address]);
  await vic.until(({ recording }) => recording.files > 0);

  writeFileSync(hang, '');
  startSender('Late', [...TINY, address]);
  await expect.poll(() => vic.statsOf('Late')?.decoded).toBeGreaterThan(15);
  const written = statSync(join(home, 'out.y4m')).size;
  await vic.command({ type: 'record', on: false, source: (await vic.source('Early')).id });
  await expect.poll(() => statSync(join(home, 'out.y4m')).size).toBeGreaterThan(written + 100_000);
  expect(filesIn(disk).filter((path) => path.includes('Late'))).toEqual([]);

  rmSync(hang);
  expect(await vic.stop()).toBe(0);
  expect(vic.stderr()).toMatch(/^vic: Recorded \d+ files/);
  const late = await Promise.all(
    filesIn(disk)
      .filter((path) => path.includes('Late'))
      .map(played),
  );
  expect(late.flatMap(({ timesMs }) => timesMs).length).toBe(vic.statsOf('Late').frames);
});

test('at a terminal vic asks before it replaces a file; a script is not asked, and may forbid it', async () => {
  const path = join(scratchFolder(), 'old.mkv');
  const exporting = ['export', RELEASED_RECORDING, path];
  const atTerminal = async (args: string[], answer: string) => {
    writeFileSync(path, 'precious');
    const vic = start(['script', '-qec', [VIC, ...args].join(' '), '/dev/null'], { env: privateEnv() });
    await expect.poll(() => String(vic.stdout())).toContain(`Replace ${path}? [y/N] `);
    vic.child.stdin.write(`${answer}\n`);
    return [await vic.exited, readFileSync(path, 'latin1') === 'precious'];
  };
  const dumping = ['--headless', '--duration', '0', '--dump', path, freeGroup().address];
  expect(await atTerminal(exporting, 'y')).toEqual([0, false]);
  expect(await atTerminal(dumping, '')).toEqual([1, true]);
  const report = path.replace(/mkv$/, 'html');
  writeFileSync(report, 'precious');
  for (const args of [
    exporting,
    dumping,
    ['inspect', '--report', report, join(ROOT, 'test/released/0b23f61/layers.rtpdump')],
  ])
    expect(await runVic(['--no-clobber', ...args])).toMatchObject({
      status: 1,
      stderr: expect.stringContaining('exists, and --no-clobber'),
    });
  expect(readFileSync(path, 'latin1')).toBe('precious');
  expect((await runVic(exporting)).status).toBe(0);
  expect((await played(path)).codec).toBe('h264');
});
