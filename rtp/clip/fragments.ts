import type { Flaws } from './flaws.ts';

const MAX_UNFINISHED = 64;
const MAX_PAYLOAD_BYTES = 0xffff;
/** Linux waits as long. Later, the same identification may belong to another packet. */
const TIMEOUT_MS = 30_000;
/** Fragment offsets count in these. */
const BLOCK_BYTES = 8;

export interface Fragment {
  /** The same for all fragments of one packet. */
  readonly key: string;
  readonly offset: number;
  readonly isLast: boolean;
  readonly data: Uint8Array;
}

interface Unfinished {
  readonly startMs: number;
  readonly payload: Uint8Array;
  /** One byte for each block: 1 once it has come. */
  readonly blocks: Uint8Array;
  length: number | undefined;
}

/** Puts fragmented IP packets together again (RFC 791 section 3.2, RFC 8200 section 4.5). */
export class Reassembler {
  private readonly unfinished = new Map<string, Unfinished>();

  constructor(private readonly flaws: Flaws) {}

  /** The whole payload, if this fragment completes it. */
  add({ key, offset, isLast, data }: Fragment, timeMs: number): Uint8Array | undefined {
    const end = offset + data.length;
    if (end > MAX_PAYLOAD_BYTES || (!isLast && end % BLOCK_BYTES !== 0)) return this.flaws.note('malformed');

    const packet = this.packetFor(key, timeMs);
    packet.payload.set(data, offset);
    packet.blocks.fill(1, offset / BLOCK_BYTES, Math.ceil(end / BLOCK_BYTES));
    if (isLast) packet.length = end;
    if (packet.length === undefined) return undefined;
    if (packet.blocks.subarray(0, Math.ceil(packet.length / BLOCK_BYTES)).includes(0)) return undefined;
    this.unfinished.delete(key);
    return packet.payload.subarray(0, packet.length);
  }

  giveUpAll(): void {
    for (const key of this.unfinished.keys()) this.giveUp(key);
  }

  private packetFor(key: string, timeMs: number): Unfinished {
    const known = this.unfinished.get(key);
    if (known && Math.abs(timeMs - known.startMs) <= TIMEOUT_MS) return known;
    const [oldest] = this.unfinished.keys();
    if (known) this.giveUp(key);
    else if (this.unfinished.size === MAX_UNFINISHED) this.giveUp(oldest);

    const packet = {
      startMs: timeMs,
      payload: new Uint8Array(MAX_PAYLOAD_BYTES),
      blocks: new Uint8Array(Math.ceil(MAX_PAYLOAD_BYTES / BLOCK_BYTES)),
      length: undefined,
    };
    this.unfinished.set(key, packet);
    return packet;
  }

  private giveUp(key: string): void {
    this.unfinished.delete(key);
    this.flaws.note('fragmentsMissing');
  }
}
