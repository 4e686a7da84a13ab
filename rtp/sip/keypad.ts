/** Keys and key-frame requests, as RTP events (RFC 4733) and as the bodies of SIP INFO. */

const KEYS = '0123456789*#ABCD';
const END_BIT = 0x80;
/** In dB below full scale. */
const VOLUME = 10;
export const KEY_MS = 120;
const UPDATE_MS = 40;
const END_COPIES = 3;

export const KEY_TYPE = 'application/dtmf-relay';
export const KEY_FRAME_TYPE = 'application/media_control+xml';
/** RFC 5168. */
export const KEY_FRAME_REQUEST =
  '<?xml version="1.0" encoding="utf-8"?>\r\n' +
  '<media_control><vc_primitive><to_encoder><picture_fast_update/></to_encoder></vc_primitive></media_control>\r\n';

/** The payloads of one press, which share a timestamp, and when each is due. */
export function keyEvents(key: string, clockRateHz: number): { afterMs: number; payload: Uint8Array }[] {
  const updates = KEY_MS / UPDATE_MS - 1;
  return Array.from({ length: updates + END_COPIES }, (_, index) => {
    const ticks = (Math.min((index + 1) * UPDATE_MS, KEY_MS) * clockRateHz) / 1000;
    const payload = Uint8Array.of(
      KEYS.indexOf(key),
      (index < updates ? 0 : END_BIT) | VOLUME,
      ticks >> 8,
      ticks,
    );
    return { afterMs: index * UPDATE_MS, payload };
  });
}

export const keyOfEvent = (payload: Uint8Array): string | undefined =>
  payload.length >= 4 ? KEYS[payload[0]] : undefined;

export const keyInfo = (key: string): string => `Signal=${key}\r\nDuration=${KEY_MS}\r\n`;

export function keyOfInfo(type: string, body: string): string | undefined {
  const [, signal] = (type === KEY_TYPE && /^Signal ?= ?(\d\d?|[*#A-D])\s*$/im.exec(body)) || [];
  return (
    signal &&
    (KEYS[Number(signal)] ??
      (KEYS.includes(signal.toUpperCase()) && signal.length === 1 ? signal.toUpperCase() : undefined))
  );
}

export const asksForKeyFrame = (type: string, body: string): boolean =>
  type === KEY_FRAME_TYPE && body.includes('picture_fast_update');
