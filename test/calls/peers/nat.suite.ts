import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { ROOT, scratchFolder } from '../../support/paths.ts';
import { run, start } from '../../support/processes.ts';
import { startVic } from '../../support/vic.ts';
import { expectCall, startPhone } from '../support/phones.ts';
import {
  account,
  addHome,
  addRouter,
  type Nat,
  PASSWORD,
  SERVER,
  startInternet,
  within,
} from './internet.ts';

async function twoHomes(nats: [Nat, Nat], lines: Record<string, string> = {}) {
  const internet = await startInternet();
  const env = { SSL_CERT_FILE: internet.certificate };
  const red = startPhone('Red', account('red', lines), { ...addHome('red', 1, nats[0]), env });
  const green = startPhone('Green', [...account('green', lines), '--auto-answer=red'], {
    ...addHome('green', 2, nats[1]),
    env,
  });
  await Promise.all([red.registered(), green.registered()]);
  return { red, green, internet };
}

test.each([
  ['two NATs that keep ports are passed without a relay', [{}, {}], 'reflexive', 'udp'],
  ['two NATs with random ports need the relay', [{ isRandom: true }, { isRandom: true }], 'relay', 'udp'],
  ["with the caller's UDP blocked, SIP and the relay go over TCP", [{ blocksUdp: true }, {}], 'relay', 'tcp'],
  ["so they do with the other's blocked", [{}, { blocksUdp: true }], 'relay', 'udp'],
] as const)('%s', async (_, nats, path, transport) => {
  const { red, green } = await twoHomes([...nats]);
  await red.ctl('call', 'green@vic.test');
  await expectCall(red, green, path);
  expect(await red.state()).toMatchObject({ phone: { account: { transport } }, call: { path } });
  await green.call({
    peer: 'sip:red@vic.test',
    name: 'Red',
    encryption: (await red.until(({ call }) => call.encryption?.code && call)).encryption,
  });
  await green.ctl('hang-up');
  await red.call({ ending: { cause: 'hung-up-there', text: expect.any(String) } });
  expect([await red.heard(), await green.heard()]).toEqual([['Green'], ['Red']]);
  expect(red.stderr() + JSON.stringify(red.stats())).not.toMatch(/pa:ss|se:cr/);
});

test('with no relay, a call that finds no way says what is needed', async () => {
  const { red } = await twoHomes([{ isRandom: true }, { isRandom: true }], { turn: '' });
  await red.ctl('call', 'nobody@vic.test');
  await red.call({
    ending: { cause: 'unreachable', text: 'nobody@vic.test cannot be reached. Check the address.' },
  });
  await red.ctl('call', 'green@vic.test');
  await red.until(({ call }) => call.peer === 'sip:green@vic.test' && call.ending);
  expect((await red.state()).call.ending?.text).toMatch(/TURN server|has hung up/);
});

test("an account with no server finds it by the domain's SRV record, and checks its certificate for the domain", async () => {
  const env = { SSL_CERT_FILE: (await startInternet()).certificate };
  const dns = start([...within('internet'), 'node', join(ROOT, 'test/calls/peers/dns-server.mjs'), SERVER]);
  await expect.poll(() => String(dns.stdout())).toContain('ready');
  const resolvConf = join(scratchFolder(), 'resolv.conf');
  writeFileSync(resolvConf, `nameserver ${SERVER}\n`);
  // `ip netns exec` gives it mounts of its own.
  const wrapper = [
    ...addHome('red', 1).wrapper,
    'sh',
    '-c',
    `mount --bind ${resolvConf} /etc/resolv.conf && exec "$@"`,
    'sh',
  ];
  const red = startPhone('Red', account('red', { server: '', transport: 'tls', stun: 'proxy.vic.test' }), {
    wrapper,
    env,
  });
  const green = startPhone('Green', [...account('green'), '--auto-answer'], addHome('green', 2));
  await Promise.all([red.registered(), green.registered()]);
  await red.ctl('call', 'green@vic.test');
  await expectCall(red, green, 'reflexive');
});

test('a registration outlasts its lifetime and a restart of the server', async () => {
  const { red, green, internet } = await twoHomes([{}, {}], { transport: 'tcp' });
  await internet.restartProxy();
  // The server grants 10 s.
  await delay(25_000);
  await red.ctl('call', 'green@vic.test');
  await expectCall(red, green, 'reflexive');
});

test.each([
  ['udp', 'red'],
  ['tls', 'green'],
])('a call over %s goes on when %s moves from cable to Wi-Fi', async (transport, mover) => {
  const { red, green } = await twoHomes([{}, {}], { transport });
  addRouter(mover, 3);
  await red.ctl('call', 'green@vic.test');
  await expectCall(red, green, 'reflexive');
  const { encryption } = await red.until(({ call }) => call.encryption?.code && call);
  const cable = mover === 'red' ? 'link1' : 'link2';
  await run(['ip', '-n', mover, 'link', 'delete', cable]);
  // What was counted before the move is in the statistics by then.
  const { time } = red.stats();
  await expect.poll(() => Date.parse(red.stats().time) - Date.parse(time)).toBeGreaterThan(1500);
  await expectCall(red, green, 'reflexive');
  await red.call({ encryption });
  const [moved, stayed] = mover === 'red' ? [red, green] : [green, red];
  await stayed.ctl('hang-up');
  await moved.call({ ending: { cause: 'hung-up-there', text: expect.any(String) } });
});

test("a call comes back when a router's own address changes", { timeout: 90_000 }, async () => {
  const { red, green } = await twoHomes([{}, {}]);
  await red.ctl('call', 'green@vic.test');
  await expectCall(red, green, 'reflexive');
  const input = Buffer.from(
    `address flush dev wan\naddress add 203.0.113.99/24 dev wan\nroute add default via ${SERVER}\n`,
  );
  await run(['ip', '-n', 'router1', '-batch', '-'], { input });
  await green.until(({ sources }) => Object.values(sources).some(({ status }) => status === 'stalled'));
  await expectCall(red, green, 'reflexive');
});

test('vic doctor tries the account and the servers, and names each cure', async () => {
  const { certificate } = await startInternet();
  const home = addHome('red', 1);
  const checks = async (lines: Record<string, string>, env = {}) => {
    const doctor = startVic(['doctor', '--json', ...account('red', lines)], { ...home, env });
    await doctor.exited;
    expect(doctor.stdout().toString() + doctor.stderr()).not.toContain(PASSWORD);
    const all = JSON.parse(doctor.stdout().toString()).checks;
    return Object.fromEntries(
      all.map(({ name, ok, finding, cure }) => [name, ok ? `ok ${finding}` : `${finding} ${cure}`]),
    );
  };
  expect(await checks({ transport: 'tls' }, { SSL_CERT_FILE: certificate })).toMatchObject({
    'SIP account': expect.stringMatching(/^ok .*over TLS/),
    STUN: expect.stringMatching(/^ok .*203\.0\.113\.11/),
    'TURN over UDP': expect.stringMatching(/^ok /),
    'TURN over TCP': expect.stringMatching(/^ok /),
  });
  expect(
    await checks({ password: 'wrong', stun: `${SERVER}:9`, turn: `relay:wrong@${SERVER}` }),
  ).toMatchObject({
    'SIP account': expect.stringContaining('address and password'),
    STUN: expect.stringContaining('does not answer'),
    'TURN over UDP': expect.stringContaining('user and password'),
  });
  expect((await checks({ transport: 'tls' }))['SIP account']).toContain('self-signed');
  await run([...within('internet'), 'ip', 'address', 'add', '203.0.113.2/24', 'dev', 'wan']);
  await run([
    ...within('internet'),
    'nft',
    `table ip other { chain in { type nat hook prerouting priority dstnat; ip daddr 203.0.113.2 dnat to ${SERVER}; }; }`,
  ]);
  const misnamed = await checks({ server: 'sips:203.0.113.2' }, { SSL_CERT_FILE: certificate });
  expect(misnamed['SIP account']).toContain('mismatch');
});
