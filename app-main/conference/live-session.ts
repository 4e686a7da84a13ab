/** What the video's and the sound's RTP sessions have in common on a real network. */
import { randomBytes } from 'node:crypto';
import { isIPv4 } from 'node:net';

/** RFC 6263 section 7: NATs may forget a flow after not much more. */
export const KEEP_ALIVE_MS = 15_000;
/** In a large session BYE must wait its turn; after this long we go without, as RFC 3550 allows. */
export const LONGEST_LEAVING_MS = 4000;

/** Of UDP and IP, on each packet to this address. */
export const headerOverheadBytes = (address: string): number => (isIPv4(address) ? 28 : 48);

/** From 0 to 1. SSRCs and first sequence numbers must not be predictable (RFC 3550 sections 5.1 and 8.1). */
export const secureRandom = (): number => randomBytes(6).readUIntBE(0, 6) / 2 ** 48;
