/** Matroska as ffmpeg writes it, and vic's reading and mending of it, in memory. */
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { type Block, BlockWalk } from '../../rtp/clip/matroska/blocks.ts';
import { readHeader } from '../../rtp/clip/matroska/header.ts';
import { type Edit, Mending } from '../../rtp/clip/matroska/mending.ts';
import { ROOT } from '../support/paths.ts';

export const RELEASED_RECORDING = join(ROOT, 'test/released/0b23f61/recording.mkv');

export function blocksIn(bytes: Uint8Array, lookBytes = Infinity) {
  const header = readHeader(bytes);
  const blocks: Block[] = [];
  for (const walk = header && new BlockWalk(header, bytes.length); walk && !walk.hasEnded; ) {
    const block = walk.step(bytes.subarray(walk.place.at, walk.place.at + lookBytes));
    if (block) blocks.push(block);
  }
  return blocks;
}

/** As its writer would have left it at a crash: with no size, and nothing where the list of its parts goes. */
export function unfinished(whole: Uint8Array = readFileSync(RELEASED_RECORDING)) {
  const { segment, parts } = readHeader(whole);
  const bytes = Buffer.from(whole.subarray(0, blocksIn(whole).at(-1).end));
  bytes.fill(0xff, segment.sizeAt + 1, segment.dataAt).fill(0, segment.dataAt, parts[1].end);
  bytes.set([0xec, 1], segment.dataAt);
  bytes.writeUInt16BE(parts[1].end - segment.dataAt - 9, segment.dataAt + 7);
  return bytes;
}

export function editsFor(bytes: Uint8Array) {
  const header = readHeader(bytes);
  const mending = header && new Mending(header);
  for (const block of blocksIn(bytes)) mending.note(block);
  return mending?.stages(bytes.length)?.flat();
}

export function edited(bytes: Uint8Array, edits: readonly Edit[]) {
  return edits.reduce((file, edit) => {
    if ('cutAt' in edit) return file.subarray(0, edit.cutAt);
    return Buffer.concat([file.subarray(0, edit.at), edit.bytes, file.subarray(edit.at + edit.bytes.length)]);
  }, bytes);
}

/** Each block's track, time and content. */
export const contentOf = (bytes: Uint8Array) =>
  blocksIn(bytes).map(
    ({ track, timeMs, dataAt, dataEnd }) =>
      `${track} ${timeMs} ${Buffer.from(bytes.subarray(dataAt, dataEnd)).toString('base64')}`,
  );
