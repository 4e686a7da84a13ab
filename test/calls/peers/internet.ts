/** An Internet of one network, in namespaces of its own, with Kamailio, coturn, and homes behind NAT. */
import { execFileSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFailed, onTestFinished } from 'vitest';
import { ROOT, scratchFolder } from '../../support/paths.ts';
import { run, start } from '../../support/processes.ts';

export const SERVER = '203.0.113.1';
/** With what a careless parser would cut it at. */
export const PASSWORD = 'pa:ss w#rd@"1';
export const TURN = `relay:se:cr@t@${SERVER}`;

const shell = (script: string) =>
  execFileSync('sh', ['-ec', script], { stdio: ['ignore', 'pipe', 'inherit'] }).toString();
export const within = (host: string) => ['ip', 'netns', 'exec', host];

function addHost(name: string) {
  shell(`ip netns add ${name}; ip -n ${name} link set lo up`);
  onTestFinished(() => void shell(`ip netns delete ${name}`));
}

export interface Nat {
  /** Each destination sees another port. */
  readonly isRandom?: boolean;
  readonly blocksUdp?: boolean;
}

/** Gives a home the link `linkN`, with 192.168.N.2, to a router at 203.0.113.1N. */
export function addRouter(home: string, number: number, { isRandom, blocksUdp }: Nat = {}) {
  const router = `router${number}`;
  addHost(router);
  shell(`
    ip -n internet link add to${number} up master wan type veth peer name wan netns ${router}
    ip -n ${router} link add lan up type veth peer name link${number} netns ${home}
    ip -n ${router} address add 192.168.${number}.1/24 dev lan
    ip -n ${router} address add 203.0.113.1${number}/24 dev wan
    ip -n ${router} link set wan up
    ip -n ${router} route add default via ${SERVER}
    ip -n ${home} address add 192.168.${number}.2/24 dev link${number}
    ip -n ${home} link set link${number} up
    ip -n ${home} route add default via 192.168.${number}.1 metric ${number}
    ip netns exec ${router} sh -c 'echo 1 >/proc/sys/net/ipv4/ip_forward'
    ip netns exec ${router} nft -f - <<RULES
table ip home {
  chain out { type nat hook postrouting priority srcnat; oifname wan masquerade ${isRandom ? 'fully-random' : ''}; }
  chain in { type filter hook input priority filter; iifname wan drop; }
  chain through { type filter hook forward priority filter; ${blocksUdp ? 'ip protocol udp drop;' : ''} }
}
RULES`);
}

export function addHome(name: string, number: number, nat?: Nat) {
  addHost(name);
  addRouter(name, number, nat);
  return { wrapper: within(name) };
}

async function serve(command: string[], port: number, options: Parameters<typeof start>[1]) {
  const server = start([...within('internet'), ...command], options);
  onTestFailed(() => console.error(`${command[0]}\n${server.stderr().slice(-1000)}`));
  await expect
    .poll(async () => String(await run([...within('internet'), 'ss', '-Htln'])))
    .toContain(`:${port} `);
  return server;
}

export async function startInternet() {
  const folder = scratchFolder();
  addHost('internet');
  shell(`
    ip -n internet link add wan up type bridge
    ip -n internet address add ${SERVER}/24 dev wan
    ip -n internet route add default dev wan
    cd ${folder}
    openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -keyout key.pem -out certificate.pem -days 2 \
      -subj /CN=vic.test -addext subjectAltName=DNS:vic.test,IP:${SERVER} 2>/dev/null
    cp ${join(ROOT, 'test/calls/peers/kamailio.cfg')} .`);
  const kamailio = () =>
    serve(['kamailio', '-DD', '-f', join(folder, 'kamailio.cfg'), '-Y', folder, '-w', folder], 5061, {
      env: { VIC_PASSWORD: PASSWORD },
      cwd: folder,
    });
  const turn = `-n -L ${SERVER} -E ${SERVER} -a -u relay:se:cr@t -r vic.test --no-tls --no-dtls --no-cli -m 1 -l stdout`;
  const files = ['--pidfile', join(folder, 'turn.pid'), '--db', join(folder, 'turn.db')];
  const [proxy] = await Promise.all([
    kamailio(),
    serve(['turnserver', ...turn.split(' '), ...files], 3478, {}),
  ]);
  return {
    certificate: join(folder, 'certificate.pem'),
    async restartProxy() {
      await proxy.stop();
      await kamailio();
    },
  };
}

/** The flag for an account at that server. Later lines take the place of earlier ones. */
export function account(user: string, lines: Record<string, string> = {}) {
  const path = join(scratchFolder(), 'account');
  const all = {
    address: `sip:${user}@vic.test`,
    password: PASSWORD,
    server: SERVER,
    stun: SERVER,
    turn: TURN,
    ...lines,
  };
  writeFileSync(
    path,
    Object.entries(all)
      .map(([key, value]) => `${key} = ${value}\n`)
      .join(''),
    { mode: 0o600 },
  );
  return ['--account', path];
}
