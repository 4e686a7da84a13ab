/** The original's resources: the settings behind its flags, `-X` and ~/.RTPdefaults. */
import { SIGNALS } from '../api/settings.ts';
import { UsageError } from '../base/errors.ts';
import { nearest } from '../base/text.ts';
import {
  decimal,
  flag,
  geometry,
  integer,
  oneOf,
  type Parser,
  parseAs,
  parseFormatName,
  path,
  size,
  text,
} from '../base/values.ts';

const sessionType: Parser<'rtp' | 'nv'> = (typed) => {
  const type = oneOf('rtp', 'rtpv2', 'vic', 'nv', 'ivs')(typed);
  if (type === 'ivs') {
    throw new UsageError(
      'The ivs variant of RTP version 1 is not supported; have the sender use RTP version 2.',
    );
  }
  return type === 'nv' ? 'nv' : 'rtp';
};

const network: Parser<'ip' | 'ip6'> = (typed) => {
  const name = oneOf('ip', 'ip6', 'atm', 'rtip')(typed);
  if (name === 'atm' || name === 'rtip') {
    throw new UsageError(
      `${name.toUpperCase()} networks are not supported; vic runs over IP (-n ip or -n ip6).`,
    );
  }
  return name;
};

const sdesText: Parser<string> = (typed) => typed.slice(0, 255);
const gain = decimal(0.001, 1);
const captureControl = integer(0, 255);

const PARSERS = {
  // The conference
  defaultHostSpec: text,
  conferenceName: text,
  sessionType,
  network,
  defaultTTL: integer(0, 255),
  ifAddr: text,
  ifIndex: integer(0, 2 ** 31 - 1),
  flowLabel: integer(0, 0xfffff),
  netBufferSize: integer(0, 2 ** 30 - 1),
  mtu: integer(128, 65_507),
  numLayers: integer(0, 8),
  sessionKey: text,
  siteDropTime: decimal(0, 1e7),
  maxPlayoutDelay: integer(0, 5000),
  confBusChannel: integer(0, 8528),
  // Who we are
  rtpName: sdesText,
  rtpEmail: sdesText,
  rtpNote: sdesText,
  loc: sdesText,
  cname: sdesText,
  site: sdesText,
  // Sending
  transmitOnStartup: flag,
  recvOnly: flag,
  device: path,
  defaultDevice: path,
  defaultPort: text,
  inputType: oneOf(...SIGNALS),
  defaultFormat: parseFormatName,
  size,
  framerate: decimal(0.1, 240),
  maxfps: decimal(1, 240),
  bandwidth: decimal(1, 1_000_000),
  maxbw: decimal(-1, 1_000_000),
  quality: integer(0, 99),
  jpegQfactor: integer(1, 100),
  keyFramePeriod: decimal(0.03, 600),
  bw_control: flag,
  useDeinterlacerComp: flag,
  overlayTitle: (typed: string): string => typed.slice(0, 200),
  overlayFilename: path,
  overlayX: integer(0, 4096),
  overlayY: integer(0, 4096),
  brightness: captureControl,
  contrast: captureControl,
  saturation: captureControl,
  hue: captureControl,
  v4l2gain: captureControl,
  v4l2gamma: captureControl,
  antiflicker: (typed: string) => oneOf('disabled', '50', '60')(typed.replace(/\s*hz$/i, '')),
  // Showing
  geometry,
  theme: oneOf('system', 'dark', 'light'),
  layout: oneOf('auto', 'cards', 'stage'),
  relateInterface: flag,
  tile: integer(0, 9),
  stampInterval: decimal(0, 3_600_000),
  switchInterval: decimal(0.1, 3600),
  filterGain: gain,
  statsFilter: gain,
  muteNewSources: flag,
  vain: flag,
  showDetails: flag,
  sdesList: (typed: string): string[] => typed.toLowerCase().split(/[\s,]+/),
  useHardwareDecode: flag,
  hardwareDevice: path,
  ag_enable_window_grid: flag,
  ag_window_grid_width: integer(1, 16),
  ag_window_grid_height: integer(1, 16),
  ag_window_grid_mode: oneOf('small', 'medium', 'large'),
  ag_window_grid_base_x: integer(0, 32_767),
  ag_window_grid_base_y: integer(0, 32_767),
  // The process
  autoquit: decimal(0, 2 ** 31 - 1),
  priority: integer(-20, 19),
  logFrameRate: flag,
  outfile: path,
  recordFolder: path,
  startupScript: path,
  debug: flag,
} satisfies Record<string, Parser<unknown>>;

/** Only what was given; each reader knows its own default. */
export type Resources = { -readonly [Name in keyof typeof PARSERS]?: ReturnType<(typeof PARSERS)[Name]> };

const ALIASES: Readonly<Record<string, keyof Resources>> = {
  format: 'defaultFormat',
  sessionName: 'rtpName',
};

const MEANINGLESS_BY_REASON: Readonly<Record<string, string>> = {
  'displays no longer have color maps': 'dither colorFile privateColormap medianCutColors visual gamma',
  'RTIP networks are gone': 'rtipXmin rtipXave rtipI rtipSmax rtipD rtipJ rtipZ rtipW rtipU rtipType',
  'every JPEG block is decoded': 'softJPEGthresh softJPEGcthresh',
  'every format and device is always on offer': 'enableBVC stillGrabber fileGrabber',
  'capture cards no longer compress': 'useHardwareComp useJPEGforH261',
  'any size can be chosen with --size': 'largeSizeResolution',
  'the theme decides how windows look': 'iconPrefix infoHighlightColor',
  'vic always sends from the socket that it listens on': 'noMulticastBind',
  'it did nothing in the original either': 'suppressUserName',
  'lips are always kept in step with the sound': 'lipSync',
};

const MEANINGLESS = new Map(
  Object.entries(MEANINGLESS_BY_REASON).flatMap(([reason, names]) =>
    names.split(' ').map((name) => [name, reason] as const),
  ),
);

export const RESOURCE_NAMES: readonly string[] = [
  ...Object.keys(PARSERS),
  ...Object.keys(ALIASES),
  ...MEANINGLESS.keys(),
];

/** The resource that a name stands for, in any letter case and with or without `Vic.` or `*` before it. */
export function resourceNamed(typed: string): string | undefined {
  const bare = typed.replace(/^(vic)?[.*]+/i, '').replace(/^(defaultPort)\(.*\)$/i, '$1');
  return RESOURCE_NAMES.find((name) => name.toLowerCase() === bare.toLowerCase());
}

/**
 * Sets a resource, calling it `label` in messages. A wrong value throws. A name that is unknown or
 * has no meaning today gives a warning, which is returned.
 */
export function setResource(
  resources: Resources,
  typed: string,
  value: string,
  label = typed,
): string | undefined {
  const name = resourceNamed(typed);
  if (!name) return `There is no resource "${typed}"; did you mean ${nearest(typed, RESOURCE_NAMES)}?`;
  const reason = MEANINGLESS.get(name);
  if (reason) return `${label} has no effect: ${reason}.`;
  const key = ALIASES[name] ?? (name as keyof Resources);
  Object.assign(resources, { [key]: parseAs<unknown>(label, PARSERS[key], value) });
  return undefined;
}
