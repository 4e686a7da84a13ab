import { expect, test } from 'vitest';
import { freeGroup } from '../support/vic.ts';
import { openVic, underHosts } from './support/app.ts';
import { openViewer } from './support/gestures.ts';
import { sendCrowd } from './support/peers.ts';
import { GREEN } from './support/pixels.ts';

const MARKUP = '<img src=x onerror="document.title=1"><b>Lab</b>';
const NAMES = [MARKUP, 'W'.repeat(255), '\u202eقاعة المحاضرات', `Z${'\u0351'.repeat(120)}`, ''];

underHosts((host) => {
  test("strangers' names stay text within their cards, in a page that can reach nothing", async () => {
    const group = freeGroup();
    await sendCrowd(group, NAMES, GREEN);
    const app = await openVic(host, [group.address]);
    const { page } = app;
    // A page that is loaded again may first be sent what was meant for the one before.
    await app.electronModule?.evaluate(({ webContents }) => {
      const [contents] = webContents.getAllWebContents();
      const stale = JSON.stringify({ type: 'changes', changes: [] });
      contents.ipc.prependOnceListener('vic:connect', () => contents.send('vic:message', stale));
    });
    // So that the console is heard from the page's very start.
    await page.reload();
    const cards = page.getByRole('article');
    await expect.poll(() => cards.count()).toBe(NAMES.length);
    await app.card('5@10.77.0.1').waitFor();
    await app.card('W'.repeat(255)).waitFor();
    await page.getByText(MARKUP).waitFor();

    expect(await page.locator('main').locator('img, b').count()).toBe(0);
    const overflowing = (all) => all.filter((card) => card.scrollWidth > card.clientWidth).length;
    expect(await cards.evaluateAll(overflowing)).toBe(0);
    const viewer = await openViewer(app, MARKUP);
    await expect.poll(() => viewer.title()).toBe(MARKUP);

    expect(
      await viewer.evaluate(() => ['require', 'process', 'Buffer'].filter((name) => name in window)),
    ).toEqual([]);
    if (app.electronModule) {
      const preferences = await app.electronModule.evaluate(({ webContents }) =>
        webContents.getAllWebContents().map((contents) => contents.getLastWebPreferences()),
      );
      const locked = { sandbox: true, contextIsolation: true, nodeIntegration: false };
      expect(preferences).toMatchObject([locked, locked]);
    }

    expect(app.problems).toEqual([]);
    await page.evaluate(() => {
      document.head.append(Object.assign(document.createElement('script'), { text: 'window.ran = true' }));
    });
    await expect.poll(() => app.problems.splice(0).join()).toContain('Content Security Policy');
    expect(await page.evaluate(() => 'ran' in window)).toBe(false);

    if (!app.electronModule) return;
    const escapes = await app.electronModule.evaluate(async ({ webContents }) => {
      const [contents] = webContents.getAllWebContents();
      const asked = new Promise((resolve) => contents.once('will-navigate', resolve));
      const opened = await contents.executeJavaScript(
        "(location.href = 'vic://app/elsewhere', window.open('vic://app/index.html') !== null)",
      );
      return { opened, navigated: !(await asked).defaultPrevented };
    });
    expect(escapes).toEqual({ opened: false, navigated: false });
  });
});
