/** `vic inspect` on a large capture, beside tshark. */

import { closeSync, openSync, rmSync, writeSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { ipPacket, pcapFile } from '../support/capture-files.ts';
import { scratchFolder } from '../support/paths.ts';
import { start } from '../support/processes.ts';
import { host, range, seededRandom } from '../support/rtp.ts';
import { privateEnv, VIC } from '../support/vic.ts';
import { makeReel, type Reel } from './support/crowd.ts';
import { resultTable, seconds } from './support/table.ts';
import { megabytesOf, processTree } from './support/usage.ts';

const ETHERNET = 1;
const ETHERNET_HEADER = Buffer.from('01005e7f0001' + '020000000001' + '0800', 'hex');
const SENDERS = 4;
const LOSS = 1e-4;
const row = resultTable('Four 720p senders at 4 Mb/s in one capture, with 0.01% loss', [
  'size',
  'program',
  'time',
  'CPU time',
  'peak memory',
]);

/** Gives how many packets of each sender it has left out. */
function writeCapture(path: string, { frames, fps }: Reel, bytes: number) {
  const file = openSync(path, 'w');
  const random = seededRandom(1);
  const senders = range(1, SENDERS).map((ssrc) => ({ ssrc, sequence: 0, lost: 0 }));
  const headerBytes = writeSync(file, pcapFile(ETHERNET, []));
  for (let frame = 0, written = 0; written < bytes; frame++) {
    const captured = senders.flatMap((sender) =>
      frames[frame % frames.length].flatMap((data, place, all) => {
        data.writeUInt16BE(sender.sequence++ & 0xffff, 2);
        data.writeUInt32BE((frame * 90_000) / fps, 4);
        data.writeUInt32BE(sender.ssrc, 8);
        const isLost = frame > 0 && place < all.length - 1 && random() < LOSS;
        sender.lost += Number(isLost);
        const timeMs = 1.7e12 + (1000 * (frame + (sender.ssrc - 1 + place / all.length) / SENDERS)) / fps;
        const to = { address: `239.255.0.${sender.ssrc}`, port: 5004 };
        return isLost
          ? []
          : [
              {
                timeMs,
                bytes: Buffer.concat([
                  ETHERNET_HEADER,
                  ipPacket({ timeMs, data, from: host(sender.ssrc), to }),
                ]),
              },
            ];
      }),
    );
    written += writeSync(file, pcapFile(ETHERNET, captured).subarray(headerBytes));
  }
  closeSync(file);
  return senders.map(({ lost }) => lost);
}

async function timed(size: string, program: string, command: string[]) {
  const shell = start(['bash', '-c', 'TIMEFORMAT="%R %U %S"; time "$@"', 'bash', ...command], {
    env: privateEnv(),
  });
  let megabytes = 0;
  const sampler = setInterval(() => {
    const all = processTree(shell.child.pid ?? 0).slice(1);
    megabytes = Math.max(
      megabytes,
      all.reduce((sum, pid) => sum + megabytesOf(pid), 0),
    );
  }, 200);
  expect(await shell.exited.finally(() => clearInterval(sampler))).toBe(0);
  const [wall, user, system] = shell.stderr().trim().split(/\s/).slice(-3).map(Number);
  row(size, program, seconds(1000 * wall), seconds(1000 * (user + system)), `${Math.round(megabytes)} MiB`);
  return { output: String(shell.stdout()), wall, cpu: user + system, megabytes };
}

test('inspect: a 2 GB capture takes less time than tshark, and under 256 MiB', async () => {
  const reel = await makeReel({ size: '1280x720', kbps: 4000 });
  const path = join(scratchFolder(), 'large.pcap');
  onTestFinished(() => rmSync(path, { force: true }));
  const measure = async (size: string, bytes: number) => {
    const lost = writeCapture(path, reel, bytes);
    const ours = await timed(size, '`vic inspect --json`', [VIC, 'inspect', '--json', path]);
    const tshark = ['tshark', '-q', '-r', path, '-d', 'udp.port==5004,rtp', '-z', 'rtp,streams'];
    const theirs = await timed(size, '`tshark -q -z rtp,streams`', tshark);
    expect(JSON.parse(ours.output).sources.map(({ network }) => network.lost)).toEqual(lost);
    expect(theirs.output.match(/0x0{7}\d/g)).toHaveLength(SENDERS);
    return { ours, theirs };
  };
  await measure('200 MB', 2e8);
  const { ours, theirs } = await measure('2 GB', 2e9);
  expect(ours.wall).toBeLessThan(theirs.wall);
  expect(ours.cpu).toBeLessThan(theirs.cpu);
  expect(ours.megabytes).toBeLessThan(256);
});
