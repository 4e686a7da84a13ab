/** The APP packets of chat and raised hands. docs/internals/chat.md has their layout. */
import { concatenate, readUint16, readUint32, roundUpToWords, writeUint16, writeUint32 } from '../bytes.ts';
import type { AppMessage } from '../rtcp/app.ts';

export const CHAT_APP_NAME = 'vicC';
const [ENTRIES, SUMMARY] = [0, 1];
const KINDS = ['text', 'raised', 'lowered'] as const;
const ENTRY_HEADER_BYTES = 28;
export const SUMMARY_HEADER_BYTES = 8;
export const MAX_TEXT_BYTES = 700;
export const MAX_NAME_BYTES = 64;

/** One message, or one move of a hand. It never changes, and anyone who has it may send it again. */
export interface Entry {
  readonly kind: (typeof KINDS)[number];
  /** Random. */
  readonly id: number;
  /** Orders entries alike for all: the writer's wall clock in ms, but above any stamp that it has seen. */
  readonly stamp: number;
  /** Of a text, the stamp of its writer's text before it, or 0. Of a raised hand, its place in the queue. */
  readonly after: number;
  /** The SSRC of its writer; of a hand, that of the hand's owner. */
  readonly ssrc: number;
  readonly name: string;
  readonly text: string;
  /** When it was written, on our clock. Only its age travels. */
  readonly writtenMs: number;
}

/** The ids of all the entries that a member has, from `first` to `last`. */
export interface Summary {
  readonly first: number;
  readonly last: number;
  readonly ids: readonly number[];
}

const encoder = new TextEncoder();
const decoder = new TextDecoder('utf-8', { ignoreBOM: true });
export const utf8Bytes = (text: string): number => encoder.encode(text).length;

export const entryBytes = ({ name, text }: Pick<Entry, 'name' | 'text'>): number =>
  roundUpToWords(ENTRY_HEADER_BYTES + utf8Bytes(name) + utf8Bytes(text));

const readUint48 = (data: Uint8Array, at: number): number =>
  readUint16(data, at) * 2 ** 32 + readUint32(data, at + 2);

function writeUint48(data: Uint8Array, at: number, value: number): void {
  writeUint16(data, at, Math.floor(value / 2 ** 32));
  writeUint32(data, at + 2, value % 2 ** 32);
}

function writeEntry(entry: Entry, nowMs: number): Uint8Array {
  const [name, text] = [encoder.encode(entry.name), encoder.encode(entry.text)];
  const data = new Uint8Array(entryBytes(entry));
  writeUint32(data, 0, entry.id);
  writeUint32(data, 4, entry.ssrc);
  writeUint48(data, 8, entry.stamp);
  writeUint48(data, 14, entry.after);
  writeUint16(data, 20, Math.min(Math.round((nowMs - entry.writtenMs) / 1000), 0xffff));
  data.set([KINDS.indexOf(entry.kind), 0, 0, name.length], 22);
  writeUint16(data, 26, text.length);
  data.set(name, ENTRY_HEADER_BYTES);
  data.set(text, ENTRY_HEADER_BYTES + name.length);
  return data;
}

export const writeEntries = (entries: readonly Entry[], nowMs: number): AppMessage => ({
  name: CHAT_APP_NAME,
  subtype: ENTRIES,
  data: concatenate(entries.map((entry) => writeEntry(entry, nowMs))),
});

export function writeSummary({ first, last, ids }: Summary): AppMessage {
  const data = new Uint8Array(SUMMARY_HEADER_BYTES + 4 * ids.length);
  for (const [index, word] of [first, last, ...ids].entries()) writeUint32(data, 4 * index, word);
  return { name: CHAT_APP_NAME, subtype: SUMMARY, data };
}

function readEntries(data: Uint8Array, nowMs: number): Entry[] | undefined {
  const entries: Entry[] = [];
  for (let at = 0; at < data.length; ) {
    const nameAt = at + ENTRY_HEADER_BYTES;
    if (nameAt > data.length) return undefined;
    const textAt = nameAt + data[at + 25];
    const end = textAt + readUint16(data, at + 26);
    if (end > data.length || textAt - nameAt > MAX_NAME_BYTES || end - textAt > MAX_TEXT_BYTES)
      return undefined;
    const entry = {
      id: readUint32(data, at),
      ssrc: readUint32(data, at + 4),
      stamp: readUint48(data, at + 8),
      after: readUint48(data, at + 14),
      writtenMs: nowMs - 1000 * readUint16(data, at + 20),
      kind: KINDS[data[at + 22]],
      name: decoder.decode(data.subarray(nameAt, textAt)),
      text: decoder.decode(data.subarray(textAt, end)),
    };
    // What is not UTF-8 grows when it is decoded, and could not be passed on.
    if (utf8Bytes(entry.name + entry.text) !== end - nameAt) return undefined;
    if (entry.kind) entries.push(entry);
    at = roundUpToWords(end);
  }
  return entries;
}

/** Undefined if it is malformed. A subtype or a kind that is yet to be defined gives no entries. */
export function readChatPacket({ subtype, data }: AppMessage, nowMs: number): Entry[] | Summary | undefined {
  if (subtype === ENTRIES) return readEntries(data, nowMs);
  if (subtype !== SUMMARY) return [];
  if (data.length < SUMMARY_HEADER_BYTES) return undefined;
  const [first, last, ...ids] = Array.from({ length: data.length >> 2 }, (_, index) =>
    readUint32(data, 4 * index),
  );
  return { first, last, ids };
}
