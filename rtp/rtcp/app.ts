import { readUint32 } from '../bytes.ts';
import { MAX_COUNT, RtcpType, startPacket } from './header.ts';

/** What we send must leave room for the rest of the report. */
const MAX_APP_DATA_BYTES = 256;

const NAME_AT = 8;
export const APP_HEADER_BYTES = 12;

export interface AppMessage {
  /** Four ASCII characters. */
  readonly name: string;
  /** 0 to 31. */
  readonly subtype: number;
  /** Filled with zeros to a whole number of words when sent. */
  readonly data: Uint8Array;
}

/** APP (RFC 3550 section 6.7). */
export interface App extends AppMessage {
  readonly kind: 'app';
  readonly ssrc: number;
}

export function parseApp(packet: Uint8Array, subtype: number): App | undefined {
  if (packet.length < APP_HEADER_BYTES) return undefined;
  return {
    kind: 'app',
    ssrc: readUint32(packet, 4),
    name: String.fromCharCode(...packet.subarray(NAME_AT, APP_HEADER_BYTES)),
    subtype,
    data: packet.subarray(APP_HEADER_BYTES),
  };
}

export function checkApp({ name, subtype, data }: AppMessage): void {
  if (!/^[ -~]{4}$/.test(name) || subtype !== (subtype & MAX_COUNT) || data.length > MAX_APP_DATA_BYTES) {
    throw new RangeError(
      `An APP packet needs a name of 4 ASCII characters, a subtype up to ${MAX_COUNT} and at most ${MAX_APP_DATA_BYTES} bytes`,
    );
  }
}

export function buildApp(ssrc: number, { name, subtype, data }: AppMessage): Uint8Array {
  const packet = startPacket(RtcpType.app, subtype, ssrc, name.length + data.length);
  packet.set(new TextEncoder().encode(name), NAME_AT);
  packet.set(data, APP_HEADER_BYTES);
  return packet;
}
