import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { ROOT, SetupError } from './shell.js';

/**
 * Writes the licence of each npm package that a bundle took a file from.
 * @param {string} output
 * @param {string[]} sources the paths of the bundle's source files
 */
export function writeNotices(output, sources) {
  const folders = sources.flatMap(
    (path) => /node_modules\/(.*node_modules\/)?(@[^/]+\/)?[^/]+/.exec(path)?.[0] ?? [],
  );
  const notices = [...new Set(folders)].sort().map((folder) => noticeOf(join(ROOT, folder)));
  writeFileSync(join(ROOT, output), notices.join('\n'));
}

/** @param {string} folder */
function noticeOf(folder) {
  const { name, version, license, author } = JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8'));
  const file = readdirSync(folder).find((entry) => /^(licen[cs]e|copying)/i.test(entry));
  if (!file && !license) throw new SetupError(`${name} has no licence, so it cannot be bundled.`);
  const text = file ? readFileSync(join(folder, file), 'utf8').trim() : `By ${author?.name ?? author}.`;
  return `== ${name} ${version} (${license}) ==\n\n${text}\n`;
}
