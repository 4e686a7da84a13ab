import { readUint16 } from '../../rtp/bytes.ts';
import type { Piece } from '../shared/frame-collector.ts';
import { findStartCode, START_CODE_BYTES } from '../shared/start-codes.ts';
import { GROUP, isConfiguration, PLANE } from './headers.ts';

function startsFrame(data: Uint8Array): boolean {
  const code = data[START_CODE_BYTES];
  const startsWithCode = findStartCode(data.subarray(0, START_CODE_BYTES)) === 0;
  return startsWithCode && (isConfiguration(code) || code === GROUP || code === PLANE);
}

/** RFC 3640 section 3.2.1. The headers give sizes and times, which the stream inside has too. */
function afterAccessUnitHeaders(payload: Uint8Array): Uint8Array {
  const headerBits = readUint16(payload, 0);
  return payload.subarray(headerBits > 0 ? 2 + Math.ceil(headerBits / 8) : payload.length);
}

/**
 * Finds the stream's bytes in payloads that are bare (RFC 6416) or have access unit headers (RFC 3640).
 * The start of each frame shows which, by where its start code lies.
 */
export function createUnpack(): (payload: Uint8Array) => Piece {
  let hasHeaders = false;
  return (payload) => {
    if (startsFrame(payload)) hasHeaders = false;
    else hasHeaders ||= startsFrame(afterAccessUnitHeaders(payload));
    const data = hasHeaders ? afterAccessUnitHeaders(payload) : payload;
    return { data, starts: startsFrame(data) };
  };
}
