/** `--web` in the system's Firefox, which lacks the two interfaces that carry pictures in Chromium. */
import { expect, test } from 'vitest';
import { freeCall, SMALL_VIDEO, SPOKEN, wavOf } from '../sound/support/calls.ts';
import { startSoundServer } from '../sound/support/sound-server.ts';
import { scratchFolder } from '../support/paths.ts';
import { start } from '../support/processes.ts';
import { freeGroup, startSender, startVic } from '../support/vic.ts';
import { SCREEN, startDesktop } from '../ui/support/app.ts';
import { sendColor } from '../ui/support/peers.ts';
import { GREEN, isNear, RED, readImage } from '../ui/support/pixels.ts';
import { startFirefox } from './firefox.ts';

const labelled = (label: string) => `[aria-label="${label}"]`;

async function openInFirefox(args: string[], moreEnv = {}) {
  const vic = startVic(['--web', ...args]);
  const firefox = await startFirefox({ ...(await startDesktop(scratchFolder())), ...moreEnv });
  await firefox.page.go(await vic.url());
  return firefox;
}

const expectColor = (page, within: string, color) =>
  expect
    .poll(async () => (await page.imageOf(`${within} canvas`)).centre)
    .toSatisfy((seen) => isNear(seen, color));

test('colors are true in either matrix and range, and a viewer opens', async () => {
  const group = freeGroup();
  const looks = ['smpte170m', 'bt709'].flatMap((matrix) => ['tv', 'pc'].map((range) => ({ matrix, range })));
  for (const look of looks) sendColor(group, `${look.matrix}-${look.range}`, GREEN, look);
  const { page, windows } = await openInFirefox([group.address]);
  for (const { matrix, range } of looks) await expectColor(page, labelled(`${matrix}-${range}`), GREEN);

  await page.click(labelled('Viewer for bt709-tv'));
  await expect.poll(windows).toHaveLength(2);
  await expectColor((await windows())[1], 'main', GREEN);
});

test('a shared screen reaches another vic', async () => {
  const group = freeGroup();
  sendColor(group, 'Atrium', RED);
  const receiver = startVic(['--headless', '--decode', group.address], { host: 3 });
  const { page } = await openInFirefox(['-N', 'Studio', '--fps', '5', group.address]);
  await expectColor(page, labelled('Atrium'), RED);
  await page.click(labelled('Present'));
  await page.click('dialog button:has(.lucide-app-window)');
  await expect.poll(() => receiver.statsOf('Studio (slides)')?.decoded).toBeGreaterThan(5);
  const seen = await readImage(
    Buffer.from((await receiver.ctl('snapshot', 'Studio (slides)')).content, 'base64'),
  );
  expect(seen.width / seen.height).toBeCloseTo(SCREEN.width / SCREEN.height, 1);
  expect(seen.shareOf(RED)).toBeGreaterThan(0.02);
});

test('sound goes both ways', async () => {
  const server = await startSoundServer(['room', 'far', 'mouth']);
  // First, since whoever listens to the default source is moved with it.
  await server.client(['pactl', 'set-default-source', 'mouth.monitor']).exited;
  const [room, far] = [server.listen('room'), server.listen('far')];
  const { address } = freeCall();
  const sound = [`--microphone=file:${wavOf(SPOKEN[0])}`, '--audio-out=pulse:far'];
  startSender('Studio', [...SMALL_VIDEO, ...sound, address], { host: 2, env: server.env });
  start(['sh', '-c', 'while paplay --device=mouth "$0"; do :; done', wavOf(SPOKEN[1])], { env: server.env });
  const { page } = await openInFirefox(['--audio', address], server.env);
  // Before a gesture, a browser plays nothing.
  await page.click(labelled('Unmute microphone'));
  await room.hears(SPOKEN[0]);
  await far.hears(SPOKEN[1]);
});
