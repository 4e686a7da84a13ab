import type { OrderedPacket } from '../../rtp/types.ts';
import { readAggregate, readFragment } from '../shared/nal/payloads.ts';
import type { Fragment, Unpack } from '../shared/nal/types.ts';
import { hasStartCodeAt } from '../shared/start-codes.ts';
import { FORBIDDEN_BIT, IMPORTANCE_MASK, TYPE_MASK } from './units.ts';

/** RFC 6184 table 1. */
export const [STAP_A, FU_A] = [24, 28];
const [STAP_B, FU_B] = [25, 29];
const DECODING_ORDER_BYTES = 2;

const IOCOM_PAYLOAD_TYPE = 107;
const IOCOM_HEADER_BYTES = 20;
const NO_HEADER = new Uint8Array();

/** Takes every kind of packet whatever mode was declared, since cameras declare one and send another. */
function unpackStandard({ payload }: OrderedPacket): ReturnType<Unpack> {
  if (payload[0] & FORBIDDEN_BIT) return undefined;
  const type = payload[0] & TYPE_MASK;
  const skipped = type === STAP_B || type === FU_B ? DECODING_ORDER_BYTES : 0;
  if (type === STAP_A || type === STAP_B) return readAggregate(payload.subarray(1 + skipped));
  if (type !== FU_A && type !== FU_B) return { units: [payload] };
  if (payload.length < 2) return undefined;
  const header = Uint8Array.of((payload[0] & IMPORTANCE_MASK) | (payload[1] & TYPE_MASK));
  return readFragment(header, payload[1], payload.subarray(2 + skipped));
}

/** IOCOM's IG2 sends each frame as a byte stream behind private headers, the first of them a byte longer. */
function unpackIocom({ payload, marker }: OrderedPacket, starts: boolean): Fragment {
  const data = payload.subarray(IOCOM_HEADER_BYTES + (starts ? 1 : 0));
  return { header: NO_HEADER, data, starts, ends: marker };
}

/** Others use IOCOM's payload type too, so a stream is taken for theirs only once a frame starts their way. */
export function createUnpack(): Unpack {
  let isIocom = false;
  let inMidFrame = false;
  return (packet) => {
    if (packet.payloadType !== IOCOM_PAYLOAD_TYPE) return unpackStandard(packet);
    const mayStart = !inMidFrame || packet.lostBefore > 0 || packet.restarted;
    const starts = mayStart && hasStartCodeAt(packet.payload, IOCOM_HEADER_BYTES + 1);
    inMidFrame = !packet.marker;
    isIocom ||= starts;
    return isIocom ? unpackIocom(packet, starts) : unpackStandard(packet);
  };
}
