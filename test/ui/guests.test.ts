/** A guest in Chromium, from the host's invitation to being sent away. */
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { chromiumGuest, expectSeenBy, filmOf, labelled, linkOf } from '../guests/support/browsers.ts';
import { freeCall, SPOKEN, wavOf } from '../sound/support/calls.ts';
import { startSoundServer } from '../sound/support/sound-server.ts';
import { scratchFolder } from '../support/paths.ts';
import { run } from '../support/processes.ts';
import { startSender, startVic } from '../support/vic.ts';
import { openVic, underOneHost } from './support/app.ts';
import { button, enter } from './support/gestures.ts';
import { BLUE, GREEN, RED, YELLOW } from './support/pixels.ts';

underOneHost('electron', (host) => {
  test('a guest is invited, let in, seen, recorded, muted and removed', async () => {
    const { address } = freeCall();
    const folder = scratchFolder();
    const key = join(scratchFolder(), 'key');
    await run(['sh', '-c', `umask 077; echo 'seven long words make a good passphrase' >${key}`]);
    const joining = ['--passphrase-file', key, '--audio-out=none', address];
    const hall = startSender('Hall', ['-D', `file:${filmOf(RED)}`, '--record', folder, ...joining], {
      host: 2,
    });
    const app = await openVic(host, ['-N', 'Chair', '-C', 'Tuesday', ...joining]);
    const { page } = app;
    await button(page, 'Invite a guest').click();
    const link = await page.getByLabel('Link for guests').textContent();
    await page.getByRole('img', { name: 'QR code of the link' }).waitFor();

    const guest = await chromiumGuest({
      camera: filmOf(GREEN, 'y4m'),
      viewport: { width: 390, height: 740 },
    });
    await guest.knock(link, '<b>Ada</b>');
    await expect.poll(guest.text).toMatch(/Tuesday[\s\S]*Waiting for the host/);
    const row = page.getByRole('list', { name: 'Guests' });
    await row.getByText('<b>Ada</b>').waitFor();
    expect(await guest.evaluate(() => 'peer' in window)).toBe(false);
    await button(row, 'Let in').click();

    await guest.sees('Hall', RED);
    await expectSeenBy(hall, '<b>Ada</b> (guest)', GREEN);
    await expectSeenBy(app, '<b>Ada</b> (guest)', GREEN);
    await expect
      .poll(hall.stderr)
      .toContain('Ada</b> (guest) takes part from a browser, let in by a member and without the key.');
    await expect.poll(() => readdirSync(folder).join()).toMatch(/Ada.*\.mkv/);
    await expect.poll(guest.text).toContain('Recorded');
    await hall.ctl('present', `file:${filmOf(BLUE)}`);
    await guest.sees('Hall (slides)', BLUE);

    await guest.click(labelled('Raise hand'));
    await hall.until(({ hands }) => hands[0]?.name === '<b>Ada</b> (guest)');
    await hall.ctl('chat', 'Go ahead');
    await guest.click(labelled('Chat: 1 unread'));
    await enter(guest.page.getByLabel('Message', { exact: true }), 'Thank you');
    await hall.until(({ chat }) => chat.at(-1).text === 'Thank you');
    await guest.click(labelled('Close panel'));

    const isMuted = async () =>
      Object.values((await hall.state()).members).find(({ title }) => title.includes('Ada')).muted;
    expect(await isMuted()).toBe(false);
    await button(row, 'Mute').click();
    await expect.poll(isMuted).toBe(true);
    await expect.poll(guest.text).toContain('The host has muted you');

    await button(page, 'Withdraw link').click();
    await expect.poll(() => page.getByLabel('Link for guests').textContent()).not.toBe(link);
    await button(row, 'Remove').click();
    await expect.poll(guest.text).toContain('The host has removed you');
    await hall.until(({ members, hands }) => hands.length === 0 && !JSON.stringify(members).includes('Ada'));
    await button(guest.page, 'Come again').click();
    await expect.poll(guest.text).toContain('This invitation is not valid');
  });

  test('a headless gateway carries sound both ways, codes anew only what it must, and takes a guest back', async () => {
    const { address } = freeCall();
    const server = await startSoundServer(['home', 'hall']);
    const [home, inHall] = [server.listen('home'), server.listen('hall')];
    const sound = [`--microphone=file:${wavOf(SPOKEN[0])}`, '--audio-out=pulse:hall'];
    const hall = startSender('Hall', ['-D', `file:${filmOf(RED)}`, ...sound, address], {
      host: 2,
      env: server.env,
    });
    startSender('Old', ['-D', `file:${filmOf(YELLOW)}`, '-f', 'jpeg', address], { host: 2 });
    const gateway = startVic(['--headless', '--guests', address]);
    const guest = await chromiumGuest({ camera: filmOf(GREEN, 'y4m'), speech: SPOKEN[1], env: server.env });
    await guest.knock(await linkOf(gateway), 'Ada');
    await guest.sees('Hall', RED);
    await guest.sees('Old', YELLOW);
    await home.hears(SPOKEN[0]);
    await inHall.hears(SPOKEN[1]);
    expect(gateway.statsOf('Hall').decoded).toBe(0);
    expect(gateway.statsOf('Old').decoded).toBeGreaterThan(0);

    const { ssrc } = await hall.source('Ada (guest)');
    await gateway.ctl('withdraw-link');
    await gateway.inItsNetwork('ss', '-K', `sport = ${new URL(await linkOf(gateway)).port}`);
    const before = await guest.page.evaluateHandle(() => window.peer);
    await guest.page.waitForFunction((old) => window.peer !== old, before);
    await guest.sees('Hall', RED);
    const { frames } = hall.statsOf('Ada (guest)');
    await expect.poll(() => hall.statsOf('Ada (guest)').frames).toBeGreaterThan(frames + 20);
    expect((await gateway.state()).guests.list).toMatchObject([{ name: 'Ada', status: 'present', ssrc }]);

    expect(await gateway.stop()).toBe(0);
    await expect.poll(guest.text).toContain('The host has ended the meeting');
    await hall.until(({ members }) => !JSON.stringify(members).includes('Ada'));
  });
});
