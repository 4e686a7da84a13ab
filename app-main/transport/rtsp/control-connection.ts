/** One TCP or TLS connection to a camera: requests, their replies, and the packets between them. */
import { connect, isIP, type Socket } from 'node:net';
import type { TLSSocket } from 'node:tls';
import type { readSession } from '../../../rtp/rtsp/headers.ts';
import {
  headerOf,
  type Interleaved,
  interleave,
  type Message,
  RtspFault,
  RtspReader,
  writeMessage,
} from '../../../rtp/rtsp/messages.ts';
import type { CameraUrl } from '../../../rtp/rtsp/url.ts';
import { TOOL } from '../../base/about.ts';
import type { Login } from './login.ts';
import { socketTrouble, Trouble } from './trouble.ts';

export const REPLY_TIMEOUT_MS = 10_000;
/** The first, a stale nonce, and the two readings of a password. */
const MAX_TRIES = 4;
/** A camera that reads nothing is sent no more reports. */
const MAX_UNSENT_BYTES = 64 * 1024;
const LONGEST_FAREWELL_MS = 500;

type Headers = Parameters<typeof writeMessage>[1];

export class ControlConnection {
  session: ReturnType<typeof readSession> | undefined;
  onPacket: (packet: Interleaved) => void = () => {};
  /** Rejects with why, when nothing more can be asked. */
  readonly ended: Promise<never>;
  private socket: Socket | undefined;
  private trouble: Trouble | undefined;
  private noteEnded: (trouble: Trouble) => void = () => {};
  private sequence = 0;
  private onReply: ((reply: Message) => void) | undefined;

  constructor(
    readonly url: CameraUrl,
    readonly login: Login,
  ) {
    this.ended = new Promise((_, reject) => {
      this.noteEnded = reject;
    });
    this.ended.catch(() => {});
  }

  get remoteAddress(): string {
    return this.socket?.remoteAddress ?? '';
  }

  /** `fingerprints` are of the certificates to trust, beside those that the system does. */
  async open(fingerprints: readonly string[]): Promise<void> {
    const { host, port, isSecure } = this.url;
    const tls = isSecure ? await import('node:tls') : undefined;
    if (this.trouble) throw this.trouble;
    const servername = isIP(host) ? undefined : host;
    const socket =
      tls?.connect({ host, port, servername, rejectUnauthorized: false }) ?? connect({ host, port });
    this.socket = socket.setNoDelay();
    socket.on('error', (error) => this.end(socketTrouble(error)));
    socket.on('close', () => this.end(new Trouble('unreachable', 'It has closed the connection.')));
    await this.within(
      new Promise((resolve) => socket.once(tls ? 'secureConnect' : 'connect', resolve)),
      `It does not answer; check its address, cable and power${tls ? ', and that this is its port for TLS' : ''}.`,
    );
    if (tls) checkCertificate(socket as TLSSocket, fingerprints);
    const reader = new RtspReader();
    const take = (item: Message | Interleaved): void => {
      if (this.trouble) return;
      if (item.kind === 'packet') this.onPacket(item);
      else this.hear(item);
    };
    socket.on('data', (chunk: Buffer) => {
      try {
        reader.read(chunk, take);
      } catch (error) {
        if (!(error instanceof RtspFault)) throw error;
        this.end(new Trouble('broken', `It cannot be understood: ${error.message}.`));
      }
    });
  }

  /** One at a time. It logs in where it is asked to; any other status is the caller's to judge. */
  async request(method: string, url: string, headers: Headers = {}): Promise<Message> {
    for (let tries = 1; ; tries++) {
      this.write(method, url, headers);
      const reply = await this.within(
        new Promise<Message>((resolve) => {
          this.onReply = resolve;
        }),
        `It takes the connection, but does not answer ${method}.`,
      );
      if (reply.status !== 401) {
        this.login.noteAccepted();
        return reply;
      }
      if (!this.login.noteRefused(reply.headers.get('www-authenticate') ?? []) || tries === MAX_TRIES)
        return reply;
    }
  }

  /** Many cameras answer none of these, so only a refusal counts. */
  keepAlive(method: string, url: string, isRepeat = false): void {
    this.write(method, url, {});
    this.onReply = ({ status, headers }) => {
      if (status === 454) this.end(new Trouble('unreachable', 'It has ended the session.'));
      if (status !== 401) this.login.noteAccepted();
      else if (!isRepeat && this.login.noteRefused(headers.get('www-authenticate') ?? []))
        this.keepAlive(method, url, true);
    };
  }

  sendPacket(channel: number, data: Uint8Array): void {
    this.send(interleave(channel, data));
  }

  /** With `url`, the session is torn down first, since a camera counts it among its clients until it times out. */
  end(trouble: Trouble, url?: string): void {
    if (this.trouble) return;
    const { socket } = this;
    if (url && this.session && socket) {
      this.write('TEARDOWN', url, {});
      socket.end();
      setTimeout(() => socket.destroy(), LONGEST_FAREWELL_MS).unref();
    } else {
      socket?.destroy();
    }
    this.trouble = trouble;
    this.noteEnded(trouble);
  }

  private write(method: string, url: string, headers: Headers): void {
    this.send(
      writeMessage(`${method} ${url} RTSP/1.0`, {
        CSeq: String(++this.sequence),
        'User-Agent': TOOL,
        Authorization: this.login.authorization(method, url),
        Session: this.session?.id,
        ...headers,
      }),
    );
  }

  private send(bytes: string | Uint8Array): void {
    if (this.socket?.writable && this.socket.writableLength < MAX_UNSENT_BYTES) this.socket.write(bytes);
  }

  private hear(message: Message): void {
    const CSeq = headerOf(message, 'cseq');
    if (message.status === undefined) {
      const isPing = /^(OPTIONS|[GS]ET_PARAMETER) /.test(message.firstLine);
      this.send(writeMessage(`RTSP/1.0 ${isPing ? '200 OK' : '501 Not Implemented'}`, { CSeq }));
      return;
    }
    // Some cameras give no CSeq, or always the same, so only one that is surely of an earlier request is passed over.
    if (message.status < 200 || (this.session && Number(CSeq) === this.sequence - 1)) return;
    const { onReply } = this;
    this.onReply = undefined;
    onReply?.(message);
  }

  private async within<Result>(awaited: Promise<Result>, silence: string): Promise<Result> {
    const timer = setTimeout(() => this.end(new Trouble('unreachable', silence)), REPLY_TIMEOUT_MS);
    return Promise.race([this.ended, awaited]).finally(() => clearTimeout(timer));
  }
}

function checkCertificate(socket: TLSSocket, fingerprints: readonly string[]): void {
  const fingerprint = socket.getPeerCertificate().fingerprint256 ?? '';
  if (socket.authorized || fingerprints.includes(fingerprint)) return;
  throw new Trouble(
    'certificate',
    `Its certificate is not trusted (${socket.authorizationError}). If it is the camera's, give --rtsp-fingerprint ${fingerprint}`,
  );
}
