import type { Page } from 'playwright-core';
import { expect, test } from 'vitest';
import { freeGroup } from '../support/vic.ts';
import { openVic, underOneHost } from './support/app.ts';
import { accessibilityFaults, button, choose, openControls, openViewer } from './support/gestures.ts';
import { sendCrowd } from './support/peers.ts';
import { GREEN } from './support/pixels.ts';

/** Between them, the two runs have each host, each theme and each end of the range of widths. */
const RUNS = [
  { host: 'electron', theme: 'dark', width: 1100, page: 'rgb(13, 15, 18)' },
  { host: 'web', theme: 'light', width: 400, page: 'rgb(241, 243, 245)' },
];

for (const run of RUNS) {
  underOneHost(run.host, (host) => {
    test(`axe finds nothing in any window, ${run.theme} and ${run.width} px wide`, async () => {
      const group = freeGroup();
      const app = await openVic(host, ['-D', '/dev/video63']);
      const { page } = app;
      const check = async (what: string, window: Page = page) =>
        expect.soft(await accessibilityFaults(window), what).toEqual([]);
      await page.setViewportSize({ width: run.width, height: 680 });

      await app.ctl('join', `address=${group.address}`);
      await openControls(page, 'View');
      await page.getByLabel('Theme').selectOption(run.theme);
      await expect
        .poll(() => page.evaluate(() => getComputedStyle(document.body).backgroundColor))
        .toBe(run.page);
      for (const tab of ['View', 'Session', 'Send']) {
        await openControls(page, tab);
        await check(tab);
      }
      await button(page, 'Close panel').click();
      await button(page, 'Transmit').click();
      await page.getByRole('alert').getByText('/dev/video63').waitFor();
      await check('waiting, with a notice');

      await sendCrowd(group, ['Studio', 'Lobby', 'Atrium'], GREEN);
      await button(app.card('Lobby'), 'Hide picture').click();
      await button(app.card('Studio'), 'More').click();
      await check('cards, with a menu');
      const statistics = await app.opens(() => choose(page, 'Statistics'));
      await check('statistics', statistics);
      await statistics.close();

      const viewer = await openViewer(app, 'Studio');
      await viewer.keyboard.press('b');
      await viewer.getByRole('slider', { name: 'Gamma' }).waitFor();
      await check('viewer, with adjustments', viewer);
      await viewer.keyboard.press('Escape');
      await button(viewer, 'More').click();
      await check('viewer, with its menu', viewer);
      await viewer.close();

      await button(page, 'Stage').click();
      await page.getByRole('region', { name: 'Stage' }).waitFor();
      await check('stage');
      await button(page, /^Members/).click();
      await check('members');
      await button(page, 'Leave').click();
      await page.getByLabel('Address').fill('non/sense');
      await page.locator('[aria-invalid=true]').waitFor();
      await check('join screen');
      await button(page, 'Help').click();
      await check('help');
    });
  });
}
