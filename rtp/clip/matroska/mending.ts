/**
 * What finishes a file whose writer never did. No whole frame is moved or overwritten. After each stage the
 * file plays as it did before, and until the last it counts as unfinished, so mending may itself be cut short.
 */
import { concatenate } from '../../bytes.ts';
import type { Block } from './blocks.ts';
import { buildElement, ID, sizeBytes, uintBytes } from './ebml.ts';
import type { MatroskaHeader } from './header.ts';

/** A write that was torn leaves less. More is something that we do not understand, and the file is left alone. */
export const MAX_CUT_BYTES = 32 * 1024 * 1024;
const MAX_CUES = 200_000;
const LEAST_CUE_GAP_MS = { video: 500, sound: 5000 };
/** The last frame is taken to last as long as the one before, up to this. */
const LONGEST_FRAME_MS = 1000;

export type Edit = { readonly at: number; readonly bytes: Uint8Array } | { readonly cutAt: number };

export class Mending {
  private readonly cues: Uint8Array[] = [];
  private readonly cuedTrack: number | undefined;
  private readonly cueGapMs: number;
  private cuedMs = -Infinity;
  private last: Block | undefined;
  /** By track, the two latest times. */
  private readonly latest = new Map<number, [number, number]>();

  constructor(private readonly header: MatroskaHeader) {
    const video = header.tracks.find((track) => track.video);
    this.cuedTrack = (video ?? header.tracks.at(0))?.number;
    this.cueGapMs = LEAST_CUE_GAP_MS[video ? 'video' : 'sound'];
  }

  /** Takes every whole block, in order. */
  note(block: Block): void {
    const { track, timeMs, key, cluster } = block;
    this.last = block;
    const [before, newest] = this.latest.get(track) ?? [timeMs, timeMs];
    this.latest.set(track, timeMs >= newest ? [newest, timeMs] : [Math.max(before, timeMs), newest]);
    const isDue = timeMs >= 0 && timeMs >= this.cuedMs + this.cueGapMs && this.cues.length < MAX_CUES;
    if (track !== this.cuedTrack || !key || !isDue) return;
    this.cuedMs = timeMs;
    this.cues.push(
      buildElement(ID.cuePoint, [
        buildElement(ID.cueTime, Math.round(timeMs / this.header.tickMs)),
        buildElement(ID.cueTrackPositions, [
          buildElement(ID.cueTrack, track),
          buildElement(ID.cueClusterPosition, cluster.at - this.header.segment.dataAt),
        ]),
      ]),
    );
  }

  /** Each must be on the disk before the next begins. Undefined if the file is to be left as it is. */
  stages(fileBytes: number): Edit[][] | undefined {
    const { last, header } = this;
    const { segment, duration } = header;
    if (!last || this.cues.length === 0 || fileBytes - last.end > MAX_CUT_BYTES) return undefined;
    const { cluster, end } = last;
    const cues = buildElement(ID.cues, this.cues);
    const seekHead = this.seekHead(end);
    if (!seekHead || !duration || duration.end - duration.dataAt !== 8) return undefined;
    if (segment.dataAt - segment.sizeAt !== 8) return undefined;
    const length = new Uint8Array(8);
    new DataView(length.buffer).setFloat64(0, this.durationMs / header.tickMs);
    const clusterSize = sizeBytes(end - cluster.dataAt, cluster.dataAt - cluster.sizeAt);
    return [
      [{ cutAt: end }],
      cluster.end > end && cluster.end < Infinity ? [{ at: cluster.sizeAt, bytes: clusterSize }] : [],
      [{ at: end, bytes: cues }],
      [
        { at: segment.dataAt, bytes: seekHead },
        { at: duration.dataAt, bytes: length },
      ],
      [{ at: segment.sizeAt, bytes: sizeBytes(end + cues.length - segment.dataAt, 8) }],
    ].filter((edits) => edits.length > 0);
  }

  private get durationMs(): number {
    const ends = [...this.latest.values()].map(
      ([before, newest]) => newest + Math.min(newest - before, LONGEST_FRAME_MS),
    );
    return Math.max(...ends, 1);
  }

  /** It fills the room that was left for it at the segment's start. */
  private seekHead(cuesAt: number): Uint8Array | undefined {
    const { parts, segment } = this.header;
    const isRoom = ({ id }: { id: number }): boolean => id === ID.void || id === ID.seekHead;
    const listed = parts.filter((part) => !isRoom(part));
    const head = buildElement(
      ID.seekHead,
      [...listed, { id: ID.cues, at: cuesAt }].map(({ id, at }) =>
        buildElement(ID.seek, [
          buildElement(ID.seekId, id),
          buildElement(ID.seekPosition, at - segment.dataAt),
        ]),
      ),
    );
    const spare = (listed.at(0)?.at ?? 0) - segment.dataAt - head.length - 9;
    if (spare < 0) return undefined;
    return concatenate([head, uintBytes(ID.void), sizeBytes(spare, 8), new Uint8Array(spare)]);
  }
}
