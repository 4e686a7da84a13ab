import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { expect, onTestFinished, test } from 'vitest';
import { TestClock } from '../../../test/support/memory.ts';
import { range } from '../../../test/support/rtp.ts';
import { MAX_GUESTS } from '../../api/guests.ts';
import { MAX_OWN_ADDRESSES } from '../route.ts';
import { IceAgent, newCredentials } from './ice-agent.ts';
import { parseStun, parseTurn } from './servers.ts';

/** No other test has ports on these. */
const ADDRESSES = range(0, MAX_OWN_ADDRESSES).map((index) => `127.0.71.${1 + index}`);

async function bind(port: number, address: string) {
  const socket = createSocket('udp4').bind(port, address);
  onTestFinished(() => void socket.close());
  await once(socket, 'listening');
  return socket;
}

/** Each socket of each stream asks a server, which does not answer. */
async function expectToGather(streams: number, components: number, addresses: string[]) {
  const askers = new Set();
  const server = await bind(3478, '127.0.71.99');
  server.on('message', (_, { address, port }) => askers.add(`${address}/${port}`));
  const servers = [...parseStun('127.0.71.99'), ...parseTurn('user:word@127.0.71.99')];
  let hasDied = false;
  const agent = new IceAgent(servers, new TestClock(), () => {
    hasDied = true;
  });
  await agent.ready;
  for (const name of range(0, streams))
    void agent.stream(`${name}`).gather({ ...newCredentials(), components, isControlling: true, addresses });
  await expect.poll(() => hasDied || askers.size === streams * components * addresses.length).toBe(true);
  expect(await agent.close()).toBe('status 0');
}

test('streams whose first ports are taken find others, and go on to ask the servers', async () => {
  // RTCP's port of every fourth pair, so that a try fails when it is half done.
  await Promise.all(range(0, 125).map((index) => bind(31_001 + 8 * index, ADDRESSES[0])));
  await expectToGather(12, 2, ADDRESSES.slice(0, 1));
});

test('there are descriptors enough for all guests, on all addresses and with a relay', async () => {
  await expectToGather(MAX_GUESTS, 1, ADDRESSES);
});
