/** The recordings view, and one video of a meeting. */
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { plainVideo, writeMeeting } from '../record/meeting.ts';
import { played } from '../record/support.ts';
import { SMALL_VIDEO } from '../sound/support/calls.ts';
import { scratchFolder } from '../support/paths.ts';
import { freeGroup, startSender } from '../support/vic.ts';
import { openVic, underOneHost } from './support/app.ts';
import { accessibilityFaults, button, openFile } from './support/gestures.ts';

underOneHost('electron', (host) => {
  test('a meeting is made into one video where it ends, and is listed, played, shown and deleted', async () => {
    const { address } = freeGroup();
    const [folder, programs] = [scratchFolder(), scratchFolder()];
    const shown = join(programs, 'shown');
    writeFileSync(join(programs, 'dbus-send'), `#!/bin/sh\necho "$6" >${shown}`, { mode: 0o755 });
    const env = { PATH: `${programs}:${process.env.PATH}` };
    const app = await openVic(host, ['-C', 'Seminar', '-X', `recordFolder=${folder}`, address], { env });
    const { page } = app;
    const ann = startSender('<b>Ann</b>', [...SMALL_VIDEO, address], { host: 2 });
    await app.source('<b>Ann</b>');
    await button(page, 'Record everyone').click();
    await app.until(({ sources }) => Object.values(sources)[0].recording?.elapsedMs > 2500);
    await button(page, 'Stop recording everyone').click();
    await ann.stop();

    await button(page, 'Make one video…').click();
    await page.getByLabel('From').fill('9:00');
    await button(page, 'Export').click();
    await page.getByRole('alert').getByText('It is only').waitFor();
    expect(await accessibilityFaults(page)).toEqual([]);
    await page.getByLabel('From').fill('0:01');
    await page.getByLabel('To', { exact: true }).fill('2');
    await button(page, 'Export').click();
    await button(page, 'Show file').click();
    const [video] = readdirSync(folder).filter((name) => /^Seminar_.*_speaker\.mp4$/.test(name));
    expect((await played(join(folder, video))).seconds).toBe(1);
    await expect.poll(() => readFileSync(shown, 'utf8')).toBe(`array:string:file://${folder}/${video}\n`);

    await button(page, 'Recordings').click();
    const row = page.getByRole('listitem', { name: /^Seminar, / });
    await row.getByText('<b>Ann</b>').waitFor();
    await expect
      .poll(() => row.locator('img').evaluate((image: HTMLImageElement) => image.naturalWidth))
      .toBe(96);
    expect(await accessibilityFaults(page)).toEqual([]);
    await button(row, /^Play/).click();
    await button(page, 'Leave and play').click();
    await app.until(({ playback }) => playback?.ended);
    expect(app.decoded('<b>Ann</b>')).toBeGreaterThan(4);

    await button(page, 'Close clip').click();
    await button(page, 'Recordings').click();
    await button(row, 'Delete…').click();
    await button(page, 'Delete').click();
    await page.getByText('Nothing has been recorded').waitFor();
    expect(readdirSync(folder)).toEqual([video]);

    await button(page, 'Close').click();
    await openFile(
      page,
      writeMeeting([{ name: 'Bo', video: { packets: await plainVideo('red'), fromS: 0, untilS: 900 } }]),
    );
    await button(page, 'Export…').click();
    await button(page, 'Export').click();
    await button(page, 'Close clip').click();
    await page.getByText(/\d%, [\d:]+ left/).waitFor();
    expect(await accessibilityFaults(page)).toEqual([]);
    await button(page, 'Cancel export').click();
    await app.until(({ recording }) => recording.export === null);
    expect([readdirSync(folder), (await app.state()).notices]).toEqual([[video], []]);
  });
});
