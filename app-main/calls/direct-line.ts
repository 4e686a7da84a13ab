/** Calls with no server. */
import { EventEmitter } from 'node:events';
import { isIPv6 } from 'node:net';
import { formatSipAddress, SIP_PORT, type SipAddress, type SipTransport } from '../../rtp/sip/address.ts';
import { userName } from '../base/about.ts';
import { Failure } from '../base/errors.ts';
import { outwardAddress } from '../transport/route.ts';
import type { CallRoute, IncomingRoute, OutgoingRoute } from './call-route.ts';
import { locate } from './locate.ts';
import { type Invitation, SipAgent } from './sip-agent.ts';

interface Events {
  invite: [IncomingRoute];
  flood: [];
  died: [];
}

const unlessUsual = (port: number | undefined): number | undefined => (port === SIP_PORT ? undefined : port);

const openAgent = (port: number | undefined, like: string): Promise<SipAgent> =>
  SipAgent.open(port, { from: '<sip:vic@vic.invalid>', host: outwardAddress(like) });

export class DirectLine extends EventEmitter<Events> {
  /** Otherwise it is open only for one call of ours, and whoever calls is told that we are busy. */
  takesCalls = false;

  /** Sofia-SIP sends from its first socket whatever the family, so each has an agent of its own. */
  private constructor(
    private readonly ipv4: SipAgent,
    private readonly ipv6: SipAgent | undefined,
  ) {
    super();
    for (const agent of ipv6 ? [ipv4, ipv6] : [ipv4]) {
      agent.on('invite', (invitation) => this.take(agent, invitation));
      agent.on('flood', () => this.emit('flood')).on('died', () => this.emit('died'));
    }
  }

  /** With no port, on any. */
  static async open(port: number | undefined): Promise<DirectLine> {
    const ipv4 = await openAgent(port, '0.0.0.0');
    return new DirectLine(ipv4, await openAgent(ipv4.port, '::').catch(() => undefined));
  }

  get port(): number {
    return this.ipv4.port;
  }

  async route(peer: SipAddress): Promise<OutgoingRoute> {
    const found = await locate(peer);
    const agent = isIPv6(found.host) ? this.ipv6 : this.ipv4;
    if (!agent) throw new Failure('It has only an IPv6 address, and this machine has no IPv6.');
    return {
      ...this.common(agent, found.host, peer.transport),
      openDialog: () => agent.newDialog(),
      peer,
      uri: formatSipAddress({ ...peer, ...found, transport: peer.transport ?? 'udp' }),
      fromAt: (host) => ({
        user: userName(),
        host,
        port: this.takesCalls ? unlessUsual(this.port) : undefined,
      }),
    };
  }

  async close(): Promise<void> {
    await Promise.all([this.ipv4.close(), this.ipv6?.close()]);
  }

  private take(agent: SipAgent, invitation: Invitation): void {
    const { dialog, from, source, transport } = invitation;
    // Anyone can write any host in From, so the caller is named by where it is.
    const peer = { user: from.user || undefined, host: source, port: unlessUsual(from.port) };
    if (!this.takesCalls) dialog.order('respond', 486, '', '');
    else
      this.emit('invite', {
        ...this.common(agent, source, transport),
        openDialog: () => dialog,
        peer,
        invitation,
        isByServer: false,
      });
  }

  private common(
    agent: SipAgent,
    nextHop: string,
    transport: SipTransport | undefined,
  ): Omit<CallRoute, 'openDialog' | 'peer'> {
    const ours = {
      user: userName(),
      port: this.port,
      transport: transport === 'tcp' ? transport : undefined,
    };
    return {
      nextHop,
      isPrivate: false,
      contactAt: (host) => `<${formatSipAddress({ ...ours, host })}>`,
      leaveAddress: async (address) => agent.leaveAddress(address),
    };
  }
}
