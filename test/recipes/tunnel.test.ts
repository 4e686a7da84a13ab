import { join } from 'node:path';
import { expect, test } from 'vitest';
import { ROOT } from '../support/paths.ts';
import { words } from '../support/peers.ts';
import { run, start } from '../support/processes.ts';
import { startSender, startVic } from '../support/vic.ts';

const TUNNEL = join(ROOT, 'recipes/tunnel/tunnel');
const GROUP = '239.255.0.1';
const OTHER_GROUP = '239.255.0.2';

/**
 * Two LANs, each a room and a gateway on a switch that sends a group only to its members. Between the
 * gateways is a router that knows no multicast, and has the MTU of a WireGuard link.
 */
const NETWORK = `
  mount -t tmpfs names /run
  ip netns add router
  ip netns exec router sysctl -qw net.ipv4.ip_forward=1
  for n in 1 2; do
    for name in switch room gateway; do ip netns add $name$n; ip -n $name$n link set lo up; done
    ip -n switch$n link add hub type bridge mcast_snooping 1 mcast_querier 1 mcast_query_response_interval 10
    ip -n switch$n link set hub up
    for host in room gateway; do
      ip -n switch$n link add $host up master hub type veth peer name lan0 netns $host$n
      ip netns exec switch$n bridge link set dev $host mcast_flood off
      ip -n $host$n link set lan0 up
    done
    ip -n gateway$n address add 10.78.$n.1/24 dev lan0
    ip -n room$n address add 10.78.$n.2/24 dev lan0
    ip -n room$n route add default via 10.78.$n.1
    ip netns exec room$n sysctl -qw net.ipv4.conf.all.rp_filter=1
    ip -n router link add to$n up mtu 1420 type veth peer name wan0 mtu 1420 netns gateway$n
    ip -n router address add 10.79.$n.1/24 dev to$n
    ip -n gateway$n address add 10.79.$n.2/24 dev wan0
    ip -n gateway$n link set wan0 up
    ip -n gateway$n route add default via 10.79.$n.1
  done
  echo ready && exec cat`;

async function startNetwork() {
  const holder = start(['unshare', '--net', '--mount', 'sh', '-ec', NETWORK]);
  await expect.poll(() => holder.stdout().toString() || holder.stderr()).toBe('ready\n');
  const on = (host: string) => [...words(`nsenter --mount --target ${holder.child.pid} ip netns exec`), host];
  const tunnel = (n: number, args: string) => run([...on(`gateway${n}`), TUNNEL, ...words(args)]);
  const configuration = async (host: string) =>
    (
      await run([...on(host), 'sh', '-c', 'ip -4 -o address; ip -o link; ip -4 maddress; nft list ruleset'])
    ).toString();
  return { on, tunnel, configuration };
}

test('vics on two LANs see each other through the tunnel, which leaves nothing behind', async () => {
  const { on, tunnel, configuration } = await startNetwork();
  const groupsOn = async (host: string) =>
    (await run([...on(host), ...words('ip -4 maddress show lan0')])).toString();
  const before = await configuration('gateway1');
  await tunnel(1, `up lan0 ${GROUP},239.255.255.255 10.79.2.2`);
  await tunnel(2, `up lan0 ${GROUP},239.255.255.255 10.79.1.2`);
  expect(await groupsOn('gateway1')).toContain(GROUP);

  const outsider = startVic(['--headless', `${OTHER_GROUP}/5004`], { wrapper: on('room1') });
  await outsider.joined();
  await startVic(['--headless', `${OTHER_GROUP}/5004`], { wrapper: on('room2') }).joined();

  const room = (n: number, name: string, args: string) =>
    startSender(name, words(`--decode --ttl 1 ${args}`), { wrapper: on(`room${n}`) });
  const first = room(1, 'Room 1', `${GROUP}/5004`);
  // JPEG fills its packets, which at this size do not fit the path whole.
  const second = room(2, 'Room 2', `-f jpeg --kbps 1500 --mtu 1472 ${GROUP}/5004`);

  await expect.poll(() => first.statsOf('Room 2')?.decoded).toBeGreaterThan(30);
  await expect.poll(() => second.statsOf('Room 1')?.decoded).toBeGreaterThan(30);
  expect(first.statsOf('Room 2').lost).toBe(0);
  expect(outsider.stats().members).toBe(1);

  await tunnel(1, 'down');
  expect(await configuration('gateway1')).toBe(before);
});

test('a host that is no peer cannot send into the LAN', async () => {
  const { on, tunnel } = await startNetwork();
  await tunnel(1, `up lan0 ${GROUP} 10.79.1.1`);
  await tunnel(2, `up lan0 ${GROUP} 10.79.1.2`);
  const sender = startSender('Room 2', [`${GROUP}/5004`], { wrapper: on('room2') });
  const packetsOn = async (device: string) =>
    Number(await run([...on('gateway1'), 'cat', `/sys/class/net/${device}/statistics/rx_packets`]));
  await sender.joined();
  await expect.poll(() => packetsOn('wan0')).toBeGreaterThan(50);
  expect(await packetsOn('vic-tunnel')).toBe(0);
});

test.each([
  ['up eth9 239.255.0.1 10.79.2.2', 'no interface eth9'],
  ['up lan0 239.255.0.1/5004 10.79.2.2', 'with no port'],
  ['up lan0 239.255.0.1 gateway', "peers' IPv4"],
  ['up lan0 239.255.0.1,239.255.0.256 10.79.2.2', '239.255.0.256'],
  ['sideways', 'Usage'],
])('tunnel %s is refused, and changes nothing', async (args, complaint) => {
  const { tunnel, configuration } = await startNetwork();
  const before = await configuration('gateway1');
  await expect(tunnel(1, args)).rejects.toThrow(new RegExp(`exited with [12]:\\n.*${complaint}`));
  expect(await configuration('gateway1')).toBe(before);
});
