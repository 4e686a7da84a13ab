import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { scratchFolder } from '../support/paths.ts';
import { run } from '../support/processes.ts';
import { freeGroup, startVic, type Vic } from '../support/vic.ts';
import { openVic, SCREEN, underHosts, underOneHost } from './support/app.ts';
import {
  button,
  choose,
  downloaded,
  enter,
  fileOf,
  openControls,
  shareScreen,
  slideTo,
} from './support/gestures.ts';
import { keepCapture } from './support/on-air.ts';
import { listen, sendColor, type WireFrame } from './support/peers.ts';
import { BLUE, expectColor, hex, isNear, pictureIn, RED, readImage, YELLOW } from './support/pixels.ts';
import { expectRising, expectStill } from './support/stats.ts';

const LIGHT = ['-N', 'Studio', '--size', '320x180', '--fps', 10];
const JPEG_PAYLOAD_TYPE = 26;

const startReceiver = (address: string) =>
  startVic(['--headless', '--decode', '-N', 'Lobby', address], { host: 3 });

async function seenBy(receiver: Vic, title = 'Studio') {
  const { content } = await receiver.ctl('snapshot', `source=${(await receiver.source(title)).id}`);
  return readImage(Buffer.from(content, 'base64'));
}

/** Over the last whole frames that span two seconds. */
function ratesOf(frames: WireFrame[]) {
  const end = frames[frames.length - 1];
  const recent = frames.slice(
    frames.findLastIndex(({ timeMs }) => timeMs <= end.timeMs - 2000),
    -1,
  );
  const spanMs = end.timeMs - recent[0].timeMs;
  const bytes = recent.reduce((sum, { bytes }) => sum + bytes, 0);
  return { fps: (1000 * recent.length) / spanMs, kbps: (8 * bytes) / spanMs };
}

function keyFrameGapMs(frames: WireFrame[]) {
  const [before, last] = frames.filter(({ key }) => key).slice(-2);
  return last.timeMs - before.timeMs;
}

async function makeFile(name: string, color, ...options) {
  const path = join(scratchFolder(), name);
  await run([
    'ffmpeg',
    '-v',
    'error',
    '-f',
    'lavfi',
    '-i',
    `color=${hex(color)}:s=320x180:r=5`,
    ...options,
    path,
  ]);
  return path;
}

underOneHost('electron', (host) => {
  test('Transmit sends, and each control changes what is on the wire', async () => {
    const group = freeGroup();
    const frames = await listen(group);
    const receiver = startReceiver(group.address);
    const app = await openVic(host, [...LIGHT, '-f', 'jpeg', group.address]);
    const { page } = app;
    const lastFrame = () => frames[frames.length - 2];
    await button(page, 'Choose a device').click();
    await choose(page, 'Test card');
    expect(frames).toEqual([]);

    await button(page, 'Transmit').click();
    await expect.poll(() => lastFrame()?.payloadType).toBe(JPEG_PAYLOAD_TYPE);
    await app.card('Studio').getByText('You').waitFor();
    await page.getByText('On air').waitFor();

    await openControls(page, 'Send');
    const usualBytes = lastFrame().bytes;
    await page.getByRole('slider', { name: 'Quality' }).press('End');
    await expect.poll(() => lastFrame().bytes).toBeGreaterThan(1.5 * usualBytes);

    await slideTo(page, 'Bit rate', '200 kb/s');
    await expect.poll(() => Math.abs(ratesOf(frames).kbps - 200)).toBeLessThan(50);

    await page.getByLabel('Format').selectOption('h264');
    await page.getByLabel('Size').selectOption({ label: 'CIF, 352×288' });
    await slideTo(page, 'Frame rate', '4 f/s');
    await slideTo(page, 'Key-frame period', '0.5 s');
    await expect
      .poll(() => receiver.statsOf('Studio'))
      .toMatchObject({ format: 'h264', width: 352, height: 288 });
    await expect.poll(() => ratesOf(frames).fps).toBeCloseTo(4, 0);
    await expect.poll(() => Math.abs(keyFrameGapMs(frames) - 500)).toBeLessThan(300);
    await page.getByText(/^[\d.]+ f\/s of 4 f\/s$/).waitFor();

    await button(page, 'Lock').click();
    await app.until(({ sender }) => sender.locked);
    await expect(app.ctl('transmit', 'on=false')).rejects.toThrow(/lock/i);
    await button(page, 'Release').click();
    await app.until(({ sender }) => !sender.deviceOpen);
    await expectStill(app.stats, () => frames.length);
  });
});

underOneHost('web', (host) => {
  test('a receiver sees the overlays, the name and the note, and its reports reach the members list', async () => {
    const group = freeGroup();
    const clip = await makeFile('blue.y4m', BLUE, '-t', 1, '-pix_fmt', 'yuv420p');
    const logo = await makeFile('logo.png', YELLOW, '-s', '40x40', '-frames:v', 1);
    const receiver = startReceiver(group.address);
    const app = await openVic(host, [...LIGHT, '-D', `file:${clip}`, '--transmit', group.address]);
    const { page } = app;
    const blueShare = async () => (await seenBy(receiver)).shareOf(BLUE);
    await expectColor(pictureIn(app.card('Studio')), BLUE);
    await expect.poll(blueShare).toBe(1);

    await openControls(page, 'Send');
    await enter(page.getByLabel('Title'), 'Back at ten');
    await expect.poll(blueShare).toBeLessThan(0.99);
    const [chooser] = await Promise.all([
      page.waitForEvent('filechooser'),
      button(page, 'Add an image…').click(),
    ]);
    await chooser.setFiles(logo);
    await enter(page.getByLabel('Pixels from the left'), '200');
    await enter(page.getByLabel('Pixels from the top'), '20');
    await expect.poll(async () => isNear((await seenBy(receiver)).at(220, 40), YELLOW, 20)).toBe(true);
    await enter(page.getByLabel('Pixels from the top'), '-1');
    await page.getByText('"-1" is not a position').waitFor();
    await page.locator('input[type=file]').setInputFiles(fileOf('broken.png', 'no image'));
    await page.getByText('Cannot draw broken.png').waitFor();
    expect((await app.state()).sender.overlay.imageName).toBe('logo.png');
    expect(isNear((await seenBy(receiver)).at(220, 40), YELLOW, 20)).toBe(true);
    await button(page, 'Remove image').click();
    await enter(page.getByLabel('Title'), '');
    await expect.poll(blueShare).toBeGreaterThan(0.995);

    await openControls(page, 'Session');
    await button(page, 'Save SDP').click();
    const sdp = (await downloaded(app, '.sdp', '\n')).content.toString();
    expect(sdp).toMatch(new RegExp(`m=video ${group.port} `));
    await page.getByLabel('Email').fill('never accepted');
    await page.getByLabel('Email').press('Escape');
    await enter(page.getByLabel('Name', { exact: true }), 'Studio 2');
    await enter(page.getByLabel('Note'), 'On the roof');
    await receiver.until(({ sources }) =>
      Object.values(sources).some(
        ({ title, subtitle }) => title === 'Studio 2' && subtitle === 'On the roof',
      ),
    );
    expect((await app.state()).preferences.email).toBe('');

    await button(page, /^Members/).click();
    const member = page.getByRole('listitem').filter({ hasText: 'Lobby' });
    await member.getByRole('img', { name: 'Only watches' }).waitFor();
    await member.getByText('Receives you well').waitFor();

    await button(page, 'Stop sending').click();
    rmSync(clip);
    await app.ctl('release');
    await button(page, 'Transmit').click();
    await page.getByRole('alert').getByText('blue.y4m').waitFor();
    await openControls(page, 'Send');
    await page.getByLabel('Device', { exact: true }).selectOption('test');
    await app.until(({ sender }) => sender.transmitting && sender.deviceOpen);
    await page.getByRole('alert').getByText('blue.y4m').waitFor({ state: 'detached' });
  });
});

underHosts((host) => {
  test("a shared screen reaches a receiver, and the page's capture ends with the sharing", async () => {
    const group = freeGroup();
    sendColor(group, 'Atrium', RED);
    const receiver = startReceiver(group.address);
    const app = await openVic(host, ['-N', 'Studio', '-D', 'test', '--fps', 3, group.address], {
      prepare: keepCapture,
    });
    const { page } = app;
    const trackState = () => page.evaluate(() => window.captured.readyState);
    await expectColor(pictureIn(app.card('Atrium')), RED);

    await shareScreen(page);
    await expect.poll(async () => (await seenBy(receiver)).shareOf(RED)).toBeGreaterThan(0.05);
    const { width, height } = await seenBy(receiver);
    expect(width / height).toBeCloseTo(SCREEN.width / SCREEN.height, 1);

    await app.ctl('configure', 'device=test');
    await expect.poll(trackState).toBe('ended');
    await expectRising(() => receiver.statsOf('Studio')?.decoded);

    await shareScreen(page);
    await app.until(({ sender }) => sender.settings.device === 'page');
    // As the browser's own "Stop sharing" does.
    await page.evaluate(() => window.captured.dispatchEvent(new Event('ended')));
    await app.until(({ sender }) => sender.transmitting && sender.settings.device === 'test');
    expect(await trackState()).toBe('ended');

    await shareScreen(page);
    await page.getByText('Screen on air').waitFor();
    await button(page, 'Stop sending').click();
    await expect.poll(trackState).toBe('ended');
    await app.until(({ sender }) => !sender.transmitting && !sender.deviceOpen);
    await button(page, 'Transmit').click();
    await app.until(({ sender }) => sender.transmitting && sender.settings.device === 'test');
    await button(page, 'Stop sending').waitFor();

    await shareScreen(page);
    await page.getByText('Screen on air').waitFor();
    await page.reload();
    await button(page, 'Transmit').waitFor();
    await receiver.until(({ members }) =>
      Object.values(members).some(({ title, sending }) => title === 'Studio' && !sending),
    );
  });
});
