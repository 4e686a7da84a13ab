/** Janus, for the test of its recipe. Installing Debian's package would start a service, so it is only unpacked. */
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { progress, ROOT, run, succeeds } from './shell.js';
import { installMissing } from './system-packages.js';

export const JANUS_BIN = join(ROOT, 'build/janus/usr/bin');

export async function setUpJanus() {
  if (succeeds('command -v janus') || !existsSync('/etc/debian_version')) return;
  if (!existsSync(JANUS_BIN)) {
    progress('Unpacking Janus');
    const download = 'apt-get -q -o APT::Sandbox::User=root download janus';
    const script = `
      rm -rf build/janus build/janus.new && mkdir -p build/janus.new && cd build/janus.new
      ${download} || { apt-get -q update; ${download}; }
      dpkg-deb --raw-extract janus_*.deb package
      mv package ../janus && rm -r ../janus.new`;
    run(['sh', '-ec', script]);
  }
  const control = readFileSync(join(ROOT, 'build/janus/DEBIAN/control'), 'utf8');
  const depends = /^Depends: (.*)/m.exec(control)?.[1] ?? '';
  const modules =
    'build/janus/usr/lib/*/janus/*/libjanus_streaming.so build/janus/usr/lib/*/janus/*/libjanus_websockets.so';
  const probe = `! ldd build/janus/usr/bin/janus ${modules} | grep -q 'not found'`;
  await installMissing([{ what: "Janus's libraries", probe, debian: depends }]);
}
