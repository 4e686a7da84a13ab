/** Tries the account and the servers that the user has named, and no others. */

import { randomBytes } from 'node:crypto';
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { connect, isIPv6 } from 'node:net';
import type { Candidate } from '../../rtp/sdp/candidate.ts';
import { formatSipAddress, SIP_PORT, uriHost } from '../../rtp/sip/address.ts';
import { SYSTEM_CLOCK } from '../base/clock.ts';
import { reasonOf } from '../base/errors.ts';
import { say } from '../base/text.ts';
import { AccountLine } from '../calls/account-line.ts';
import { localAddressToward } from '../calls/call-route.ts';
import { type Account, readAccount, savedAccountPath } from '../settings/account.ts';
import { iceServersOf } from '../settings/call-options.ts';
import type { Options } from '../settings/options.ts';
import { IceAgent, newCredentials } from '../transport/ice/ice-agent.ts';
import type { IceServer } from '../transport/ice/servers.ts';
import { addressOfHost } from '../transport/ip.ts';
import { startProgram, whyNoCalls } from '../transport/program.ts';
import { type Check, failed, passed } from './checks.ts';

const LONGEST_REPLY_MS = 1500;
const GUIDE = 'docs/guides/call.md says more.';

async function checkPrograms({ listenPort = SIP_PORT }: Options): Promise<Check> {
  const name = 'SIP calls';
  const missing = whyNoCalls();
  if (missing) return failed(name, missing, 'docs/guides/install.md lists them.');
  for (const program of ['vic-sip', 'vic-ice'] as const) {
    const status = await startProgram(
      program,
      () => {},
      () => {},
    ).close();
    if (status !== 'status 0')
      return failed(
        name,
        `${program} does not run (${status}).`,
        'Install vic again, or in a checkout: npm run build',
      );
  }
  return passed(
    name,
    `To take them, a firewall must let in UDP and TCP ${listenPort}, and UDP 31000 to 31999.`,
  );
}

async function checkAccount(account: Account): Promise<Check> {
  const line = new AccountLine(account, SYSTEM_CLOCK);
  await line.settled();
  const { problem, transport } = line;
  await line.close();
  if (problem) return failed('SIP account', problem, GUIDE);
  return passed(
    'SIP account',
    `${formatSipAddress(account.address)} registers over ${transport.toUpperCase()}.`,
  );
}

/** As a call would, with this server alone. */
async function candidatesFrom(server: IceServer): Promise<Candidate[]> {
  const host = await addressOfHost(server.host);
  const local = localAddressToward(host);
  if (!local) return [];
  const agent = new IceAgent([{ ...server, host }], SYSTEM_CLOCK, () => {});
  try {
    await agent.ready;
    return await agent
      .stream('trial')
      .gather({ ...newCredentials(), components: 1, isControlling: true, addresses: [local] });
  } finally {
    await agent.close();
  }
}

/** libnice does not say why it got nothing. Any reply to a bare Binding request (RFC 8489) shows a server. */
async function answers({ kind, host, port }: IceServer): Promise<boolean> {
  const address = await addressOfHost(host);
  const request = Buffer.concat([Buffer.from('000100002112a442', 'hex'), randomBytes(12)]);
  const signal = AbortSignal.timeout(LONGEST_REPLY_MS);
  try {
    if (kind === 'tcp') {
      const connection = connect({ host: address, port, signal }).on('error', () => {});
      connection.write(request);
      await once(connection, 'data', { signal });
    } else {
      const socket = createSocket({ type: isIPv6(address) ? 'udp6' : 'udp4', signal }).on('error', () => {});
      socket.send(request, port, address);
      await once(socket, 'message', { signal });
    }
    return true;
  } catch {
    return false;
  }
}

async function checkServer(server: IceServer): Promise<Check> {
  const { kind, host, port } = server;
  const name = kind === 'stun' ? 'STUN' : `TURN over ${kind.toUpperCase()}`;
  const place = `${uriHost(host)}:${port}`;
  try {
    const found = (await candidatesFrom(server)).find(
      ({ type }) => type === (kind === 'stun' ? 'srflx' : 'relay'),
    );
    if (found)
      return passed(name, `${place} ${kind === 'stun' ? 'sees us at' : 'relays from'} ${found.address}.`);
    const isThere = await answers(server);
    if (isThere && kind === 'stun') return passed(name, `${place} answers, and there is no NAT on the way.`);
    if (isThere)
      return failed(
        name,
        `${place} answers, but gives no relay.`,
        'Check the user and password, and that it is a TURN server.',
      );
    return failed(
      name,
      `${place} does not answer.`,
      `Check its name and port, and that the firewall lets ${kind === 'tcp' ? 'TCP' : 'UDP'} out.`,
    );
  } catch (error) {
    return failed(name, reasonOf(error), GUIDE);
  }
}

export async function checkCalls(options: Options): Promise<Check[]> {
  const programs = await checkPrograms(options);
  if (!programs.ok) return [programs];
  const path = options.accountFile ?? (existsSync(savedAccountPath()) ? savedAccountPath() : undefined);
  let account: Account | undefined;
  try {
    account = path === undefined ? undefined : readAccount(path, say);
  } catch (error) {
    return [programs, failed('SIP account', reasonOf(error), GUIDE)];
  }
  const checks = [
    ...(account ? [checkAccount(account)] : []),
    ...iceServersOf(options, account?.iceServers).map(checkServer),
  ];
  return [programs, ...(await Promise.all(checks))];
}
