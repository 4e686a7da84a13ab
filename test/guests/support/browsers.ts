/** Guests in real browsers, with their fake devices. */
import { chmodSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { chromium } from 'playwright-core';
import { expect, onTestFinished } from 'vitest';
import { startFirefox } from '../../firefox/firefox.ts';
import { wavOf } from '../../sound/support/calls.ts';
import { ffmpeg } from '../../sound/support/signals.ts';
import { scratchFolder } from '../../support/paths.ts';
import { privateEnv, type Vic } from '../../support/vic.ts';
import { CHROMIUM, CHROMIUM_SWITCHES } from '../../ui/support/app.ts';
import { hex, isNear, type Rgb, readImage } from '../../ui/support/pixels.ts';

export const labelled = (label: string) => `[aria-label="${label}"]`;
/** Browsers and codecs differ on a matrix. The colors of a test are much further apart. */
const TOLERANCE = 25;

/** A color, with enough going on around it for a frame to take several packets. */
export function filmOf(color: Rgb, suffix = 'mp4', size = '320x180') {
  const path = join(scratchFolder(), `film.${suffix}`);
  const picture = `testsrc2=size=${size}:rate=15,drawbox=iw/4:ih/4:iw/2:ih/2:${hex(color)}:fill`;
  ffmpeg(
    `-f lavfi -t 2 -i ${picture} -pix_fmt yuv420p ${suffix === 'mp4' ? '-preset ultrafast ' : ''}${path}`,
  );
  return path;
}

export async function linkOf(vic: Vic) {
  await expect.poll(vic.stderr).toMatch(/Guests open \S+\n/);
  return /Guests open (\S+)/.exec(vic.stderr())[1];
}

export async function expectSeenBy(vic: Pick<Vic, 'source' | 'command'>, title: string, color: Rgb) {
  const seen = async () => {
    const { content } = await vic.command({ type: 'snapshot', source: (await vic.source(title)).id });
    const { centre } = await readImage(Buffer.from(content, 'base64'));
    return isNear(centre, color, TOLERANCE) ? color : centre;
  };
  await expect.poll(() => seen().catch(String)).toEqual(color);
}

interface Driver {
  go(url: string): Promise<unknown>;
  click(selector: string): Promise<unknown>;
  type(text: string): Promise<unknown>;
  evaluate(script: (argument) => unknown, argument?: unknown): Promise<unknown>;
}

function guestIn(driver: Driver) {
  const picture = (name: string) =>
    driver.evaluate(
      (selector) => {
        const video = document.querySelector(selector);
        if (!video?.videoWidth) return null;
        const pen = document.createElement('canvas').getContext('2d');
        pen.drawImage(video, 0, 0, 300, 150);
        const frames = video.getVideoPlaybackQuality().totalVideoFrames;
        return {
          centre: [...pen.getImageData(150, 75, 1, 1).data].slice(0, 3),
          width: video.videoWidth,
          frames,
        };
      },
      `figure${labelled(name)} video`,
    ) as Promise<{ centre: Rgb; width: number; frames: number } | null>;
  return {
    ...driver,
    picture,
    text: () => driver.evaluate(() => document.body.textContent),
    async knock(link: string, name: string) {
      await driver.go(link);
      await driver.click('input');
      await driver.type(name);
      await driver.click('[type=submit]');
    },
    async sees(name: string, color: Rgb) {
      const seen = async () => {
        const { centre } = (await picture(name)) ?? {};
        return centre && isNear(centre, color, TOLERANCE) ? color : centre;
      };
      await expect.poll(seen).toEqual(color);
    },
  };
}

interface Options {
  /** Runs the browser, as in another network. */
  wrapper?: string[];
  env?: Record<string, string>;
  camera?: string;
  speech?: Float32Array;
  viewport?: { width: number; height: number };
}

export async function chromiumGuest({ wrapper = [], env, camera, speech, viewport }: Options = {}) {
  const executablePath = join(scratchFolder(), 'browser');
  writeFileSync(executablePath, `#!/bin/sh\nexec ${wrapper.join(' ')} ${CHROMIUM} "$@"\n`);
  chmodSync(executablePath, 0o755);
  const browser = await chromium.launch({
    executablePath,
    env: { ...process.env, ...privateEnv(), ...env },
    ignoreDefaultArgs: env ? ['--mute-audio'] : [],
    args: [
      ...CHROMIUM_SWITCHES,
      '--use-fake-device-for-media-stream',
      '--auto-accept-camera-and-microphone-capture',
      ...(camera ? [`--use-file-for-fake-video-capture=${camera}`] : []),
      ...(speech ? [`--use-file-for-fake-audio-capture=${wavOf(speech)}`] : []),
    ],
  });
  onTestFinished(() => browser.close());
  const page = await browser.newPage({
    ignoreHTTPSErrors: true,
    viewport,
    permissions: ['camera', 'microphone'],
  });
  page.setDefaultTimeout(45_000);
  const problems: string[] = [];
  page.on('pageerror', (error) => problems.push(String(error.stack)));
  page.on(
    'console',
    (message) => message.text().includes('Security Policy') && problems.push(message.text()),
  );
  onTestFinished(() => expect(problems).toEqual([]));
  // For the tests to read the browser's own statistics.
  await page.addInitScript(() => {
    const Original = RTCPeerConnection;
    Object.assign(window, {
      RTCPeerConnection: new Proxy(Original, {
        construct: (_, [settings]) => Object.assign(window, { peer: new Original(settings) }).peer,
      }),
    });
  });
  const guest = guestIn({
    go: (url) => page.goto(url),
    click: (selector) => page.click(selector),
    type: (text) => page.keyboard.type(text),
    evaluate: (script, argument) => page.evaluate(script, argument),
  });
  const received = () =>
    page.evaluate(async () => {
      const all = [...(await window.peer.getStats()).values()];
      return all
        .filter(
          ({ type, kind, packetsReceived }) => type === 'inbound-rtp' && kind === 'video' && packetsReceived,
        )
        .map((each) => ({ ...each, format: all.find(({ id }) => id === each.codecId)?.mimeType }));
    });
  return { ...guest, page, received };
}

/** Its fake camera shows a color that changes, and its fake microphone gives 1 kHz. */
export async function firefoxGuest(env: Record<string, string>) {
  const { page } = await startFirefox(
    { ...privateEnv(), MOZ_HEADLESS: '1', ...env },
    { 'media.navigator.streams.fake': true },
  );
  return guestIn(page);
}
