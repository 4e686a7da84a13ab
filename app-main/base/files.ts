import { isUtf8 } from 'node:buffer';
import {
  closeSync,
  fsyncSync,
  mkdirSync,
  openSync,
  readSync,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { dirname } from 'node:path';
import { decodeText } from '../../rtp/text.ts';
import { Failure, fileFailure } from './errors.ts';

/** Reads a whole file, or a pipe, but never more than `maxBytes` of it. */
export function readLimited(path: string, maxBytes: number): Uint8Array {
  const fd = openSync(path, 'r');
  try {
    const content = Buffer.allocUnsafe(maxBytes + 1);
    let length = 0;
    while (length <= maxBytes) {
      const count = readSync(fd, content, length, content.length - length, null);
      if (count === 0) return Uint8Array.prototype.slice.call(content, 0, length);
      length += count;
    }
    throw new Failure(`${path} is larger than the limit of ${maxBytes / 1024} KiB for such a file.`);
  } finally {
    closeSync(fd);
  }
}

/** Reads a file that people edit. A code page cannot be told from another, so reading one is a guess, and says so. */
export function readText(path: string, maxBytes: number, warn: (text: string) => void): string {
  const bytes = readLimited(path, maxBytes);
  const isUtf16 = bytes.includes(0);
  if (!isUtf16 && !isUtf8(bytes))
    warn(`${path} is read as Windows-1252; if its text looks wrong, save it as UTF-8.`);
  return decodeText(bytes);
}

/** Whether it is a plain file that has something to lose. */
export function hasContent(path: string): boolean {
  try {
    const status = statSync(path);
    return status.isFile() && status.size > 0;
  } catch {
    return false;
  }
}

/** After a crash or a full disk, the file is either the old one or the new one, whole. */
export function writeAtomically(path: string, content: string): void {
  const draft = `${path}.${process.pid}.new`;
  try {
    const fd = openSync(draft, 'w', 0o600);
    try {
      writeFileSync(fd, content);
      fsyncSync(fd);
    } finally {
      closeSync(fd);
    }
    renameSync(draft, path);
  } finally {
    rmSync(draft, { force: true });
  }
}

/** Makes a folder and those above it. Node's recursive `mkdir` tries for ever where /proc says ENOENT. */
export function makeFolder(path: string): void {
  if (statSync(path, { throwIfNoEntry: false })?.isDirectory()) return;
  if (dirname(path) !== path) makeFolder(dirname(path));
  try {
    mkdirSync(path);
  } catch (error) {
    // Another process may have made it meanwhile.
    if (!statSync(path, { throwIfNoEntry: false })?.isDirectory()) throw error;
  }
}

/** For a file that the user has named. Whatever `read` throws becomes a `Failure` that names it. */
export function readNamed<Content>(path: string, read: (path: string) => Content): Content {
  try {
    return read(path);
  } catch (error) {
    throw fileFailure('read', path, error);
  }
}
