/** Keeps one RTSP camera playing, for as long as its video is wanted. */
import { setTimeout as delay } from 'node:timers/promises';
import { baseUrl, controlUrl } from '../../../rtp/rtsp/headers.ts';
import { headerOf, type Message } from '../../../rtp/rtsp/messages.ts';
import { type CameraUrl, parseCameraUrl, publicName } from '../../../rtp/rtsp/url.ts';
import { type MediaDescription, readSdp, SdpError, type SessionDescription } from '../../../rtp/sdp/read.ts';
import type { CameraState, RtspTransport } from '../../api/camera.ts';
import { monotonicMs } from '../../base/clock.ts';
import { Failure, reasonOf } from '../../base/errors.ts';
import { ControlConnection } from './control-connection.ts';
import { type Credentials, Login } from './login.ts';
import { SetUp, type SetUpOptions } from './set-up.ts';
import { Track } from './track.ts';
import { refusal, Trouble } from './trouble.ts';

export const MAX_REDIRECTS = 5;
const UDP_TIMEOUT_MS = 2000;
const SILENCE_MS = 8000;
const WATCH_INTERVAL_MS = 250;
const FIRST_WAIT_MS = 500;
const LONGEST_WAIT_MS = 10_000;
/** Cameras lock a user out after some five wrong passwords, for up to half an hour. */
const WAIT_AFTER_REFUSAL_MS = 3_600_000;
/** A session that has lasted this long was no failed try. */
const STEADY_MS = 10_000;

export interface CameraOptions extends SetUpOptions {
  readonly credentials: Credentials | undefined;
  /** Undefined tries UDP, and then TCP. */
  readonly transport: RtspTransport | undefined;
  readonly fingerprints: readonly string[];
  /** The sections to play. Throws `Trouble` if there is no video that we can show. */
  choose(description: SessionDescription): { video: MediaDescription; sound?: MediaDescription };
}

export class Camera {
  readonly name: string;
  readonly video: Track = new Track(this);
  readonly sound = new Track();
  /** Resolves when a session has sound for the first time. */
  readonly hasSound: Promise<void>;
  private noteSound = (): void => {};
  private credentials: Credentials | undefined;
  private transport: RtspTransport;
  private trouble: Trouble | undefined;
  private connection: ControlConnection | undefined;
  /** That of the whole session, once it is described. */
  private sessionUrl: string | undefined;
  private running: AbortController | undefined;

  constructor(
    private readonly url: CameraUrl,
    private readonly options: CameraOptions,
  ) {
    this.name = publicName(url.href);
    this.credentials = options.credentials;
    // Beside TLS, UDP would be in the clear.
    this.transport = options.transport ?? (url.isSecure ? 'tcp' : 'udp');
    this.hasSound = new Promise((resolve) => {
      this.noteSound = resolve;
    });
  }

  get problem(): string | undefined {
    return this.trouble && `${this.name} gives no video. ${this.trouble.message}`;
  }

  get state(): CameraState {
    const { name, transport, trouble } = this;
    const user = this.credentials?.user ?? '';
    return { name, user, transport, trouble: trouble?.kind ?? null };
  }

  start(): void {
    this.running = new AbortController();
    void this.keepPlaying(this.running.signal);
  }

  close(): void {
    this.running?.abort();
    this.hangUp(new Trouble('unreachable', 'It was left.'));
    this.report(undefined);
  }

  /** Tries at once. */
  logIn(user: string, password: string): void {
    this.credentials = { user, passwords: [password] };
    this.close();
    this.start();
  }

  private async keepPlaying(signal: AbortSignal): Promise<void> {
    for (let waitMs = FIRST_WAIT_MS; !signal.aborted; waitMs = Math.min(2 * waitMs, LONGEST_WAIT_MS)) {
      const startMs = monotonicMs();
      const trouble = await this.play().catch((error) =>
        error instanceof Trouble
          ? error
          : new Trouble(error instanceof Failure ? 'unreachable' : 'broken', reasonOf(error)),
      );
      if (signal.aborted) return;
      if ((this.video.heardMs ?? 0) - startMs > STEADY_MS) waitMs = FIRST_WAIT_MS;
      this.hangUp(trouble);
      const mayChange = trouble.kind === 'transport' && !this.options.transport && !this.url.isSecure;
      if (mayChange) this.transport = this.transport === 'udp' ? 'tcp' : 'udp';
      if (mayChange && this.transport === 'tcp') continue;
      this.report(trouble);
      // Unevenly, so that the cameras of one recorder do not all come back at once.
      const pauseMs = trouble.kind === 'password' ? WAIT_AFTER_REFUSAL_MS : waitMs * (1 - Math.random() / 4);
      await delay(pauseMs, undefined, { signal }).catch(() => {});
    }
  }

  private hangUp(trouble: Trouble): void {
    this.connection?.end(trouble, this.sessionUrl);
    for (const track of [this.video, this.sound]) track.carryBy(undefined);
  }

  private report(trouble: Trouble | undefined): void {
    if (trouble?.message === this.trouble?.message) return;
    this.trouble = trouble;
    this.video.listener?.onProblem?.(this.problem);
  }

  /** One session, which ends in trouble. */
  private async play(): Promise<never> {
    const { connection, reply, keepAlive } = await this.describe(this.url, 0);
    const base = baseUrl(
      connection.url.href,
      headerOf(reply, 'content-base') ?? headerOf(reply, 'content-location'),
    );
    const description = readDescription(reply.body);
    const { video, sound } = this.options.choose(description);
    const url = controlUrl(base, description.control);
    this.sessionUrl = url;
    const setUp = new SetUp(connection, this.options);
    const add = (track: Track, media: MediaDescription, index: number): Promise<void> => {
      track.describe(media.payloads);
      return setUp.add(this.transport, { track, media, index, url: controlUrl(url, media.control) });
    };
    await add(this.video, video, 0);
    // A camera whose microphone is switched off may describe it, and then refuse it.
    if (sound) await add(this.sound, sound, 1).then(this.noteSound, () => {});
    this.check('PLAY', await connection.request('PLAY', url, { Range: 'npt=0.000-' }));

    const playedMs = monotonicMs();
    const timers = [
      setInterval(() => connection.keepAlive(keepAlive, url), (connection.session?.timeoutMs ?? 60_000) / 2),
      // What waits in the sockets after a stall of our own is read first.
      setInterval(() => setImmediate(() => this.watch(connection, playedMs)), WATCH_INTERVAL_MS),
    ];
    return connection.ended.finally(() => timers.forEach(clearInterval));
  }

  private watch(connection: ControlConnection, playedMs: number): void {
    if (connection !== this.connection) return;
    const { heardMs, hasSaidBye } = this.video;
    const silentMs = monotonicMs() - (heardMs ?? playedMs);
    const end = (...trouble: ConstructorParameters<typeof Trouble>): void =>
      connection.end(new Trouble(...trouble), this.sessionUrl);
    const isOnTrial = this.transport === 'udp' && !this.options.transport;
    if (hasSaidBye) end('unreachable', 'It has ended the stream.');
    else if (
      heardMs === undefined &&
      this.transport !== 'tcp' &&
      silentMs > (isOnTrial ? UDP_TIMEOUT_MS : SILENCE_MS)
    )
      end('transport', 'No packets arrive by UDP, which a firewall may drop; try --rtsp-transport tcp.');
    else if (silentMs > SILENCE_MS) end('unreachable', 'It keeps the connection, but sends no video.');
    else if (heardMs !== undefined) this.report(undefined);
  }

  private async describe(
    url: CameraUrl,
    redirects: number,
  ): Promise<{ connection: ControlConnection; reply: Message; keepAlive: string }> {
    const isTrusted = url.host.toLowerCase() === this.url.host.toLowerCase();
    const connection = new ControlConnection(url, new Login(isTrusted ? this.credentials : undefined));
    this.connection = connection;
    await connection.open(this.options.fingerprints);
    // Some cameras answer nothing else before it. Others refuse it, which does no harm.
    const offer = await connection.request('OPTIONS', url.href);
    const isFinal = offer.status === 401 || isRedirect(offer);
    const reply = isFinal
      ? offer
      : await connection.request('DESCRIBE', url.href, { Accept: 'application/sdp' });
    if (isRedirect(reply)) {
      const next = parseCameraUrl(baseUrl(url.href, headerOf(reply, 'location')));
      if (!next || redirects === MAX_REDIRECTS) throw new Trouble('broken', 'Its redirections lead nowhere.');
      if (url.isSecure && !next.isSecure)
        throw new Trouble('broken', 'It redirects to an address with no TLS.');
      connection.end(new Trouble('unreachable', 'It has redirected us.'));
      return this.describe(next, redirects + 1);
    }
    if (reply.status === 401 && !isTrusted)
      throw new Trouble(
        'password',
        `It redirects to ${url.host}, which wants a password; give that address itself.`,
      );
    this.check('DESCRIBE', reply);
    if (isTrusted) this.credentials = connection.login.remaining;
    const takesParameters = /GET_PARAMETER/i.test(headerOf(offer, 'public') ?? '');
    return { connection, reply, keepAlive: takesParameters ? 'GET_PARAMETER' : 'OPTIONS' };
  }

  private check(method: string, { status = 0 }: Message): void {
    if (status === 401 && !this.credentials?.passwords.length)
      throw new Trouble(
        'password',
        'It wants a password; give it in the address, or with --rtsp-password-file.',
      );
    if (status !== 200) throw refusal(method, status);
  }
}

const isRedirect = (reply: Message): boolean =>
  Math.floor((reply.status ?? 0) / 100) === 3 && reply.headers.has('location');

function readDescription(body: Uint8Array): SessionDescription {
  try {
    return readSdp(body);
  } catch (error) {
    throw error instanceof SdpError ? new Trouble('broken', 'What it describes is not SDP.') : error;
  }
}
