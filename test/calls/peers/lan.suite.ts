/** Vics on one LAN: Avahi's view of them, loss, a door screen, and programs that die. */
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { startScreen } from '../../bench/support/screen.ts';
import { scratchFolder } from '../../support/paths.ts';
import { run, start } from '../../support/processes.ts';
import { freeGroup, startSender, startVic } from '../../support/vic.ts';
import { expectCall, type Phone, startPhone } from '../support/phones.ts';

async function callOfTwo(redArgs: (string | number)[] = []) {
  const green = startPhone('Green', ['--listen', '--auto-answer'], { host: 2 });
  await green.listening();
  const red = startPhone('Red', ['--listen', 'sip:10.77.0.2', ...redArgs]);
  await expectCall(red, green, 'direct');
  return { red, green };
}

async function kill({ child }: Phone, name: string) {
  const [pid] = String(await run(['pgrep', '-x', name, '-P', child.pid as number])).split('\n');
  process.kill(Number(pid), 'SIGKILL');
}

test('Avahi finds a vic by its name, and vic finds what Avahi announces', async () => {
  const folder = scratchFolder();
  const env = { DBUS_SYSTEM_BUS_ADDRESS: `unix:path=${folder}/bus` };
  writeFileSync(join(folder, 'avahi.conf'), '[server]\nhost-name=door\nuse-ipv6=no\n');
  const bus = start([
    'dbus-daemon',
    '--session',
    '--print-address',
    `--address=${env.DBUS_SYSTEM_BUS_ADDRESS}`,
  ]);
  await expect.poll(() => String(bus.stdout())).toContain('unix:');
  const avahi = start(['avahi-daemon', '--no-drop-root', '--no-chroot', '-f', join(folder, 'avahi.conf')], {
    host: 2,
    env,
  });
  await expect.poll(avahi.stderr).toContain('Server startup complete');
  start(['avahi-publish', '-s', 'sip:bell@door', '_sipuri._udp', 5070, 'name=Front door'], { host: 2, env });
  const browser = start(['stdbuf', '-oL', 'avahi-browse', '-rp', '_sipuri._udp'], { host: 2, env });
  const red = startPhone('Red', ['--listen=5062']);
  await expect.poll(() => String(browser.stdout())).toMatch(/;10\.77\.0\.1;5062;.*"name=Red"/);
  expect(await red.until(({ phone }) => phone.nearby[0])).toEqual({
    name: 'Front door',
    address: 'sip:bell@10.77.0.2:5070',
  });
});

test('a call is repaired as a conference is, and nothing of it is in the clear', async () => {
  const nft = (rules: string) => run(['nft', rules], { host: 2 });
  await nft(
    'table inet lossy { chain in { type filter hook input priority 0; udp dport 31000-31999 numgen random mod 10 0 drop; }; }',
  );
  onTestFinished(async () => void (await nft('delete table inet lossy')));
  const path = join(scratchFolder(), 'call.pcap');
  const capture = start(['dumpcap', '-q', '-i', 'lan0', '-f', 'udp portrange 31000-31999', '-w', path]);
  await expect.poll(capture.stderr).toContain('Capturing');
  const { red, green } = await callOfTwo();
  await red.ctl('configure', 'device=test');
  await expect.poll(() => green.statsOf().repaired).toBeGreaterThan(20);
  expect(green.statsOf().repaired).toBeGreaterThan(0.8 * green.statsOf().lost);
  await capture.stop();
  const wire = readFileSync(path, 'latin1');
  expect([wire.length > 50_000, wire.includes('vic-3'), wire.includes('x264')]).toEqual([true, false, false]);
});

test('a wall with --auto-answer shows a caller beside its feeds, and keeps them afterwards', async () => {
  const { address } = freeGroup();
  startSender('Lobby', [address]);
  const { env } = await startScreen(2, { width: 1280, height: 800 });
  const wall = startVic(['--kiosk', '--auto-answer=10.77.0.1', address], { host: 2, env });
  await expect.poll(() => wall.statsOf('Lobby')?.decoded).toBeGreaterThan(0);
  const red = startPhone('Red', ['sip:10.77.0.2']);
  await expect.poll(() => wall.statsOf('Red')?.decoded).toBeGreaterThan(5);
  await expect.poll(() => wall.stats().sound?.sources[0]?.packets).toBeGreaterThan(50);
  await red.stop();
  await expect.poll(() => wall.stats().sources.map(({ name }) => name)).toEqual(['Lobby']);
});

test('a wall with no feeds is a door screen that talks back, call after call', async () => {
  const { env } = await startScreen(2, { width: 1280, height: 800 });
  const wall = startVic(['--kiosk', '--auto-answer', '-D', 'test', '-N', 'Door'], { host: 2, env });
  await expect.poll(() => wall.state().then(({ phone }) => phone.port, String)).toBe(5060);
  for (const who of ['Red', 'Blue'] as const) {
    const caller = startPhone(who, ['sip:10.77.0.2']);
    await expect.poll(() => wall.statsOf(who)?.decoded).toBeGreaterThan(5);
    await expect.poll(() => caller.statsOf()?.decoded).toBeGreaterThan(5);
    await caller.stop();
    await wall.until(({ sender, conference }) => !sender.deviceOpen && !conference);
  }
});

test('the other side is told when a vic is killed', async () => {
  const { red, green } = await callOfTwo();
  await red.stop('SIGKILL');
  await green.until(({ call }) => call.ending?.cause === 'hung-up-there');
});

test.each(['vic-ice', 'vic-sip'])('when %s dies the call ends, and the next is taken', async (name) => {
  const { red, green } = await callOfTwo();
  await kill(green, name);
  await green.until(({ call, sender }) => call.state === 'ended' && !sender.deviceOpen);
  await red.command({ type: 'hang-up' }).catch(() => {});
  await green.until(({ phone }) => phone.port);
  await red.ctl('call', 'sip:10.77.0.2');
  await expectCall(red, green, 'direct');
});
