import { readUint16, readUint32 } from '../bytes.ts';
import { formatIpv4, formatIpv6 } from '../ip-address.ts';
import type { Flaws } from './flaws.ts';
import { Reassembler } from './fragments.ts';
import type { LinkLayer } from './link-layers.ts';
import { RtspStreams } from './rtsp-streams.ts';
import { insideGre, insideUdp, type Tunnelled } from './tunnels.ts';
import type { ClipDatagram } from './types.ts';

const IPV4_HEADER_BYTES = 20;
const IPV6_HEADER_BYTES = 40;
const UDP_HEADER_BYTES = 8;
const FRAGMENT_HEADER_BYTES = 8;

/** The first byte of a header with no options. */
const PLAIN_IPV4 = 0x45;
const TCP = 6;
const UDP = 17;
const FRAGMENT = 44;
const GRE = 47;
const AUTHENTICATION = 51;
/** Hop-by-hop options, routing, authentication and destination options. */
const IPV6_EXTENSIONS = [0, 43, AUTHENTICATION, 60];

export const MAX_NESTED_TUNNELS = 4;
const REMEMBERED_ADDRESSES = 4096;

/** One packet as a capture program saw it. */
export interface Captured {
  readonly timeMs: number;
  readonly link: LinkLayer;
  readonly bytes: Uint8Array;
  /** It was longer on the wire. */
  readonly snapped: boolean;
  /** How many tunnels it has been taken out of. */
  readonly depth?: number;
}

/** Finds the UDP datagrams in captured packets. Checksums are ignored: with offloading, captured ones are wrong. */
export class UdpExtractor {
  /** What it finds in TCP waits there. */
  readonly rtsp = new RtspStreams();
  private readonly reassembler: Reassembler;
  private readonly ipv4Texts = new Map<number, string>();
  private readonly formatSender = rememberingIpv6Formatter();
  private readonly formatDestination = rememberingIpv6Formatter();

  constructor(private readonly flaws: Flaws) {
    this.reassembler = new Reassembler(flaws);
  }

  extract(captured: Captured): ClipDatagram | undefined {
    const at = captured.link(captured.bytes);
    if (at === undefined) return undefined;
    const plain = this.plainDatagram(captured, at);
    if (plain) return plain;
    const ip = captured.bytes.subarray(at);
    const version = ip[0] >> 4;
    if (version === 4 && ip.length >= IPV4_HEADER_BYTES) return this.fromIpv4(ip, captured);
    if (version === 6 && ip.length >= IPV6_HEADER_BYTES) return this.fromIpv6(ip, captured);
    return this.tooShort(captured);
  }

  /** No more fragments will come for the packets that are still unfinished. */
  flush(): void {
    this.reassembler.giveUpAll();
  }

  private fromIpv4(ip: Uint8Array, captured: Captured): ClipDatagram | undefined {
    if (ip[9] !== UDP && ip[9] !== GRE && ip[9] !== TCP) return undefined;
    const headerBytes = (ip[0] & 0x0f) * 4;
    // A network card that segments for the sender fills the length in after the capture.
    const length = readUint16(ip, 2) || ip.length;
    // Most TCP is not ours, so its flaws are no news.
    if (
      ip[9] === TCP &&
      (length > ip.length || headerBytes < IPV4_HEADER_BYTES || (readUint16(ip, 6) & 0x3fff) !== 0)
    )
      return undefined;
    if (headerBytes < IPV4_HEADER_BYTES) return this.flaws.note('malformed');
    if (length > ip.length) return this.tooShort(captured);

    const from = this.ipv4At(ip, 12);
    const to = this.ipv4At(ip, 16);
    const data = ip.subarray(headerBytes, length);
    const offset = (readUint16(ip, 6) & 0x1fff) * 8;
    const isLast = (ip[6] & 0x20) === 0;
    if (offset === 0 && isLast) return this.fromPayload(ip[9], data, from, to, captured);
    const key = `${from} ${to} ${ip[9]} ${readUint16(ip, 4)}`;
    const whole = this.reassembler.add({ key, offset, isLast, data }, captured.timeMs);
    return whole && this.fromPayload(ip[9], whole, from, to, captured);
  }

  /** Nearly every packet is whole UDP in IPv4 with no options, and is read without a view of each layer. */
  private plainDatagram({ bytes, timeMs }: Captured, at: number): ClipDatagram | undefined {
    const udpAt = at + IPV4_HEADER_BYTES;
    const port = readUint16(bytes, udpAt + 2);
    const udpBytes = readUint16(bytes, udpAt + 4);
    const isPlain =
      bytes[at] === PLAIN_IPV4 &&
      bytes[at + 9] === UDP &&
      (readUint16(bytes, at + 6) & 0x3fff) === 0 &&
      readUint16(bytes, at + 2) === IPV4_HEADER_BYTES + udpBytes &&
      udpBytes >= UDP_HEADER_BYTES &&
      udpAt + udpBytes <= bytes.length;
    if (!isPlain) return undefined;
    const data = bytes.subarray(udpAt + UDP_HEADER_BYTES, udpAt + udpBytes);
    if (insideUdp(port, data)) return undefined;
    return {
      timeMs,
      from: { address: this.ipv4At(bytes, at + 12), port: readUint16(bytes, udpAt) },
      to: { address: this.ipv4At(bytes, at + 16), port },
      data,
    };
  }

  /** The same string each time, which is also quick to look up and compare. */
  private ipv4At(ip: Uint8Array, at: number): string {
    const key = readUint32(ip, at) | 0;
    const known = this.ipv4Texts.get(key);
    if (known) return known;
    if (this.ipv4Texts.size >= REMEMBERED_ADDRESSES) this.ipv4Texts.clear();
    const text = formatIpv4(ip, at);
    this.ipv4Texts.set(key, text);
    return text;
  }

  private fromIpv6(ip: Uint8Array, captured: Captured): ClipDatagram | undefined {
    const length = IPV6_HEADER_BYTES + readUint16(ip, 4);
    let { protocol, payload } = skipExtensions(ip[6], ip.subarray(IPV6_HEADER_BYTES, length));
    const isWholeTcp = protocol === TCP && length <= ip.length && payload.length >= FRAGMENT_HEADER_BYTES;
    if (protocol !== UDP && protocol !== GRE && protocol !== FRAGMENT && !isWholeTcp) return undefined;
    if (length > ip.length || payload.length < FRAGMENT_HEADER_BYTES) return this.tooShort(captured);

    const from = this.formatSender(ip, 8);
    const to = this.formatDestination(ip, 24);
    if (protocol === FRAGMENT) {
      const fragment = {
        key: `${from} ${to} ${payload.subarray(4, FRAGMENT_HEADER_BYTES)}`,
        offset: readUint16(payload, 2) & 0xfff8,
        isLast: (payload[3] & 1) === 0,
        data: payload.subarray(FRAGMENT_HEADER_BYTES),
      };
      const whole = this.reassembler.add(fragment, captured.timeMs);
      if (!whole) return undefined;
      ({ protocol, payload } = skipExtensions(payload[0], whole));
    }
    return this.fromPayload(protocol, payload, from, to, captured);
  }

  private fromPayload(
    protocol: number,
    payload: Uint8Array,
    from: string,
    to: string,
    captured: Captured,
  ): ClipDatagram | undefined {
    if (protocol === UDP) return this.fromUdp(payload, from, to, captured);
    if (protocol === TCP) this.rtsp.add(payload, from, to, captured.timeMs);
    const inner = protocol === GRE ? insideGre(payload) : undefined;
    return inner && this.fromTunnel(inner, captured);
  }

  private fromTunnel(inner: Tunnelled, { timeMs, depth = 0 }: Captured): ClipDatagram | undefined {
    if (depth >= MAX_NESTED_TUNNELS) return this.flaws.note('malformed');
    // A mirror may be set to cut packets short.
    return this.extract({ ...inner, timeMs, snapped: true, depth: depth + 1 });
  }

  private fromUdp(udp: Uint8Array, from: string, to: string, captured: Captured): ClipDatagram | undefined {
    const length = readUint16(udp, 4);
    if (length < UDP_HEADER_BYTES || length > udp.length) return this.tooShort(captured);
    const data = udp.subarray(UDP_HEADER_BYTES, length);
    const inner = insideUdp(readUint16(udp, 2), data);
    if (inner) return this.fromTunnel(inner, captured);
    return {
      timeMs: captured.timeMs,
      from: { address: from, port: readUint16(udp, 0) },
      to: { address: to, port: readUint16(udp, 2) },
      data,
    };
  }

  private tooShort({ snapped }: Captured): undefined {
    return this.flaws.note(snapped ? 'snapped' : 'malformed');
  }
}

/** Spelling an IPv6 address costs more than all the rest of a packet, and most packets repeat the last one's. */
function rememberingIpv6Formatter(): typeof formatIpv6 {
  const last = new Uint8Array(16);
  let text = formatIpv6(last);
  return (bytes, at = 0) => {
    let same = 0;
    while (same < last.length && last[same] === bytes[at + same]) same++;
    if (same < last.length) {
      last.set(bytes.subarray(at, at + last.length));
      text = formatIpv6(last);
    }
    return text;
  };
}

/** RFC 8200 section 4. Authentication headers alone count their length in words (RFC 4302 section 2.2). */
function skipExtensions(first: number, bytes: Uint8Array): { protocol: number; payload: Uint8Array } {
  let protocol = first;
  let at = 0;
  while (IPV6_EXTENSIONS.includes(protocol) && at + 2 <= bytes.length) {
    const length = protocol === AUTHENTICATION ? (bytes[at + 1] + 2) * 4 : (bytes[at + 1] + 1) * 8;
    protocol = bytes[at];
    at += length;
  }
  return { protocol, payload: bytes.subarray(at) };
}
