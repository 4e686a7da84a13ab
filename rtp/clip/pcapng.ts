import type { Container } from './container.ts';
import type { FileWindow } from './file-window.ts';
import type { Flaws } from './flaws.ts';
import { LINK_LAYERS, unknownLinkError } from './link-layers.ts';
import type { ClipDatagram } from './types.ts';
import type { UdpExtractor } from './udp-extractor.ts';

const SECTION_HEADER = 0x0a0d0d0a;
const INTERFACE = 1;
const OBSOLETE_PACKET = 2;
const SIMPLE_PACKET = 3;
const ENHANCED_PACKET = 6;
/** The blocks that are read, and the length of each when it holds no packet and no options. */
const LEAST_BYTES = new Map([
  [SECTION_HEADER, 28],
  [INTERFACE, 20],
  [OBSOLETE_PACKET, 32],
  [SIMPLE_PACKET, 16],
  [ENHANCED_PACKET, 32],
]);
const EMPTY_BLOCK_BYTES = 12;
const TRAILER_BYTES = 4;
const BYTE_ORDER_MAGIC = 0x1a2b3c4d;
const TIME_RESOLUTION_OPTION = 9;
const TIME_OFFSET_OPTION = 14;

/** libpcap's limit too. */
const MAX_BLOCK_BYTES = 16 * 1024 * 1024;
const MAX_INTERFACES = 1024;

interface Interface {
  readonly linkType: number;
  readonly ticksPerMs: number;
  readonly offsetMs: number;
}

interface State {
  readonly littleEndian: boolean;
  readonly interfaces: readonly Interface[];
  /** Of the latest packet. Simple packet blocks have no time of their own. */
  readonly timeMs: number;
}

export const isPcapng = (file: FileWindow): boolean =>
  file.uint32(0) === SECTION_HEADER && [file.uint32(8), file.uint32(8, true)].includes(BYTE_ORDER_MAGIC);

/** Wireshark's format. A block is its type, its length, a body, and its length again. */
export class Pcapng implements Container<State> {
  readonly kind = 'pcapng';
  readonly firstRecordAt = 0;
  readonly recordHeaderBytes = EMPTY_BLOCK_BYTES;
  state: State = { littleEndian: true, interfaces: [], timeMs: 0 };

  constructor(
    private readonly file: FileWindow,
    private readonly extractor: UdpExtractor,
    private readonly flaws: Flaws,
  ) {}

  /** Throws if the section has interfaces, and none of a link type that can be read. */
  requireKnownLink(): void {
    const { interfaces } = this.state;
    if (interfaces.length > 0 && !interfaces.some(({ linkType }) => LINK_LAYERS.has(linkType))) {
      throw unknownLinkError(interfaces[0].linkType);
    }
  }

  recordBytes(at: number): number | undefined {
    const length = this.file.uint32(at + 4, this.isLittleEndian(at));
    const least = LEAST_BYTES.get(this.field(at)) ?? EMPTY_BLOCK_BYTES;
    return length >= least && length <= MAX_BLOCK_BYTES && length % 4 === 0 ? length : undefined;
  }

  isLandmark(at: number): boolean {
    return LEAST_BYTES.has(this.field(at));
  }

  endsProperly(at: number, length: number): boolean {
    return this.file.uint32(at + length - TRAILER_BYTES) === this.file.uint32(at + 4);
  }

  read(at: number, length: number): ClipDatagram | undefined {
    const end = at + length - TRAILER_BYTES;
    switch (this.field(at)) {
      case ENHANCED_PACKET:
        return this.readPacket(at, end, this.field(at + 8));
      case OBSOLETE_PACKET:
        return this.readPacket(at, end, this.shortField(at + 8));
      case SIMPLE_PACKET:
        return this.extract(this.state.interfaces[0], at + 12, end - at - 12, this.field(at + 8));
      case INTERFACE:
        return this.addInterface(at, end);
      case SECTION_HEADER:
        this.state = { ...this.state, littleEndian: this.isLittleEndian(at), interfaces: [] };
    }
    return undefined;
  }

  private readPacket(at: number, end: number, interfaceIndex: number): ClipDatagram | undefined {
    const from: Interface | undefined = this.state.interfaces[interfaceIndex];
    const length = this.field(at + 20);
    if (!from || at + 28 + length > end) return this.flaws.note('malformed');
    const ticks = this.field(at + 12) * 2 ** 32 + this.field(at + 16);
    this.state = { ...this.state, timeMs: from.offsetMs + ticks / from.ticksPerMs };
    return this.extract(from, at + 28, length, this.field(at + 24));
  }

  private extract(
    from: Interface | undefined,
    at: number,
    length: number,
    wireLength: number,
  ): ClipDatagram | undefined {
    const link = from && LINK_LAYERS.get(from.linkType);
    if (!link) return this.flaws.note('unknownLink');
    const bytes = this.file.bytes(at, length);
    return this.extractor.extract({ timeMs: this.state.timeMs, link, bytes, snapped: length < wireLength });
  }

  private addInterface(at: number, end: number): undefined {
    if (this.state.interfaces.length === MAX_INTERFACES) return;
    const added = { linkType: this.shortField(at + 8), ticksPerMs: 1000, offsetMs: 0 };
    for (let optionAt = at + 16; optionAt + 4 < end; ) {
      const code = this.shortField(optionAt);
      const length = this.shortField(optionAt + 2);
      const valueAt = optionAt + 4;
      if (valueAt + length > end) break;
      if (code === TIME_RESOLUTION_OPTION && length === 1) {
        const exponent = this.file.uint8(valueAt);
        added.ticksPerMs = (exponent & 0x80 ? 2 ** (exponent & 0x7f) : 10 ** exponent) / 1000;
      } else if (code === TIME_OFFSET_OPTION && length === 8) {
        added.offsetMs = this.file.int64(valueAt, this.state.littleEndian) * 1000;
      }
      optionAt = valueAt + Math.ceil(length / 4) * 4;
    }
    this.state = { ...this.state, interfaces: [...this.state.interfaces, added] };
  }

  /** A section header, whose type reads the same both ways, sets the byte order for itself and what follows. */
  private isLittleEndian(blockAt: number): boolean {
    if (this.file.uint32(blockAt) !== SECTION_HEADER) return this.state.littleEndian;
    return this.file.uint32(blockAt + 8) !== BYTE_ORDER_MAGIC;
  }

  private field(at: number): number {
    return this.file.uint32(at, this.state.littleEndian);
  }

  private shortField(at: number): number {
    return this.file.uint16(at, this.state.littleEndian);
  }
}
