/** Names in the windows are in ui/safety.test.ts. */
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { concatenate } from '../../rtp/bytes.ts';
import { buildReceiverReport } from '../../rtp/rtcp/receiver-report.ts';
import { buildSdes } from '../../rtp/rtcp/sdes.ts';
import { scratchFolder } from '../support/paths.ts';
import { ffmpegSender } from '../support/peers.ts';
import { freeGroup, runVic, startVic } from '../support/vic.ts';
import { sendAll } from '../support/wire.ts';

const HOSTILE = '=cmd|"/c",<b>../../\x1b]0;x\x07\x1b[2J\u009b\r\n\u202egpj.exe\0';
/** All that acts on a terminal or reorders text, but the ends of our own lines. */
const ACTIVE = /(?!\n)[\p{Cc}\u202a-\u202e\u2066-\u2069]/u;

test("a stranger's name and note stay text in the terminal, log, statistics, CSV, titles and file names", async () => {
  const { address, group, port } = freeGroup();
  const [folder, dump] = [join(scratchFolder(), 'a/b/recordings'), join(scratchFolder(), 'dump')];
  const vic = startVic(['--headless', '-l', '--record', folder, '--dump', dump, address]);
  await vic.joined();
  const sdes = buildSdes(7, { cname: HOSTILE, name: HOSTILE, note: HOSTILE, tool: HOSTILE });
  await sendAll([{ data: concatenate([buildReceiverReport(7, []), sdes]), address: group, port: port + 1 }]);
  ffmpegSender(`rtp://${group}:${port}`, { host: 1, options: '-ssrc 7 -rtpflags skip_rtcp' });
  const { title, subtitle } = await vic.until(
    ({ sources }) => sources[7]?.recording?.file && sources[7].fps > 0 && sources[7],
  );
  const csv = await vic.ctl('export-statistics', 7);
  const state = await runVic(['ctl', 'state'], { env: vic.env });
  expect(await vic.stop()).toBe(0);

  const log = readFileSync(
    join(
      vic.home,
      readdirSync(vic.home).find((name) => name.endsWith('.log')),
    ),
    'utf8',
  );
  const inspected = await runVic(['inspect', dump]);
  for (const text of [
    title,
    subtitle,
    state.stdout,
    log,
    inspected.stdout,
    csv.content.replaceAll('\r\n', '\n'),
  ]) {
    expect(text).toContain('<b>../../');
    expect(text).not.toMatch(ACTIVE);
  }
  expect(vic.stats().sources[0].cname).toBe(HOSTILE.slice(0, -1));
  for (const line of log.split('\n').slice(1, -1)) expect(line.split(' ')).toHaveLength(5);
  for (const line of csv.content.split('\r\n').slice(1, -1))
    expect(line).toMatch(/^[^,]+,"'=cmd\|""\/c"",[^"]*",/);
  expect([csv.name, ...readdirSync(folder)]).toEqual([
    expect.stringMatching(/^cmd-c-b-[\w.-]+\.csv$/),
    expect.stringMatching(/^cmd-c-b-[\w.-]+\.mkv$/),
  ]);
});
