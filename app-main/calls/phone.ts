/** SIP calls, one at a time: placing, ringing, answering, and what is kept of them. */
import { EventEmitter } from 'node:events';
import { existsSync, rmSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { formatSipAddress, SIP_PORT, type SipAddress } from '../../rtp/sip/address.ts';
import type { CallEnding, CallState, PhoneState } from '../api/call.ts';
import type { CommandOf } from '../api/commands.ts';
import { monotonicMs } from '../base/clock.ts';
import { Failure, fileFailure, reasonOf } from '../base/errors.ts';
import { makeFolder, writeAtomically } from '../base/files.ts';
import { say } from '../base/text.ts';
import type { Attendance } from '../conference/attendance.ts';
import { accountText, parseAccount, readAccount, savedAccountPath } from '../settings/account.ts';
import { iceServersOf } from '../settings/call-options.ts';
import type { IceServer } from '../transport/ice/servers.ts';
import { whyNoCalls } from '../transport/program.ts';
import { type Host, hasPage } from '../workers/host.ts';
import { isAutoAnswered } from './auto-answer.ts';
import { CallBook } from './call-book.ts';
import type { CallRoute, IncomingRoute } from './call-route.ts';
import { type CallParts, CallSession, type Devices } from './call-session.ts';
import { endingText } from './endings.ts';
import { Lines } from './lines.ts';

const IDLE: CallState = {
  state: 'idle',
  peer: null,
  name: '',
  incoming: false,
  alerting: false,
  path: null,
  encryption: null,
  heldByUs: false,
  heldByThem: false,
  formats: { video: null, sound: null },
  refused: 0,
  keysHeard: '',
  ending: null,
};
/** The user brought these about, and needs no telling. */
const OWN_ENDINGS: readonly CallEnding[] = ['hung-up', 'cancelled'];

/** Each missed call is a write to the disk, which the call in progress waits for. */
const BUSY_NOTE_GAP_MS = 5000;

interface PhoneParts extends CallParts, Attendance {
  readonly host: Host;
}

interface Events {
  /** The call's `state` is another. */
  call: [];
  /** Its devices are closed too. `wasUp` if it had been answered. */
  over: [CallState, wasUp: boolean];
}

export class Phone extends EventEmitter<Events> {
  readonly lines: Lines;
  book = new CallBook(undefined, () => {});
  private session: CallSession | undefined;
  /** The call while it has no session: as its peer is looked up, and after its end. */
  private shown = IDLE;
  private busyNotedMs = -Infinity;
  private winding: Promise<unknown> = Promise.resolve();
  private readonly problem = whyNoCalls() ?? null;

  constructor(private readonly app: PhoneParts) {
    super();
    this.lines = new Lines(app.notices, () => app.settings.preferences.name);
    this.lines.on('changed', () => app.publishSoon()).on('invite', (route) => this.ring(route));
    app.on('leaving', (connection) => connection === this.session?.connection && this.session.call.hangUp());
  }

  get call(): CallState {
    return this.session ? { ...this.session.state, ending: null } : this.shown;
  }

  /** For the stats object. */
  get stats(): Pick<CallState, 'state' | 'peer' | 'path' | 'refused'> &
    Record<'cipher' | 'code' | 'ending', string | null> {
    const { state, peer, path, refused, encryption, ending } = this.call;
    return {
      state,
      peer,
      path,
      refused,
      cipher: encryption?.name ?? null,
      code: encryption?.code ?? null,
      ending: ending?.cause ?? null,
    };
  }

  get iceServers(): IceServer[] {
    return iceServersOf(this.app.options, this.lines.account?.account.iceServers);
  }

  get state(): PhoneState {
    const { lines, book, problem } = this;
    const line = lines.account;
    const account = line && {
      address: formatSipAddress(line.account.address),
      state: line.status,
      transport: line.transport,
      problem: line.problem,
      fixed: this.app.options.accountFile !== undefined,
    };
    return {
      problem,
      port: lines.port,
      hasCamera: this.devicesFor(true, undefined).camera,
      account: account ?? null,
      nearby: lines.nearby,
      contacts: book.contacts,
      history: book.history,
    };
  }

  /** Calls are taken, or there is or has been one. */
  get isInUse(): boolean {
    return this.lines.port !== null || this.lines.account !== undefined || this.call.state !== 'idle';
  }

  get isRinging(): boolean {
    return this.session?.call.state === 'ringing';
  }

  /** Throws unless a call is up. */
  get current(): CallSession {
    if (this.session?.call.state !== 'up') throw new Failure('No SIP call is up.');
    return this.session;
  }

  /** Like a script, a kiosk must not change with what its user last did in a window. */
  private get remembers(): boolean {
    return hasPage(this.app.host) && !this.app.kiosk;
  }

  /** Switches on what the flags ask for, or the user left on. Throws at what the flags ask for in vain. */
  async start(): Promise<void> {
    const { options, notices } = this.app;
    const { accountFile, listenPort } = options;
    const warn = (text: string): void => notices.warn(text, text);
    if (this.problem && (accountFile ?? listenPort ?? options.call) !== undefined)
      throw new Failure(this.problem);
    if (accountFile !== undefined) await this.lines.changeAccount(readAccount(accountFile, warn));
    if (listenPort !== undefined) await this.lines.listen(listenPort);
    if (!this.remembers || this.problem) return;
    const saved = savedAccountPath();
    this.book = new CallBook(join(dirname(saved), 'calls.json'), warn);
    const resume = (step: () => Promise<void>): Promise<void> =>
      step().catch((error) => warn(reasonOf(error)));
    if (accountFile === undefined && existsSync(saved))
      await resume(async () => this.lines.changeAccount(readAccount(saved, warn)));
    if (listenPort === undefined && this.book.takesCalls) await resume(() => this.lines.listen(SIP_PORT));
  }

  async takeCalls(on: boolean): Promise<void> {
    await this.lines.listen(on ? (this.app.options.listenPort ?? SIP_PORT) : undefined);
    this.book.setTakesCalls(on);
  }

  async setAccount({ type: _, ...values }: CommandOf<'account'>): Promise<void> {
    if (this.app.options.accountFile !== undefined)
      throw new Failure("The account is --account's; change that file.");
    if (this.problem || this.isBusy) throw new Failure(this.problem ?? 'End the call first.');
    const text = accountText(values);
    const account = values.address ? parseAccount(text, 'The account') : undefined;
    const path = savedAccountPath();
    try {
      if (this.remembers && account) {
        makeFolder(dirname(path));
        writeAtomically(path, text);
      } else if (this.remembers) {
        rmSync(path, { force: true });
      }
    } catch (error) {
      throw fileFailure('write', path, error);
    }
    await this.lines.changeAccount(account);
  }

  /** Resolves once it is dialing. How it goes on shows in the state. `page` is the window that asked. */
  async place(typed: string, video?: boolean, page?: object): Promise<void> {
    if (this.problem || this.isBusy) throw new Failure(this.problem ?? 'End the present call first.');
    const peer = this.lines.read(typed);
    const dialing = {
      ...IDLE,
      state: 'dialing',
      peer: formatSipAddress(peer),
      name: this.nameOf(peer),
    } as const;
    this.show(dialing);
    try {
      await Promise.all([this.winding, this.app.ready]);
      const route = await this.lines.routeTo(peer);
      if (this.shown === dialing)
        this.open(route, dialing.name, false).dial(route, this.devicesFor(video, page));
      else if (!this.isBusy) this.lines.release();
    } catch (error) {
      if (!(error instanceof Failure)) throw error;
      if (this.shown === dialing) this.end('unreachable', error.message);
    }
  }

  async answer(video?: boolean, page?: object): Promise<void> {
    const { session } = this;
    await this.app.ready;
    if (session?.call.state !== 'ringing') throw new Failure('Nobody is calling; they may have given up.');
    session.answer(this.devicesFor(video, page));
  }

  /** It declines a call that rings. */
  async hangUp(): Promise<void> {
    if (!this.isBusy) throw new Failure('There is no SIP call to end.');
    if (this.session) this.session.call.hangUp();
    else this.end('cancelled', '');
    await this.winding;
  }

  async close(): Promise<void> {
    if (this.isBusy) await this.hangUp();
    await Promise.all([this.winding, this.lines.close()]);
  }

  private get isBusy(): boolean {
    return this.session !== undefined || this.shown.state === 'dialing';
  }

  /** In a window, to call or answer is to be seen and heard. Otherwise only what the flags name goes on air. */
  private devicesFor(
    video: boolean | undefined,
    page: object | undefined,
    isAttended = this.remembers,
  ): Devices {
    const { options, sender, settings } = this.app;
    const { transmitOnStartup, device, defaultDevice = device, recvOnly } = settings.resources;
    const isWanted = video ?? (isAttended || Boolean(transmitOnStartup || defaultDevice));
    const mayTalk = !recvOnly && !settings.preferences.pushToTalk;
    return {
      camera: isWanted && !recvOnly && !sender.hasOnlyTestCard,
      microphone: mayTalk && (isAttended || options.microphone !== undefined),
      page,
    };
  }

  private nameOf(peer: SipAddress, claimed = ''): string {
    const address = formatSipAddress(peer);
    const announced = this.lines.nearby.find((each) => each.address === address)?.name;
    return this.book.nameOf(address) ?? (claimed || announced || address.slice('sip:'.length));
  }

  private ring(route: IncomingRoute): void {
    const { app } = this;
    const { sdp, lifetime, from } = route.invitation;
    const name = this.nameOf(route.peer, from.name);
    const address = formatSipAddress(route.peer);
    if (this.isBusy) {
      route.invitation.dialog.order('respond', 486, '', '');
      if (monotonicMs() - this.busyNotedMs < BUSY_NOTE_GAP_MS) return;
      this.busyNotedMs = monotonicMs();
      this.book.add({
        name,
        address,
        time: new Date().toISOString(),
        incoming: true,
        ending: 'missed',
        seconds: null,
      });
      app.publishSoon();
      return;
    }
    let session: CallSession;
    try {
      session = this.open(route, name, true);
    } catch {
      route.invitation.dialog.order('respond', 500, '', '');
      return;
    }
    if (!session.call.ring(sdp, lifetime)) return;
    this.lines.take(route);
    this.show(IDLE);
    if (!hasPage(app.host)) say(`${name} (${address}) is calling.`);
    void this.answerIfAllowed(session, route);
  }

  private async answerIfAllowed(session: CallSession, route: IncomingRoute): Promise<void> {
    const { options, ready, sender } = this.app;
    const ownDomain = this.lines.account?.account.address.host;
    if (!options.autoAnswer || !(await isAutoAnswered(options.autoAnswer, route, ownDomain))) return;
    await ready;
    if (!sender.lockedBy) session.answer(this.devicesFor(undefined, undefined, false));
  }

  private open(route: CallRoute, name: string, isIncoming: boolean): CallSession {
    const session = new CallSession(this.app, route, name, isIncoming, this.iceServers);
    let upMs: number | undefined;
    this.session = session;
    session.call.once('up', () => {
      upMs = monotonicMs();
      this.show(IDLE);
    });
    session.call.once('ended', (ending, detail) => {
      // A call that could not even ring is no news, and strangers can make any number of them.
      const hasRung = !isIncoming || session.call.hasRung;
      if (hasRung) this.shown = { ...session.state, ending: null };
      this.session = undefined;
      if (hasRung) this.end(ending, detail, session.over, upMs && Math.round((monotonicMs() - upMs) / 1000));
    });
    return session;
  }

  private show(call: CallState): void {
    this.shown = call;
    this.app.notices.clear('call');
    this.emit('call');
    this.app.publishSoon();
  }

  private end(cause: CallEnding, detail: string, over?: Promise<void>, seconds?: number): void {
    const { name, peer, incoming } = this.shown;
    const text = endingText(cause, name, incoming, detail);
    const ended = { ...this.shown, state: 'ended', alerting: false, ending: { cause, text } } as const;
    this.show(ended);
    this.book.add({
      name,
      address: peer ?? '',
      time: new Date().toISOString(),
      incoming,
      ending: cause,
      seconds: seconds ?? null,
    });
    const isOwn = OWN_ENDINGS.includes(cause) || (incoming && cause === 'declined');
    const level = ['failed', 'lost', 'unreachable'].includes(cause) ? 'warn' : 'inform';
    if (!isOwn) this.app.notices[level]('call', text);
    this.lines.release();
    this.winding = Promise.all([this.winding, over]).then(() =>
      this.emit('over', ended, seconds !== undefined),
    );
  }
}
