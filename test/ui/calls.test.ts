import { readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { startPhone } from '../calls/support/phones.ts';
import { freePort } from '../support/processes.ts';
import { openVic, underOneHost } from './support/app.ts';
import { accessibilityFaults, button } from './support/gestures.ts';

const NAME = '<b>Red</b> "&amp;"';

/** Notes what would tell of a call while nobody looks at the window. */
function watchRinging() {
  const told = { notifications: [] as string[], tunes: 0 };
  const { start } = AudioBufferSourceNode.prototype;
  AudioBufferSourceNode.prototype.start = function (...args) {
    told.tunes += Number(this.loop);
    start.apply(this, args);
  };
  const Real = Notification;
  const Watched = class extends Real {
    constructor(title: string, options: NotificationOptions) {
      super(title, options);
      told.notifications.push(title);
    }
  };
  Object.assign(window, { told, Notification: Watched });
}

underOneHost('electron', (host) => {
  test('a call rings in the window, is answered with one click, and is returned from the list', async () => {
    const [port, redPort] = [freePort(), freePort()];
    const red = startPhone('Red', [`--listen=${redPort}`, '-N', NAME], { host: 2 });
    const app = await openVic(
      host,
      [`--listen=${port}`, '-D', 'test', '--size', '320x180', '--audio-out', 'none'],
      {
        prepare: watchRinging,
        switches: ['--use-fake-device-for-media-stream'],
      },
    );
    const { page } = app;
    const look = async (what: string) => expect.soft(await accessibilityFaults(page), what).toEqual([]);
    await page.getByRole('list', { name: 'People' }).getByText(NAME).waitFor();

    await red.ctl('call', `sip:10.77.0.1:${port}`);
    await page.getByRole('region', { name: 'Incoming call' }).getByText(NAME).waitFor();
    await expect.poll(() => page.evaluate('told.tunes')).toBe(1);
    if (host === 'electron')
      expect(await page.evaluate('told.notifications')).toEqual([expect.stringContaining(NAME)]);
    expect(await app.state()).toMatchObject({ sender: { deviceOpen: false }, sound: null });
    await look('ringing');
    await button(page, 'Answer with video').click();
    await red.goesOn();
    const { call } = await red.until((state) => state.call.encryption?.code && state);
    await page
      .getByRole('region', { name: 'Call' })
      .getByText(call.encryption?.code ?? '')
      .waitFor();
    await page.getByText('Direct', { exact: true }).waitFor();
    await look('call');

    await button(page, 'Keypad').click();
    await button(page, '7').click();
    await page.keyboard.press('#');
    await red.call({ keysHeard: '7#' });
    await look('keypad');
    await page.keyboard.press('Escape');
    await button(page, 'Hold').click();
    await red.call({ heldByThem: true });
    await page.getByRole('heading', { name: 'On hold' }).waitFor();
    await look('hold');
    await button(page, 'Hang up').click();
    await red.call({ state: 'ended' });

    const calls = page.getByRole('list', { name: 'Calls' });
    await calls.getByRole('button', { name: /^Save/ }).click();
    await page.getByLabel('Name', { exact: true }).fill('Studio');
    await page.keyboard.press('Enter');
    await calls.getByText('Studio').click();
    await page.getByRole('region', { name: 'Ringing…' }).waitFor();
    await red.ctl('decline');
    await page.getByText('Studio declined the call.').waitFor();
    await page.getByLabel('Address').fill('10.77.0.3');
    await button(page, 'Call').click();
    await page.getByText('10.77.0.3 cannot be reached').waitFor();
    await look('join');
    await page.getByRole('switch', { name: 'Take calls' }).click();
    await app.until(({ phone }) => phone.port === null);

    await button(page, 'Account').click();
    await page.getByLabel('SIP address').fill('sip:me@10.77.0.3');
    await page.getByLabel('Password', { exact: true }).fill('hush hush');
    await look('account');
    await button(page, 'Register').click();
    await page.getByRole('dialog').getByText('10.77.0.3 does not answer').waitFor();
    const folder = join(app.env.XDG_CONFIG_HOME, 'vic');
    expect(statSync(join(folder, 'account')).mode & 0o777).toBe(0o600);
    expect(JSON.stringify(await app.state())).not.toContain('hush');
    expect(JSON.parse(readFileSync(join(folder, 'calls.json'), 'utf8')).contacts).toMatchObject([
      { name: 'Studio' },
    ]);
  });
});
