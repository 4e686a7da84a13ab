/** The files that a command line reads, and those that it writes. */
import { homedir } from 'node:os';
import { dirname, join, resolve } from 'node:path';
import { clipPaths } from '../clips/open-clip.ts';
import { dumpParts, dumpPaths } from '../outputs/dump.ts';
import type { NamedFile } from '../outputs/overlap.ts';
import type { Options } from '../settings/options.ts';
import type { Resources } from '../settings/resources.ts';
import { settingsPath } from '../settings/settings-file.ts';
import { atAllTimes, type WallSettings } from '../settings/wall-settings.ts';
import { tracePaths } from '../trace/trace.ts';
import { isFile } from './dial.ts';

const [STDIN, STDOUT] = [0, 1];

type Path = NamedFile['path'] | undefined;

const named = (byRole: Readonly<Record<string, readonly Path[]>>): NamedFile[] =>
  Object.entries(byRole).flatMap(([role, paths]) =>
    paths.flatMap((path) => (path === undefined ? [] : [{ role, path }])),
  );

export function inputsOf(
  options: Options,
  resources: Resources,
  given: { clips?: readonly string[]; conferences?: readonly string[]; walls?: readonly WallSettings[] },
): NamedFile[] {
  const { clips = [], conferences = [], walls = [] } = given;
  const { microphone, wallFile } = options;
  const device = (resources.defaultDevice ?? resources.device)?.replace(/^V4L2?:/i, '');
  const variants = walls.flatMap(atAllTimes);
  const feeds = variants.flatMap(({ feeds }) => feeds.filter(isFile));
  return named({
    'a part of the clip': clipPaths(clips).map(({ path }) => path),
    'the clip itself': clips,
    'the account file': [options.accountFile],
    'an SDP file that is read': [
      options.sdp,
      ...conferences.filter(isFile),
      ...feeds.map((name) => resolve(dirname(wallFile ?? '.'), name)),
    ],
    'the file to present': [options.present === '-' ? STDIN : /^file:(.+)/s.exec(options.present ?? '')?.[1]],
    'the video to send': [device === '-' ? STDIN : /^file:(.+)/s.exec(device ?? '')?.[1]],
    'the sound to send': [microphone?.system === 'file' ? microphone.path : undefined],
    'the passphrase file': [options.passphraseFile?.path],
    'the password file': [options.rtspPassword?.path, options.bearer?.path],
    "the guests' certificate": [options.guestsCert, options.guestsKey],
    'the wall file': [wallFile],
    'a picture of the wall': variants.flatMap(({ standby, pictures }) =>
      [standby, ...Object.values(pictures)].flat(),
    ),
    'the overlay image': [resources.overlayFilename],
    'the script of -u': [resources.startupScript],
    'a file of settings': [settingsPath(), join(homedir(), '.RTPdefaults')],
  });
}

export function outputsOf(
  { framesOut, statsJson, trace, dump }: Options,
  { outfile }: Resources,
  feeds = 1,
): NamedFile[] {
  const orStdout = (path: string | undefined): Path => (path === '-' ? STDOUT : path);
  const withParts = (path: string | undefined): Path[] => (path ? [orStdout(path), ...dumpParts(path)] : []);
  return named({
    '--frames-out': [orStdout(framesOut)],
    '--stats-json': [orStdout(statsJson)],
    '--trace': trace ? Object.values(tracePaths(trace)) : [],
    '-o': withParts(outfile),
    '--dump': dump ? dumpPaths(dump, feeds).flatMap(withParts) : [],
  });
}
