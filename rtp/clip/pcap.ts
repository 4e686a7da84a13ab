import { type Container, MAX_CAPTURED_BYTES } from './container.ts';
import type { FileWindow } from './file-window.ts';
import { LINK_LAYERS, type LinkLayer, unknownLinkError } from './link-layers.ts';
import type { ClipDatagram } from './types.ts';
import type { UdpExtractor } from './udp-extractor.ts';

export const PCAP_HEADER_BYTES = 24;

/** The magic number tells the unit of a record's fraction of a second. */
const FRACTIONS_PER_SECOND = new Map([
  [0xa1b2c3d4, 1e6],
  [0xa1b23c4d, 1e9],
]);

export const isPcap = (file: FileWindow): boolean =>
  FRACTIONS_PER_SECOND.has(file.uint32(0)) || FRACTIONS_PER_SECOND.has(file.uint32(0, true));

/** tcpdump's format. A record is seconds, fraction, captured length, length on the wire, and the packet. */
export class Pcap implements Container<undefined> {
  readonly kind = 'pcap';
  readonly firstRecordAt = PCAP_HEADER_BYTES;
  readonly recordHeaderBytes = 16;
  state = undefined;
  private readonly littleEndian: boolean;
  private readonly fractionsPerSecond: number;
  private readonly link: LinkLayer;

  constructor(
    private readonly file: FileWindow,
    private readonly extractor: UdpExtractor,
  ) {
    this.littleEndian = !FRACTIONS_PER_SECOND.has(file.uint32(0));
    this.fractionsPerSecond = FRACTIONS_PER_SECOND.get(this.field(0)) as number;
    // The upper bits tell whether packets end in a frame check sequence.
    const linkType = this.field(20) & 0xffff;
    const link = LINK_LAYERS.get(linkType);
    if (!link) throw unknownLinkError(linkType);
    this.link = link;
  }

  recordBytes(at: number): number | undefined {
    const length = this.field(at + 8);
    return length > 0 && length <= MAX_CAPTURED_BYTES ? this.recordHeaderBytes + length : undefined;
  }

  isLandmark(at: number): boolean {
    return (
      this.field(at + 4) < this.fractionsPerSecond &&
      this.field(at + 8) <= this.field(at + 12) &&
      this.field(at + 12) <= MAX_CAPTURED_BYTES
    );
  }

  read(at: number, length: number): ClipDatagram | undefined {
    const bytes = this.file.bytes(at + this.recordHeaderBytes, length - this.recordHeaderBytes);
    return this.extractor.extract({
      timeMs: this.field(at) * 1000 + (this.field(at + 4) * 1000) / this.fractionsPerSecond,
      link: this.link,
      bytes,
      snapped: bytes.length < this.field(at + 12),
    });
  }

  private field(at: number): number {
    return this.file.uint32(at, this.littleEndian);
  }
}
