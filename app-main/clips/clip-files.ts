import { closeSync, constants, fstatSync, openSync, readSync } from 'node:fs';
import { isMatroska } from '../../rtp/clip/matroska/header.ts';
import { ClipReader } from '../../rtp/clip/reader.ts';
import { type ByteSource, type ClipDatagram, ClipError, type ClipKind } from '../../rtp/clip/types.ts';
import { Failure, fileFailure } from '../base/errors.ts';
import { gunzip, isGzip } from './gunzip.ts';
import type { DatagramReader } from './recorded/readers.ts';
import { MAX_RECORDING_FILES, Recordings } from './recorded/recordings.ts';

export interface ClipPath {
  readonly path: string;
  /** What the user calls it. */
  readonly name: string;
}

interface OpenFile extends ClipPath {
  readonly fd: number;
  readonly bytes: number;
  readonly source: ByteSource;
}

interface Input {
  readonly name: string;
  readonly reader: DatagramReader;
  /** Read, but not yet its turn. */
  ahead: ClipDatagram | undefined;
}

export type FilesBookmark = readonly { readonly place: unknown; readonly ahead?: ClipDatagram }[];

/** The files of one clip, merged by time: a file for each layer of a dump, or the recordings of a meeting. */
export class ClipFiles {
  readonly kind: ClipKind | 'recording' = 'recording';
  private readonly inputs: Input[];
  private holders = 1;

  private constructor(
    private readonly files: readonly OpenFile[],
    readonly recordings: Recordings | undefined,
  ) {
    const clips = recordings ? [] : files.map((file) => ({ name: file.name, reader: clipReaderOf(file) }));
    if (!recordings) this.kind = clips[0].reader.kind;
    const readers = recordings?.readers().map((reader) => ({ name: '', reader })) ?? clips;
    this.inputs = readers.map((input) => ({ ...input, ahead: input.reader.next() }));
  }

  static async open(paths: readonly ClipPath[]): Promise<ClipFiles> {
    if (paths.length > MAX_RECORDING_FILES)
      throw new Failure(`At most ${MAX_RECORDING_FILES} files can be opened together; name fewer.`);
    const files: OpenFile[] = [];
    try {
      for (const path of paths) files.push(await open(path));
      const areRecordings = isMatroska(files[0].source.read(0, 4));
      return new ClipFiles(files, areRecordings ? new Recordings(files) : undefined);
    } catch (error) {
      for (const { fd } of files) closeSync(fd);
      throw error;
    }
  }

  /** The same files with a place of their own. They are not to be closed, nor read once these are. */
  fork(): ClipFiles {
    return new ClipFiles(this.files, this.recordings);
  }

  get paths(): string[] {
    return this.files.map(({ path }) => path);
  }

  get bytes(): number {
    return this.files.reduce((sum, file) => sum + file.bytes, 0);
  }

  /** From 0 to 1. */
  get progress(): number {
    return Math.min(this.inputs.reduce((sum, { reader }) => sum + reader.position, 0) / this.bytes, 1);
  }

  get description(): Uint8Array | undefined {
    return this.inputs.find(({ reader }) => reader.description)?.reader.description;
  }

  get warnings(): string[] {
    const found = this.inputs.flatMap(({ name, reader }) =>
      reader.warnings.map((warning) => (name ? `${name}: ${warning}` : warning)),
    );
    return [...new Set([...(this.recordings?.warnings ?? []), ...found])];
  }

  next(): ClipDatagram | undefined {
    let earliest = this.inputs[0];
    for (const input of this.inputs) {
      if (input.ahead && (!earliest.ahead || input.ahead.timeMs < earliest.ahead.timeMs)) earliest = input;
    }
    const datagram = earliest.ahead;
    if (datagram) earliest.ahead = earliest.reader.next();
    return datagram;
  }

  save(): FilesBookmark {
    // A datagram is a view of a whole chunk of the file, which a bookmark must not keep alive.
    // Those of recordings are too many and too large to keep, and are made again.
    return this.inputs.map(({ reader, ahead }) => ({
      place: reader.save(),
      ahead: ahead && !this.recordings ? { ...ahead, data: new Uint8Array(ahead.data) } : undefined,
    }));
  }

  restore(bookmark: FilesBookmark): void {
    for (const [index, input] of this.inputs.entries()) {
      input.reader.restore(bookmark[index].place);
      input.ahead = this.recordings ? input.reader.next() : bookmark[index].ahead;
    }
  }

  /** While it is on, recordings give only enough to tell what they hold, and when. */
  skim(isOn: boolean): void {
    if (this.recordings) for (const { reader } of this.inputs) reader.isSkimming = isOn;
  }

  /** They stay open until `close` has been called once more. */
  hold(): void {
    this.holders++;
  }

  close(): void {
    if (--this.holders === 0) for (const { fd } of this.files) closeSync(fd);
  }
}

function clipReaderOf({ name, source }: Pick<OpenFile, 'name' | 'source'>): ClipReader {
  try {
    return new ClipReader(source);
  } catch (error) {
    throw error instanceof ClipError ? new Failure(`${name}: ${error.message}`) : error;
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
    return { path, name, fd, bytes: fstatSync(fd).size, source: sourceOf(fd, name) };
  } catch (error) {
    if (fd !== undefined) closeSync(fd);
    throw fileFailure('read', name, error);
  }
}

/** Judges a plain file by its start, and takes what is compressed for a clip. Throws if it is none. */
export function checkClipStart(path: string): void {
  const fd = openSync(path, constants.O_RDONLY);
  try {
    const source = sourceOf(fd, path);
    if (!isGzip(fd) && !isMatroska(source.read(0, 4))) new ClipReader(source);
  } finally {
    closeSync(fd);
  }
}

function sourceOf(fd: number, name: string): ByteSource {
  const read: ByteSource['read'] = (position, length) => {
    // Only the part that is read over is given out, so none of it need be cleared.
    const bytes = Buffer.allocUnsafeSlow(length);
    try {
      return bytes.subarray(0, readSync(fd, bytes, 0, length, position));
    } catch (error) {
      throw fileFailure('read', name, error);
    }
  };
  return { read };
}
