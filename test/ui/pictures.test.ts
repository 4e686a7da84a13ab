import { expect, test } from 'vitest';
import { freeGroup } from '../support/vic.ts';
import { type App, openVic, underHosts, underOneHost } from './support/app.ts';
import { button, choose, downloaded, openViewer, slideTo } from './support/gestures.ts';
import { type Group, sendColor } from './support/peers.ts';
import { BLUE, expectColor, GREEN, imageOf, isNear, pictureIn, RED, readImage } from './support/pixels.ts';
import { expectRising, expectStill } from './support/stats.ts';

const LOOKS = [
  { matrix: 'smpte170m', range: 'tv' },
  { matrix: 'smpte170m', range: 'pc' },
  { matrix: 'bt709', range: 'tv' },
  { matrix: 'bt709', range: 'pc' },
] as const;

function sendEachLook(group: Group) {
  for (const look of LOOKS) sendColor(group, `${look.matrix}-${look.range}`, GREEN, look);
}

async function expectEachLookGreen(app: App, tag: 'video' | 'canvas') {
  for (const { matrix, range } of LOOKS)
    await expectColor(app.card(`${matrix}-${range}`).locator(tag), GREEN);
}

underHosts((host) => {
  test('colors are true for BT.601 and BT.709 in either range, and shapes whatever the pixel aspect', async () => {
    const group = freeGroup();
    sendEachLook(group);
    sendColor(group, 'Anamorphic', BLUE, { size: '180x180', filter: 'setsar=4/3' });
    const app = await openVic(host, [group.address]);

    await expectEachLookGreen(app, 'video');
    const aspectIn = async (within) => (await imageOf(pictureIn(within))).aspectOf(BLUE);
    await expect.poll(() => aspectIn(app.card('Anamorphic'))).toBeCloseTo(4 / 3, 1);

    const viewer = await openViewer(app, 'Anamorphic');
    await expectColor(pictureIn(viewer), BLUE);
    await viewer.keyboard.press('x');
    await expect.poll(async () => (await imageOf(pictureIn(viewer))).width).toBe(640);
    // The viewer's controls shade the picture's edges until they fade.
    await expect.poll(() => aspectIn(viewer)).toBeCloseTo(4 / 3, 1);
    if (host !== 'web') return;

    // Other browsers have no track generator, or not even a VideoFrame.
    await viewer.close();
    for (const lacking of ['MediaStreamTrackGenerator', 'VideoFrame']) {
      await app.context.addInitScript((name) => Object.assign(window, { [name]: undefined }), lacking);
      await app.page.reload();
      await expectEachLookGreen(app, 'canvas');
    }
  });
});

underOneHost('web', (host) => {
  test('color, brightness, snapshot and mute act on one source, and a hidden page watches nothing', async () => {
    const group = freeGroup();
    sendColor(group, 'Studio', RED);
    sendColor(group, 'Lobby', BLUE);
    const app = await openVic(host, [group.address]);
    const { page } = app;
    const card = app.card('Studio');
    await expectColor(pictureIn(card), RED);
    await expect
      .poll(() => card.innerText())
      .toMatch(/10\.77\.0\.2\/h264\s+[\d.]+ f\/s \d+ (kb\/s|bps) \(0%\)/);

    await button(card, 'More').click();
    await choose(page, 'Save snapshot');
    const snapshot = await readImage((await downloaded(app, '.png', 'IEND\xaeB`\x82')).content);
    expect([snapshot.width, snapshot.height, isNear(snapshot.centre, RED)]).toEqual([320, 180, true]);

    await button(card, 'Turn color off').click();
    await expectColor(pictureIn(card), [88, 88, 88]);
    await button(card, 'More').click();
    await choose(page, 'Adjust picture');
    await slideTo(page, 'Brightness', '+25%');
    await expect.poll(async () => (await imageOf(pictureIn(card))).centre[0]).toBeGreaterThan(130);
    await button(page, 'Reset').click();
    await expectColor(pictureIn(card), RED);
    await expectColor(pictureIn(app.card('Lobby')), BLUE);

    await button(card, 'Hide picture').click();
    await card.getByText('Picture hidden').waitFor();
    await expectStill(app.stats, () => app.decoded('Studio'));
    await expectRising(() => app.decoded('Lobby'));
    await button(card, 'Show picture').click();
    await expectRising(() => app.decoded('Studio'));
    await expectColor(pictureIn(card), RED);

    // Playwright keeps every page visible, wherever it is.
    const setHidden = (hidden: boolean) =>
      page.evaluate((value) => {
        Object.defineProperty(document, 'hidden', { value, configurable: true });
        document.dispatchEvent(new Event('visibilitychange'));
      }, hidden);
    await setHidden(true);
    await expectStill(app.stats, () => app.decoded('Studio'));
    await setHidden(false);
    await expectRising(() => app.decoded('Studio'));
  });
});
