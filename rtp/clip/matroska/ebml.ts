/** EBML's elements (RFC 8794), and the IDs of those in Matroska (RFC 9559) that vic reads or writes. */
import { concatenate } from '../../bytes.ts';

export const ID = {
  ebml: 0x1a45dfa3,
  segment: 0x18538067,
  void: 0xec,
  seekHead: 0x114d9b74,
  seek: 0x4dbb,
  seekId: 0x53ab,
  seekPosition: 0x53ac,
  info: 0x1549a966,
  timestampScale: 0x2ad7b1,
  title: 0x7ba9,
  date: 0x4461,
  duration: 0x4489,
  tracks: 0x1654ae6b,
  track: 0xae,
  trackNumber: 0xd7,
  codecId: 0x86,
  codecPrivate: 0x63a2,
  video: 0xe0,
  width: 0xb0,
  height: 0xba,
  audio: 0xe1,
  samplingRate: 0xb5,
  channels: 0x9f,
  bitDepth: 0x6264,
  tags: 0x1254c367,
  tag: 0x7373,
  simpleTag: 0x67c8,
  tagName: 0x45a3,
  tagString: 0x4487,
  cluster: 0x1f43b675,
  timestamp: 0xe7,
  simpleBlock: 0xa3,
  blockGroup: 0xa0,
  block: 0xa1,
  referenceBlock: 0xfb,
  cues: 0x1c53bb6b,
  cuePoint: 0xbb,
  cueTime: 0xb3,
  cueTrackPositions: 0xb7,
  cueTrack: 0xf7,
  cueClusterPosition: 0xf1,
} as const;

/** The places are in the bytes that it was read from. */
export interface Element {
  readonly id: number;
  readonly at: number;
  readonly sizeAt: number;
  readonly dataAt: number;
  /** Infinity if its size is unknown. */
  readonly end: number;
}

export const readUint = (bytes: Uint8Array): number => bytes.reduce((value, byte) => value * 256 + byte, 0);

/** A number's first byte tells how many it has. */
const widthOf = (first = 0): number => Math.clz32(first) - 23;

/** Undefined if no element begins here, or if its ID and size are cut off. */
export function readElement(bytes: Uint8Array, at: number): Element | undefined {
  const sizeAt = at + widthOf(bytes[at]);
  const width = widthOf(bytes[sizeAt]);
  const dataAt = sizeAt + width;
  if (sizeAt - at > 4 || width > 8 || dataAt > bytes.length) return undefined;
  let id = 0;
  for (let index = at; index < sizeAt; index++) id = id * 256 + bytes[index];
  let size = bytes[sizeAt] & (0xff >> width);
  let isUnknown = size === 0xff >> width;
  for (let index = sizeAt + 1; index < dataAt; index++) {
    size = size * 256 + bytes[index];
    isUnknown &&= bytes[index] === 0xff;
  }
  return { id, at, sizeAt, dataAt, end: isUnknown ? Infinity : dataAt + size };
}

/** As far as they are whole. */
export function childrenOf(bytes: Uint8Array, parent: Element | undefined): Element[] {
  const children: Element[] = [];
  if (!parent) return children;
  const end = Math.min(parent.end, bytes.length);
  for (let child = readElement(bytes, parent.dataAt); child && child.end <= end; ) {
    children.push(child);
    child = readElement(bytes, child.end);
  }
  return children;
}

export function uintBytes(value: number, width = Math.ceil(value.toString(16).length / 2)): Uint8Array {
  return Uint8Array.from(
    { length: width },
    (_, index) => Math.floor(value / 256 ** (width - 1 - index)) % 256,
  );
}

export function sizeBytes(size: number, width = Math.ceil((size + 1).toString(2).length / 7)): Uint8Array {
  const bytes = uintBytes(size, width);
  bytes[0] |= 0x100 >> width;
  return bytes;
}

export function buildElement(id: number, content: number | readonly Uint8Array[]): Uint8Array {
  const data = typeof content === 'number' ? uintBytes(content) : concatenate(content);
  return concatenate([uintBytes(id), sizeBytes(data.length), data]);
}
