/** Matroska files as the senders of one clip. */
import type { PayloadHint } from '../../../codecs/payload-reader.ts';
import type { SoundHint } from '../../../codecs/sound/types.ts';
import { FileWindow } from '../../../rtp/clip/file-window.ts';
import { BlockWalk } from '../../../rtp/clip/matroska/blocks.ts';
import {
  isFinished,
  MAX_HEADER_BYTES,
  type MatroskaHeader,
  readHeader,
} from '../../../rtp/clip/matroska/header.ts';
import type { ByteSource } from '../../../rtp/clip/types.ts';
import { FIRST_DYNAMIC_TYPE } from '../../../rtp/profile.ts';
import { Failure } from '../../base/errors.ts';
import { displayText } from '../../base/text.ts';
import { senderOf } from '../../record/meetings.ts';
import type { Content } from '../../workers/recording-tags.ts';
import { packetizerOf } from './payloads.ts';
import {
  type Channel,
  type DatagramReader,
  type FileTrack,
  ReportReader,
  stepIn,
  TrackReader,
} from './readers.ts';

export const MAX_RECORDING_FILES = 4096;
export const MAX_RECORDED_SENDERS = 256;
const LAST_PAYLOAD_TYPE = 127;
/** After a crash a file begins at the last key frame, which the file before it has too. */
const LONGEST_OVERLAP_MS = 12_000;
/** Files that start and end nearer together than this are of two senders with one name. */
const LEAST_STAGGER_MS = 500;
/** A file that states no length, and seems longer than this, is damaged. */
const LONGEST_UNSTATED_MS = 86_400_000;
const FIRST_TAIL_BYTES = 64 * 1024;

export interface RecordingSource {
  readonly name: string;
  readonly source: ByteSource;
  readonly bytes: number;
}

interface Opened extends RecordingSource {
  readonly header: MatroskaHeader;
  readonly startMs: number;
  readonly endMs: number;
}

interface Sender {
  readonly title: string;
  readonly content: Content;
  readonly hasVideo: boolean;
  readonly files: Opened[];
}

/** After a power cut a header may be ahead of its file or behind it, and one that was written to a pipe says nothing. */
function lengthOf({ source, bytes }: RecordingSource, header: MatroskaHeader): number {
  const { durationMs, firstClusterAt } = header;
  if (durationMs > 0 && isFinished(header, bytes)) return durationMs;
  let lastMs: number | undefined;
  for (
    let tailBytes = FIRST_TAIL_BYTES, at = Infinity;
    lastMs === undefined && at > firstClusterAt;
    tailBytes *= 8
  ) {
    at = Math.max(bytes - tailBytes, firstClusterAt);
    const open = { window: new FileWindow(source), walk: new BlockWalk(header, bytes, { at }) };
    while (!open.walk.hasEnded) {
      const block = stepIn(open);
      if (block) lastMs = Math.max(lastMs ?? 0, block.timeMs);
    }
  }
  return Math.min(lastMs ?? 0, durationMs + LONGEST_UNSTATED_MS);
}

function follows(earlier: Opened, later: Opened): boolean {
  const overlapMs = earlier.endMs - later.startMs;
  const isStaggered = later.endMs - earlier.endMs > LEAST_STAGGER_MS && later.startMs > earlier.startMs;
  return overlapMs < LEAST_STAGGER_MS || (overlapMs < LONGEST_OVERLAP_MS && isStaggered);
}

function sendersOf(files: readonly Opened[]): Sender[] {
  const senders: Sender[] = [];
  for (const file of [...files].sort((a, b) => a.startMs - b.startMs)) {
    const { header, name } = file;
    const { title: stated, content } = senderOf(header);
    const title = stated || name;
    const hasVideo = header.tracks.some(({ video }) => video);
    const same = senders.find(
      (each) =>
        each.title === title &&
        each.content === content &&
        each.hasVideo === hasVideo &&
        follows(each.files[each.files.length - 1], file),
    );
    if (same) same.files.push(file);
    else senders.push({ title, content, hasVideo, files: [file] });
  }
  return senders;
}

export class Recordings {
  readonly hints = new Map<number, PayloadHint>();
  readonly soundHints = new Map<number, SoundHint>();
  readonly warnings = new Set<string>();
  readonly channels: Channel[] = [];
  private readonly payloadTypes = new Map<string, number>();

  /** Throws if one of them is no recording. */
  constructor(sources: readonly RecordingSource[]) {
    const headers = sources.map(({ name, source }) => {
      const header = readHeader(source.read(0, MAX_HEADER_BYTES));
      if (header) return header;
      throw new Failure(`${name} is no recording of vic's, or is damaged; open it in a media player.`);
    });
    const dates = headers.flatMap(({ dateMs }) => dateMs ?? []);
    const zeroMs = dates.length > 0 ? Math.min(...dates) : Date.now();
    const senders = sendersOf(
      headers.map((header, index) => {
        const startMs = header.dateMs ?? zeroMs;
        return { ...sources[index], header, startMs, endMs: startMs + lengthOf(sources[index], header) };
      }),
    );
    if (senders.length > MAX_RECORDED_SENDERS)
      this.warnings.add(`There are over ${MAX_RECORDED_SENDERS} senders; the later ones are left out.`);
    for (const [index, { title, content, files }] of senders.slice(0, MAX_RECORDED_SENDERS).entries()) {
      for (const isVideo of [true, false]) {
        const parts = files.flatMap((file) => this.fileTrackOf(file, isVideo) ?? []);
        if (parts.length > 0) this.channels.push({ ssrc: index + 1, title, content, isVideo, zeroMs, parts });
      }
    }
    if (this.channels.length === 0)
      throw new Failure(`${sources[0].name} has nothing that vic plays; open it in a media player.`);
  }

  /** Reports come first, so that a sender has its name from its first frame. */
  readers(): DatagramReader[] {
    return this.channels.flatMap((channel) => [new ReportReader(channel), new TrackReader(channel)]);
  }

  private fileTrackOf(file: Opened, isVideo: boolean): FileTrack | undefined {
    const track = file.header.tracks.find((each) => (isVideo ? each.video : each.sound));
    if (!track) return undefined;
    const packetizer = packetizerOf(track);
    const key = JSON.stringify(packetizer?.hint);
    const payloadType = this.payloadTypes.get(key) ?? FIRST_DYNAMIC_TYPE + this.payloadTypes.size;
    if (!packetizer || payloadType > LAST_PAYLOAD_TYPE) {
      this.warnings.add(`Tracks of ${displayText(track.codecId).slice(0, 32)} are left out.`);
      return undefined;
    }
    this.payloadTypes.set(key, payloadType);
    // A conference has only to know that sound is no video, which it does by these names.
    const encodingName = packetizer.hint.encodingName
      .replace('AAL2-', '')
      .replace('MPEG4-GENERIC', 'MP4A-LATM');
    this.hints.set(payloadType, { ...packetizer.hint, encodingName, parameters: {} });
    if (!isVideo) this.soundHints.set(payloadType, packetizer.hint);
    return { ...file, track: track.number, packetizer, payloadType };
  }
}
