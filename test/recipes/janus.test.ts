import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { type Browser, chromium } from 'playwright-core';
import { afterAll, beforeAll, describe, expect, onTestFailed, onTestFinished, test } from 'vitest';
import { WebSocket } from 'ws';
import { JANUS_BIN } from '../../scripts/setup/janus.js';
import { ROOT, scratchFolder } from '../support/paths.ts';
import { FFMPEG, words } from '../support/peers.ts';
import { freePort, run, start } from '../support/processes.ts';
import { freeGroup, startSender } from '../support/vic.ts';

const RECIPE = join(ROOT, 'recipes/janus');
const PATH = [process.env.PATH, JANUS_BIN].join(delimiter);
const find = (name: string) =>
  PATH.split(delimiter)
    .map((folder) => join(folder, name))
    .find(existsSync);

/** Janus is on host 3, the vics are on 2, and the browser is on 1. */
async function startJanus(args: string[], port = freePort()) {
  const env = { PATH, JANUS_PORT: String(port), TMPDIR: scratchFolder() };
  const janus = start([join(RECIPE, 'start'), ...args], { host: 3, env });
  onTestFailed(() => console.error(`${janus.stdout()}${janus.stderr()}`));
  await expect.poll(() => janus.stdout().toString()).toContain('WebSockets thread started');
  /** After this a viewer is late: the first key frame has gone by. */
  const hasVideo = () => expect.poll(() => janus.stdout().toString()).toContain('New video stream');
  return { ...janus, hasVideo, port, url: `ws://10.77.0.3:${port}` };
}

describe.skipIf(!find('janus') || !find('chromium'))('through Janus', () => {
  let browser: Browser;
  beforeAll(async () => {
    const args = words(
      '--disable-background-networking --disable-component-update --no-proxy-server --disable-gpu',
    );
    browser = await chromium.launch({ executablePath: find('chromium'), args });
  });
  afterAll(() => browser.close());

  async function openViewer(janusUrl: string) {
    const page = await browser.newPage({ viewport: { width: 480, height: 270 } });
    onTestFinished(() => page.close());
    await page.addInitScript(() => {
      window.RTCPeerConnection = class extends RTCPeerConnection {
        constructor() {
          super();
          window.peer = this;
        }
      };
    });
    await page.goto(`${pathToFileURL(join(RECIPE, 'page/index.html'))}?janus=${janusUrl}`);
    const received = (kind: string) =>
      page.evaluate(async (wanted) => {
        const all = [...(await window.peer.getStats()).values()];
        return all.find(({ type, kind }) => type === 'inbound-rtp' && kind === wanted) ?? {};
      }, kind);
    const picture = () =>
      page.evaluate(() => {
        const canvas = Object.assign(document.createElement('canvas'), { width: 64, height: 36 });
        canvas.getContext('2d').drawImage(document.querySelector('video'), 0, 0, 64, 36);
        return canvas.toDataURL();
      });
    const notice = () => page.getByRole('status', { includeHidden: true }).textContent();
    async function showsMovingPictures() {
      await expect.poll(async () => (await received('video')).framesDecoded).toBeGreaterThan(15);
      expect(await received('video')).toMatchObject({ frameWidth: 320, frameHeight: 180 });
      const seen = new Set();
      await expect.poll(async () => seen.add(await picture()).size).toBeGreaterThan(3);
      await expect.poll(notice).toBe('');
    }
    return { received, notice, showsMovingPictures, close: () => page.close() };
  }

  test('a browser shows a group with its sound, says when it stops, and outlasts Janus', async () => {
    const { address } = freeGroup();
    const tone = join(scratchFolder(), 'tone.wav');
    await run([...FFMPEG, ...words('-f lavfi -i sine=440:duration=2'), tone]);
    const sound = ['--audio', '--microphone', `file:${tone}`, '--audio-out', 'none'];
    const sender = startSender('Room 1', [...sound, address], { host: 2 });
    const janus = await startJanus([address]);
    await janus.hasVideo();
    const viewer = await openViewer(janus.url);
    await viewer.showsMovingPictures();
    await expect.poll(async () => (await viewer.received('audio')).packetsReceived).toBeGreaterThan(25);

    await sender.stop();
    await expect.poll(viewer.notice).toBe('Waiting for video');
    await janus.stop();
    await expect.poll(viewer.notice).toBe(`Connecting to ${janus.url}`);
    startSender('Room 2', ['-f', 'vp8', address], { host: 2 });
    await startJanus([address, 'vp8'], janus.port);
    await viewer.showsMovingPictures();
  });

  test('in a call, each late viewer gets a key frame because Janus asks for one', async () => {
    const port = freePort();
    const janus = await startJanus([`0.0.0.0/${port}`, 'vp9']);
    startSender('Room 1', words(`-f vp9 -XkeyFramePeriod=600 10.77.0.3/${port}`), { host: 2 });
    await janus.hasVideo();
    // The first viewer may profit from the key frame that a new member gets unasked. The second cannot.
    for (const _ of ['first', 'second']) {
      const viewer = await openViewer(janus.url);
      await viewer.showsMovingPictures();
      await viewer.close();
    }
  });

  test('a viewer can neither end the stream, record it, nor make another', async () => {
    const socket = new WebSocket((await startJanus([freeGroup().address])).url, 'janus-protocol');
    onTestFinished(() => socket.terminate());
    await once(socket, 'open');
    const ask = async (request: object) => {
      socket.send(JSON.stringify({ transaction: 't', ...request }));
      return JSON.parse((await once(socket, 'message'))[0]);
    };
    const session_id = (await ask({ janus: 'create' })).data.id;
    const handle_id = (await ask({ janus: 'attach', session_id, plugin: 'janus.plugin.streaming' })).data.id;
    for (const body of [
      { request: 'destroy', id: 1 },
      { request: 'recording', action: 'start', id: 1, video: join(scratchFolder(), 'stolen') },
      { request: 'create', type: 'rtp', id: 2 },
    ]) {
      const { plugindata } = await ask({ janus: 'message', session_id, handle_id, body });
      expect(plugindata.data.error).toMatch(/secret|admin_key/);
    }
  });
});

test.each([
  ['', 'Give an IPv4 address'],
  ['239.255.0.1/5005', 'even port'],
  ['239.255.0.1/5004 h261', 'not h261'],
])('start %s is refused', async (args, complaint) => {
  await expect(run([join(RECIPE, 'start'), ...words(args)])).rejects.toThrow(complaint);
});
