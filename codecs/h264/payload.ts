import type { OrderedPacket } from '../../rtp/types.ts';
import { splitUnits } from '../shared/nal/annex-b.ts';
import { NalDepacketizer } from '../shared/nal/depacketizer.ts';
import { readSprop } from '../shared/nal/parameter-sets.ts';
import { createNalPacketizer, readAggregate, readFragment } from '../shared/nal/payloads.ts';
import { recognizeUnits } from '../shared/nal/recognize.ts';
import type { Fragment, Unpack } from '../shared/nal/types.ts';
import { markLast, ORIGINAL_MAX_MPEG_PAYLOAD_BYTES } from '../shared/payloads.ts';
import { hasStartCodeAt } from '../shared/start-codes.ts';
import type { Depacketizer, Evidence, FormatParameters, Frame, Packetizer } from '../types.ts';
import { FORBIDDEN_BIT, H264UnitReader, IMPORTANCE_MASK, TYPE_MASK } from './units.ts';

/** RFC 6184 table 1. */
export const [STAP_A, FU_A] = [24, 28];
const [STAP_B, FU_B] = [25, 29];
const DECODING_ORDER_BYTES = 2;

const IOCOM_PAYLOAD_TYPE = 107;
const IOCOM_HEADER_BYTES = 20;
const NO_HEADER = new Uint8Array();
/** Making one for each fragment would be a tenth of a packet's cost. */
const UNIT_HEADERS = Array.from({ length: FORBIDDEN_BIT }, (_, byte) => Uint8Array.of(byte));

/** Takes every kind of packet whatever mode was declared, since cameras declare one and send another. */
function unpackStandard({ payload }: OrderedPacket): ReturnType<Unpack> {
  if (payload[0] & FORBIDDEN_BIT) return undefined;
  const type = payload[0] & TYPE_MASK;
  const skipped = type === STAP_B || type === FU_B ? DECODING_ORDER_BYTES : 0;
  if (type === STAP_A || type === STAP_B) return readAggregate(payload.subarray(1 + skipped));
  if (type !== FU_A && type !== FU_B) return { units: [payload] };
  if (payload.length < 2) return undefined;
  const header = UNIT_HEADERS[(payload[0] & IMPORTANCE_MASK) | (payload[1] & TYPE_MASK)];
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

/** RFC 6184's non-interleaved mode: single units, STAP-A and FU-A. */
export function createPacketizer(): Packetizer {
  const packetizer = createNalPacketizer({
    headerBytes: 1,
    aggregateHeader: (units) => [Math.max(...units.map((unit) => unit[0] & IMPORTANCE_MASK)) | STAP_A],
    fragmentHeader: (unit) => [(unit[0] & IMPORTANCE_MASK) | FU_A, unit[0] & TYPE_MASK],
  });
  return {
    packetize: (frame, maxBytes) =>
      packetizer.packetize(frame, Math.min(maxBytes, ORIGINAL_MAX_MPEG_PAYLOAD_BYTES)),
  };
}

/** RFC 6184's single NAL unit mode, for a call whose other side takes no other. Our slices each fit a packet. */
export const singleUnitPacketizer = (): Packetizer => ({
  packetize: ({ data }) => markLast(splitUnits(data)),
});

export function createDepacketizer(
  onFrame: (frame: Frame) => void,
  parameters: FormatParameters,
): Depacketizer {
  const seeds = readSprop(parameters['sprop-parameter-sets']);
  return new NalDepacketizer(createUnpack(), new H264UnitReader(), seeds, onFrame);
}

export function recognize(packets: readonly OrderedPacket[]): Evidence {
  return recognizeUnits(packets, createUnpack(), new H264UnitReader());
}
