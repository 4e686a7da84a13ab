/**
 * The streams to one peer, through vic-ice (native/ice/). It knows nothing of SIP. Each message names a stream.
 *
 *     to it     gather GENERATION COMPONENTS ROLE USER PASSWORD ADDRESS... · check USER PASSWORD CANDIDATE... ·
 *               aim COMPONENT FROM HOST PORT NAT · secure COMPONENT ROLE HASH DIGEST · send COMPONENT BYTES · close
 *     from it   candidate GENERATION TEXT · gathered GENERATION · connected GENERATION COMPONENT OURS THEIRS ·
 *               keys COMPONENT PROFILE OURS THEIRS CERTIFICATE · insecure REASON ·
 *               packet COMPONENT BYTES
 *
 * Only `server KIND HOST PORT USER PASSWORD` to it, and `ready CERTIFICATE` from it, name none.
 */
import { createHash, randomBytes } from 'node:crypto';
import type { IceCredentials } from '../../../rtp/sdp/offer.ts';
import type { Clock } from '../../base/clock.ts';
import type { Failure } from '../../base/errors.ts';
import { type Program, startProgram } from '../program.ts';
import { IceStream } from './ice-stream.ts';
import { type IceServer, resolveServers } from './servers.ts';

/** Beyond this, packets are dropped as a full socket would drop them. */
const MAX_BACKLOG_BYTES = 1 << 20;

/** ICE's alphabet is base64's. */
export const newCredentials = (): IceCredentials => ({
  user: randomBytes(6).toString('base64'),
  password: randomBytes(18).toString('base64'),
});

/** A certificate's SHA-256 as SDP has it: `AB:CD`. */
export const digestOf = (certificate: Uint8Array): string =>
  createHash('sha256')
    .update(certificate)
    .digest('hex')
    .toUpperCase()
    .replace(/..(?!$)/g, '$&:');

export class IceAgent {
  /** Resolves with our DTLS certificate, in DER, once streams can gather. Rejects if vic-ice does not start. */
  readonly ready: Promise<Uint8Array>;
  private readonly streams = new Map<string, IceStream>();
  private readonly program: Program;

  constructor(
    private readonly servers: readonly IceServer[],
    private readonly clock: Clock,
    onDied: (failure: Failure) => void,
    start = startProgram,
  ) {
    let started: { resolve(certificate: Uint8Array): void; reject(failure: Failure): void };
    const certificate = new Promise<Uint8Array>((resolve, reject) => {
      started = { resolve, reject };
    });
    this.program = start(
      'vic-ice',
      (verb, [first, ...fields]) =>
        verb === 'ready' ? started.resolve(first) : this.streams.get(String(first))?.hear(verb, fields),
      (failure) => {
        started.reject(failure);
        onDied(failure);
      },
    );
    this.ready = Promise.all([certificate, resolveServers(servers)]).then(([der, found]) => {
      for (const { kind, host, port, user = '', password } of found)
        this.program.order('server', kind, host, port, user, password?.() ?? '');
      return der;
    });
    this.ready.catch(() => {});
  }

  stream(name: string): IceStream {
    const { program, servers, clock } = this;
    const stream = new IceStream(servers, clock, (verb, ...fields) => {
      if (verb !== 'send' || program.backlogBytes < MAX_BACKLOG_BYTES) program.order(verb, name, ...fields);
    });
    this.streams.set(name, stream);
    return stream;
  }

  release(name: string): void {
    this.streams.get(name)?.close();
    this.streams.delete(name);
  }

  /** Resolves with how vic-ice has ended. */
  close(): Promise<string> {
    return this.program.close();
  }
}
