/** A call's media with no vic-ice: each order succeeds at once. */
import { createHash, randomBytes } from 'node:crypto';
import type { Clock } from '../../../app-main/base/clock.ts';
import { CallMedia } from '../../../app-main/calls/call-media.ts';
import { IceAgent } from '../../../app-main/transport/ice/ice-agent.ts';
import type { Field } from '../../../app-main/transport/program.ts';

export const placeAt = (localAddress: string, nextHop = '10.0.0.9') => ({
  nextHop,
  localAddress,
  addresses: [localAddress],
});

/** `orders` has each that would have sent something to the peer. */
export function fakeMedia(
  address: string,
  clock: Clock,
  { needsEncryption = false, certificate = randomBytes(64) } = {},
) {
  const orders: string[] = [];
  let [generation, port] = ['', 31_000];
  const start = (_, onMessage: (verb: string, fields: Buffer[]) => void) => {
    const tell = (verb: string, ...fields: Field[]) =>
      onMessage(
        verb,
        fields.map((field) => Buffer.from(field instanceof Uint8Array ? field : String(field))),
      );
    queueMicrotask(() => tell('ready', certificate));
    const order = (verb, name, ...fields) => {
      if (verb === 'gather') {
        generation = fields[0];
        port += 2;
        for (let component = 1; component <= fields[1]; component++)
          tell(
            'candidate',
            name,
            generation,
            `a=candidate:1 ${component} UDP 9 ${fields[5]} ${port + component - 1} typ host`,
          );
        return tell('gathered', name, generation);
      }
      orders.push([verb, name, ...fields.filter((field) => !(field instanceof Uint8Array))].join(' '));
      if (verb === 'check') tell('connected', name, generation, 1, '', fields[2]);
      if (verb === 'aim') tell('connected', name, generation, fields[0], '', '');
      if (verb === 'secure') {
        const theirs = CERTIFICATES.get(Buffer.from(fields[3]).toString('hex')) ?? '';
        queueMicrotask(() =>
          tell('keys', name, fields[0], 'SRTP_AEAD_AES_128_GCM', randomBytes(28), randomBytes(28), theirs),
        );
      }
    };
    return { backlogBytes: 0, order, close: async () => '' };
  };
  CERTIFICATES.set(createHash('sha256').update(certificate).digest('hex'), certificate);
  const media = new CallMedia(new IceAgent([], clock, () => {}, start), placeAt(address), clock, {
    isPrivate: false,
    needsEncryption,
  });
  return { media, orders };
}

/** By their digests, as a handshake would bring them. */
const CERTIFICATES = new Map<string, Buffer>();

export const sdpOf = (...lines: string[]) =>
  ['v=0', 'o=- 1 1 IN IP4 10.0.0.2', 's=-', 'c=IN IP4 10.0.0.2', 't=0 0', ...lines, ''].join('\r\n');
