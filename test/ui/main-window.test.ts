import { expect, test } from 'vitest';
import { freePort } from '../support/processes.ts';
import { freeGroup } from '../support/vic.ts';
import { openVic, underHosts, underOneHost } from './support/app.ts';
import {
  button,
  closeByKey,
  dropFile,
  enter,
  fileOf,
  focusedName,
  openControls,
  openFile,
  openViewer,
} from './support/gestures.ts';
import { sendColor, sendCrowd, sendNoise } from './support/peers.ts';
import { BLUE, expectColor, GREEN, pictureIn, RED } from './support/pixels.ts';

const sdpFor = ({ group, port }) =>
  `v=0\ns=Seminar\nc=IN IP4 ${group}/1\nt=0 0\nm=video ${port} RTP/AVP 96\na=rtpmap:96 H264/90000\n`;

const columnsOf = (page) =>
  page
    .getByRole('article')
    .evaluateAll((cards) => new Set(cards.map((card) => card.getBoundingClientRect().x)).size);

underHosts((host) => {
  test('one joins by address, from the recent list, by SDP file and by the demo, without restarting, and quits', async () => {
    const group = freeGroup();
    const app = await openVic(host, []);
    const { page } = app;
    const address = page.getByLabel('Address');
    const expectStudioAndLeave = async () => {
      await expectColor(pictureIn(app.card('Studio')), RED);
      await button(page, 'Leave').click();
      await address.waitFor();
    };

    await address.fill(`${group.group}/99999`);
    await expect.poll(() => address.getAttribute('aria-invalid')).toBe('true');
    await address.press('Enter');
    await page.getByRole('alert').getByText(/port/).waitFor();
    await page.getByLabel('Your name').fill('Room 1');
    await button(page, 'Advanced').click();
    await page.getByLabel('Interface').selectOption('lan0');
    await address.fill(group.address);
    await address.press('Enter');
    await page.getByRole('heading', { name: 'You are the first here' }).waitFor();
    await button(page, 'Should someone be here already?').click();
    await page.getByText('No packets have arrived on lan0').waitFor();
    expect(await page.title()).toBe(`${group.address} – vic`);
    expect(Object.values((await app.state()).members)).toMatchObject([{ title: 'Room 1' }]);

    await button(page, 'Copy invitation').click();
    await page.getByText(/^Copied/).waitFor();
    const clipboard = app.electronModule
      ? app.electronModule.evaluate(({ clipboard }) => clipboard.readText())
      : page.evaluate(() => navigator.clipboard.readText());
    expect(await clipboard).toBe(`rtp://${group.group}:${group.port}?meeting=`);

    const noise = await sendNoise(group);
    await page.getByText('they are not RTP').waitFor();
    noise.stop();
    sendColor(group, 'Studio', RED);
    await expectStudioAndLeave();

    await button(page, new RegExp(`^${group.address}`)).click();
    await expectStudioAndLeave();

    await openFile(page, fileOf('seminar.sdp', Buffer.alloc(300_000)));
    await page.getByRole('alert').getByText('seminar.sdp is too large').waitFor();
    await dropFile(page, fileOf('seminar.txt', Buffer.from(`\ufeff${sdpFor(group)}`, 'utf16le')));
    await expectStudioAndLeave();

    await openFile(page, fileOf('camera.sdp', sdpFor({ group: '0.0.0.0', port: 0 })));
    await page.getByText('Type the address at which to receive camera.sdp').waitFor();
    await enter(address, group.address);
    await page.getByRole('heading', { name: 'Seminar' }).waitFor();
    await expectStudioAndLeave();

    await button(page, 'Try the demo').click();
    await expect
      .poll(() => app.stats().sources.filter(({ decoded }) => decoded > 0).length)
      .toBeGreaterThan(2);

    if (host === 'electron') await closeByKey(page, 'q');
    else await page.keyboard.press('q').then(() => page.getByText('vic has quit').waitFor());
    expect(await app.exited).toBe(0);
  });
});

underOneHost('web', (host) => {
  test('of 500 sources only those in view are drawn and decoded, and the keyboard reaches them all', async () => {
    const group = freeGroup();
    const names = Array.from({ length: 500 }, (_, index) => `Camera ${index + 1}`);
    await sendCrowd(group, names, GREEN);
    const app = await openVic(host, [group.address]);
    const { page } = app;
    const cards = page.getByRole('article');
    await page.getByText('500 sources').waitFor();
    await app.until(({ sources }) => Object.values(sources).every(({ title }) => title.startsWith('Camera')));

    await page.keyboard.press('3');
    await expect.poll(() => columnsOf(page)).toBe(3);
    await expectColor(pictureIn(app.card('Camera 1')), GREEN);
    expect(await cards.count()).toBeLessThan(20);
    expect(app.stats().sources.filter(({ decoded }) => decoded > 0).length).toBeLessThan(100);

    await button(page, 'Viewer for Camera 1').focus();
    for (const [key, name] of [
      ['ArrowDown', 4],
      ['ArrowRight', 5],
      ['End', 500],
      ['ArrowUp', 497],
    ] as const) {
      await page.keyboard.press(key);
      await expect.poll(() => focusedName(page)).toBe(`Viewer for Camera ${name}`);
    }
    await expectColor(pictureIn(app.card('Camera 497')), GREEN);
    await page.keyboard.press('m');
    await app.until(({ sources }) => sources[497].muted);

    await page.keyboard.press('/');
    await page.keyboard.type('era 33 q');
    await page.getByText('No source matches').waitFor();
    await page.keyboard.press('Backspace');
    await page.keyboard.type('333');
    await expect.poll(() => cards.count()).toBe(1);
    await expectColor(pictureIn(app.card('Camera 333')), GREEN);
  });
});

underOneHost('electron', (host) => {
  test('the keyboard alone works the menus, the panels, the stage and the help', async () => {
    const group = freeGroup();
    sendColor(group, 'Studio', RED);
    const app = await openVic(host, ['-D', 'test', group.address]);
    const { page } = app;
    const { keyboard } = page;
    const moveTo = async (key: string, name: string) => {
      const next = async () => {
        if (!(await focusedName(page))?.startsWith(name)) await keyboard.press(key);
        return focusedName(page);
      };
      await expect.poll(next, { interval: 30 }).toMatch(new RegExp(`^${name}`));
    };
    await app.card('Studio').waitFor();

    await moveTo('Tab', 'More');
    await keyboard.press('Enter');
    await moveTo('ArrowDown', 'Decode as');
    await keyboard.press('ArrowRight');
    await moveTo('ArrowDown', 'VP8');
    await keyboard.press('Enter');
    await app.until(({ sources }) => Object.values(sources)[0].formatOverridden);
    await expect.poll(() => focusedName(page)).toBe('More');

    await keyboard.press('b');
    await expect.poll(() => focusedName(page)).toBe('Adjust Studio');
    await keyboard.press('Escape');
    await expect.poll(() => focusedName(page)).toBe('More');

    await keyboard.press('?');
    await page.getByRole('dialog').getByText('Previous source').waitFor();
    await keyboard.press('Escape');
    await page.getByRole('dialog').waitFor({ state: 'detached' });

    const lobby = sendColor(group, 'Lobby', BLUE);
    await app.card('Lobby').waitFor();
    await moveTo('Tab', 'Viewer for Lobby');
    await keyboard.press('p');
    const stage = page.getByRole('region', { name: 'Stage' });
    await expectColor(pictureIn(stage), BLUE);

    await lobby.stop('SIGKILL');
    await stage.getByText('No video arriving').waitFor();
    await moveTo('Tab', 'Viewer for Lobby');
    await keyboard.press('d');
    await app.card('Lobby').waitFor({ state: 'detached' });

    await keyboard.press('Shift+T');
    await app.until(({ sender }) => sender.transmitting);
  });

  test('a call has the peer large and oneself small; new sources can come up muted', async () => {
    const port = freePort();
    const app = await openVic(host, ['-D', 'test', '--size', '320x180', '--fps', 5, `10.77.0.2/${port}`]);
    const { page } = app;
    const stage = page.getByRole('region', { name: 'Stage' });
    await button(page, 'Transmit').click();
    const own = button(stage, /\(you\)/);
    await own.waitFor();
    await stage.getByText('has not answered yet').waitFor();

    await openControls(page, 'View');
    await page.getByRole('switch', { name: 'Mute new sources' }).check();
    await app.until(({ preferences }) => preferences.muteNewSources);
    sendColor({ group: '10.77.0.1', port }, 'Studio', BLUE);
    await stage.getByText('Picture hidden').hover({ force: true });
    await button(stage, 'Show picture').click();
    await expectColor(pictureIn(app.card('Studio')), BLUE);
    const [large, small] = [await app.card('Studio').boundingBox(), await own.boundingBox()];
    expect(large.width).toBeGreaterThan(3 * small.width);
  });
});

underHosts(
  (host) => {
    test('a page that loses vic says so, and shows no frozen picture', async () => {
      const group = freeGroup();
      sendColor(group, 'Studio', RED);
      const app = await openVic(host, [group.address]);
      const viewer = await openViewer(app, 'Studio');

      await app.ctl('quit');
      await app.page.getByRole('heading', { name: 'No link to vic' }).waitFor();
      expect(await app.page.locator('video').count()).toBe(0);
      await expect.poll(() => viewer.isClosed()).toBe(true);
    });
  },
  ['web'],
);
