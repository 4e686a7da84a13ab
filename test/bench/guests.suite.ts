/** Twenty guests who each watch four sources, through vic and through MediaMTX. One Chromium is all of them. */
import { join } from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { chromiumGuest, linkOf } from '../guests/support/browsers.ts';
import { hasMediaMtx, MEDIA_SERVER, startMediaMtx } from '../guests/support/media-server.ts';
import { scratchFolder } from '../support/paths.ts';
import { FFMPEG, words } from '../support/peers.ts';
import { run, start } from '../support/processes.ts';
import { freeGroup, startVic } from '../support/vic.ts';
import { udpSocket } from '../support/wire.ts';
import { makeReel } from './support/crowd.ts';
import { milliseconds, percent, resultTable } from './support/table.ts';
import { measureUsage } from './support/usage.ts';

const [GUESTS, SOURCES, FPS, MEASURED_MS, TAIL_BYTES] = [20, 4, 30, 20_000, 12];
const row = resultTable('20 guests, each watching four sources of 640×360 at 600 kb/s', [
  'program',
  'cores',
  'of which',
  'memory',
  'frames',
  'median delay',
  '95%',
]);

/** Gives the times at which each frame was on the group, by its last bytes. */
async function startSources({ group, port }, alsoTo: (index: number) => string) {
  const times = new Map<string, number[]>();
  const socket = await udpSocket(port, group);
  socket.addMembership(group);
  socket.on('message', (packet) => {
    const tail = packet.subarray(-TAIL_BYTES).join();
    if (packet[1] & 0x80)
      times.set(tail, [...(times.get(tail) ?? []), performance.timeOrigin + performance.now()]);
  });
  for (let index = 0; index < SOURCES; index++) {
    const film = join(scratchFolder(), 'film.mp4');
    await run([
      ...FFMPEG,
      '-r',
      FPS,
      '-i',
      (await makeReel({ filter: `hue=h=${40 * index}` })).path,
      '-c',
      'copy',
      film,
    ]);
    const rtp = `-c copy -pkt_size 1200 -f rtp rtp://${group}:${port}`;
    start([...FFMPEG, ...words(`-re -stream_loop 40 -i ${film} ${rtp} ${alsoTo(index)}`)], { host: 2 });
  }
  return times;
}

/** In the page: a connection that notes when each frame is whole, and decodes none. */
function prepare(tailBytes: number) {
  window.arrivals = [];
  window.connect = async (describe) => {
    const peer = new RTCPeerConnection({ bundlePolicy: 'max-bundle', encodedInsertableStreams: true });
    const write = ({ data }) =>
      void arrivals.push([
        new Uint8Array(data.slice(-tailBytes)).join(),
        performance.timeOrigin + performance.now(),
      ]);
    peer.ontrack = ({ receiver }) =>
      receiver.createEncodedStreams().readable.pipeTo(new WritableStream({ write }));
    const gathered = new Promise((resolve) => {
      peer.onicecandidate = ({ candidate }) => candidate && resolve(null);
    });
    await describe(peer);
    await peer.setLocalDescription();
    await gathered;
    return peer;
  };
}

async function measure(name: string, pid: number, page, times: Map<string, number[]>) {
  await delay(10_000);
  await page.evaluate(() => void arrivals.splice(0));
  const usage = await measureUsage([pid], MEASURED_MS);
  const delays = (await page.evaluate(() => arrivals.splice(0)))
    .flatMap(([tail, atMs]) =>
      times.has(tail) ? atMs - times.get(tail).findLast((sentMs) => sentMs < atMs + 1000) : [],
    )
    .sort((a, b) => a - b);
  const share = delays.length / ((GUESTS * SOURCES * FPS * MEASURED_MS) / 1000);
  const [median, high] = [0.5, 0.95].map((place) => delays[Math.floor(place * delays.length)]);
  row(
    name,
    usage.cores.toFixed(2),
    usage.shares,
    `${Math.round(usage.megabytes)} MB`,
    percent(share),
    milliseconds(median),
    milliseconds(high),
  );
  return { ...usage, share, high };
}

test('through vic', async () => {
  const group = freeGroup();
  const gateway = startVic(['--headless', '--guests', group.address], { host: 3 });
  const times = await startSources(group, () => '');
  const { page } = await chromiumGuest();
  await page.goto(`${await linkOf(gateway)}title`);
  await page.evaluate(prepare, TAIL_BYTES);
  for (let index = 0; index < GUESTS; index++) {
    await page.evaluate((name) => {
      const socket = new WebSocket(new URL('socket', location.href).href.replace('http', 'ws'));
      socket.onopen = () => socket.send(JSON.stringify({ type: 'hello', name, videos: 4 }));
      socket.onmessage = async ({ data }) => {
        const { type, sdp } = JSON.parse(data);
        const peer = type === 'offer' && (await connect((made) => made.setRemoteDescription({ type, sdp })));
        if (peer) socket.send(JSON.stringify({ type: 'answer', sdp: peer.localDescription.sdp }));
      };
    }, `Guest ${index}`);
    await gateway.until(({ guests }) => guests.list[index]?.videos === SOURCES);
  }
  const { cores, share, high } = await measure('vic', gateway.child.pid, page, times);
  expect(share).toBeGreaterThan(0.98);
  expect(cores).toBeLessThan(1);
  expect(high).toBeLessThan(50);
});

test.skipIf(!hasMediaMtx)('through MediaMTX', async () => {
  const server = await startMediaMtx();
  const times = await startSources(
    freeGroup(),
    (index) => `-c copy -pkt_size 1200 -rtsp_transport tcp -f rtsp rtsp://10.77.0.3:8554/${index}`,
  );
  await expect.poll(() => String(server.stdout()).split('is publishing').length).toBe(SOURCES + 1);
  const { page } = await chromiumGuest();
  await page.goto(`${MEDIA_SERVER}/0/reader.js`);
  await page.evaluate(prepare, TAIL_BYTES);
  for (let index = 0; index < GUESTS * SOURCES; index++) {
    await page.evaluate(
      async (path) => {
        const peer = await connect((made) => made.addTransceiver('video', { direction: 'recvonly' }));
        const headers = { 'Content-Type': 'application/sdp' };
        const response = await fetch(path, { method: 'POST', headers, body: peer.localDescription.sdp });
        await peer.setRemoteDescription({ type: 'answer', sdp: await response.text() });
      },
      `/${index % SOURCES}/whep`,
    );
  }
  expect((await measure('MediaMTX', server.child.pid, page, times)).share).toBeGreaterThan(0.5);
});
