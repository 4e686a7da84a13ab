import { closeSync, constants, fstatSync, openSync, readSync } from 'node:fs';
import { type ClipBookmark, ClipReader } from '../../rtp/clip/reader.ts';
import { type ClipDatagram, ClipError, type ClipKind } from '../../rtp/clip/types.ts';
import { Failure, fileFailure } from '../base/errors.ts';
import { gunzip, isGzip } from './gunzip.ts';

export interface ClipPath {
  readonly path: string;
  /** What the user calls it. */
  readonly name: string;
}

interface OpenFile extends ClipPath {
  readonly fd: number;
  readonly bytes: number;
  readonly reader: ClipReader;
  /** Read, but not yet its turn. */
  ahead: ClipDatagram | undefined;
}

export type FilesBookmark = readonly {
  readonly place: ClipBookmark;
  readonly ahead: ClipDatagram | undefined;
}[];

/** The files of one clip, merged by time. A layered session is dumped as a file for each layer. */
export class ClipFiles {
  private readonly files: OpenFile[] = [];

  static async open(paths: readonly ClipPath[]): Promise<ClipFiles> {
    const all = new ClipFiles();
    try {
      for (const path of paths) all.files.push(await open(path));
    } catch (error) {
      all.close();
      throw error;
    }
    return all;
  }

  /** The same files with a place of their own. They are not to be closed, nor read once these are. */
  fork(): ClipFiles {
    const fork = new ClipFiles();
    for (const file of this.files) {
      const reader = new ClipReader({ read: readerOf(file.fd, file.name) });
      fork.files.push({ ...file, reader, ahead: reader.next() });
    }
    return fork;
  }

  get kind(): ClipKind {
    return this.files[0].reader.kind;
  }

  get bytes(): number {
    return this.files.reduce((sum, file) => sum + file.bytes, 0);
  }

  /** From 0 to 1. */
  get progress(): number {
    return Math.min(this.files.reduce((sum, file) => sum + file.reader.position, 0) / this.bytes, 1);
  }

  get description(): Uint8Array | undefined {
    return this.files.find(({ reader }) => reader.description)?.reader.description;
  }

  get warnings(): string[] {
    return this.files.flatMap(({ name, reader }) => reader.warnings.map((warning) => `${name}: ${warning}`));
  }

  next(): ClipDatagram | undefined {
    let earliest = this.files[0];
    for (const file of this.files) {
      if (file.ahead && (!earliest.ahead || file.ahead.timeMs < earliest.ahead.timeMs)) earliest = file;
    }
    const datagram = earliest.ahead;
    if (datagram) earliest.ahead = earliest.reader.next();
    return datagram;
  }

  save(): FilesBookmark {
    // A datagram is a view of a whole chunk of the file, which a bookmark must not keep alive.
    return this.files.map(({ reader, ahead }) => ({
      place: reader.save(),
      ahead: ahead && { ...ahead, data: new Uint8Array(ahead.data) },
    }));
  }

  restore(bookmark: FilesBookmark): void {
    for (const [index, file] of this.files.entries()) {
      file.reader.restore(bookmark[index].place);
      file.ahead = bookmark[index].ahead;
    }
  }

  close(): void {
    for (const { fd } of this.files) closeSync(fd);
  }
}

async function open({ path, name }: ClipPath): Promise<OpenFile> {
  let fd: number | undefined;
  try {
    // Opening a FIFO would otherwise wait for its writer.
    fd = openSync(path, constants.O_RDONLY | constants.O_NONBLOCK);
    if (!fstatSync(fd).isFile())
      throw new Failure(`${name} is not a plain file; a clip is read more than once.`);
    if (isGzip(fd)) {
      const packed = fd;
      fd = await gunzip(path, name);
      closeSync(packed);
    }
    const reader = new ClipReader({ read: readerOf(fd, name) });
    return { path, name, fd, bytes: fstatSync(fd).size, reader, ahead: reader.next() };
  } catch (error) {
    if (fd !== undefined) closeSync(fd);
    throw error instanceof ClipError
      ? new Failure(`${name}: ${error.message}`)
      : fileFailure('read', name, error);
  }
}

/** Judges a plain file by its start, and takes what is compressed for a clip. Throws if it is none. */
export function checkClipStart(path: string): void {
  const fd = openSync(path, constants.O_RDONLY);
  try {
    if (!isGzip(fd)) new ClipReader({ read: readerOf(fd, path) });
  } finally {
    closeSync(fd);
  }
}

function readerOf(fd: number, name: string): (position: number, length: number) => Uint8Array {
  return (position, length) => {
    // Only the part that is read over is given out, so none of it need be cleared.
    const bytes = Buffer.allocUnsafeSlow(length);
    try {
      return bytes.subarray(0, readSync(fd, bytes, 0, length, position));
    } catch (error) {
      throw fileFailure('read', name, error);
    }
  };
}
