/** The recordings in a folder, and the meetings that they make up. */
import { createHash } from 'node:crypto';
import { constants } from 'node:fs';
import { lstat, open, readdir, realpath } from 'node:fs/promises';
import { join } from 'node:path';
import {
  isFinished,
  MAX_HEADER_BYTES,
  type MatroskaHeader,
  readHeader,
} from '../../rtp/clip/matroska/header.ts';
import type { RecordingList } from '../api/recorded.ts';
import { displayText } from '../base/text.ts';
import { type Content, folderMark, TAGS, TITLE_BYTES } from '../workers/recording-tags.ts';

/** Of a folder with more, the rest are not looked at. */
export const MAX_FOLDER_FILES = 100_000;
/** With nobody recorded for longer, another meeting begins: within one take, and otherwise, as after a crash. */
const LONGEST_PAUSE_MS = { sameTake: 600_000, otherwise: 20_000 };
/** What has gone on for longer, as a camera does, is divided by the day. */
const LONGEST_MEETING_MS = 6 * 3_600_000;
/** Every time zone is a multiple of this from UTC. */
const ZONE_STEP_SECONDS = 900;
const MAX_NAMED_PEOPLE = 8;
const OUR_NAME = /_(\d{4}-\d\d-\d\d)_(\d\d)-(\d\d)-(\d\d)(_\d{1,4})?\.mk[va]$/;

export interface RecordingFile {
  readonly name: string;
  readonly bytes: number;
  readonly modifiedMs: number;
  /** In milliseconds since 1970. */
  readonly startMs: number;
  readonly durationMs: number;
  readonly title: string;
  readonly hasVideo: boolean;
  readonly isFinished: boolean;
  /** vic made it in this folder, and it has the name that vic gave it. No other is changed or deleted unasked. */
  readonly isOwn: boolean;
  readonly take: string | undefined;
  readonly conference: string | undefined;
}

export interface Meeting {
  readonly startMs: number;
  endMs: number;
  /** In the order of their starts. */
  readonly files: RecordingFile[];
}

function isNamedFor(name: string, dateMs: number): boolean {
  const [, day, hours, minutes, seconds] = OUR_NAME.exec(name) ?? [];
  const zoneSeconds = Date.parse(`${day}T${hours}:${minutes}:${seconds}Z`) / 1000 - Math.floor(dateMs / 1000);
  return Math.abs(zoneSeconds) <= 86_400 && zoneSeconds % ZONE_STEP_SECONDS === 0;
}

async function readOpening(path: string): Promise<Uint8Array> {
  const file = await open(path, constants.O_RDONLY | constants.O_NONBLOCK);
  try {
    const { buffer, bytesRead } = await file.read(Buffer.alloc(MAX_HEADER_BYTES), 0, MAX_HEADER_BYTES, 0);
    return buffer.subarray(0, bytesRead);
  } finally {
    await file.close();
  }
}

/** A copy that someone has made of a recording is theirs, and no part of its meeting. */
function withoutCopies(files: RecordingFile[]): RecordingFile[] {
  const keyOf = ({ startMs, title, hasVideo }: RecordingFile): string => `${startMs} ${hasVideo} ${title}`;
  const originals = new Set(files.filter(({ isOwn }) => isOwn).map(keyOf));
  return files.filter((file) => file.isOwn || !originals.has(keyOf(file)));
}

/** Reads a folder with one call to the disk at a time, and a file's header only when the file has changed. */
export class FolderReader {
  private known = new Map<string, { readonly stamp: string; readonly file: RecordingFile | undefined }>();

  constructor(private readonly folder: string) {}

  async read(): Promise<RecordingFile[]> {
    const mark = folderMark(await realpath(this.folder));
    const names = (await readdir(this.folder)).filter((name) => /\.mk[va]$/i.test(name));
    const known: typeof this.known = new Map();
    for (const name of names.slice(0, MAX_FOLDER_FILES)) {
      const status = await lstat(join(this.folder, name)).catch(() => undefined);
      if (!status?.isFile()) continue;
      const stamp = `${status.ino} ${status.size} ${status.ctimeMs}`;
      const before = this.known.get(name);
      const facts = { name, bytes: status.size, modifiedMs: status.mtimeMs };
      known.set(name, before?.stamp === stamp ? before : { stamp, file: await this.describe(facts, mark) });
    }
    this.known = known;
    return withoutCopies([...known.values()].flatMap(({ file }) => file ?? []));
  }

  /** Undefined for what is no recording, as a video that was exported into the folder is not. */
  private async describe(
    facts: Pick<RecordingFile, 'name' | 'bytes' | 'modifiedMs'>,
    mark: string,
  ): Promise<RecordingFile | undefined> {
    const header = await readOpening(join(this.folder, facts.name)).then(readHeader, () => undefined);
    if (header?.dateMs === undefined) return undefined;
    const { dateMs, tags } = header;
    const isAsMade = header.titleBytes === TITLE_BYTES && isNamedFor(facts.name, dateMs);
    if (!isAsMade && !tags.has(TAGS.take) && !OUR_NAME.test(facts.name)) return undefined;
    return {
      ...facts,
      startMs: dateMs,
      durationMs: header.durationMs,
      title: senderOf(header).title,
      hasVideo: header.tracks.some(({ video }) => video),
      isFinished: isFinished(header, facts.bytes),
      isOwn: isAsMade && (tags.get(TAGS.folder) ?? mark) === mark,
      take: tags.get(TAGS.take),
      conference: displayText(tags.get(TAGS.conference)).slice(0, TITLE_BYTES) || undefined,
    };
  }
}

function goesOn({ startMs, endMs, files }: Meeting, file: RecordingFile): boolean {
  const isSameTake = file.take !== undefined && file.take === files.at(-1)?.take;
  const isAnotherDay = new Date(startMs).toDateString() !== new Date(file.startMs).toDateString();
  if (isAnotherDay && file.startMs - startMs > LONGEST_MEETING_MS) return false;
  return file.startMs - endMs <= LONGEST_PAUSE_MS[isSameTake ? 'sameTake' : 'otherwise'];
}

/** The oldest first. */
export function meetingsOf(files: readonly RecordingFile[]): Meeting[] {
  const meetings: Meeting[] = [];
  const latest = new Map<string | undefined, Meeting>();
  for (const file of [...files].sort((a, b) => a.startMs - b.startMs || a.name.localeCompare(b.name))) {
    let meeting = latest.get(file.conference);
    if (!meeting || !goesOn(meeting, file)) {
      meeting = { startMs: file.startMs, endMs: file.startMs, files: [] };
      meetings.push(meeting);
      latest.set(file.conference, meeting);
    }
    meeting.files.push(file);
    meeting.endMs = Math.max(meeting.endMs, file.startMs + file.durationMs);
  }
  return meetings;
}

/** Who is in it, in the order of their coming. */
const peopleOf = ({ files }: Meeting): string[] =>
  [...new Set(files.map(({ title }) => title))].filter(Boolean);

export const titleOf = (meeting: Meeting): string =>
  meeting.files[0].conference ?? peopleOf(meeting)[0] ?? 'Recording';

/** It names no file, and stays the same while later files are added or renamed. */
export const idOf = ({ startMs, files: [{ conference = '' }] }: Meeting): string =>
  `m${createHash('sha256').update(`${startMs} ${conference}`).digest('hex').slice(0, 12)}`;

/** `take` is that of what this vic recorded last. */
export function listOf(
  folder: string,
  meetings: readonly Meeting[],
  take?: string,
  most = Infinity,
): RecordingList {
  const listed = meetings.slice(-most).reverse();
  const latest = listed.find(({ files }) =>
    files.some((file) => file.take !== undefined && file.take === take),
  );
  return {
    folder,
    meetings: listed.map((meeting) => {
      const { startMs, endMs, files } = meeting;
      const people = peopleOf(meeting);
      return {
        id: idOf(meeting),
        title: titleOf(meeting),
        startedAt: new Date(startMs).toISOString(),
        durationMs: Math.round(endMs - startMs),
        bytes: files.reduce((sum, { bytes }) => sum + bytes, 0),
        files: files.length,
        people: people.slice(0, MAX_NAMED_PEOPLE),
        morePeople: Math.max(people.length - MAX_NAMED_PEOPLE, 0),
        finished: files.every(({ isFinished }) => isFinished),
        latest: meeting === latest,
      };
    }),
    more: meetings.length - listed.length,
  };
}

/** Whose file it is, and what it shows. The title of slides is their sender's, with a word added. */
export function senderOf({ title, tags }: MatroskaHeader): { title: string; content: Content } {
  const text = displayText(title).slice(0, TITLE_BYTES);
  const areSlides = tags.get(TAGS.content) === 'slides';
  return areSlides
    ? { title: text.replace(/ \(slides\)$/, ''), content: 'slides' }
    : { title: text, content: 'camera' };
}
