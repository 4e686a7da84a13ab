import { existsSync } from 'node:fs';
import { createInterface } from 'node:readline/promises';
import { progress, run, SetupError, succeeds } from './shell.js';

/**
 * Something that the system must have.
 * @typedef {object} Need
 * @property {string} what its name on any distribution
 * @property {string} probe a shell command that succeeds if it is there
 * @property {string} debian its Debian packages, as `apt-get satisfy` takes them
 */

/** @type {(what: string, debian?: string) => Need} */
const program = (what, debian = what) => ({ what, probe: `command -v ${what}`, debian });
/** @type {(what: string, debian?: string) => Need} */
const library = (what, debian = `${what}-dev`) => ({
  what: `${what} headers`,
  probe: `pkg-config --exists ${what}`,
  debian,
});
/** @type {(element: string, debian: string) => Need} */
const gstreamer = (element, debian) => ({
  what: `GStreamer's ${element}`,
  probe: `gst-inspect-1.0 --exists ${element}`,
  debian: `gstreamer1.0-${debian}`,
});

export const TO_BUILD = [
  program('g++'),
  program('make'),
  program('pkg-config'),
  ...['libavcodec', 'libavdevice', 'libavfilter', 'libavformat', 'libavutil', 'libswscale'].map((name) =>
    library(name),
  ),
  library('libva'),
  library('libseccomp'),
  library('libsrtp2'),
  library('opus', 'libopus-dev'),
  library('libpulse-simple', 'libpulse-dev'),
  library('alsa', 'libasound2-dev'),
];

export const TO_TEST = [
  ...['ffmpeg', 'tshark', 'chromium', 'clang-format', 'xdotool', 'openbox'].map((name) => program(name)),
  program('espeak-ng'),
  program('openssl'),
  program('pulseaudio'),
  program('parec', 'pulseaudio-utils'),
  program('ip', 'iproute2'),
  program('nft', 'nftables'),
  program('Xvfb', 'xvfb'),
  program('xprop', 'x11-utils'),
  program('gst-launch-1.0', 'gstreamer1.0-tools'),
  gstreamer('videotestsrc', 'plugins-base'),
  gstreamer('rtph264pay', 'plugins-good'),
  gstreamer('h264parse', 'plugins-bad'),
  gstreamer('srtpenc', 'plugins-bad'),
  gstreamer('x264enc', 'plugins-ugly'),
  gstreamer('avdec_h264', 'libav'),
];

/** @type {(binary: string) => Need} */
export const librariesOfElectron = (binary) => ({
  what: "Electron's libraries (GTK 3, NSS, ALSA, GBM)",
  probe: `! ldd '${binary.replaceAll("'", `'\\''`)}' | grep -q 'not found'`,
  debian: 'libgtk-3-0t64 | libgtk-3-0, libnss3, libasound2t64 | libasound2, libgbm1',
});

/** @param {Need[]} needs */
export async function installMissing(needs) {
  const missing = needs.filter(({ probe }) => !succeeds(probe));
  if (missing.length === 0) return;
  const names = missing.map(({ what }) => what).join(', ');
  if (!existsSync('/etc/debian_version') || !succeeds('command -v apt-get')) {
    throw new SetupError(`Install these with your distribution's package manager, and try again: ${names}.`);
  }

  const packages = missing.map(({ debian }) => debian).join(', ');
  const isRoot = process.getuid?.() === 0;
  if (!isRoot && !(await agrees(`vic needs ${names}. Install them with sudo apt-get?`))) {
    throw new SetupError(`Install what is missing, and try again: sudo apt-get satisfy '${packages}'`);
  }
  progress(`Installing ${names}`);
  const apt = [...(isRoot ? [] : ['sudo']), 'env', 'DEBIAN_FRONTEND=noninteractive', 'apt-get', '-q'];
  try {
    run([...apt, 'update']);
  } catch {
    progress('Some package lists could not be updated; trying with those at hand');
  }
  run([...apt, '-o', 'DPkg::Lock::Timeout=300', 'satisfy', '--yes', '--no-install-recommends', packages]);
}

/** @param {string} question */
async function agrees(question) {
  if (!process.stdin.isTTY) return false;
  const terminal = createInterface({ input: process.stdin, output: process.stderr });
  const answer = await terminal.question(`${question} [Y/n] `).catch(() => 'no');
  terminal.close();
  return /^(y|yes|)$/i.test(answer.trim());
}
