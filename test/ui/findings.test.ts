import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect, test } from 'vitest';
import { captureOf, h264, within } from '../clips/support/faults.ts';
import { scratchFolder } from '../support/paths.ts';
import { runVic } from '../support/vic.ts';
import { openVic, underOneHost } from './support/app.ts';
import { accessibilityFaults, button } from './support/gestures.ts';

underOneHost('web', (host) => {
  test('the player marks the faults, goes to them and copies their story, and the report shows them', async () => {
    const sent = (await h264()).filter((each) => !within(each, 5000, 7000) && !within(each, 15_000, 15_500));
    const clip = captureOf([sent], '<img src=x>.pcap');
    const app = await openVic(host, ['play', '--speed', 0.1, clip]);
    const { page } = app;
    const positionMs = async () => (await app.state()).playback?.positionMs;
    await button(page, 'Pause').click();

    const marks = page.getByRole('img', { name: 'Faults at 0:04, 0:14' });
    const [rail, mark] = [await marks.boundingBox(), await marks.locator('span').first().boundingBox()];
    expect((19.9 * (mark.x - rail.x)) / rail.width).toBeCloseTo(4.9, 1);
    expect((19.9 * mark.width) / rail.width).toBeCloseTo(3.1, 1);
    for (const [key, expectedMs] of [
      ['n', 3900],
      ['n', 13_900],
      ['Shift+N', 3900],
    ] as const) {
      await page.keyboard.press(key);
      await page.getByText(expectedMs > 10_000 ? '0:13' : '0:03', { exact: true }).waitFor();
      await expect.poll(positionMs).toBe(expectedMs);
    }

    await button(page, 'Findings: 4 faults').click();
    await page.getByText(/^The picture froze twice/).waitFor();
    expect(await accessibilityFaults(page)).toEqual([]);
    await button(page, 'Copy as text').click();
    await page.getByText(/^Copied/).waitFor();
    expect(await page.evaluate(() => navigator.clipboard.readText())).toBe(
      (await app.state()).playback?.findings?.text,
    );
    await button(page, 'Go to 0:07').click();
    await expect.poll(positionMs).toBe(6000);
    expect(await page.getByRole('dialog').count()).toBe(0);

    const report = join(scratchFolder(), 'report.html');
    expect(await runVic(['inspect', '--report', report, clip])).toMatchObject({ status: 0 });
    const reader = await app.context.newPage();
    await reader.goto(pathToFileURL(report).href);
    expect(await reader.getByRole('heading', { level: 1 }).textContent()).toBe('<img src=x>.pcap');
    const widths = await reader
      .locator('img')
      .evaluateAll((all: HTMLImageElement[]) => all.map((each) => each.naturalWidth));
    expect(widths).toEqual([160, 160, 160, 160, 160]);
  });
});
