import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { inflateSync } from 'node:zlib';
import fc from 'fast-check';
import { expect, onTestFinished, test } from 'vitest';
import { sampleSdp, sendSample } from '../../test/support/descriptions.ts';
import { freePort } from '../../test/support/processes.ts';
import { MAX_SESSIONS, MAX_SESSIONS_PER_ANNOUNCER, SapDirectory } from './directory.ts';
import { SAP_GROUPS } from './groups.ts';
import { buildSap } from './packet.ts';

const HOST = '192.0.2.1';
const MINUTE_MS = 60_000;
const newDirectory = () => new SapDirectory((bytes) => inflateSync(bytes));
const sap = (sdp, fields) =>
  buildSap({ isDeletion: false, hash: 7, originAddress: HOST, sdp: Buffer.from(sdp), ...fields });
const announcement = (changes) => sap(sampleSdp(changes));
const names = (directory) => directory.sessions.map(({ description }) => description.name);

test.each([
  ['udp4', '239.255.7.2'],
  ['udp6', '[ff15::7:2]'],
])("two of ffmpeg's sessions come and go separately over %s", async (type, group) => {
  const directory = newDirectory();
  const ports = [freePort(), freePort()];
  const sapPort = freePort();
  const socket = createSocket({ type, reuseAddr: true }).bind(sapPort);
  onTestFinished(() => void socket.close());
  await once(socket, 'listening');
  for (const each of SAP_GROUPS) if (each.includes(':') === (type === 'udp6')) socket.addMembership(each);
  socket.on('message', (datagram, { address }) => directory.receive(datagram, address, 0));
  const listed = () =>
    directory.sessions.map(({ description }) => description.media[0]).sort((a, b) => a.port - b.port);

  const [first] = ports.map((port) =>
    sendSample('-f', 'sap', `sap://${group}:${port}?announce_port=${sapPort}&ttl=1`),
  );
  await expect
    .poll(listed, { timeout: 30_000 })
    .toMatchObject(ports.map((port) => ({ address: group.replace(/[[\]]/g, ''), port })));
  expect(listed()[0].payloads.get(96).parameters['sprop-parameter-sets']).toMatch(/^Z\S+,a\S+$/);
  await first.stop('SIGINT');
  await expect.poll(listed, { timeout: 30_000 }).toMatchObject([{ port: ports[1] }]);
});

test('a repeat changes nothing; a new version keeps its place, even on another address', () => {
  const directory = newDirectory();
  expect([0, 5000].map((nowMs) => directory.receive(announcement(), HOST, nowMs))).toEqual([true, false]);
  const [{ id }] = directory.sessions;
  expect(
    directory.receive(announcement({ version: 2, name: 'Room 1', address: '239.255.7.9' }), HOST, 6000),
  ).toBe(true);
  expect(directory.sessions).toMatchObject([{ id, announcer: HOST, description: { name: 'Room 1' } }]);
});

test.each([
  ['the whole description', sampleSdp(), 1],
  ['the o= line', 'o=- 3900000000 1 IN IP4 10.77.0.1\r\n', 1],
  ['the hash alone', '', 7],
])('a deletion by %s takes one session, and only from its own announcer', (_, sdp, hash) => {
  const directory = newDirectory();
  directory.receive(announcement(), HOST, 0);
  directory.receive(sap(sampleSdp({ sessionId: 2, name: 'Room 1' }), { hash: 8 }), HOST, 0);
  const deletion = sap(sdp, { isDeletion: true, hash });
  expect(['192.0.2.66', HOST].map((from) => directory.receive(deletion, from, 1))).toEqual([false, true]);
  expect(names(directory)).toEqual(['Room 1']);
});

test('another host cannot change a session', () => {
  const directory = newDirectory();
  directory.receive(announcement(), HOST, 0);
  directory.receive(announcement({ version: 2, name: 'Room 1' }), '192.0.2.66', 0);
  expect(names(directory)).toEqual(['Studio', 'Room 1']);
});

test.each([
  ['once', [0], 60 * MINUTE_MS],
  ['once, on two groups', [0, 3], 60 * MINUTE_MS],
  ['every 3 s', [0, 3000, 6000], 6000 + MINUTE_MS],
  ['twice a second', [0, 500, 1000], 1000 + MINUTE_MS],
  ['every 5 minutes', [0, 5 * MINUTE_MS], 55 * MINUTE_MS],
])('a session heard %s times out', (_, times, expiryMs) => {
  const directory = newDirectory();
  for (const nowMs of times) directory.receive(announcement(), HOST, nowMs);
  expect([directory.advance(expiryMs - 1), directory.advance(expiryMs)]).toEqual([false, true]);
  expect(directory.sessions).toEqual([]);
});

test('a flood from many hosts cannot push out a session that goes on, or keep out a new one', () => {
  const directory = newDirectory();
  for (const nowMs of [0, 3000]) directory.receive(announcement(), HOST, nowMs);
  for (let sessionId = 0; sessionId < 3 * MAX_SESSIONS; sessionId++) {
    directory.receive(announcement({ sessionId, name: 'flood' }), `198.51.100.${sessionId % 200}`, 4000);
  }
  directory.receive(announcement({ sessionId: 1, name: 'Room 1' }), HOST, 5000);
  expect(directory.sessions).toHaveLength(MAX_SESSIONS);
  expect(names(directory).filter((name) => name !== 'flood')).toEqual(['Studio', 'Room 1']);
});

test('one host that repeats its flood gets no more than its share', () => {
  const directory = newDirectory();
  for (let sessionId = 0; sessionId < MAX_SESSIONS; sessionId++) {
    for (const nowMs of [0, 2000])
      directory.receive(announcement({ sessionId }), '192.0.2.66', sessionId * 2000 + nowMs);
  }
  expect(directory.sessions).toHaveLength(MAX_SESSIONS_PER_ANNOUNCER);
  expect(directory.receive(announcement(), HOST, MAX_SESSIONS * 2000)).toBe(true);
});

test('what is encrypted, or describes no stream, is not listed', () => {
  const directory = newDirectory();
  const encrypted = announcement().fill(0x22, 0, 1);
  for (const datagram of [encrypted, sap('v=0\r\n'), sap('hello')]) directory.receive(datagram, HOST, 0);
  expect(directory.sessions).toEqual([]);
});

test('whatever arrives, a change is reported exactly when the list changes', () => {
  const step = fc.record({
    stream: fc.record({ sessionId: fc.nat(1), version: fc.nat(2), port: fc.constantFrom(5004, 5006) }),
    isDeletion: fc.boolean(),
    damage: fc.option(fc.tuple(fc.nat(200), fc.nat(255)), { freq: 2 }),
    waitMs: fc.nat(2 * MINUTE_MS),
  });
  fc.assert(
    fc.property(fc.array(step, { maxLength: 30, size: 'max' }), (steps) => {
      const directory = newDirectory();
      const listing = () => JSON.stringify(directory.sessions.map(({ id, sdp }) => [id, sdp]));
      let nowMs = 0;
      for (const { stream, isDeletion, damage, waitMs } of steps) {
        nowMs += waitMs;
        const datagram = sap(sampleSdp(stream), { isDeletion });
        if (damage) datagram[damage[0]] = damage[1];
        for (const act of [() => directory.advance(nowMs), () => directory.receive(datagram, HOST, nowMs)]) {
          const before = listing();
          expect(act()).toBe(listing() !== before);
        }
        expect(directory.advance(nowMs)).toBe(false);
      }
    }),
  );
});
