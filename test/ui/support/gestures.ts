/** What a user does, and what comes of it. */
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import axe from 'axe-core';
import type { Locator, Page } from 'playwright-core';
import { expect } from 'vitest';
import { scratchFolder } from '../../support/paths.ts';
import type { App } from './app.ts';

export const button = (within: Page | Locator, name: string | RegExp) =>
  within.getByRole('button', { name, exact: true });

/** Goes through an open menu and its submenus, by the beginnings of the entries' names. */
export async function choose(page: Page, ...path: string[]) {
  for (const label of path) {
    await page.locator('[role^=menuitem]', { hasText: new RegExp(`^${label}`) }).click();
  }
  await page.getByRole('menu').waitFor({ state: 'detached' });
}

/** In the camera's place. */
export async function shareScreen(page: Page) {
  const isOnAir = await button(page, 'Stop sending').isVisible();
  await button(page, 'Choose a device').click();
  await choose(page, 'Share a screen or window');
  if (!isOnAir) await button(page, 'Transmit').click();
}

export const openViewer = (app: App, title: string) =>
  app.opens(() => button(app.card(title), `Viewer for ${title}`).click());

export async function openControls(page: Page, tab: string) {
  if (!(await page.getByRole('tablist').isVisible())) await button(page, 'Controls').click();
  await page.getByRole('tab', { name: tab }).click();
}

export async function enter(box: Locator, text: string) {
  await box.fill(text);
  await box.press('Enter');
}

/** Moves a slider from its left end, by keyboard, until it reads so. */
export async function slideTo(page: Page, label: string, reading: string) {
  const slider = page.getByRole('slider', { name: label });
  await slider.press('Home');
  for (let steps = 0; (await slider.getAttribute('aria-valuetext')) !== reading; steps++) {
    expect(steps, `${label} never reads ${reading}`).toBeLessThan(100);
    await slider.press('ArrowRight');
  }
}

export function fileOf(name: string, content: string | Buffer) {
  const path = join(scratchFolder(), name);
  writeFileSync(path, content);
  return path;
}

/** From the join screen. */
export async function openFile(page: Page, ...paths: string[]) {
  const [chooser] = await Promise.all([
    page.waitForEvent('filechooser'),
    button(page, 'Open a file').click(),
  ]);
  await chooser.setFiles(paths);
}

/** As from a file manager: the page gets a real file, with a path that only its host can see. */
export async function dropFile(page: Page, path: string) {
  const session = await page.context().newCDPSession(page);
  const data = { items: [], files: [path], dragOperationsMask: 1 };
  for (const type of ['dragEnter', 'dragOver', 'drop'] as const) {
    await session.send('Input.dispatchDragEvent', { type, x: 30, y: 200, data });
  }
}

/** A key that closes its own window may be cut short. */
export async function closeByKey(page: Page, key: string) {
  await Promise.all([page.waitForEvent('close'), page.keyboard.press(key).catch(() => {})]);
}

/** Waits for the download with this extension, until it has an ending that shows it whole. */
export async function downloaded({ downloads }: App, extension: string, ending: string) {
  const read = () => {
    const name = readdirSync(downloads).find((name) => name.endsWith(extension));
    return name && { name, content: readFileSync(join(downloads, name)) };
  };
  await expect.poll(() => (read() || undefined)?.content.toString('latin1').endsWith(ending)).toBe(true);
  return read() as { name: string; content: Buffer };
}

export const focusedName = (page: Page) =>
  page.evaluate(
    () => document.activeElement?.getAttribute('aria-label') ?? document.activeElement?.textContent,
  );

/** What axe finds, with all its rules, and whether anything sticks out sideways. */
export async function accessibilityFaults(page: Page) {
  if (!(await page.evaluate(() => 'axe' in window))) await page.evaluate(`void (() => {${axe.source}})()`);
  return page.evaluate(async () => {
    const { violations } = await window.axe.run();
    const cutOff = [...document.querySelectorAll('button, input, select')].filter(
      (control) => !control.closest('li') && control.getBoundingClientRect().right > innerWidth,
    );
    return [
      ...violations.flatMap(({ id, nodes }) =>
        nodes.map(({ html, failureSummary }) => [id, html, failureSummary]),
      ),
      ...cutOff.map((control) => ['cut off', control.outerHTML]),
    ];
  });
}
