/** A seminar as its host and a guest room see it, with the windows as a new user has them. */
import { expect, test } from 'vitest';
import { slide } from '../meeting/support/slides.ts';
import { amplitudeAt } from '../sound/support/signals.ts';
import { startSoundServer } from '../sound/support/sound-server.ts';
import { startSender, startVic } from '../support/vic.ts';
import { dropOn } from '../support/wire.ts';
import { openVic, underOneHost } from './support/app.ts';
import { accessibilityFaults, button, enter } from './support/gestures.ts';

const FAKE_MICROPHONE = ['--use-fake-device-for-media-stream'];

underOneHost('electron', (host) => {
  test('a host starts a meeting, checks the devices, goes on air, chairs and presents', async () => {
    const server = await startSoundServer();
    const loudspeaker = server.listen();
    const options = { isPlain: true, env: server.env, switches: FAKE_MICROPHONE };
    const app = await openVic(host, ['-N', 'Hall', '-D', 'test', '--size', '320x180', '--fps', 10], options);
    const { page } = app;
    expect(await page.getByLabel('Cipher').count()).toBe(0);
    const scrolls = () =>
      page.evaluate(() =>
        [...document.querySelectorAll('main div')].some(
          (each) => getComputedStyle(each).overflowY === 'auto' && each.scrollHeight > each.clientHeight,
        ),
      );
    expect(await scrolls()).toBe(false);
    await button(page, 'New meeting').click();
    await enter(page.getByLabel('Name', { exact: true }), 'Tuesday seminar');
    await page.getByRole('heading', { name: 'You are the first here' }).waitFor();
    expect(await page.getByText('IGMP').count()).toBe(0);
    await button(page, 'Should someone be here already?').click();
    await page.getByText('IGMP').waitFor();

    const preview = page.getByRole('region', { name: 'Camera preview' }).locator('video');
    await expect.poll(() => preview.evaluate((video) => video.videoWidth)).toBeGreaterThan(0);
    await page.locator('[data-meter=sound]').waitFor();
    await button(page, 'Test the loudspeaker').click();
    const chimes = () =>
      [0.1, 0.2, 0.3, 0.4, 0.5, 0.6].map((ago) => amplitudeAt(loudspeaker.last(ago).subarray(0, 2400), 784));
    await expect.poll(() => Math.max(...chimes())).toBeGreaterThan(0.02);
    expect(await accessibilityFaults(page)).toEqual([]);

    const { link } = (await app.state()).conference;
    const library = startVic(['--headless', '--audio-out=none', '-N', 'Library', link], { host: 2 });
    const tile = page.getByRole('figure', { name: 'Library, no camera' });
    await tile.getByRole('img', { name: 'Muted' }).waitFor();
    await expect
      .poll(() => library.stats())
      .toMatchObject({ members: 2, sources: [], sound: { sources: [] } });
    await button(page, 'Turn on camera and microphone').click();
    await expect
      .poll(() => library.stats())
      .toMatchObject({ sources: [{ name: 'Hall' }], sound: { sources: [{ name: 'Hall' }] } });
    expect(await app.card('Hall').textContent()).not.toMatch(/h264|kb\/s/);
    await button(page, 'Details').click();
    await app.card('Hall').getByText(/h264/).waitFor();

    await library.ctl('hand', 'on');
    await tile.getByRole('img', { name: 'Hand raised, number 1' }).waitFor();
    await button(page, /^Members/).click();
    await button(page, 'Lower the hand of Library').click();
    await library.until(({ hands }) => hands.length === 0);
    await library.ctl('chat', '<img src=x> https://example.org/a.');
    await button(page, 'Chat: 1 unread').click();
    await page.getByRole('log').getByText('<img src=x>').waitFor();
    await button(page, 'https://example.org/a').waitFor();
    await enter(page.getByLabel('Message', { exact: true }), 'Thank you');
    await library.until(({ chat }) => chat.at(-1)?.text === 'Thank you');
    expect(await accessibilityFaults(page)).toEqual([]);

    await button(page, 'Present').click();
    await button(page, /^(Entire screen|Screen 1|A screen or window…)$/).click();
    await page.getByText(/^Everyone sees /).waitFor();
    await expect.poll(() => library.statsOf('Hall (slides)')?.width).toBe(1400);
    await button(page, 'Stop presenting').click();
    await expect.poll(() => library.stats().sources.map(({ name }) => name)).toEqual(['Hall']);

    await library.stop();
    await page.getByText('Library left').waitFor();
    await button(page, 'Leave').click();
    await button(page, /^Tuesday seminar/).click();
    expect(await app.until(({ conference }) => conference?.link)).toBe(link);
  });
});

underOneHost('web', (host) => {
  test("a private meeting's link asks for the passphrase, and its slides fill a projector", async () => {
    const hall = startSender('Hall', ['--no-audio', '--meeting', 'Trial'], { host: 2 });
    await hall.joined();
    const { link } = await hall.ctl('new-meeting', 'Board', 'passphrase=owls keep late hours');
    await hall.ctl('transmit', 'on');
    const app = await openVic(host, ['--no-audio', '-D', 'test', link], { isPlain: true });
    const { page } = app;
    await enter(page.getByLabel('Passphrase', { exact: true }), 'owls keep late hours');
    await app.card('Hall').waitFor();
    await button(page, 'Just watch').click();
    await app.until(({ sender }) => !sender.deviceOpen);

    await hall.ctl('present', `file:${(await slide(1)).path}`);
    const stage = page.getByRole('region', { name: 'Stage' });
    await stage.getByRole('article', { name: 'Hall (slides)' }).waitFor();
    await page.getByRole('region', { name: 'Speaker' }).getByText('Hall').waitFor();
    await button(page, 'Full screen').click();
    await page.locator('footer').waitFor({ state: 'hidden' });
    await page.mouse.move(300, 300);
    await button(page, 'Leave full screen').click();
    await hall.ctl('present', 'null');
    await stage.waitFor({ state: 'detached' });
  });

  test('an announced private meeting is locked, and a card tells a poor, a frozen and a stopped picture', async () => {
    const app = await openVic(host, ['--no-audio', '-D', 'test'], { isPlain: true });
    const { page } = app;
    await button(page, 'Look for meetings').click();
    await app.until(({ announced }) => announced);
    const hall = startSender('Hall', ['--no-audio', '--meeting', 'Trial'], { host: 2 });
    await hall.joined();
    await hall.ctl('new-meeting', 'Senate', 'passphrase=owls keep late hours', 'announce=on');
    await hall.ctl('transmit', 'on');
    await button(page, /^Senate.*Private/).click();
    await enter(page.getByLabel('Passphrase', { exact: true }), 'owls keep late hours');
    const card = app.card('Hall');
    const sign = card.getByRole('img', { name: 'Poor picture' });
    await expect.poll(() => app.stats()?.sources[0]?.decoded).toBeGreaterThan(0);

    const { address, port } = (await app.state()).conference;
    const lossy = await dropOn(
      1,
      `ip daddr ${address} udp dport { ${port}, ${port + 1} } numgen random mod 100 < 70`,
    );
    await sign.waitFor();
    await lossy();
    await sign.waitFor({ state: 'detached' });
    const cut = await dropOn(1, `ip daddr ${address} udp dport ${port}`);
    await expect.poll(async () => (await app.source('Hall')).status).toBe('stalled');
    await card.getByText((await app.source('Hall')).statusText).waitFor();
    await cut();
    await hall.ctl('transmit', 'off');
    await app.until(({ sources }) => Object.values(sources)[0].hasStopped);
    await card.getByText('H', { exact: true }).waitFor();
  });
});
