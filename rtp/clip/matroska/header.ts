/** All that a Matroska file says before its first cluster. */
import { childrenOf, type Element, ID, readElement, readUint } from './ebml.ts';

/** A longer header is not read. Ours take about 1.5 KB. */
export const MAX_HEADER_BYTES = 16 * 1024;
/** Matroska's dates count from 2001. */
const EPOCH_MS = Date.UTC(2001, 0, 1);
const NS_PER_MS = 1e6;
/** A year. */
const LONGEST_MS = 366 * 86_400_000;

export interface MatroskaTrack {
  readonly number: number;
  readonly codecId: string;
  readonly codecPrivate: Uint8Array;
  readonly video?: { readonly width: number; readonly height: number };
  readonly sound?: { readonly rateHz: number; readonly channels: number; readonly sampleBits: number };
}

export interface MatroskaHeader {
  readonly title: string;
  /** With the zeros that may follow it. */
  readonly titleBytes: number;
  /** Of its time 0, in milliseconds since 1970. */
  readonly dateMs: number | undefined;
  readonly durationMs: number;
  /** The unit of its times. */
  readonly tickMs: number;
  readonly tracks: readonly MatroskaTrack[];
  readonly tags: ReadonlyMap<string, string>;
  readonly firstClusterAt: number;
  readonly segment: Element;
  /** The segment's children before the first cluster. */
  readonly parts: readonly Element[];
  readonly duration: Element | undefined;
}

export const isMatroska = (opening: Uint8Array): boolean => readUint(opening.subarray(0, 4)) === ID.ebml;

/** A writer states the segment's size when it has written all else. */
export const isFinished = ({ segment }: MatroskaHeader, fileBytes: number): boolean =>
  segment.end <= fileBytes;

/** Takes a file's first bytes. Undefined unless they hold a whole header. */
export function readHeader(bytes: Uint8Array): MatroskaHeader | undefined {
  const opening = isMatroska(bytes) ? readElement(bytes, 0) : undefined;
  const segment = opening && readElement(bytes, opening.end);
  if (segment?.id !== ID.segment) return undefined;
  const children = childrenOf(bytes, segment);
  const count = children.findIndex(({ id }) => id === ID.cluster);
  const parts = count < 0 ? children : children.slice(0, count);
  const firstClusterAt = parts.at(-1)?.end;
  if (!firstClusterAt || readElement(bytes, firstClusterAt)?.id !== ID.cluster) return undefined;

  const all = (parent: Element | undefined, wanted: number): Element[] =>
    childrenOf(bytes, parent).filter(({ id }) => id === wanted);
  const dataOf = (parent: Element | undefined, id: number): Uint8Array => {
    const [child] = all(parent, id);
    // A copy, so that the file's start is not kept for it.
    return new Uint8Array(child ? bytes.subarray(child.dataAt, child.end) : []);
  };
  const uint = (parent: Element | undefined, id: number): number => readUint(dataOf(parent, id));
  const text = (parent: Element | undefined, id: number): string =>
    new TextDecoder().decode(dataOf(parent, id)).split('\0', 1)[0];
  const [info, tracks, tags] = [ID.info, ID.tracks, ID.tags].map((wanted) =>
    parts.find(({ id }) => id === wanted),
  );
  const tickMs = (uint(info, ID.timestampScale) || NS_PER_MS) / NS_PER_MS;
  const date = dataOf(info, ID.date);
  const durationMs = floatOf(dataOf(info, ID.duration)) * tickMs;
  if (tickMs > 1000) return undefined;
  return {
    title: text(info, ID.title),
    titleBytes: dataOf(info, ID.title).length,
    dateMs:
      date.length === 8
        ? EPOCH_MS + Math.round(Number(new DataView(date.buffer).getBigInt64(0)) / NS_PER_MS)
        : undefined,
    durationMs: durationMs > 0 && durationMs < LONGEST_MS ? durationMs : 0,
    tickMs,
    tracks: all(tracks, ID.track).map((track) => {
      const [[video], [audio]] = [all(track, ID.video), all(track, ID.audio)];
      return {
        number: uint(track, ID.trackNumber),
        codecId: text(track, ID.codecId),
        codecPrivate: dataOf(track, ID.codecPrivate),
        video: video && { width: uint(video, ID.width), height: uint(video, ID.height) },
        sound: audio && {
          rateHz: Math.round(floatOf(dataOf(audio, ID.samplingRate))) || 8000,
          channels: uint(audio, ID.channels) || 1,
          sampleBits: uint(audio, ID.bitDepth),
        },
      };
    }),
    tags: new Map(
      all(tags, ID.tag)
        .flatMap((tag) => all(tag, ID.simpleTag))
        .map((tag) => [text(tag, ID.tagName), text(tag, ID.tagString)]),
    ),
    firstClusterAt,
    segment,
    parts,
    duration: all(info, ID.duration)[0],
  };
}

function floatOf({ buffer, length }: Uint8Array): number {
  const view = new DataView(buffer);
  if (length === 8) return view.getFloat64(0);
  return length === 4 ? view.getFloat32(0) : 0;
}
