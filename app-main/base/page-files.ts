/** The renderer's files, as Electron, the web host and the guests' port serve them. */
import { readdirSync, readFileSync } from 'node:fs';
import { extname, join } from 'node:path';
import { projectPath } from './about.ts';

const CONTENT_SECURITY_POLICY = [
  "default-src 'none'",
  "script-src 'self'",
  "style-src 'self'",
  "img-src 'self' blob:",
  "font-src 'self'",
  "media-src 'self' blob: mediastream:",
  "connect-src 'self'",
  "base-uri 'none'",
  "form-action 'none'",
  "frame-ancestors 'none'",
].join('; ');

const CONTENT_TYPES: Readonly<Record<string, string>> = {
  '.html': 'text/html; charset=utf-8',
  '.js': 'text/javascript; charset=utf-8',
  '.css': 'text/css; charset=utf-8',
  '.svg': 'image/svg+xml',
  '.png': 'image/png',
  '.woff2': 'font/woff2',
};

export interface PageFile {
  readonly body: Buffer<ArrayBuffer>;
  readonly headers: Record<string, string>;
}

/** By relative path. They are read at once, so no request names a file, and a rebuild cannot break a running vic. */
export function loadPageFiles(page = ''): ReadonlyMap<string, PageFile> {
  const files = new Map<string, PageFile>();
  const load = (relative: string): void => {
    const folder = join(projectPath('dist/renderer'), page, relative);
    for (const entry of readdirSync(folder, { withFileTypes: true })) {
      if (entry.isDirectory()) {
        load(join(relative, entry.name));
        continue;
      }
      const headers = {
        'Content-Type': CONTENT_TYPES[extname(entry.name)] ?? 'application/octet-stream',
        'Content-Security-Policy': CONTENT_SECURITY_POLICY,
        'X-Content-Type-Options': 'nosniff',
        'Referrer-Policy': 'no-referrer',
        'Cache-Control': 'no-store',
      };
      files.set(join(relative, entry.name), { body: readFileSync(join(folder, entry.name)), headers });
    }
  };
  load('');
  return files;
}
