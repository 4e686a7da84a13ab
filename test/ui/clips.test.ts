import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { run, start } from '../support/processes.ts';
import { freeGroup, startSender } from '../support/vic.ts';
import { openVic, underHosts, underOneHost } from './support/app.ts';
import {
  accessibilityFaults,
  button,
  choose,
  dropFile,
  fileOf,
  openControls,
  openFile,
} from './support/gestures.ts';
import { clipOf, encodeColor, sendColor } from './support/peers.ts';
import { BLUE, expectColor, GREEN, isNear, pictureIn, RED, readImage } from './support/pixels.ts';

underOneHost('electron', (host) => {
  test("a source's record button and the conference's each write files that ffmpeg plays", async () => {
    const group = freeGroup();
    sendColor(group, 'Studio', RED);
    sendColor(group, 'Lobby', BLUE);
    const app = await openVic(host, [group.address]);
    const { page } = app;
    const { folder } = (await app.state()).recording;
    const stopButton = (title: string) =>
      button(app.card(title), /^Stop recording: 0:(0[1-9]|[1-5]\d) · \d+ kB/);
    const firstColorOf = async (title: string) => {
      const file = join(
        folder,
        readdirSync(folder).find((name) => name.includes(title)),
      );
      return (await readImage(await run(['ffmpeg', '-i', file, '-frames:v', 1, '-f', 'apng', '-']))).centre;
    };
    await expectColor(pictureIn(app.card('Lobby')), BLUE);

    await button(page, 'Viewer for Studio').hover();
    await button(app.card('Studio'), 'Record').click();
    await page.getByText(`Recording in ${folder}`).waitFor();
    await stopButton('Studio').click();
    await app.until(({ sources }) => Object.values(sources).every(({ recording }) => !recording));
    expect(readdirSync(folder)).toHaveLength(1);
    await expect.poll(async () => isNear(await firstColorOf('Studio'), RED)).toBe(true);

    await button(page, 'Record everyone').click();
    await stopButton('Lobby').waitFor();
    await stopButton('Studio').waitFor();
    await button(page, 'Stop recording everyone').click();
    await expect.poll(async () => isNear(await firstColorOf('Lobby'), BLUE)).toBe(true);
    expect(readdirSync(folder)).toHaveLength(3);
  });
});

underHosts((host) => {
  test('a clip opens or is dropped, and is paused, sought, hurried and looped', async () => {
    const clip = fileOf('seminar.rtpdump', await clipOf(RED, BLUE));
    const app = await openVic(host, []);
    const { page } = app;
    const picture = pictureIn(page);
    const position = page.getByRole('slider', { name: 'Position' });
    await openFile(page, fileOf('notes.txt', 'Neither a clip nor a description of a session.'));
    await page
      .getByRole('alert')
      .getByText(/rtpdump/)
      .waitFor();

    await openFile(page, clip);
    await expectColor(picture, RED);
    await button(page, 'Pause').click();
    await button(page, 'Play').waitFor();
    expect(await button(page, 'Transmit').count()).toBe(0);
    expect(await accessibilityFaults(page)).toEqual([]);

    const { width } = await position.boundingBox();
    await position.click({ position: { x: 0.54 * width, y: 10 } });
    await expectColor(picture, BLUE);
    await page.keyboard.press('j');
    await expectColor(picture, RED);
    expect(await position.getAttribute('aria-valuetext')).toMatch(/^0:5\d of 1:59$/);

    await button(page, /^Speed/).click();
    await choose(page, '16×');
    await button(page, 'Loop').click();
    await page.keyboard.press('k');
    await expectColor(picture, BLUE);
    await expectColor(picture, RED);

    await button(page, 'Close clip').click();
    await page.getByLabel('Address').waitFor();
    await dropFile(page, clip);
    await expectColor(picture, RED);
  });
});

underOneHost('electron', (host) => {
  test("ffmpeg's announcement is heard only on request, and joined with a click", async () => {
    const { group, port } = freeGroup();
    const announce = `sap://${group}:${port}?announce_addr=239.255.255.255&ttl=1`;
    const output = ['-t', 300, '-metadata', `title=Seminar ${port}`, '-f', 'sap', announce];
    start(['ffmpeg', '-v', 'error', '-nostdin', '-re', ...encodeColor(GREEN, {}), ...output], { host: 2 });
    const app = await openVic(host, []);
    const { page } = app;
    expect((await app.state()).announced).toBeNull();

    await button(page, 'Look for meetings').click();
    await button(page, new RegExp(`${group}/${port}`)).click();
    await expectColor(pictureIn(page), GREEN);
    await app.until(({ announced }) => announced === null);
  });

  test('a weak cipher is marked, and a receiver of layers chooses how many', async () => {
    const { address } = freeGroup('239.255.9.1');
    const layered = ['-K', 'open sesame', '-j', 3, address];
    startSender('Studio', ['-f', 'pvh', '--fps', 5, ...layered], { host: 2 });
    const app = await openVic(host, layered);
    const { page } = app;
    await page.getByRole('img', { name: /^Encrypted with .* weak/ }).waitFor();
    const groupsJoined = () => readFileSync('/proc/net/igmp', 'utf8').match(/0\d09FFEF/g)?.length;
    const { total } = (await app.state()).conference.layers;

    await openControls(page, 'Session');
    for (const count of [total, 1]) {
      await page.getByLabel('Layers to receive').selectOption(`${count} of ${total}`);
      await expect.poll(groupsJoined).toBe(count);
    }
    await app.card('Studio').waitFor();
  });
});
