/** Walks over a Matroska file's blocks, whole or not. It reads nothing itself, and never looks at a frame. */
import { type Element, ID, readElement, readUint } from './ebml.ts';
import type { MatroskaHeader } from './header.ts';

/** What `step` must be shown, unless the file ends first: an element's ID and size, and a block's own header. */
export const LOOK_BYTES = 32;
/** A lossless picture of the largest size. Anything larger is damage. */
export const MAX_BLOCK_BYTES = 128 * 1024 * 1024;
const KEY_FLAG = 0x80;
const LACING_FLAGS = 0x06;
const CRC = 0xbf;
const BESIDE_CLUSTERS: readonly number[] = [ID.cues, ID.tags, ID.seekHead, ID.void];
/** With Position and PrevSize. */
const BESIDE_BLOCKS: readonly number[] = [ID.void, CRC, 0xa7, 0xab];

export interface Block {
  readonly track: number;
  readonly timeMs: number;
  readonly key: boolean;
  /** It holds several frames, which vic never writes. */
  readonly isLaced: boolean;
  readonly dataAt: number;
  readonly dataEnd: number;
  /** Of its element, or of its group's. */
  readonly end: number;
  readonly cluster: Element;
}

/** All that a walk remembers. It is replaced and never changed, so that it serves as a bookmark. */
export interface WalkPlace {
  readonly at: number;
  readonly cluster?: Element;
  readonly clusterTicks?: number;
  readonly group?: { readonly end: number; readonly block?: Block; readonly isPredicted?: boolean };
}

export class BlockWalk {
  place: WalkPlace;
  /** Bytes that were passed over in search of a cluster. */
  damagedBytes = 0;

  constructor(
    private readonly header: Pick<MatroskaHeader, 'firstClusterAt' | 'tickMs'>,
    private readonly fileBytes: number,
    place: WalkPlace = { at: header.firstClusterAt },
  ) {
    this.place = place;
  }

  get hasEnded(): boolean {
    return this.place.at >= this.fileBytes;
  }

  /** Takes the file's bytes from `place.at`, and always moves on. Gives the block that it has passed, if any. */
  step(look: Uint8Array): Block | undefined {
    const { at, cluster, clusterTicks, group } = this.place;
    const read = readElement(look, 0);
    if (!read) return this.skipDamage(look);
    const { id } = read;
    const [dataAt, end] = [at + read.dataAt, at + read.end];
    if (id === ID.cluster) {
      this.place = { at: dataAt, cluster: { id, at, sizeAt: at + read.sizeAt, dataAt, end } };
      return undefined;
    }
    if (end > this.fileBytes) return this.skipDamage(look);
    if (!cluster || at >= cluster.end || id === ID.cues) {
      if (!BESIDE_CLUSTERS.includes(id)) return this.skipDamage(look);
      this.place = { at: end };
      return undefined;
    }
    if (end > (group ?? cluster).end || end - at > MAX_BLOCK_BYTES) return this.skipDamage(look);
    const data = look.subarray(read.dataAt, read.end);
    const next = { at: end, cluster, clusterTicks };
    if (id === ID.timestamp && !group && end - dataAt <= 6) {
      this.place = { at: end, cluster, clusterTicks: readUint(data) };
      return undefined;
    }
    if (id === ID.blockGroup && !group) {
      this.place = { ...next, at: dataAt, group: end > dataAt ? { end } : undefined };
      return undefined;
    }

    let block = group?.block;
    if (id === (group ? ID.block : ID.simpleBlock)) {
      // A track's number takes one byte, up to the 126th.
      if (clusterTicks === undefined || data.length < 4 || data[0] < 0x80) return this.skipDamage(look);
      block = {
        track: data[0] & 0x7f,
        timeMs: (clusterTicks + (((data[1] << 24) | (data[2] << 16)) >> 16)) * this.header.tickMs,
        key: (data[3] & KEY_FLAG) !== 0,
        isLaced: (data[3] & LACING_FLAGS) !== 0,
        dataAt: dataAt + 4,
        dataEnd: end,
        end,
        cluster,
      };
    } else if (!group && !BESIDE_BLOCKS.includes(id)) {
      return this.skipDamage(look);
    }
    const isPredicted = group?.isPredicted || id === ID.referenceBlock;
    if (group && end < group.end) {
      this.place = { ...next, group: { end: group.end, block, isPredicted } };
      return undefined;
    }
    this.place = next;
    return group && block ? { ...block, end, key: !isPredicted } : block;
  }

  private skipDamage(look: Uint8Array): undefined {
    let skipped = look.indexOf(ID.cluster >>> 24, 1);
    while (
      skipped > 0 &&
      skipped + 4 <= look.length &&
      readUint(look.subarray(skipped, skipped + 4)) !== ID.cluster
    )
      skipped = look.indexOf(ID.cluster >>> 24, skipped + 1);
    // A file that has shrunk since it was opened ends here.
    if (skipped < 0) skipped = look.length || this.fileBytes - this.place.at;
    this.damagedBytes += skipped;
    this.place = { at: this.place.at + skipped };
  }
}
