/** SIP calls between two vics: how soon there is a picture, and how long a change of address stops it. */
import { spawnSync } from 'node:child_process';
import { setTimeout as delay } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { account, addHome, addRouter, startInternet } from '../calls/peers/internet.ts';
import { clipOf } from '../calls/support/phones.ts';
import { freePort, run } from '../support/processes.ts';
import { range } from '../support/rtp.ts';
import { startVic } from '../support/vic.ts';
import { startScreen } from './support/screen.ts';
import { median, milliseconds, resultTable } from './support/table.ts';

const CALLS = 10;
const [ANSWER_TARGET_MS, RECOVERY_TARGET_MS] = [500, 5000];

/** A headless vic that sends the test card at 640x360, and notes when each picture is decoded. */
function startTimed(args: (string | number)[], options: Parameters<typeof startVic>[1]) {
  const vic = startVic(['--headless', '-D', 'test', '--frames-out', '-', ...args], options);
  const timesMs: number[] = [];
  vic.child.stdout.removeAllListeners('data').on('data', () => timesMs.push(performance.now()));
  return { ...vic, timesMs };
}

const ready = (vic: Pick<ReturnType<typeof startVic>, 'state'>) =>
  expect
    .poll(() =>
      vic.state().then(
        ({ phone }) => phone.port,
        () => null,
      ),
    )
    .toBeTruthy();

const answerRow = resultTable('From the answer of a call on a LAN to its first picture', [
  'picture',
  'median',
  'longest',
]);
function addRow(row: typeof answerRow, name: string, timesMs: number[], targetMs = ANSWER_TARGET_MS) {
  row(name, milliseconds(median(timesMs)), milliseconds(Math.max(...timesMs)));
  expect.soft(median(timesMs), name).toBeLessThan(targetMs);
}

test('from the answer to a decoded picture', async () => {
  const timesMs: number[][] = [[], []];
  for (const _ of range(0, CALLS)) {
    const port = freePort();
    const callee = startTimed([`--listen=${port}`], { host: 2 });
    await ready(callee);
    const caller = startTimed([`sip:10.77.0.2:${port}`], {});
    await callee.until(({ call }) => call.state === 'ringing');
    await delay(1000);
    const answeredMs = performance.now();
    await callee.command({ type: 'answer' });
    for (const [index, vic] of [caller, callee].entries()) {
      await expect.poll(() => vic.timesMs.length).toBeGreaterThan(0);
      timesMs[index].push(vic.timesMs[0] - answeredMs);
    }
    await Promise.all([caller.stop(), callee.stop()]);
  }
  addRow(answerRow, 'decoded by the caller', timesMs[0]);
  addRow(answerRow, 'decoded by whoever answers', timesMs[1]);
});

test('from the answer to a picture on the screen', async () => {
  const [port, screen] = [freePort(), await startScreen(2, { width: 1280, height: 800 })];
  const callee = startVic([`--listen=${port}`, '-D', 'test'], { host: 2, env: screen.env });
  const clip = clipOf('Green', 'green.y4m', '-t 1 -r 30 -s 640x360 -pix_fmt yuv420p');
  const caller = startVic(['--headless', `--listen=${freePort()}`, '-D', `file:${clip}`]);
  const showsGreen = () => {
    const [blue, green, red] = screen.line(400).subarray(4 * 500);
    return green > 180 && blue < 80 && red < 80;
  };
  await Promise.all([ready(callee), ready(caller)]);
  const timesMs: number[] = [];
  for (const _ of range(0, CALLS)) {
    await caller.command({ type: 'call', address: `sip:10.77.0.2:${port}` });
    await delay(3000);
    const answeredMs = performance.now();
    await callee.command({ type: 'answer' });
    await expect.poll(showsGreen, { interval: 5 }).toBe(true);
    timesMs.push(performance.now() - answeredMs);
    await caller.command({ type: 'hang-up' });
    await expect.poll(showsGreen).toBe(false);
  }
  addRow(answerRow, 'in the window of whoever answers', timesMs);
});

const moveRow = resultTable("The longest gap between pictures when one side's address changes", [
  'who moves',
  'median',
  'longest',
]);

async function longestGapMs(vics: ReturnType<typeof startTimed>[], move: () => Promise<unknown>) {
  await expect.poll(() => Math.min(...vics.map(({ timesMs }) => timesMs.length))).toBeGreaterThan(60);
  for (const { timesMs } of vics) timesMs.splice(0, timesMs.length - 1);
  await move();
  await delay(RECOVERY_TARGET_MS + 1000);
  const endMs = performance.now();
  return Math.max(
    ...vics.flatMap(({ timesMs }) => [...timesMs.slice(1), endMs].map((atMs, at) => atMs - timesMs[at])),
  );
}

test.each(['the caller', 'whoever answered'])('a change of address by %s', async (who) => {
  const host = who === 'the caller' ? 3 : 2;
  // ICE would choose IPv6, and never notice.
  const ipv6 = (verb: string) => run(['ip', 'address', verb, `fd77::${host}/64`, 'dev', 'lan0'], { host });
  await ipv6('delete');
  const port = freePort();
  const callee = startTimed([`--listen=${port}`, '--auto-answer'], { host: 2 });
  await ready(callee);
  const caller = startTimed([`sip:10.77.0.2:${port}`], { host: 3 });
  const addresses = [host, ...range(100, 4), host].map((last) => `10.77.0.${last}/24`);
  const gapsMs: number[] = [];
  for (const index of range(1, addresses.length - 1)) {
    const input = `address delete ${addresses[index - 1]} dev lan0\naddress add ${addresses[index]} dev lan0\nroute replace 224.0.0.0/4 dev lan0\n`;
    gapsMs.push(
      await longestGapMs([caller, callee], () =>
        run(['ip', '-batch', '-'], { host, input: Buffer.from(input) }),
      ),
    );
  }
  await ipv6('add');
  addRow(moveRow, `${who}, on a LAN`, gapsMs, RECOVERY_TARGET_MS);
});

const hasServers = spawnSync('sh', ['-c', 'command -v kamailio && command -v turnserver']).status === 0;

test.skipIf(!hasServers).each(['udp', 'tls'])(
  'a move to another NAT, with SIP over %s',
  async (transport) => {
    const env = { SSL_CERT_FILE: (await startInternet()).certificate };
    const red = startTimed(account('red', { transport }), { ...addHome('red', 1), env });
    const green = startTimed([...account('green', { transport }), '--auto-answer'], {
      ...addHome('green', 2),
      env,
    });
    for (const vic of [red, green])
      await expect
        .poll(() => vic.state().then(({ phone }) => phone.account?.state, String))
        .toBe('registered');
    await red.command({ type: 'call', address: 'green@vic.test' });
    const gapsMs: number[] = [];
    for (const [from, to] of [
      [1, 3],
      [3, 4],
      [4, 5],
    ]) {
      addRouter('red', to);
      gapsMs.push(
        await longestGapMs([red, green], () => run(['ip', '-n', 'red', 'link', 'delete', `link${from}`])),
      );
    }
    addRow(
      moveRow,
      `the caller, to another NAT, with SIP over ${transport.toUpperCase()}`,
      gapsMs,
      RECOVERY_TARGET_MS,
    );
  },
);
