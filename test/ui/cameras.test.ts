/** Finding a camera and logging in to it. All ONVIF tests are here, since any camera on the LAN answers any of them. */
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { onvifCamera } from '../cameras/support/onvif.ts';
import { gstreamerCamera, h264 } from '../cameras/support/servers.ts';
import { scratchFolder } from '../support/paths.ts';
import { ffmpegSender } from '../support/peers.ts';
import { freeGroup, runVic } from '../support/vic.ts';
import { openVic, underOneHost } from './support/app.ts';
import { button, enter, fileOf, openFile } from './support/gestures.ts';
import { expectColor, pictureIn, RED } from './support/pixels.ts';

const PASSWORD = 'se@cr#et<%';

test('vic cameras lists a camera, and with a login its streams', async () => {
  const { heard } = await onvifCamera(PASSWORD, 554);
  const file = join(scratchFolder(), 'password');
  writeFileSync(file, PASSWORD);
  const ask = (...args: string[]) => runVic(['cameras', ...args, '--rtsp-password-file', file], { host: 2 });
  const [all, stranger] = await Promise.all([ask(), ask('admin@10.77.0.9')]);
  expect(all.stdout).toBe('10.77.0.1  Front door X1\n  It wants a login. Run vic cameras USER@10.77.0.1\n');
  expect(stranger).toMatchObject({ status: 1, stderr: 'vic: No ONVIF camera answers from 10.77.0.9.\n' });
  expect(heard.join()).not.toContain('admin');
  expect(JSON.parse((await ask('admin@10.77.0.1', '--json')).stdout)[0].streams).toEqual([
    { name: 'Main, H264, 1920x1080', url: 'rtsp://10.77.0.1:554/live?profile=Main&a=1' },
    { name: 'Sub, H264, 640x360', url: 'rtsp://10.77.0.1:554/live?profile=Sub&a=1' },
  ]);
});

underOneHost('electron', (host) => {
  test('a playlist is opened from the join screen, and only watched', async () => {
    const groups = [freeGroup(), freeGroup()].map(({ group, port }) => `${group}:${port}`);
    const list = `#EXTM3U\n#EXTINF:-1,News\nrtp://@${groups[0]}\n#EXTINF:-1,Web\nhttp://tv.invalid/a.m3u8\n#EXTINF:-1,Sport\nrtp://@${groups[1]}\n`;
    const app = await openVic(host, []);
    await openFile(app.page, fileOf('tv.m3u', list));
    await app.page.getByText('tv.m3u: passed over 1 of its entries').waitFor();
    for (const group of groups) ffmpegSender(`rtp://${group}`);
    for (const name of ['News', 'Sport']) await app.card(name).waitFor();
    await expect(app.ctl('transmit', true)).rejects.toThrow('A playlist is being watched');
  });

  test('a camera is found when asked for, is watched, and asks for its password next time', async () => {
    const { port } = await gstreamerCamera({
      host: 1,
      pipeline: h264('0xffc82828'),
      auth: 'digest',
      user: 'admin',
      password: PASSWORD,
    });
    const { heard } = await onvifCamera(PASSWORD, port);
    const app = await openVic(host, []);
    const { page } = app;
    const logIn = async (password: string) => {
      await page.getByLabel('User').fill('admin');
      await enter(page.getByLabel('Password', { exact: true }), password);
    };
    expect(heard).toEqual([]);
    await button(page, 'Find cameras').click();
    await button(page, /^Front door X1.*wants a login/).click();
    await logIn('wrong');
    await button(page, /^Front door X1.*refuses/).click();
    await logIn(PASSWORD);
    await button(page, /^Front door X1.*Sub/).click();
    await expectColor(pictureIn(page), RED);
    await button(page, 'Leave').click();

    await button(page, /^10\.77\.0\.1.*rtsp:\/\/admin@/).click();
    await logIn('wrong');
    await page.getByText('refuses the user or the password').waitFor();
    await button(page, 'Log in…').click();
    await logIn(PASSWORD);
    await expectColor(pictureIn(page), RED);
    const kept = () => readFileSync(join(app.env.XDG_CONFIG_HOME, 'vic/settings.json'), 'utf8');
    await expect.poll(kept).toContain('rtsp://admin@10.77.0.1');
    expect(kept() + JSON.stringify(await app.state())).not.toMatch(/cr(#|%23)et/);
  });
});
