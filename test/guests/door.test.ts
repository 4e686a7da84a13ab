/** What the guests' port gives, and to whom. curl and a plain WebSocket stand in for browsers. */
import { once } from 'node:events';
import { readFileSync, statSync, writeFileSync } from 'node:fs';
import { Agent, get } from 'node:https';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { WebSocket } from 'ws';
import { MAX_GUESTS, MAX_WAITING_GUESTS } from '../../app-main/api/guests.ts';
import { GUEST_REQUESTS } from '../../app-main/guests/door.ts';
import { processTree } from '../bench/support/usage.ts';
import { freeCall } from '../sound/support/calls.ts';
import { scratchFolder } from '../support/paths.ts';
import { words } from '../support/peers.ts';
import { freePort, run } from '../support/processes.ts';
import { runVic, startSender, startVic } from '../support/vic.ts';
import { linkOf } from './support/browsers.ts';

async function curl(url: string, ...flags: string[]) {
  const output = String(
    await run(['curl', '-s', '--noproxy', '*', '--path-as-is', '-w', '\n%{http_code}', ...flags, url]),
  );
  return { status: Number(output.slice(-3)), body: output.slice(0, -4) };
}

async function knock(link: string, name: string) {
  const socket = new WebSocket(`${link.replace('http', 'ws')}socket`, { rejectUnauthorized: false });
  onTestFinished(() => socket.terminate());
  const heard = [];
  socket.on('message', (data) => heard.push(JSON.parse(String(data))));
  await once(socket, 'open');
  socket.send(JSON.stringify({ type: 'hello', name, videos: 4 }));
  async function next(...types: string[]) {
    await expect.poll(() => heard.some(({ type }) => types.includes(type)), { interval: 10 }).toBe(true);
    return heard.find(({ type }) => types.includes(type));
  }
  return { socket, heard, next, send: (message) => socket.send(JSON.stringify(message)) };
}

const gatewayWith = (...args: string[]) =>
  startVic(['--guests=0', '--no-audio', ...args, freeCall().address]);

test('the port has the page for whoever has the token, and nothing else for anyone', async () => {
  const vic = gatewayWith('--headless', '-C', '<Tuesday>');
  const link = await linkOf(vic);
  const { origin, pathname } = new URL(link);
  expect(pathname).toMatch(/^\/[\w-]{24}\/$/);
  const page = await curl(link, '-k');
  expect(page).toMatchObject({ status: 200, body: expect.stringContaining('<div id="root">') });
  expect((await curl(link.slice(0, -1), '-kL')).body).toBe(page.body);
  expect((await curl(`${link}title`, '-k')).body).toBe('<Tuesday>');
  const script = await curl(new URL(/src="(.*?)"/.exec(page.body)[1], link).href, '-k');
  expect(script.body).toContain('Ask to join');
  expect(script.body).not.toContain('withdraw-link');
  const others = ['../index.html', '..%2f..%2fcli.cjs', 'control', 'pictures', 'clip', 'metrics'].map(
    (path) => link + path,
  );
  for (const url of [`${origin}/`, `${origin}/${'a'.repeat(24)}/`, `${origin}/${'é'.repeat(24)}/`, ...others])
    expect(await curl(url, '-k'), url).toMatchObject({
      status: 404,
      body: expect.stringContaining('ask the host'),
    });
  expect((await curl(link, '-k', '-X', 'PUT')).status).toBe(404);

  const stranger = await knock(`${origin}/${'a'.repeat(24)}/`, 'Eve');
  expect(await stranger.next('over', 'offer')).toMatchObject({ type: 'over' });
  const commanding = await knock(link, 'Mallory');
  commanding.send({ id: 1, command: { type: 'quit' } });
  expect((await commanding.next('over')).text).toContain('what vic cannot read');
  const garbling = await knock(link, 'Oscar');
  await garbling.next('offer');
  garbling.send({ type: 'answer', sdp: 'v=0' });
  expect((await garbling.next('over')).text).toContain('This browser cannot take part');

  const agent = new Agent({ keepAlive: true, rejectUnauthorized: false });
  onTestFinished(() => agent.destroy());
  let [status, count] = [200, 0];
  for (; status === 200 && count < 20 * GUEST_REQUESTS.atOnce; count++)
    status = (await once(get(`${link}title`, { agent }), 'response'))[0].resume().statusCode;
  expect([status, count > GUEST_REQUESTS.atOnce / 2]).toEqual([429, true]);
  expect(await vic.stop()).toBe(0);
});

test('nothing of the conference reaches one who waits, and the limits refuse politely', async () => {
  const vic = gatewayWith('--web', '--turn', 'relay:secret@127.0.0.1:9');
  const link = await linkOf(vic);
  await vic.ctl('chat', 'For members');
  const comers = async (count: number) => {
    const all = await Promise.all(Array.from({ length: count }, (_, index) => knock(link, `Guest ${index}`)));
    await Promise.all(all.map(({ next }) => next('waiting')));
    return all;
  };
  const [first] = await comers(MAX_WAITING_GUESTS);
  expect((await (await knock(link, 'Late')).next('over')).text).toMatch(/^Many are waiting/);
  first.send({ type: 'chat', text: 'Let me in' });
  first.send({ type: 'hand', on: true });
  await first.next('beat');
  expect(new Set(first.heard.map(({ type }) => type))).toEqual(new Set(['waiting', 'beat']));
  expect(await vic.state()).toMatchObject({ chat: [{ text: 'For members' }], hands: [] });

  await vic.ctl('admit');
  expect((await first.next('offer')).iceServers[0]).toEqual({
    urls: 'turn:127.0.0.1:9?transport=udp',
    username: 'relay',
    credential: 'secret',
  });
  const last = (await comers(MAX_GUESTS - MAX_WAITING_GUESTS + 1)).map(({ next }) => next('offer', 'over'));
  await expect(vic.command({ type: 'admit' })).rejects.toThrow(`${MAX_GUESTS} guests are in already`);
  expect((await (await knock(link, 'Later')).next('over')).text).toMatch(/^The meeting has as many guests/);
  await vic.ctl('withdraw-link');
  expect((await Promise.all(last)).filter(({ text }) => text?.includes('withdrawn'))).toHaveLength(1);
  expect(JSON.stringify([await vic.state(), vic.stats(), vic.stderr()])).not.toContain('secret');
  await vic.ctl('guests', 'off');
  await expect(curl(link, '-k')).rejects.toThrow();
});

test('a guest keeps the mark of one, passes no chat to a new key, sees no feed beside, and leaves no socket', async () => {
  const [key, beside] = [join(scratchFolder(), 'key'), freeCall()];
  writeFileSync(key, 'owls keep very late hours', { mode: 0o600 });
  const vic = gatewayWith('--headless', '--passphrase-file', key);
  const link = await linkOf(vic);
  const guest = await knock(link, '语'.repeat(40));
  await guest.next('offer');
  guest.send({ type: 'chat', text: 'Under the first key' });
  expect(await vic.until(({ chat }) => chat[0]?.name)).toBe(`${'语'.repeat(18)} (guest)`);
  writeFileSync(key, 'larks keep very early hours');
  await vic.ctl('key', `file=@${key}`);
  guest.send({ type: 'chat', text: 'Under the second' });
  const { address: group, port } = await vic.until(({ chat, conference }) => chat.length === 2 && conference);
  const late = startVic(['--headless', '--passphrase-file', key, `${group}/${port}`], { host: 2 });
  await late.joined();
  expect(await late.until(({ chat }) => chat.length > 0 && chat)).toMatchObject([
    { text: 'Under the second' },
  ]);

  const sockets = async () =>
    (await vic.inItsNetwork('ss', '-Huanp'))
      .split('\n')
      .filter((line) => processTree(vic.child.pid).some((pid) => line.includes(`"vic-ice",pid=${pid},`)))
      .length;
  const before = await sockets();
  expect(before).toBeGreaterThan(0);
  for (let count = 0; count < 5; count++) {
    const hasty = await knock(link, 'Hasty');
    hasty.send({ type: 'leave' });
    await hasty.next('over');
  }
  await expect.poll(sockets).toBe(before);

  const { address } = freeCall();
  const wall = startVic(['--web', '--kiosk', '--guests=0', '--no-audio', address, beside.address]);
  startSender('Member', [address], { host: 2 });
  startSender('Feed', [beside.address], { host: 2 });
  await Promise.all([wall.source('Member'), wall.source('Feed')]);
  const { room } = await (await knock(await linkOf(wall), 'Ada')).next('room');
  expect(room.tiles.map(({ name }) => name)).toContain('Member');
  expect(JSON.stringify(room)).not.toContain('Feed');
});

test("vic's own certificate is kept, and a user's is checked and names the host", async () => {
  const home = scratchFolder();
  const fingerprintOf = async () => {
    const vic = startVic(['--headless', '--no-audio', '--guests=0', freeCall().address], { home });
    const { host } = new URL(await linkOf(vic));
    const shown = await run([
      'sh',
      '-c',
      `openssl s_client -connect ${host} </dev/null 2>/dev/null | openssl x509 -noout -fingerprint -sha256`,
    ]);
    const { fingerprint } = (await vic.state()).guests;
    expect(String(shown)).toContain(fingerprint);
    await vic.stop();
    return fingerprint;
  };
  expect(await fingerprintOf()).toBe(await fingerprintOf());
  expect(statSync(join(home, '.local/share/vic/keys/guests.pem')).mode & 0o77).toBe(0);

  const [cert, key] = ['cert.pem', 'key.pem'].map((name) => join(home, name));
  await run(
    words(
      `openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -keyout ${key} -out ${cert} -subj /CN=x -addext subjectAltName=DNS:meet.test`,
    ),
  );
  writeFileSync(cert, `\uFEFF${readFileSync(cert, 'utf8').replaceAll('\n', '\r\n')}`);
  const link = await linkOf(gatewayWith('--headless', '--guests-cert', cert, '--guests-key', key));
  expect((await curl(link, '--cacert', cert, '--resolve', `${new URL(link).host}:10.77.0.1`)).status).toBe(
    200,
  );
  expect(await runVic(['--headless', '--guests', '--guests-cert', cert, freeCall().address])).toMatchObject({
    status: 1,
    stderr: expect.stringContaining('name one with --guests-key'),
  });
});

test('behind a proxy it listens on loopback alone, with its path passed on or cut off', async () => {
  const port = freePort();
  const link = await linkOf(
    gatewayWith('--headless', `--guests=${port}`, '--guests-http', '--guests-url', 'https://meet.test/room'),
  );
  const [, token] = /^https:\/\/meet\.test\/room\/(.*)\/$/.exec(link);
  for (const base of ['', '/room'])
    expect((await curl(`http://127.0.0.1:${port}${base}/${token}/`)).status).toBe(200);
  await expect(curl(`http://10.77.0.1:${port}/${token}/`)).rejects.toThrow();
});

test('a call has no room for guests', async () => {
  expect(await runVic(['--headless', '--guests', `10.77.0.2/${freePort()}`])).toMatchObject({
    status: 1,
    stderr: expect.stringContaining('Guests can come only to a meeting or a multicast group'),
  });
});
