import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { freeGroup, startSender } from '../support/vic.ts';
import { listenTo } from '../support/wire.ts';
import { openVic, underOneHost } from '../ui/support/app.ts';
import { isSealed, PASSPHRASE, passphraseFlag, TINY } from './support.ts';

// Chromium uses NSS too, in the same process as libsrtp2 does.
underOneHost('electron', (host) => {
  test('the Key box joins with a key, changes it and removes it', async () => {
    const { group, port, address } = freeGroup();
    const reports = await listenTo(group, port + 1);
    startSender('Studio', [...TINY, ...passphraseFlag(), address], { host: 2 });
    const { page, card, env, ctl, exited, stats } = await openVic(host, ['--no-audio']);
    await page.getByLabel('Address').fill(address);
    await page.getByLabel('Key', { exact: true }).fill('Viktor');
    expect(await page.getByLabel('Key', { exact: true }).getAttribute('type')).toBe('password');
    await page.keyboard.press('Enter');
    await page.getByText('Everyone needs the same passphrase').first().waitFor();

    await page.getByRole('button', { name: 'Controls' }).click();
    await page.getByRole('tab', { name: 'Session' }).click();
    await page.getByLabel('New key').fill(PASSPHRASE);
    await page.keyboard.press('Enter');
    await card('Studio').waitFor();
    await expect.poll(() => stats()?.sources[0]?.decoded).toBeGreaterThan(0);
    await page.getByRole('img', { name: 'Encrypted with SRTP AEAD_AES_256_GCM', exact: true }).waitFor();
    expect(await page.getByLabel('New key').inputValue()).toBe('');
    expect(new Set(reports.filter(isSealed).map((report) => report.address)).size).toBe(2);
    expect(reports.every(isSealed)).toBe(true);

    await page.getByLabel('Cipher').selectOption('original');
    await page.getByLabel('New key').fill('Viktor');
    await page.getByRole('button', { name: 'Change key' }).click();
    await page.getByRole('img', { name: /^Encrypted with DES, which is weak/ }).waitFor();
    await page.getByRole('button', { name: 'Remove key' }).click();
    await page.getByText('are encrypted, and we have no key').first().waitFor();

    await ctl('quit');
    expect(await exited).toBe(0);
    const settings = readFileSync(join(env.XDG_CONFIG_HOME, 'vic/settings.json'), 'utf8');
    expect([settings.includes(address), settings.includes('Viktor')]).toEqual([true, false]);
  });
});
