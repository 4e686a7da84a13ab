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
/** @type {Record<string, string>} */
const DEBIAN_NAMES = { opus: 'libopus', 'libpulse-simple': 'libpulse', alsa: 'libasound2' };
/** @type {(what: string) => Need} */
const library = (what) => ({
  what: `${what} headers`,
  probe: `pkg-config --exists ${what}`,
  debian: `${DEBIAN_NAMES[what] ?? what}-dev`,
});
/** @type {(element: string, debian: string) => Need} */
const gstreamer = (element, debian) => ({
  what: `GStreamer's ${element}`,
  probe: `gst-inspect-1.0 --exists ${element}`,
  debian: `gstreamer1.0-${debian}`,
});

/** What the addons link to, as pkg-config calls it. */
export const LIBRARIES = [
  ...['libavcodec', 'libavdevice', 'libavfilter', 'libavformat', 'libavutil', 'libswscale', 'libva'],
  ...['libseccomp', 'libsrtp2', 'opus', 'libpulse-simple', 'alsa'],
];

export const TO_BUILD = [program('g++'), program('make'), program('pkg-config'), ...LIBRARIES.map(library)];

/** The native wall's libraries, as native/Makefile looks for them, with their Debian packages. */
const WALL_LIBRARIES = {
  pangocairo: 'libpango1.0-dev',
  libdrm: 'libdrm-dev',
  'wayland-client': 'libwayland-dev',
  'wayland-protocols': 'wayland-protocols',
  xkbcommon: 'libxkbcommon-dev',
  'xcb-keysyms': 'libxcb-keysyms1-dev',
  'xcb-present': 'libxcb-present-dev',
  'xcb-randr': 'libxcb-randr0-dev',
  'xcb-screensaver': 'libxcb-screensaver0-dev',
  'xcb-shm': 'libxcb-shm0-dev',
  'xcb-xfixes': 'libxcb-xfixes0-dev',
};

/** @type {Need[]} */
const TO_BUILD_WALL = [
  {
    what: `the headers of ${Object.keys(WALL_LIBRARIES).join(', ')}`,
    probe: `pkg-config --exists ${Object.keys(WALL_LIBRARIES).join(' ')}`,
    debian: `${Object.values(WALL_LIBRARIES).join(', ')}, fonts-inter`,
  },
];

/** @type {Need[]} */
const TO_BUILD_CALLS = [
  {
    what: 'the headers of Sofia-SIP, libnice and OpenSSL',
    probe: 'pkg-config --exists sofia-sip-ua nice openssl',
    debian: 'libsofia-sip-ua-dev, libnice-dev, libssl-dev',
  },
];

export const TO_PACKAGE = [...TO_BUILD_WALL, ...TO_BUILD_CALLS, program('dpkg-shlibdeps', 'dpkg-dev')];

export const TO_TEST = [
  ...TO_BUILD_WALL,
  ...TO_BUILD_CALLS,
  ...['sway', 'grim', 'wtype'].map((name) => program(name)),
  {
    what: 'a font for Arabic',
    probe: 'fc-list :lang=ar | grep -q .',
    debian: 'fontconfig, fonts-dejavu-core',
  },
  ...['ffmpeg', 'tshark', 'chromium', 'clang-format', 'xdotool', 'openbox'].map((name) => program(name)),
  program('espeak-ng'),
  program('openssl'),
  program('curl'),
  program('pulseaudio'),
  program('parec', 'pulseaudio-utils'),
  program('ip', 'iproute2'),
  program('nft', 'nftables'),
  program('Xvfb', 'xvfb'),
  {
    what: "Xorg's dummy driver",
    probe:
      'test -e /usr/lib/xorg/modules/drivers/dummy_drv.so -o -e /usr/lib64/xorg/modules/drivers/dummy_drv.so',
    debian: 'xserver-xorg-video-dummy',
  },
  program('xrandr', 'x11-xserver-utils'),
  program('systemd-analyze', 'systemd'),
  program('xprop', 'x11-utils'),
  program('gst-launch-1.0', 'gstreamer1.0-tools'),
  gstreamer('videotestsrc', 'plugins-base'),
  gstreamer('rtph264pay', 'plugins-good'),
  gstreamer('h264parse', 'plugins-bad'),
  gstreamer('srtpenc', 'plugins-bad'),
  gstreamer('x264enc', 'plugins-ugly'),
  gstreamer('avdec_h264', 'libav'),
  {
    what: "GStreamer's RTSP server, for Python",
    probe: `/usr/bin/python3 -c 'import gi; gi.require_version("GstRtspServer", "1.0")'`,
    debian: 'python3-gi, gir1.2-gst-rtsp-server-1.0, glib-networking',
  },
];

const FIREFOX = {
  what: 'Firefox',
  probe: 'command -v firefox-esr || command -v firefox',
  debian: 'firefox-esr | firefox',
};

export const TO_TEST_PACKAGES = [
  ...TO_TEST,
  ...TO_PACKAGE,
  FIREFOX,
  program('git'),
  program('gio', 'libglib2.0-bin'),
  program('update-desktop-database', 'desktop-file-utils'),
  program('update-mime-database', 'shared-mime-info'),
];

export const TO_TEST_CALLS = [
  ...TO_TEST,
  FIREFOX,
  program('sipp', 'sip-tester'),
  program('linphonec', 'linphone-cli'),
  program('turnserver', 'coturn'),
  program('avahi-browse', 'avahi-utils, avahi-daemon, dbus-daemon'),
  {
    what: 'baresip, with FFmpeg',
    probe: 'test -e /usr/lib/baresip/modules/avformat.so',
    debian: 'baresip-core, baresip-ffmpeg',
  },
  {
    what: 'Kamailio, with TLS',
    probe: 'ls /usr/lib/*/kamailio/modules/tls.so',
    debian: 'kamailio, kamailio-tls-modules',
  },
];

export const TO_TEST_DEBIAN = [
  ...['debootstrap', 'ffmpeg', 'git'].map((name) => program(name)),
  program('ip', 'iproute2'),
  program('Xvfb', 'xvfb'),
];

export const TO_BENCH = [
  ...TO_TEST,
  gstreamer('ximagesink', 'x'),
  program('tesseract', 'tesseract-ocr'),
  program('hsetroot'),
];

/** @type {(binary: string) => Need} */
export const librariesOfElectron = (binary) => ({
  what: "Electron's libraries (GTK 3, NSS, ALSA, GBM)",
  probe: `! ldd '${binary.replaceAll("'", `'\\''`)}' | grep -q 'not found'`,
  debian: 'libgtk-3-0t64 | libgtk-3-0, libnss3, libasound2t64 | libasound2, libgbm1',
});

/**
 * @param {Need[]} needs
 * @param {{ alwaysAsk?: boolean }} [options] root is not asked otherwise
 */
export async function installMissing(needs, { alwaysAsk = false } = {}) {
  const missing = needs.filter(({ probe }) => !succeeds(probe));
  if (missing.length === 0) return;
  const names = missing.map(({ what }) => what).join(', ');
  if (!existsSync('/etc/debian_version') || !succeeds('command -v apt-get')) {
    throw new SetupError(`Install these with your distribution's package manager, and try again: ${names}.`);
  }

  const packages = missing.map(({ debian }) => debian).join(', ');
  const isRoot = process.getuid?.() === 0;
  if ((alwaysAsk || !isRoot) && !(await agrees(`vic needs ${names}. Install them with apt-get?`))) {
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

/**
 * vic works without these, so a refusal only leaves a note.
 * @param {{ alwaysAsk?: boolean }} [options]
 */
export async function offerOptionalLibraries(options) {
  /** @type {[Need[], string][]} */
  const parts = [
    [TO_BUILD_WALL, 'The native presenter is left out, so a wall will be a page.'],
    [TO_BUILD_CALLS, 'SIP calls are left out.'],
  ];
  for (const [needs, loss] of parts) {
    try {
      await installMissing(needs, options);
    } catch (error) {
      if (!(error instanceof SetupError)) throw error;
      progress(`${loss} ${error.message}`);
    }
  }
}

/** @param {string} question */
async function agrees(question) {
  if (!process.stdin.isTTY) return false;
  const terminal = createInterface({ input: process.stdin, output: process.stderr });
  const answer = await terminal.question(`${question} [Y/n] `).catch(() => 'no');
  terminal.close();
  return /^(y|yes|)$/i.test(answer.trim());
}
