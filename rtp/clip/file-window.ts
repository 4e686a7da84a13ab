import type { ByteSource } from './types.ts';

/** Small, because a datagram that somebody keeps holds on to all of its chunk. */
const CHUNK_BYTES = 64 * 1024;

/** The part of a file that is in memory. Everything is addressed by file position, after `cover`. */
export class FileWindow {
  private chunk: Uint8Array = new Uint8Array(0);
  private view: DataView = new DataView(this.chunk.buffer);
  private start = 0;
  private reachesEnd = false;

  constructor(private readonly source: ByteSource) {}

  /** Brings a range into memory. False if the file ends first. */
  cover(at: number, length: number): boolean {
    const needsMore = at + length > this.start + this.chunk.length && !this.reachesEnd;
    if (at < this.start || needsMore) this.load(at, Math.max(CHUNK_BYTES, 2 * length));
    return at + length <= this.start + this.chunk.length;
  }

  uint8(at: number): number {
    return this.chunk[at - this.start];
  }

  uint16(at: number, littleEndian = false): number {
    return this.view.getUint16(at - this.start, littleEndian);
  }

  uint32(at: number, littleEndian = false): number {
    return this.view.getUint32(at - this.start, littleEndian);
  }

  int64(at: number, littleEndian: boolean): number {
    return Number(this.view.getBigInt64(at - this.start, littleEndian));
  }

  /** A view, which is shorter than `length` where the file is. */
  bytes(at: number, length: number): Uint8Array {
    return this.chunk.subarray(at - this.start, at - this.start + length);
  }

  /** The first bytes of the file, one character each. */
  opening(length: number): string {
    this.cover(0, length);
    return String.fromCharCode(...this.bytes(0, length));
  }

  private load(at: number, length: number): void {
    const { buffer, byteOffset, byteLength } = this.source.read(at, length);
    this.chunk = new Uint8Array(buffer, byteOffset, byteLength);
    this.view = new DataView(buffer, byteOffset, byteLength);
    this.start = at;
    this.reachesEnd = byteLength < length;
  }
}
