/** Every flag, with its help and its effect. */

import { SUITES, type SuiteName, suiteNamed } from '../../rtp/sdp/crypto.ts';
import { RTSP_TRANSPORTS } from '../api/camera.ts';
import { decimal, integer, oneOf, type Parser, parseAs, path, text } from '../base/values.ts';
import { givenPassphraseFile } from '../crypto/given-key.ts';
import { parseFingerprint, passwordIn } from '../settings/camera-options.ts';
import { WALL_KEYS, type WallKey } from '../settings/wall-settings.ts';
import { parseMicrophone, parseOutput } from '../sound/devices.ts';
import { parsePort } from '../transport/destination.ts';
import { CALL_FLAGS } from './call-flags.ts';
import { type Effect, type Flag, flag, on, option, resource } from './flag.ts';
import { GUEST_FLAGS } from './guest-flags.ts';
import { CLIP_FLAGS, RECORDING_FLAGS } from './recording-flags.ts';

function wall(key: WallKey): Effect {
  return ({ options }, value = 'true', label) => {
    options.wall = { ...options.wall, ...WALL_KEYS[key](value, label, options.wall ?? {}, '.') };
  };
}

function meaningless(reason: string): Effect {
  return (parsed, _, label) => parsed.warnings.push(`${label} has no effect: ${reason}.`);
}

const anyResource: Effect = (parsed, assignment = '') => {
  const [, name, value] = /^([^=]*)(?:=(.*))?$/s.exec(assignment) ?? [];
  resource(name)(parsed, value, `-X${name}`);
};

/** The manual says seconds and the original reads milliseconds; no one wants 50 s, or under 50 ms. */
const stampInterval: Effect = (parsed, value = '', label) => {
  const interval = parseAs(label, decimal(0, 3_600_000), value);
  parsed.resources.stampInterval = interval < 50 ? interval * 1000 : interval;
};

const dither: Effect = (parsed, value = '', label) => {
  parseAs(label, oneOf('od', 'ed', 'gray', 'quantize', 'best', 'dither'), value);
  resource('dither')(parsed, value, label);
};

const suite: Parser<SuiteName> = (name) =>
  suiteNamed(name || 'AES_CM_128_HMAC_SHA1_80') ?? oneOf(...(Object.keys(SUITES) as SuiteName[]))(name);

export const FLAG_GROUPS: Readonly<Record<string, readonly Flag[]>> = {
  Running: [
    flag('--demo', 'join a small conference that stays on this machine', option('demo', on)),
    flag('--headless', 'run with no windows', option('headless', on)),
    flag(
      '--web [=PORT]',
      'serve the windows to a browser on this machine, and print the address',
      option('web', (port) => integer(0, 65_535)(port || '0')),
    ),
    flag(
      '--duration S',
      'leave after S seconds; export: only so long',
      option('durationSeconds', decimal(0, 2_000_000)),
    ),
    flag(
      '--error-dialog',
      'also show a failure in a dialog, as the desktop entry does',
      option('errorDialog', on),
    ),
    flag('--control-socket PATH', 'listen for vic ctl here', option('controlSocket', path)),
    flag(
      '-u, --script FILE',
      'load a JavaScript module that gets the commands and events',
      resource('startupScript'),
    ),
    flag('-X, --resource NAME=VALUE', 'set any resource', anyResource),
    flag('-Q, --query', 'print the devices and formats as XML', option('query', on)),
    flag('-v, --version', 'print the version', option('version', on)),
    flag('-h, --help', 'print this help', option('help', on)),
  ],
  Conference: [
    flag(
      '--meeting NAME',
      'join or start this meeting, and print its link; of recordings, its number',
      option('meeting', text),
    ),
    flag('-N, --name NAME', 'the name that others see', resource('rtpName')),
    flag('-C, --title TITLE', "the main window's title", resource('conferenceName')),
    flag(
      '-t, --ttl N',
      'multicast time to live: 0 is this host, 1 this network (16)',
      resource('defaultTTL'),
    ),
    flag('-i, --interface ADDRESS', 'the interface to use, by address or name', resource('ifAddr')),
    flag('-x, --interface-index N', 'the interface to use, by index', resource('ifIndex')),
    flag(
      '--program N',
      'only this programme of an MPEG-TS; by default each is a source',
      option('program', integer(1, 65_535)),
    ),
    flag('--local-port N', "receive on another port than the destination's", option('localPort', parsePort)),
    flag('--rtcp-mux', 'carry RTCP on the data port, which suits NAT', option('rtcpMux', on)),
    flag(
      '-b, --buffer BYTES',
      "size of the data sockets' buffers; 0 is the system's (1 MiB)",
      resource('netBufferSize'),
    ),
    flag('-m, --mtu BYTES', 'the largest RTP or RTCP packet to send (1200)', resource('mtu')),
    flag(
      '--max-delay MS',
      'the longest that video waits for a lost packet to be repaired (500)',
      resource('maxPlayoutDelay'),
    ),
    flag('-L, --flow-label N', 'the IPv6 flow label', resource('flowLabel')),
    flag(
      '-j, --layers N',
      'add N layers above the base, on the next addresses and ports',
      resource('numLayers'),
    ),
    flag(
      '--passphrase-file FILE',
      'encrypt with SRTP, keyed from the passphrase in this file',
      option('passphraseFile', (file) => givenPassphraseFile(path(file))),
    ),
    flag('--new-key [=SUITE]', 'sdp: write a random SRTP key into the description', option('newKey', suite)),
    flag('-K, --key KEY', "encrypt with the original's weak ciphers", resource('sessionKey')),
    flag('--announce', 'announce the conference with SAP', option('announce', on)),
    flag('-A, --protocol NAME', 'rtp, or nv to receive RTP version 1 too', resource('sessionType')),
    flag('-n, --network NAME', 'ip, or ip6 to look names up as IPv6', resource('network')),
    flag('-I, --bus CHANNEL', 'listen to this channel of the Conference Bus', resource('confBusChannel')),
  ],
  Guests: GUEST_FLAGS,
  Cameras: [
    flag(
      '--rtsp-transport HOW',
      'udp, tcp or multicast; the default tries UDP, then TCP',
      option('rtspTransport', oneOf(...RTSP_TRANSPORTS)),
    ),
    flag(
      '--rtsp-password-file FILE',
      'the password for each rtsp://user@host that has none',
      option('rtspPassword', (file) => passwordIn(path(file))),
    ),
    flag(
      '--rtsp-fingerprint SHA256',
      'trust this certificate under rtsps://; give one for each',
      ({ options }, value = '') => {
        options.rtspFingerprints = [...(options.rtspFingerprints ?? []), parseFingerprint(value)];
      },
    ),
  ],
  Sending: [
    flag('--transmit', 'start sending at once', resource('transmitOnStartup')),
    flag(
      '-D, --device SOURCE',
      '/dev/videoN, screen, test, file:PATH, rtsp://ADDRESS, or - for Y4M on stdin',
      resource('defaultDevice'),
    ),
    flag('--present SOURCE', 'send a second stream, as slides; SOURCE is as for -D', option('present', path)),
    flag('--present-sound', "with --present: send the computer's sound too", option('presentSound', on)),
    flag('-f, --format FORMAT', 'the format to send (h264)', resource('defaultFormat')),
    flag('--size WxH', 'the picture size', resource('size')),
    flag('--fps N', 'frames a second (30)', resource('framerate')),
    flag('--kbps N', "kilobits a second (1000); raises the slider's top if it must", resource('bandwidth')),
    flag(
      '-B, --max-kbps N',
      "the top of the bit-rate slider, in place of the TTL's limit",
      resource('maxbw'),
    ),
    flag('-F, --max-fps N', 'the top of the frame-rate slider (30)', resource('maxfps')),
    flag('-q, --jpeg-quality N', 'the JPEG Q factor', resource('jpegQfactor')),
    flag(
      '-y, --speaker-bandwidth',
      'send only 32 kb/s while someone else has the focus',
      resource('bw_control'),
    ),
  ],
  Sound: [
    flag(
      '--audio [=DEST/PORT]',
      'join the sound too (the same address, two ports lower)',
      option('audio', text),
    ),
    flag(
      '--no-audio',
      "leave out an SDP file's sound, and the join screen's",
      option('audio', () => false),
    ),
    flag(
      '--microphone SOURCE',
      'send pulse[:NAME], alsa[:NAME], or a WAV as file:PATH (looped) or once:PATH',
      option('microphone', parseMicrophone),
    ),
    flag('--audio-out DEVICE', 'play on pulse[:NAME], alsa[:NAME] or none', option('audioOut', parseOutput)),
    flag('--mbus', "follow the speaker that RAT's Mbus names", option('mbus', on)),
  ],
  Showing: [
    flag('-d, --display DISPLAY', 'the X display', option('display', text)),
    flag('-U, --stamp-interval T', 'between thumbnails: seconds below 50, else milliseconds', stampInterval),
    flag('-r, --stage', 'one large picture and a strip of thumbnails', resource('relateInterface')),
    flag(
      '--ozone-platform NAME',
      'x11, the default, or wayland, where no window can choose its place',
      option('ozonePlatform', oneOf('x11', 'wayland')),
    ),
  ],
  Kiosk: [
    flag(
      '--kiosk',
      'fill a screen with the sources of every address and SDP file given',
      option('kiosk', on),
    ),
    flag(
      '--presenter NAME',
      'native, which needs no desktop, or page, which Electron or a browser shows (native)',
      option('presenter', oneOf('native', 'page')),
    ),
    flag('--layout LAYOUT', 'auto, speaker, or a grid such as 3x2 that pages (auto)', wall('layout')),
    flag('--page-time S', 'how long each page stays (10)', wall('page-time')),
    flag('--names', "show each source's name", wall('names')),
    flag(
      '--pin SLOT=WHO',
      "keep a slot for a CNAME, a sender's address, or a group or SDP file",
      wall('pin'),
    ),
    flag('--label SLOT=TEXT', 'the name of a pinned slot', wall('label')),
    flag('--pinned-only', 'show no source that is not pinned', wall('pinned-only')),
    flag(
      '--picture SLOT=PATH',
      "keep a slot for a picture or a video, or a folder's in turn",
      wall('picture'),
    ),
    flag('--standby PATH', 'the same, for the whole wall while there is no source', wall('standby')),
    flag('--picture-time S', 'how long each still picture stays (10)', wall('picture-time')),
    flag('--enlarge-time S', 'how long a tile stays enlarged; 0 is for ever (60)', wall('enlarge-time')),
    flag('--no-keys', 'have the wall ignore the keyboard', (parsed, _, label) =>
      wall('keys')(parsed, 'no', label),
    ),
    flag('--monitor N', 'the monitor to fill, counted from the left (1)', wall('monitor')),
    flag('--wall-fps N', 'the most pictures a second (30)', wall('wall-fps')),
    flag('--wall FILE', 'a kiosk with a wall for each monitor, as this file says', option('wallFile', path)),
  ],
  Hardware: [
    flag(
      '-H, --hardware',
      'use the GPU even for what the start-up probe cannot prove',
      resource('useHardwareDecode'),
    ),
    flag('--no-hardware', 'never touch the GPU', (parsed, _, label) =>
      resource('useHardwareDecode')(parsed, 'false', label),
    ),
    flag(
      '--hardware-device NODE',
      'this render node, or X display, and no other',
      resource('hardwareDevice'),
    ),
    flag('--self-test', 'doctor: compare the GPU with software at 1080p', option('selfTest', on)),
  ],
  Output: [
    flag('--decode', 'decode every unmuted source, watched or not', option('decode', on)),
    flag('--frames-out FILE', "the first source's pictures as Y4M; - is stdout", option('framesOut', path)),
    flag('--stats-json FILE', 'a line of statistics each second; - is stdout', option('statsJson', path)),
    flag(
      '--metrics PORT',
      'serve Prometheus metrics on 127.0.0.1; 0 is any free port',
      option('metricsPort', integer(0, 65_535)),
    ),
    flag('--trace FILE', 'a timeline of every frame, for Perfetto, and two CSV files', option('trace', path)),
    flag('-l, --log', "log each source's rates to a file in this folder", resource('logFrameRate')),
  ],
  'SIP calls': CALL_FLAGS,
  Recording: RECORDING_FLAGS,
  Clips: CLIP_FLAGS,
  'Accepted, with no effect today': [
    flag('-c, --dither METHOD', '', dither),
    flag('-M, --color-file FILE', '', resource('colorFile')),
    flag('-P, --private-colormap', '', resource('privateColormap')),
    flag('-V, --visual VISUAL', '', resource('visual')),
    flag('-s, --no-shared-memory', '', meaningless('the toolkit decides how pictures reach the display')),
    flag('-S, --lip-sync', '', resource('lipSync')),
    flag('-T, --jpeg-threshold N', '', resource('softJPEGthresh')),
    flag('-w, --window-id ID', '', meaningless("vic's windows cannot be embedded in another")),
  ],
};

export const FLAGS: readonly Flag[] = Object.values(FLAG_GROUPS).flat();
