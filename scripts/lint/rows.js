// Which folder of app-main/ may import which. docs/internals/architecture.md gives each one's job.
import { dirname, join } from 'node:path';

/** Imports go only downward, and folders on one row do not import each other. */
const ROWS = [
  ['entries'],
  ['doctor'],
  ['hosts'],
  ['cli'],
  ['control'],
  ['flags'],
  ['engine'],
  ['clips', 'metrics', 'trace'],
  ['announce', 'bus', 'calls', 'guests', 'meeting', 'outputs', 'record', 'wall', 'windows'],
  ['hardware', 'send', 'sound'],
  ['receive'],
  ['conference'],
  ['settings'],
  ['crypto'],
  ['transport', 'workers'],
  ['base'],
  ['api'],
];

/** These run in processes of their own, and share with main only what is below them here. */
const WORKER_ROWS = [['entries'], ['sound-worker'], ['worker'], ['workers'], ['base'], ['api']];

/** @param {string} path */
const folderOf = (path) => /^app-main\/([^/]+)/.exec(path)?.[1];

/**
 * @param {string} from
 * @param {string} to
 */
function mayImport(from, to) {
  return [ROWS, WORKER_ROWS].some((rows) => {
    const [above, below] = [from, to].map((folder) => rows.findIndex((row) => row.includes(folder)));
    return above >= 0 && (from === to || above < below);
  });
}

/**
 * What a file of app-main/ imports against the rows. Types count too.
 * @param {string} path from the project's root
 * @param {string} source
 */
export function wrongImports(path, source) {
  const from = folderOf(path) ?? '';
  return [...source.matchAll(/(?:from |import[ (])'(\.[^']+)'/g)]
    .map(([, relative]) => join(dirname(path), relative))
    .filter((target) => {
      const to = folderOf(target);
      return to !== undefined && !mayImport(from, to);
    });
}
