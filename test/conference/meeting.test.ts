import { expect, test } from 'vitest';
import { ffmpegSender } from '../support/peers.ts';
import { freePort } from '../support/processes.ts';
import { freeGroup, startSender, startVic, type Vic } from '../support/vic.ts';
import { capture } from '../support/wire.ts';

/** A sender that decodes the others. Only who sees whom is the point, so it sends little. */
const WATCHING = ['--decode', '--size', '96x64', '--fps', 5];

/** The names of the senders whose pictures it has decoded. */
const seenBy = (vic: Vic) =>
  vic
    .stats()
    ?.sources.filter(({ decoded }) => decoded > 0)
    .map(({ name }) => name)
    .sort();

test.each([
  ['IPv4 multicast', '239.255.7.1', [1, 2, 3]],
  ['IPv6 multicast', 'ff15::7', [1, 2, 3]],
  ['link-local IPv6 multicast', 'ff02::1:77', [1, 2, 3]],
  ['one host', '239.255.7.1', [2, 2, 2]],
])('three vics see each other by name, and BYE removes one: %s', async (_, group, hosts) => {
  const { address } = freeGroup(group);
  const [a, b, c] = ['A', 'B', 'C'].map((name, index) =>
    startSender(name, [...WATCHING, address], { host: hosts[index] }),
  );
  await expect
    .poll(() => [a, b, c].map(seenBy))
    .toEqual([
      ['B', 'C'],
      ['A', 'C'],
      ['A', 'B'],
    ]);
  expect(a.stats().members).toBe(3);
  expect(a.statsOf('B').cname).toMatch(hosts[1] === 2 && group.includes('.') ? /@10\.77\.0\.2$/ : /@f.*:/);

  // With no time-outs, only BYE can remove it.
  const witness = startVic(['--headless', '-XsiteDropTime=0', address]);
  await expect.poll(() => witness.statsOf('C')).toBeDefined();
  expect(await c.stop()).toBe(0);
  await expect.poll(() => [seenBy(a), witness.statsOf('C')]).toEqual([['B'], undefined]);
});

test.each([
  ['IPv4', '10.77.0.1', '10.77.0.2'],
  ['IPv6', 'fd77::1', 'fd77::2'],
])(
  'two vics hold a call over %s, each sending from the port that it listens on',
  async (_, first, second) => {
    const port = freePort();
    const wire = await capture(port);
    // An odd port rounds down.
    const a = startSender('A', [...WATCHING, `${second}/${port + 1}`]);
    const b = startSender('B', [...WATCHING, `${first}/${port}`], { host: 2 });
    await expect.poll(() => [a, b].map(seenBy)).toEqual([['B'], ['A']]);
    await expect
      .poll(async () => new Set(await wire.read('rtp || rtcp', 'udp.srcport', 'udp.dstport')))
      .toEqual(new Set([`${port}\t${port}`, `${port + 1}\t${port + 1}`]));
    const roundTrip = await a.until(({ members }) =>
      Object.values(members).find(({ reception }) => typeof reception?.roundTripMs === 'number'),
    );
    expect(roundTrip).toMatchObject({ title: 'B', reception: { lost: 0 } });
  },
);

test('two vics on one host call each other by name with --local-port', async () => {
  const port = freePort();
  const a = startSender('A', [...WATCHING, '--local-port', port, `localhost/${port + 2}`]);
  const b = startSender('B', [...WATCHING, '--local-port', port + 2, `localhost:${port}`]);
  await expect.poll(() => [a, b].map(seenBy)).toEqual([['B'], ['A']]);
});

test('one who waits on a port answers the first caller wherever it is, and the next when that has left', async () => {
  const port = freePort();
  const waiting = startSender('Desk', [...WATCHING, '--rtcp-mux', `rtp://@:${port}`]);
  const call = (host) =>
    startSender(
      `Caller ${host}`,
      [...WATCHING, '--rtcp-mux', '--local-port', port + 2 * host, `10.77.0.1/${port}`],
      { host },
    );
  const first = call(2);
  await expect.poll(() => [waiting, first].map(seenBy)).toEqual([['Caller 2'], ['Desk']]);

  const second = call(3);
  await expect.poll(() => [waiting, second].map(seenBy)).toEqual([['Caller 2', 'Caller 3'], []]);
  await first.stop();
  await expect.poll(() => [waiting, second].map(seenBy)).toEqual([['Caller 3'], ['Desk']]);
});

test('a call hears only its peer, and says who else is sending', async () => {
  const port = freePort();
  const vic = startVic(['--headless', `10.77.0.2/${port}`]);
  ffmpegSender(`rtp://10.77.0.1:${port}`, { host: 3 });
  await vic.until(({ conference }) => conference?.diagnosis?.advice[0].includes('10.77.0.3'));
  expect((await vic.state()).sources).toEqual({});
});

test('a late joiner gets a key frame long before the next one is due', async () => {
  const { address } = freeGroup();
  const sender = startSender('Studio', ['-XkeyFramePeriod=600', address], { host: 2 });
  await sender.until(({ sender }) => sender.actual?.fps);
  const late = startVic(['--headless', '--decode', address]);
  await expect.poll(() => late.statsOf()?.decoded).toBeGreaterThan(0);
  // Five seconds of frames without a key frame would have started the decoder too.
  await expect.poll(() => late.statsOf().frames - late.statsOf().decoded).toBeLessThan(60);
});

test('nothing is decoded unless asked for, and mute stops it', async () => {
  const { address } = freeGroup();
  startSender('Studio', [address], { host: 2 });
  const idle = startVic(['--headless', address]);
  const busy = startVic(['--headless', '--decode', address]);
  await busy.source('Studio');
  await expect.poll(() => busy.statsOf()?.decoded).toBeGreaterThan(0);

  await busy.ctl('mute', 'Studio', 'true');
  await expect.poll(() => busy.statsOf().frames - busy.statsOf().decoded).toBeGreaterThan(45);
  const { decoded, frames } = busy.statsOf();
  await expect.poll(() => busy.statsOf().frames).toBeGreaterThan(frames + 15);
  expect(busy.statsOf().decoded).toBe(decoded);
  expect(idle.statsOf()).toMatchObject({ decoded: 0, width: 320, height: 180 });

  await busy.ctl('mute', 'Studio', 'off');
  await expect.poll(() => busy.statsOf().decoded).toBeGreaterThan(decoded);
});

test('the demo shows three senders, and nothing of it leaves the loopback interface', async () => {
  // A network of its own, in which any packet on the one real link is the demo's.
  const script = `ip link set lo up; ip link add eth0 type veth peer name far; echo 1 >/proc/sys/net/ipv6/conf/all/disable_ipv6
    ip address add 192.0.2.1/24 dev eth0; ip link set far up; ip link set eth0 up; ip route add default dev eth0
    exec "$@"`;
  const vic = startVic(['--headless', '--decode', '--demo'], {
    wrapper: ['unshare', '--net', 'sh', '-c', script, 'sh'],
  });
  await expect.poll(() => seenBy(vic)).toEqual(['Lecture Hall', 'Studio', 'Workshop']);
  expect((await vic.state()).conference).toMatchObject({ ttl: 0, interface: 'lo' });
  const counters = await vic.inItsNetwork('ip', '-json', '-stats', 'link', 'show', 'eth0');
  expect(JSON.parse(counters)[0].stats64.tx.packets).toBe(0);
  expect(await vic.stop()).toBe(0);
});
