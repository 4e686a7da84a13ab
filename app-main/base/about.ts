import { homedir, release, type, userInfo } from 'node:os';
import { isAbsolute, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import manifest from '../../package.json';

export const VERSION = manifest.version;

/** The oldest Node for which Electron's npm package is made. */
export const DESKTOP_NODE = manifest.config.desktopNode;

/** The SDES TOOL item, in the original's form. */
export const TOOL = `vic-${VERSION}/${type()}-${release()}-${process.arch}`;

/** The bundles lie one folder below the root, and this file, as tests load it, two. */
export function projectPath(relative: string): string {
  const root = import.meta.url.endsWith('.ts') ? '../..' : '..';
  return fileURLToPath(new URL(`${root}/${relative}`, import.meta.url));
}

/** For secrets: not beside the settings, which people keep in repositories. */
export function dataPath(relative: string): string {
  const configured = process.env.XDG_DATA_HOME;
  return join(
    configured && isAbsolute(configured) ? configured : join(homedir(), '.local/share'),
    'vic',
    relative,
  );
}

export function userName(): string {
  try {
    return userInfo().username;
  } catch {
    // Containers often run under a user id that has no entry in the password file.
    return process.env.USER ?? 'user';
  }
}
