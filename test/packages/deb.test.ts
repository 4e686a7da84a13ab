import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { shellWord } from '../../app-main/base/text.ts';
import { findElectron } from '../../app-main/hosts/electron/launch.ts';
import { buildApp } from '../../scripts/package/app.js';
import { buildDeb } from '../../scripts/package/deb.js';
import { ROOT, scratchFolder } from '../support/paths.ts';
import { words } from '../support/peers.ts';
import { run } from '../support/processes.ts';
import { doesDebsJobs, enterSystem } from './installed-deb.ts';
import { showsNativeWall, startScreen } from './main-job.ts';

/** In a user namespace, root can neither overlay the machine's files nor become another user. */
const IS_REAL_ROOT = /^\s*0\s+0\s+4294967295/.test(readFileSync('/proc/self/uid_map', 'utf8'));

/** This machine as it is, but with no Node and no checkout, and with every change kept in memory. */
function startThrowawaySystem() {
  const overlay = `
    mount -t tmpfs layers "\${0%/*}" && cd "\${0%/*}" && mkdir changes work root
    mount -t overlay system -o lowerdir=/,upperdir=changes,workdir=work root
    mkdir -p "root$CHECKOUT" && mount -t tmpfs gone "root$CHECKOUT"
    rm -f root/usr/bin/node root/usr/local/bin/node`;
  return enterSystem(join(scratchFolder(), 'root'), `CHECKOUT=${shellWord(ROOT)}${overlay}`);
}

test.skipIf(!IS_REAL_ROOT || !findElectron())(
  'the .deb installs, and an ordinary user with no Node does the main job',
  { timeout: 600_000 },
  async () => {
    const output = scratchFolder();
    const deb = buildDeb(buildApp(output), output, 'none');
    const depends = (await run(['dpkg-deb', '--field', deb, 'Depends'])).toString();
    for (const library of words('libavcodec libsrtp2 libopus libgtk-3 libnss3 libnice libsofia-sip'))
      expect(depends).toContain(library);

    const { asRoot, user } = await startThrowawaySystem();
    await run([...asRoot, 'dpkg', '--force-unsafe-io', '--install', deb], {
      env: { PKGSYSTEM_ENABLE_FSYNC: '0' },
    });
    expect(await user.output('zcat', '/usr/share/man/man1/vic.1.gz')).toMatch(/^\.TH VIC/);
    expect(await user.output('cat', '/usr/share/doc/vic/copyright')).toMatch(
      /== react .*Permission is hereby/s,
    );

    for (const unit of ['system/vic-recorder', 'system/vic-sender', 'system/vic-wall', 'user/vic-wall']) {
      expect(await user.output('cat', `/usr/lib/systemd/${unit}.service`)).toContain('/usr/bin/vic');
    }

    const { sender, url, clip } = await doesDebsJobs(user);

    await showsNativeWall(user, url);

    // As a browser or a file manager starts it. In a chroot, Chromium's sandbox needs its setuid helper.
    for (const opened of [url, clip]) {
      const screen = await startScreen();
      const opener = user.launch(['gio', 'open', opened], screen.env);
      await screen.showsVideo();
      process.kill(-(opener.child.pid as number), 'SIGTERM');
      await sender.stop();
    }

    await run([...asRoot, 'dpkg', '--no-triggers', '--purge', 'vic']);
    expect(
      (await run([...asRoot, 'sh', '-c', 'ls -d /usr/*/vic /usr/share/doc/vic || true'])).toString(),
    ).toBe('');
  },
);
