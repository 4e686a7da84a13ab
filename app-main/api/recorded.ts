export interface RecorderState {
  /** The record button of the whole conference. */
  readonly all: boolean;
  readonly folder: string;
  /** Anything is recorded, or will be as soon as it comes. */
  readonly active: boolean;
  /** What has been written since it became active. */
  readonly files: number;
  readonly bytes: number;
  /** The titles of recorded sources that are away, and whose recordings go on when they are back. */
  readonly awaited: readonly string[];
}

export interface RecordingState {
  /** The name of the file being written; null while waiting for a key frame or for room, and after a fault. */
  readonly file: string | null;
  readonly elapsedMs: number;
  /** Over all its files. */
  readonly bytes: number;
  readonly problem: string | null;
}

export function filesText(files: number, bytes: number): string {
  const size = bytes < 999_500 ? `${Math.ceil(bytes / 1000)} kB` : `${(bytes / 1e6).toFixed(1)} MB`;
  return `${files} ${files === 1 ? 'file' : 'files'}, ${size}`;
}

export const recordedSoFar = ({ files, bytes, folder }: RecorderState): string =>
  files === 0
    ? 'Nothing has been recorded so far.'
    : `Recorded so far: ${filesText(files, bytes)}, in ${folder}.`;
