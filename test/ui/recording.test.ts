/** What the window says is recorded is recorded. */
import { readdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { freeCall, SMALL_VIDEO } from '../sound/support/calls.ts';
import { scratchFolder } from '../support/paths.ts';
import { run } from '../support/processes.ts';
import { startSender, startVic } from '../support/vic.ts';
import { underOneHost } from './support/app.ts';
import { accessibilityFaults, button, shareScreen } from './support/gestures.ts';
import { onAir, openStudio, voice } from './support/on-air.ts';

/** The silence that fills a track has packets of this size. */
const SILENT_BYTES = 3;

async function tracksIn(folder) {
  const probe = ['ffprobe', '-v', 'error', '-of', 'json', '-show_entries', 'packet=codec_type,size'];
  const tracks = readdirSync(folder).map(async (name) =>
    JSON.parse((await run([...probe, join(folder, name)])).toString())
      .packets.filter(({ size }) => size > SILENT_BYTES)
      .map(({ codec_type }) => `${name.split('_')[0]} ${codec_type}`),
  );
  return [...new Set((await Promise.all(tracks)).flat())].sort();
}

test('one who has stopped their camera and talks on is recorded, with no old video', async () => {
  const { address } = freeCall();
  const folder = scratchFolder();
  const ann = startSender('Ann', [...SMALL_VIDEO, ...voice(), address], { host: 2 });
  const vic = startVic(['--headless', '--audio-out=none', '-X', `recordFolder=${folder}`, address]);
  await vic.joined();
  await vic.source('Ann');
  await ann.ctl('transmit', 'off');
  await vic.until(({ sources }) => Object.values(sources)[0].status === 'stalled');

  await vic.ctl('record', 'on');
  await vic.until(({ recording }) => recording.bytes > 5000);
  await vic.stop();
  expect(await tracksIn(folder)).toEqual(['Ann audio']);
});

underOneHost('electron', (host) => {
  test('everyone is recorded and told so, and the window says what is missing and what exists', async () => {
    const { address } = freeCall();
    const folder = join(scratchFolder(), 'talks');
    const app = await openStudio(host, ['-X', `recordFolder=${folder}`, address]);
    const { page } = app;
    const hasGrown = async () => {
      const { bytes } = (await app.state()).recording;
      await app.until(({ recording }) => recording.bytes > bytes + 20_000);
    };

    await button(page, 'Record everyone').click();
    await page.getByText('nothing is being recorded').waitFor();
    expect(await accessibilityFaults(page)).toEqual([]);
    await button(page, 'Stop recording everyone').click();
    await page.getByText('Nothing was recorded.').waitFor();

    await button(page, 'Record everyone').click();
    await button(page, 'Record sound too').click();
    const radio = startVic(['--headless', '-N', 'Radio', ...voice(), address], { host: 2 });
    startSender('Archive', [...SMALL_VIDEO, '--record', scratchFolder(), address], { host: 3 });
    await button(page, 'Transmit').click();
    await button(page, 'Unmute microphone').click();
    await page.getByText('Archive is recording this conference.').waitFor();
    await page.getByText('by Archive').waitFor();
    await radio.until(
      ({ members }) => Object.values(members).filter(({ recording }) => recording).length === 2,
    );
    await app.until(({ recording }) => recording.files >= 3);

    rmSync(folder, { recursive: true });
    await page.getByRole('alert').getByText('A recording was deleted').waitFor();
    await shareScreen(page);
    await onAir(app, 'page', 'on');
    await button(page, 'Present').click();
    await onAir(app, 'test', 'on');
    expect((await app.source('Studio')).recording).not.toBeNull();
    await expect.poll(() => new Set(readdirSync(folder).map((name) => name.split('_')[0])).size).toBe(3);
    await hasGrown();

    await page.keyboard.press('q');
    await page.getByRole('dialog', { name: 'Stop recording and quit?' }).getByText(folder).waitFor();
    await button(page, 'Cancel').click();
    await button(page, 'Leave').click();
    await page.getByLabel('Address').waitFor();
    await page.getByText(new RegExp(`${readdirSync(folder).length} files, .* in ${folder}`)).waitFor();
    expect(await tracksIn(folder)).toEqual(['Archive video', 'Radio audio', 'Studio audio', 'Studio video']);
  });
});
