/** A power cut, to ext4 on a virtual disk. */
import { chmodSync, existsSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { isFinished, readHeader } from '../../rtp/clip/matroska/header.ts';
import { filesIn, played } from '../record/support.ts';
import { readDatagrams } from '../support/captures.ts';
import { ROOT, scratchFolder } from '../support/paths.ts';
import { words } from '../support/peers.ts';
import { run } from '../support/processes.ts';
import { freeGroup } from '../support/vic.ts';
import { startAsUser } from './support/user.ts';

test('a power cut costs a recording and a dump under 2 s, and the next start finishes the recording', async () => {
  const folder = scratchFolder();
  const [image, disk, cut] = ['image', 'disk', 'cut'].map((name) => join(folder, name));
  chmodSync(folder, 0o755);
  await run(['cc', '-o', cut, join(ROOT, 'test/kernel/support/shut-down.c')]);
  await run(['sh', '-c', `modprobe -a loop ext4; mkfs.ext4 -q ${image} 64M && mkdir ${disk}`]);
  // Left to itself, ext4 would commit every 5 s.
  const mount = () => run(['mount', '-o', 'loop,commit=600', image, disk]);
  await mount();
  onTestFinished(async () => void (await run(['umount', '--lazy', disk])));
  chmodSync(disk, 0o777);

  const { address } = freeGroup();
  const [talks, dump, control] = ['talks', 'all.rtpdump', 'control'].map((name) => join(disk, name));
  const recorder = startAsUser(['--record', talks, '--dump', dump, address], { host: 2 });
  await recorder.joined();
  const sender = startAsUser([...words('--transmit -N Studio -D test --size 96x64 --fps 5'), address]);
  await expect.poll(() => recorder.statsOf()?.frames).toBeGreaterThan(10);
  writeFileSync(control, 'never synced');
  await expect.poll(() => recorder.statsOf()?.frames).toBeGreaterThan(50);
  const cutMs = Date.now();
  await run([cut, disk]);
  await Promise.all([recorder.stop('SIGKILL'), sender.stop('SIGKILL')]);
  await expect.poll(() => run(['umount', disk])).toBeDefined();
  await mount();

  expect(existsSync(control) ? readFileSync(control, 'utf8') : '').toBe('');
  const [path] = filesIn(talks);
  const isWhole = () => isFinished(readHeader(readFileSync(path)), statSync(path).size);
  expect(isWhole()).toBe(false);
  const next = startAsUser(['--record', talks, address], { host: 2 });
  await expect.poll(next.stderr).toContain('now has its index');
  await next.stop();
  const { timesMs, tags, seconds } = await played(path);
  const lostMs = [
    Date.parse(tags.creation_time) + Math.max(...timesMs),
    readDatagrams(dump).at(-1).timeMs,
  ].map((lastMs) => Math.round(cutMs - lastMs));
  console.log(`The recording lost ${lostMs[0]} ms, and the dump ${lostMs[1]} ms.`);
  expect([isWhole(), seconds > 5]).toEqual([true, true]);
  expect(Math.max(...lostMs)).toBeLessThan(2000);
});
