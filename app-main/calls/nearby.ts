/** Who on the LAN takes calls, by DNS-SD over multicast DNS (RFC 6763, RFC 6762), and that we do. */
import { randomBytes } from 'node:crypto';
import { createSocket, type RemoteInfo } from 'node:dgram';
import { networkInterfaces } from 'node:os';
import type { Answer, Packet } from 'dns-packet';
import makeMdns, { type MulticastDNS } from 'multicast-dns';
import { formatSipAddress, parseSipAddress, SIP_PORT } from '../../rtp/sip/address.ts';
import type { Contact } from '../api/call.ts';
import { userName } from '../base/about.ts';
import { monotonicMs } from '../base/clock.ts';
import { shortText } from './sip-agent.ts';

/** As draft-lee-sip-dns-sd-uri has it: an instance is named by a SIP address. */
const SERVICE = '_sipuri._udp.local';
const MDNS_PORT = 5353;
export const MAX_NEARBY = 100;
export const MAX_PACKETS_A_SECOND = 200;
const LIFETIME_SECONDS = 120;
const ASK_EVERY_MS = 45_000;
const TICK_MS = 1000;

interface Sighting extends Contact {
  readonly instance: string;
  readonly seconds: number;
}

/** A person is where the announcement came from, so nobody can send our calls to a third host. */
export function readAnnouncement({ answers = [], additionals = [] }: Packet, source: string): Sighting[] {
  const records = [...answers, ...additionals];
  return records.flatMap((record) => {
    if (record.type !== 'SRV' || !record.name.toLowerCase().endsWith(`.${SERVICE}`) || !record.data.port)
      return [];
    const texts = records.flatMap((each) =>
      each.type === 'TXT' && each.name === record.name ? [each.data].flat().map(String) : [],
    );
    const text = (key: string): string =>
      texts.find((each) => each.startsWith(`${key}=`))?.slice(key.length + 1) ?? '';
    const label = record.name.slice(0, -SERVICE.length - 1);
    const { user } = parseSipAddress(text('contact')) ?? parseSipAddress(label.split(' ')[0]) ?? {};
    const { port } = record.data;
    const address = formatSipAddress({ user, host: source, port: port === SIP_PORT ? undefined : port });
    return {
      instance: `${source} ${record.name}`,
      name: shortText(text('name') || label),
      address,
      seconds: record.ttl ?? 0,
    };
  });
}

const lanAddresses = (): string[] =>
  Object.values(networkInterfaces()).flatMap(
    (entries = []) => entries.find(({ family, internal }) => family === 'IPv4' && !internal)?.address ?? [],
  );

export class Nearby {
  private readonly seen = new Map<string, Sighting & { readonly goneMs: number }>();
  /** One for each address, since a socket sends on one interface. */
  private readonly links = new Map<string, MulticastDNS>();
  /** A name of our own, which cannot clash with the one that the system's responder has. */
  private readonly host = `vic-${randomBytes(4).toString('hex')}`;
  private readonly instance = `sip:${userName().replace(/\W/g, '').slice(0, 32)}@${this.host}.${SERVICE}`;
  private readonly ticker = setInterval(() => this.tick(), TICK_MS);
  private announced = { name: '', atMs: -Infinity };
  private packets = 0;
  private isAsked = false;
  private askedMs = -Infinity;

  constructor(
    private readonly port: number,
    private readonly ownName: () => string,
    private readonly onChange: () => void,
  ) {
    this.tick();
  }

  get people(): Contact[] {
    const byAddress = new Map(
      Array.from(this.seen.values(), ({ name, address }) => [address, { name, address }]),
    );
    return [...byAddress.values()].sort((a, b) => a.name.localeCompare(b.name));
  }

  /** Resolves when the LAN has been told. */
  async close(): Promise<void> {
    clearInterval(this.ticker);
    const goodbyes = Array.from(this.links, ([address, link]) =>
      new Promise<void>((resolve) => {
        link.once('error', resolve).respond({ answers: this.records(address, 0) }, () => resolve());
      }).then(() => link.destroy()),
    );
    this.links.clear();
    await Promise.all(goodbyes);
  }

  private tick(): void {
    const nowMs = monotonicMs();
    const addresses = lanAddresses();
    this.packets = 0;
    for (const [address, link] of this.links)
      if (!addresses.includes(address) && this.links.delete(address)) link.destroy();
    const added = addresses.filter((address) => !this.links.has(address));
    for (const address of added) this.links.set(address, this.open(address));
    for (const [instance, { goneMs }] of this.seen)
      if (nowMs > goneMs && this.seen.delete(instance)) this.onChange();
    if (added.length > 0 || nowMs - this.askedMs > ASK_EVERY_MS) {
      this.askedMs = nowMs;
      for (const link of this.links.values()) link.query([{ name: SERVICE, type: 'PTR' }]);
    }
    if (added.length > 0 || this.isAsked || this.ownName() !== this.announced.name) this.announce();
  }

  private open(address: string): MulticastDNS {
    const socket = createSocket({ type: 'udp4', reuseAddr: true });
    const link = makeMdns({ socket, interface: address, bind: '0.0.0.0' });
    // It would decode all that comes, in the process that carries the call.
    const [decode] = socket.listeners('message');
    socket
      .removeAllListeners('message')
      .on('message', (...heard) => this.packets++ < MAX_PACKETS_A_SECOND && decode(...heard));
    // Calls by address work without it, and the next tick tries again.
    link.on('error', () => this.links.delete(address) && link.destroy());
    link.on('response', (packet, from) => this.hear(packet, from));
    link.on('query', ({ questions = [] }) => {
      const ours = [SERVICE, this.instance, `${this.host}.local`].map((name) => name.toLowerCase());
      if (!questions.some(({ name }) => ours.includes(name.toLowerCase()))) return;
      // RFC 6762 section 6: no record goes out twice in a second.
      if (monotonicMs() - this.announced.atMs < TICK_MS) this.isAsked = true;
      else this.announce();
    });
    return link;
  }

  private announce(): void {
    this.isAsked = false;
    this.announced = { name: this.ownName(), atMs: monotonicMs() };
    for (const [address, link] of this.links)
      link.respond({ answers: this.records(address, LIFETIME_SECONDS) });
  }

  private records(address: string, ttl: number): Answer[] {
    const { instance: name, port } = this;
    const target = `${this.host}.local`;
    const contact = formatSipAddress({ user: userName(), host: address, port });
    // A text holds 255 bytes.
    const shown = [...this.ownName()].slice(0, 60).join('');
    return [
      { type: 'PTR', name: SERVICE, ttl, data: name },
      { type: 'SRV', name, ttl, flush: true, data: { target, port } },
      { type: 'TXT', name, ttl, flush: true, data: ['txtvers=1', `name=${shown}`, `contact=<${contact}>`] },
      { type: 'A', name: target, ttl, flush: true, data: address },
    ];
  }

  private hear(packet: Packet, { address, port }: RemoteInfo): void {
    for (const sighting of port === MDNS_PORT ? readAnnouncement(packet, address) : []) {
      const { instance, seconds } = sighting;
      if (instance.endsWith(this.instance) || (this.seen.size >= MAX_NEARBY && !this.seen.has(instance)))
        continue;
      if (seconds === 0) this.seen.delete(instance);
      else
        this.seen.set(instance, {
          ...sighting,
          goneMs: monotonicMs() + 1000 * Math.min(seconds, LIFETIME_SECONDS),
        });
      this.onChange();
    }
  }
}
