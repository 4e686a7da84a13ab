/** Where no picture is wanted, most of the time that a frame takes goes to copying and searching bytes that nobody reads. */
import { FU_A } from '../../../codecs/h264/payload.ts';
import { FORBIDDEN_BIT, TYPE_MASK } from '../../../codecs/h264/units.ts';
import { FRAGMENT } from '../../../codecs/h265/payload.ts';
import { typeOf } from '../../../codecs/h265/units.ts';
import type { RtpPacket } from '../../../rtp/types.ts';

/** It holds the payload's header, and as much of a slice's as vic reads. */
const HEAD_BYTES = 48;
const [FRAGMENT_STARTS, FRAGMENT_ENDS] = [0x80, 0x40];
const NOTHING = new Uint8Array();
const H264_SLICES = [1, 5];
const LAST_H265_SLICE = 21;
/** IOCOM's H.264 has headers of its own. */
const IOCOM_PAYLOAD_TYPE = 107;

/** Whether it holds a slice, or a fragment of one. */
export function isSlice({ payload, payloadType }: RtpPacket, format: string | undefined): boolean {
  if (payload[0] & FORBIDDEN_BIT) return false;
  if (format === 'h265') {
    const type = typeOf(payload);
    // A camera may put a start code first, which reads as a type too.
    return payload[1] !== 0 && (type === FRAGMENT ? payload[2] & 0x3f : type) <= LAST_H265_SLICE;
  }
  const type = payload[(payload[0] & TYPE_MASK) === FU_A ? 1 : 0] & TYPE_MASK;
  return format === 'h264' && payloadType !== IOCOM_PAYLOAD_TYPE && H264_SLICES.includes(type);
}

function headOf(payload: Uint8Array, isH265: boolean): Uint8Array {
  const isFragment = isH265 ? typeOf(payload) === FRAGMENT : (payload[0] & TYPE_MASK) === FU_A;
  const headerBytes = isH265 ? 3 : 2;
  const flags = payload[headerBytes - 1];
  if (!isFragment || flags & FRAGMENT_STARTS) return payload.subarray(0, HEAD_BYTES);
  // One in the middle counts only by its number, as padding does.
  return flags & FRAGMENT_ENDS ? payload.subarray(0, headerBytes) : NOTHING;
}

/** A packet of an H.264 or H.265 slice without the slice's body. It makes the same frames, but for their data. */
export function withoutSliceBody(packet: RtpPacket, format: string | undefined): RtpPacket {
  if (packet.payload.length <= HEAD_BYTES || !isSlice(packet, format)) return packet;
  const { marker, payloadType, sequence, timestamp, ssrc, csrcs, extension } = packet;
  const payload = headOf(packet.payload, format === 'h265');
  return { marker, payloadType, sequence, timestamp, ssrc, csrcs, extension, payload };
}
