/** The port that guests reach. It has their page and its socket, and nothing else. */

import { randomBytes } from 'node:crypto';
import {
  createServer,
  type IncomingMessage,
  type Server,
  type ServerResponse,
  STATUS_CODES,
} from 'node:http';
import { createServer as createSecureServer } from 'node:https';
import type { AddressInfo, Socket } from 'node:net';
import { type WebSocket, WebSocketServer } from 'ws';
import { uriHost } from '../../rtp/sip/address.ts';
import { MAX_GUEST_MESSAGE_BYTES } from '../api/guests.ts';
import { monotonicMs } from '../base/clock.ts';
import { isSameSecret, listen } from '../base/http.ts';
import { loadPageFiles } from '../base/page-files.ts';
import { Recent } from '../crypto/recent.ts';
import type { Options } from '../settings/options.ts';
import { ownAddresses } from '../transport/route.ts';
import { Allowance } from './allowance.ts';
import { type Certificate, certificateFor } from './certificate.ts';

export const USUAL_GUEST_PORT = 8443;
export const MAX_GUEST_CONNECTIONS = 512;
/** So that one address cannot take them all. A class behind one router still fits. */
export const MAX_CONNECTIONS_OF_ADDRESS = 192;
export const GUEST_REQUESTS = { atOnce: 300, perSecond: 20 };
const REMEMBERED_ADDRESSES = 1024;
const TIMEOUT_MS = 10_000;

const REFUSALS = {
  404: 'This invitation is not valid, or no longer. Please ask the host for a new link.\n',
  429: 'Too many requests have come from your network. Please try again in a moment.\n',
};

export const newSecret = (): string => randomBytes(18).toString('base64url');

interface DoorListener {
  title(): string;
  /** `secret` is what stood in the token's place, if that was something else. */
  onSocket(socket: WebSocket, address: string, secret: string | undefined): void;
}

export class Door {
  readonly certificate: Certificate | undefined;
  private token = newSecret();
  private readonly server: Server;
  private readonly files = loadPageFiles('guest');
  private readonly allowances = new Recent<string, Allowance>(REMEMBERED_ADDRESSES);
  private readonly connections = new Map<Socket, string | undefined>();

  /** Throws if the certificate cannot be used. */
  constructor(
    private readonly options: Options,
    private readonly chosenInterface: string,
    private readonly listener: DoorListener,
  ) {
    this.certificate = options.guestsHttp ? undefined : certificateFor(options);
    const { cert, key } = this.certificate ?? {};
    const timeouts = { requestTimeout: TIMEOUT_MS, connectionsCheckingInterval: TIMEOUT_MS };
    this.server = cert
      ? createSecureServer({ cert, key, handshakeTimeout: TIMEOUT_MS, ...timeouts })
      : createServer(timeouts);
    this.server.maxConnections = MAX_GUEST_CONNECTIONS;
    this.server.timeout = TIMEOUT_MS;
    this.server.on('connection', (socket) => this.count(socket));
    this.server.on('request', (request, response) => this.answer(request, response));
    const sockets = new WebSocketServer({ noServer: true, maxPayload: MAX_GUEST_MESSAGE_BYTES });
    this.server.on('upgrade', (request, socket, head) => {
      socket.on('error', () => socket.destroy());
      const { address, isAllowed, given, path } = this.read(request);
      const status = isAllowed ? 404 : 429;
      const secret = isSameSecret(given, this.token) ? undefined : given;
      if (isAllowed && path === '/socket')
        sockets.handleUpgrade(request, socket, head, (page) => listener.onSocket(page, address, secret));
      else socket.end(`HTTP/1.1 ${status} ${STATUS_CODES[status]}\r\n\r\n`, () => socket.destroy());
    });
  }

  get link(): string {
    const { guestsUrl } = this.options;
    if (guestsUrl) return `${guestsUrl.replace(/\/*$/, '/')}${this.token}/`;
    const { port, address } = this.server.address() as AddressInfo;
    if (!this.certificate) return `http://${address}:${port}/${this.token}/`;
    const host = this.certificate.host ?? ownAddresses(this.chosenInterface)[0];
    return `https://${uriHost(host)}:${port}/${this.token}/`;
  }

  /** With no port, the usual one if that is free, so that a firewall's rule goes on fitting. */
  async open(port: number | undefined): Promise<void> {
    const host = this.certificate ? undefined : '127.0.0.1';
    const take = (on: number) => listen(this.server, on, host, '--guests alone takes a free one');
    await (port === undefined ? take(USUAL_GUEST_PORT).catch(() => take(0)) : take(port));
    // Running out of descriptors costs one connection.
    this.server.on('error', () => {});
  }

  withdrawLink(): void {
    this.token = newSecret();
  }

  /** Last words still get out. */
  close(): void {
    this.server.close();
    setTimeout(() => {
      for (const socket of this.connections.keys()) socket.destroy();
    }, 1000).unref();
  }

  private count(socket: Socket): void {
    const { connections } = this;
    const fellows = [...connections.values()].filter((address) => address === socket.remoteAddress);
    if (this.certificate && fellows.length >= MAX_CONNECTIONS_OF_ADDRESS) return void socket.destroy();
    connections.set(socket, socket.remoteAddress);
    socket.once('close', () => connections.delete(socket));
  }

  private read({ url = '', headers, socket }: IncomingMessage) {
    // Only the user's proxy reaches a port without TLS, and the last entry is its own.
    const forwarded = this.certificate
      ? ''
      : /[\da-f.:]{1,45}$/i.exec(`${headers['x-forwarded-for'] ?? ''}`)?.[0];
    const address = (forwarded || socket.remoteAddress || '').replace(/^::ffff:/, '');
    const allowance = this.allowances.get(address) ?? new Allowance(GUEST_REQUESTS);
    this.allowances.set(address, allowance);
    const base = this.options.guestsUrl ? new URL(this.options.guestsUrl).pathname.replace(/\/+$/, '') : '';
    const own = url.startsWith(`${base}/`) ? url.slice(base.length) : url;
    const [, given = '', path = ''] = /^\/([\w-]+)([^?]*)/.exec(own) ?? [];
    return { address, isAllowed: allowance.take(monotonicMs()), given, path };
  }

  private answer(request: IncomingMessage, response: ServerResponse): void {
    const { isAllowed, given, path } = this.read(request);
    const isInvited =
      isAllowed && isSameSecret(given, this.token) && /^(GET|HEAD)$/.test(request.method ?? '');
    const file = this.files.get(path.slice(1) || 'index.html');
    const headers = { 'Content-Type': 'text/plain; charset=utf-8', 'Cache-Control': 'no-store' };
    const plain = (status: number, text: string) =>
      response.writeHead(status, { ...headers, 'X-Content-Type-Options': 'nosniff' }).end(text);
    if (isInvited && path === '') response.writeHead(308, { Location: `${given}/` }).end();
    else if (isInvited && path === '/title') plain(200, this.listener.title());
    else if (isInvited && file) response.writeHead(200, file.headers).end(file.body);
    else if (isAllowed) plain(404, REFUSALS[404]);
    else plain(429, REFUSALS[429]);
  }
}
