import { concatenate, readUint16, readUint32 } from './bytes.ts';
import { buildRtp } from './packet.ts';
import { buildBye } from './rtcp/bye.ts';
import { buildReceiverReport } from './rtcp/receiver-report.ts';
import { buildSdes } from './rtcp/sdes.ts';
import { parseText } from './rtcp/text.ts';
import type { TransportAddress } from './types.ts';

const HEADER_BYTES = 8;
const OPTIONS_BIT = 0x80;
const END_OF_FRAME_BIT = 0x40;
const PAYLOAD_TYPE_MASK = 0x3f;
const LAST_OPTION_BIT = 0x80;
const NAME_OPTION = 33;
const BYE_OPTION = 35;

/** After the option's header and an IPv4 address. */
const NAME_AT = 8;

/** Version 2 datagrams, for a session's `receiveData` and `receiveControl`. */
interface Translation {
  readonly data?: Uint8Array;
  readonly control?: Uint8Array;
}

/** Turns RTP version 1, as nv sends it, into version 2. */
export class Version1Translator {
  readonly counters = { 'Bad-RTPv1-options': 0 };

  /** Undefined for anything but a sound version 1 packet. */
  translate(datagram: Uint8Array, from: TransportAddress): Translation | undefined {
    if (datagram.length < HEADER_BYTES || datagram[0] >> 6 !== 1) return undefined;
    const ssrc = ssrcOf(from.address);
    // A packet with options has no video, and takes no sequence number.
    if (datagram[1] & OPTIONS_BIT) return this.translateOptions(datagram, ssrc, from.address);
    const data = buildRtp({
      marker: (datagram[1] & END_OF_FRAME_BIT) !== 0,
      payloadType: datagram[1] & PAYLOAD_TYPE_MASK,
      sequence: readUint16(datagram, 2),
      timestamp: readUint32(datagram, 4),
      ssrc,
      payload: datagram.subarray(HEADER_BYTES),
    });
    return { data };
  }

  private translateOptions(datagram: Uint8Array, ssrc: number, cname: string): Translation | undefined {
    let name: string | undefined;
    let isLeaving = false;
    for (let at = HEADER_BYTES, isLast = false; !isLast; ) {
      const end = at + 4 * (datagram[at + 1] ?? 0);
      if (end === at || end > datagram.length) {
        this.counters['Bad-RTPv1-options']++;
        return undefined;
      }
      const type = datagram[at] & ~LAST_OPTION_BIT;
      if (type === NAME_OPTION) name = parseText(datagram.subarray(at + NAME_AT, end));
      isLeaving ||= type === BYE_OPTION;
      isLast = datagram[at] >= LAST_OPTION_BIT;
      at = end;
    }
    const report = [buildReceiverReport(ssrc, []), buildSdes(ssrc, { cname, name })];
    return { control: concatenate(isLeaving ? [...report, buildBye(ssrc)] : report) };
  }
}

/** Version 1 tells sources apart by address. An IPv4 address is the SSRC itself; any other is hashed (FNV-1a). */
function ssrcOf(address: string): number {
  const octets = /(\d+)\.(\d+)\.(\d+)\.(\d+)$/.exec(address)?.slice(1);
  if (octets) return readUint32(Uint8Array.from(octets, Number), 0);
  return (
    [...address].reduce(
      (hash, letter) => Math.imul(hash ^ letter.charCodeAt(0), 0x0100_0193),
      0x811c_9dc5,
    ) >>> 0
  );
}
