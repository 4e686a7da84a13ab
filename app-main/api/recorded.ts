/** How everyone is put into one picture. */
export const ARRANGEMENTS = ['grid', 'speaker'] as const;
export type Arrangement = (typeof ARRANGEMENTS)[number];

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
  readonly export: ExportState | null;
}

export interface ExportState {
  /** Of the file that is being made. */
  readonly name: string;
  readonly percent: number;
  readonly secondsLeft: number | null;
}

/** The recordings that were made together. */
export interface MeetingInfo {
  readonly id: string;
  readonly title: string;
  /** In ISO 8601. */
  readonly startedAt: string;
  readonly durationMs: number;
  readonly bytes: number;
  readonly files: number;
  /** The first to come. */
  readonly people: readonly string[];
  readonly morePeople: number;
  /** None of its files is still being written, or waits to be mended. */
  readonly finished: boolean;
  /** It has what this vic recorded last. */
  readonly latest: boolean;
}

export interface RecordingList {
  readonly folder: string;
  /** The newest first. */
  readonly meetings: readonly MeetingInfo[];
  /** How many older ones are not listed. */
  readonly more: number;
}

export interface RecordingState {
  /** The name of the file being written; null while waiting for a key frame or for room, and after a fault. */
  readonly file: string | null;
  readonly elapsedMs: number;
  /** Over all its files. */
  readonly bytes: number;
  readonly problem: string | null;
}

export function sizeText(bytes: number): string {
  if (bytes < 999_500) return `${Math.ceil(bytes / 1000)} kB`;
  return bytes < 999_950_000 ? `${(bytes / 1e6).toFixed(1)} MB` : `${(bytes / 1e9).toFixed(1)} GB`;
}

export const filesText = (files: number, bytes: number): string =>
  `${files} ${files === 1 ? 'file' : 'files'}, ${sizeText(bytes)}`;

/** As `4:05` or `1:04:05`. */
export function clockText(durationMs: number): string {
  const seconds = Math.round(durationMs / 1000);
  const [hours, minutes] = [Math.floor(seconds / 3600), Math.floor(seconds / 60) % 60];
  const two = (value: number): string => String(value).padStart(2, '0');
  return `${hours > 0 ? `${hours}:${two(minutes)}` : minutes}:${two(seconds % 60)}`;
}

export const recordedSoFar = ({ files, bytes, folder }: RecorderState): string =>
  files === 0
    ? 'Nothing has been recorded so far.'
    : `Recorded so far: ${filesText(files, bytes)}, in ${folder}.`;
