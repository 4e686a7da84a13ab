import { inflateSync } from 'node:zlib';
import { type AnnouncedSession, SapDirectory } from '../../rtp/sap/directory.ts';
import { SAP_GROUPS, SAP_PORT } from '../../rtp/sap/groups.ts';
import type { TransportAddress } from '../../rtp/types.ts';
import type { Announcement } from '../api/state.ts';
import { monotonicMs } from '../base/clock.ts';
import { Failure } from '../base/errors.ts';
import { findRoute } from '../transport/route.ts';
import { UdpPort } from '../transport/udp-port.ts';

/** Each costs a parse of its SDP. Every announcer of a group together should send about two a second. */
export const MAX_PACKETS_A_SECOND = 500;

/** Lists the sessions that are announced with SAP (RFC 2974), for as long as it lives. */
export class SessionBrowser {
  private readonly directory = new SapDirectory((bytes, maxOutputLength) =>
    inflateSync(bytes, { maxOutputLength }),
  );
  private readonly ports: UdpPort[] = [];
  private readonly ticker: NodeJS.Timeout;
  private packetsThisSecond = 0;

  /** Throws if none of the announcement groups can be joined. */
  constructor(
    wantedInterface: string,
    private readonly onChange: () => void,
  ) {
    let failure: unknown;
    for (const address of SAP_GROUPS) {
      try {
        const options = { address, port: SAP_PORT, route: findRoute(address, wantedInterface), ttl: 0 };
        this.ports.push(new UdpPort(options, (datagram, from) => this.receive(datagram, from)));
      } catch (error) {
        failure ??= error;
      }
    }
    if (this.ports.length === 0) throw failure;
    this.ticker = setInterval(() => {
      this.packetsThisSecond = 0;
      if (this.directory.advance(monotonicMs())) onChange();
    }, 1000);
  }

  get announcements(): Announcement[] {
    return this.directory.sessions.map(summarize);
  }

  sdpOf(id: number): Uint8Array {
    const session = this.directory.sessions.find((candidate) => candidate.id === id);
    if (!session) throw new Failure('That session is no longer announced.');
    return Buffer.from(session.sdp);
  }

  close(): void {
    clearInterval(this.ticker);
    for (const port of this.ports) port.close();
  }

  private receive(datagram: Uint8Array, from: TransportAddress): void {
    if (++this.packetsThisSecond > MAX_PACKETS_A_SECOND) return;
    if (this.directory.receive(datagram, from.address, monotonicMs())) this.onChange();
  }
}

function summarize({ id, announcer, description: { name, info, media } }: AnnouncedSession): Announcement {
  const video = media.find(({ kind, address, port }) => kind === 'video' && address && port);
  return {
    id,
    title: (name ?? announcer).slice(0, 200),
    info: (info ?? '').slice(0, 500),
    announcer,
    isPrivate: video?.keying !== undefined && !(typeof video.keying === 'object' && 'suite' in video.keying),
    address: video ? `${video.address}/${video.port}` : null,
    formats: [
      ...new Set([...(video?.payloads.values() ?? [])].map(({ encodingName }) => encodingName)),
    ].slice(0, 8),
  };
}
