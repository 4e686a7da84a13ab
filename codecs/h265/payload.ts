import { concatenate } from '../../rtp/bytes.ts';
import { readAggregate, readFragment } from '../shared/nal/payloads.ts';
import type { Unpack } from '../shared/nal/types.ts';
import { hasStartCodeAt } from '../shared/start-codes.ts';
import { HEADER_BYTES, hasValidHeader, headerWithType, typeOf } from './units.ts';

/** RFC 7798 section 4.4. */
export const [AGGREGATE, FRAGMENT] = [48, 49];
const CONTENT_INFORMATION = 50;
const [DONL_BYTES, DOND_BYTES] = [2, 1];

/** Section 4.4.4: a PACI packet is any other with an extension after its header. */
function withoutContentInformation(payload: Uint8Array): Uint8Array {
  const fields = payload.subarray(HEADER_BYTES);
  const extensionBytes = ((fields[0] & 1) << 4) | (fields[1] >> 4);
  const header = Uint8Array.from(headerWithType(payload, typeOf(fields)));
  return concatenate([header, fields.subarray(2 + extensionBytes)]);
}

/** Decoding order numbers, if the stream has them, are passed over: units are taken in the order sent. */
export function createUnpack(hasOrderNumbers: boolean): Unpack {
  const skipped = hasOrderNumbers ? DONL_BYTES : 0;
  return (packet) => {
    if (hasStartCodeAt(packet.payload)) return { units: [packet.payload] };
    if (!hasValidHeader(packet.payload)) return undefined;
    const isExtended = typeOf(packet.payload) === CONTENT_INFORMATION;
    const payload = isExtended ? withoutContentInformation(packet.payload) : packet.payload;
    const body = payload.subarray(HEADER_BYTES);
    switch (typeOf(payload)) {
      case AGGREGATE:
        return readAggregate(body.subarray(skipped), hasOrderNumbers ? DOND_BYTES : 0);
      case FRAGMENT: {
        if (body.length === 0) return undefined;
        const header = Uint8Array.from(headerWithType(payload, body[0] & 0x3f));
        const fragment = readFragment(header, body[0], body.subarray(1));
        return fragment.starts ? { ...fragment, data: fragment.data.subarray(skipped) } : fragment;
      }
      default:
        return {
          units: [
            skipped ? concatenate([payload.subarray(0, HEADER_BYTES), body.subarray(skipped)]) : payload,
          ],
        };
    }
  };
}
