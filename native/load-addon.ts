import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

type AddonName = 'lettering' | 'media' | 'net' | 'sandbox' | 'sound';

/** An addon, or a library that it needs, is missing or does not fit. The message has the cure. */
export class AddonError extends Error {}

function nativePath(file: string): string {
  // This folder and the bundles' folder are siblings, so one relative path serves both.
  const beside = fileURLToPath(new URL('../dist', import.meta.url));
  // bin/vic names another when it had to build them, and could not write here.
  return join(process.env.VIC_ADDONS || beside, file);
}

/** In the packaged app it lies beside the archive, from which nothing can be run. */
export const programPath = (name: 'vic-ice' | 'vic-screen' | 'vic-sip'): string =>
  nativePath(name).replace('app.asar/', 'app.asar.unpacked/');

export const addonPath = (name: AddonName): string => nativePath(`${name}.node`);

export function loadAddon<Exports>(name: AddonName): Exports {
  const addon = { exports: {} };
  try {
    process.dlopen(addon, addonPath(name));
  } catch (error) {
    const cure = 'Install vic again, or in a checkout build it again: npm run build';
    throw new AddonError(`${(error as Error).message}. ${cure}`);
  }
  return addon.exports as Exports;
}

/**
 * The environment for a process that loads one of these addons. Electron's binary, even when it runs as
 * Node, brings a cut-down libffmpeg.so whose symbols would win over the system's FFmpeg. Preloading
 * the libraries that the addon names puts them first.
 */
export function addonEnvironment(name: 'media' | 'sound'): NodeJS.ProcessEnv {
  if (!process.versions.electron) return process.env;
  const libraries = new Set(readFileSync(addonPath(name), 'latin1').match(/lib(av|sw)[a-z]+\.so\.\d+/g));
  return { ...process.env, LD_PRELOAD: [...libraries, process.env.LD_PRELOAD ?? ''].join(' ').trim() };
}
