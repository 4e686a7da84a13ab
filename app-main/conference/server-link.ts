/** A WebRTC connection to a media server, by WHIP (RFC 9725) or WHEP. It is made again whenever it is lost. */
import { EventEmitter } from 'node:events';
import { SdpError } from '../../rtp/sdp/read.ts';
import { MAX_ANSWER_BYTES } from '../../rtp/sdp/webrtc.ts';
import { monotonicMs, SYSTEM_CLOCK } from '../base/clock.ts';
import { Failure, reasonOf, UsageError } from '../base/errors.ts';
import { IceAgent } from '../transport/ice/ice-agent.ts';
import type { IceServer } from '../transport/ice/servers.ts';
import { type TrackWish, WebRtcPeer } from './webrtc-peer.ts';

const TIMEOUT_MS = { offer: 10_000, goodbye: 1500 };
const RETRY_MS = { first: 1000, longest: 10_000 };
const MAX_REDIRECTS = 3;

export const isServerUrl = (typed: string): boolean => /^https?:\/\//i.test(typed.trim());

export interface ServerAddress {
  /** With no user, password or query, any of which may be a secret. */
  readonly name: string;
  /** A closure, so that no state or log can hold them. */
  secrets(): { readonly url: URL; readonly authorization: string | undefined };
}

export function readServerUrl(typed: string): ServerAddress {
  try {
    const url = new URL(typed.trim());
    if (!isServerUrl(url.href)) throw new TypeError('not HTTP');
    const login = [url.username, url.password].map(decodeURIComponent).join(':');
    const authorization = login === ':' ? undefined : `Basic ${Buffer.from(login).toString('base64')}`;
    Object.assign(url, { username: '', password: '' });
    return { name: url.origin + url.pathname, secrets: () => ({ url, authorization }) };
  } catch {
    throw new UsageError("Write a media server's address like http://server:8889/room/whip, or /whep.");
  }
}

export interface ServerSettings {
  readonly iceServers: readonly IceServer[];
  readonly chosenInterface: string;
  readonly bearer: (() => string) | undefined;
}

function refusalOf(status: number): string {
  if (status === 401 || status === 403) return 'it refuses the password or token; see --bearer-file';
  return status === 404 ? 'it has no such stream' : `it answers with status ${status}`;
}

async function textOf({ body }: Response): Promise<string> {
  const chunks: Uint8Array[] = [];
  let bytes = 0;
  for await (const chunk of (body ?? []) as AsyncIterable<Uint8Array>) {
    bytes += chunk.length;
    if (bytes > MAX_ANSWER_BYTES) throw new Failure('its answer is too long');
    chunks.push(chunk);
  }
  return Buffer.concat(chunks).toString();
}

interface Events {
  open: [WebRtcPeer];
  /** A whole sentence. */
  lost: [problem: string];
}

export class ServerLink extends EventEmitter<Events> {
  peer: WebRtcPeer | undefined;
  private agent: IceAgent | undefined;
  private resource: URL | undefined;
  private retryMs = RETRY_MS.first;
  private retryAtMs = 0;
  private timer: NodeJS.Timeout | undefined;

  constructor(
    readonly address: ServerAddress,
    private readonly tracks: readonly TrackWish[],
    private readonly settings: ServerSettings,
  ) {
    super();
  }

  start(): void {
    this.timer ??= setInterval(() => this.tick(), 1000);
    this.tick();
  }

  async close(): Promise<void> {
    const { agent } = this;
    clearInterval(this.timer);
    this.timer = undefined;
    const left = this.hangUp();
    this.agent = undefined;
    await Promise.all([left, agent?.close()]);
  }

  private tick(): void {
    if (this.peer) this.peer.tick(monotonicMs());
    else if (monotonicMs() >= this.retryAtMs) void this.connect();
  }

  private async connect(): Promise<void> {
    const { iceServers, chosenInterface } = this.settings;
    let peer: WebRtcPeer | undefined;
    try {
      this.agent ??= new IceAgent(iceServers, SYSTEM_CLOCK, ({ message }) => {
        this.agent = undefined;
        this.fail(message);
      });
      const made = new WebRtcPeer(this.agent, this.tracks, SYSTEM_CLOCK);
      [peer, this.peer] = [made, made];
      made.once('lost', (reason) => this.fail(reason));
      made.once('open', () => {
        this.retryMs = RETRY_MS.first;
        this.emit('open', made);
      });
      const { response, url } = await this.post(await made.offer(chosenInterface));
      if (!response.ok) throw new Failure(refusalOf(response.status));
      const location = response.headers.get('location');
      const resource = location ? new URL(location, url) : undefined;
      if (made !== this.peer) return await this.remove(resource);
      this.resource = resource;
      const answer = await textOf(response);
      if (made === this.peer) made.accept(answer);
    } catch (error) {
      const reason = error instanceof SdpError ? error.message : reasonOf((error as Error).cause ?? error);
      if (peer === this.peer) this.fail(reason);
    }
  }

  private async post(body: string): Promise<{ response: Response; url: URL }> {
    let { url } = this.address.secrets();
    for (let redirects = 0; ; redirects++) {
      const response = await this.request(url, 'POST', TIMEOUT_MS.offer, body);
      const location = [307, 308].includes(response.status) && response.headers.get('location');
      if (!location || redirects === MAX_REDIRECTS) return { response, url };
      const next = new URL(location, url);
      if (next.protocol !== url.protocol && next.protocol !== 'https:')
        throw new Failure('it leads away from HTTPS');
      url = next;
    }
  }

  /** No other origin is given the password. */
  private request(url: URL, method: string, timeoutMs: number, body?: string): Promise<Response> {
    const { bearer } = this.settings;
    const { url: given, authorization = bearer && `Bearer ${bearer().trim()}` } = this.address.secrets();
    if (/[^ -~]/.test(authorization ?? '')) throw new Failure('the token is not one line of ASCII');
    const headers = {
      'Content-Type': 'application/sdp',
      ...(authorization && url.origin === given.origin && { authorization }),
    };
    return fetch(url, { method, headers, body, redirect: 'manual', signal: AbortSignal.timeout(timeoutMs) });
  }

  private fail(reason: string): void {
    void this.hangUp();
    this.retryAtMs = monotonicMs() + this.retryMs;
    this.retryMs = Math.min(2 * this.retryMs, RETRY_MS.longest);
    this.emit('lost', `No connection to ${this.address.name}: ${reason.replace(/\.$/, '')}. Trying again.`);
  }

  private async hangUp(): Promise<void> {
    const { peer, resource } = this;
    this.peer = undefined;
    this.resource = undefined;
    peer?.close();
    await this.remove(resource);
  }

  private async remove(resource: URL | undefined): Promise<void> {
    if (resource) await this.request(resource, 'DELETE', TIMEOUT_MS.goodbye).catch(() => {});
  }
}
