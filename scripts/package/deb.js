/** electron-builder's own deb target downloads its tools. This needs only dpkg's. */
import { execFileSync } from 'node:child_process';
import {
  chmodSync,
  cpSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { hostname, userInfo } from 'node:os';
import { join } from 'node:path';
import { progress, ROOT } from '../setup/shell.js';

/**
 * @param {string} app the folder that electron-builder made
 * @param {string} output the folder for the .deb
 * @param {string} [compression] as dpkg-deb names it
 * @returns the path of the .deb
 */
export function buildDeb(app, output, compression = 'xz') {
  progress('Making the .deb');
  const work = mkdtempSync(join(output, 'deb-'));
  /** @type {(script: string) => string} */
  const shell = (script) =>
    execFileSync('sh', ['-ec', script], { cwd: work, encoding: 'utf8', stdio: ['ignore', 'pipe', 2] });
  try {
    // dpkg's tools expect a source package's layout.
    const root = join(work, 'debian/vic');
    layOut(app, root);
    const control = readFileSync(join(ROOT, 'packaging/deb/control'), 'utf8');
    writeFileSync(join(work, 'debian/control'), `Maintainer: ${maintainer()}\n${control}`);
    for (const path of ['debian/changelog', 'debian/vic/usr/share/doc/vic/changelog'])
      writeFileSync(join(work, path), changelog());
    shell(`
      cd debian/vic
      gzip -9n usr/share/man/man1/vic.1 usr/share/doc/vic/changelog
      find . \\( -name '*.node' -o -name vic-screen -o -name vic-sip -o -name vic-ice \\) -exec strip --strip-unneeded --remove-section=.comment {} +
      chmod -R u=rwX,go=rX .
      find . \\( -name '*.node' -o -name '*.so' -o -name '*.so.*' \\) -exec chmod 644 {} +
      mkdir -m 755 DEBIAN
      find lib usr -type f -exec md5sum {} + | sort -k2 >DEBIAN/md5sums
      chmod 644 DEBIAN/md5sums`);
    // Chromium's sandbox falls back on this where users may make no namespaces, as on Ubuntu 24.04.
    chmodSync(join(root, 'usr/lib/vic/chrome-sandbox'), 0o4755);
    shell(`
      binaries=$(find debian/vic/usr/lib/vic -type f \\( -name '*.node' -o -name '*.so*' -o -perm -u+x \\) ! -name vic)
      dpkg-shlibdeps --warnings=0 -ldebian/vic/usr/lib/vic $binaries
      dpkg-gencontrol -Pdebian/vic
      dpkg-deb --root-owner-group -Z${compression} --build debian/vic .`);
    const [name] = readdirSync(work).filter((file) => file.endsWith('.deb'));
    renameSync(join(work, name), join(output, name));
    return join(output, name);
  } finally {
    rmSync(work, { recursive: true, force: true });
  }
}

/**
 * @param {string} app
 * @param {string} root
 */
function layOut(app, root) {
  const installed = join(root, 'usr/lib/vic');
  cpSync(app, installed, { recursive: true });
  renameSync(join(installed, 'share'), join(root, 'usr/share'));
  mkdirSync(join(root, 'usr/bin'));
  symlinkSync('../lib/vic/vic', join(root, 'usr/bin/vic'));

  const notices = readdirSync(installed)
    .filter((name) => name.endsWith('.licenses.txt'))
    .map((name) => join(installed, name));
  const copyright = [join(ROOT, 'packaging/deb/copyright'), ...notices].map((path) =>
    readFileSync(path, 'utf8'),
  );
  writeFileSync(join(root, 'usr/share/doc/vic/copyright'), copyright.join('\n'));
  for (const path of [...notices, join(installed, 'LICENSE')]) rmSync(path);

  cpSync(join(ROOT, 'packaging/deb/lintian-overrides'), join(root, 'usr/share/lintian/overrides/vic'));
  for (const name of readdirSync(join(ROOT, 'packaging/systemd'))) {
    cpSync(join(ROOT, 'packaging/systemd', name), join(root, placeOfSystemdFile(name), name), {
      recursive: true,
    });
  }
}

/**
 * No unit is enabled, and each waits for its settings in /etc/vic, so those are only examples.
 * @param {string} name
 */
function placeOfSystemdFile(name) {
  if (name === 'user') return 'usr/lib/systemd';
  return name.endsWith('.service') ? 'lib/systemd/system' : 'usr/share/doc/vic/examples';
}

/** Whoever builds it. */
function maintainer() {
  const { username } = userInfo();
  const { DEBFULLNAME: name = username, DEBEMAIL: email = `${username}@${hostname()}` } = process.env;
  return `${name} <${email}>`;
}

/** dpkg takes the version from here. */
function changelog() {
  const { version } = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8'));
  const date = new Date().toUTCString().replace('GMT', '+0000');
  return `vic (${version}) unstable; urgency=medium\n\n  * Version ${version}.\n\n -- ${maintainer()}  ${date}\n`;
}
