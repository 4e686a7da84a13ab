/** One SIP call, from its INVITE to its end: who may offer what, and when to give up. */
import { EventEmitter } from 'node:events';
import { SdpError } from '../../rtp/sdp/read.ts';
import type { CallEnding } from '../api/call.ts';
import type { Clock } from '../base/clock.ts';
import { reasonOf } from '../base/errors.ts';
import { type CallMedia, PROFILES, Unacceptable, type Wish } from './call-media.ts';
import { endingOfStatus } from './endings.ts';
import type { Whereabouts } from './media-leg.ts';
import { type Dialog, type DialogEvent, shortText } from './sip-agent.ts';

export const LONGEST_RINGING_MS = 60_000;
/** With no response at all. SIP's own timer would take 32 s. */
export const UNREACHABLE_AFTER_MS = 10_000;
/** Of neither RTP nor RTCP. After the first, SIP is asked whether the peer is there. */
export const SILENCE_MS = { probe: 20_000, lost: 30_000 };
/** Of the session's lifetime. Sofia-SIP would refresh it at the half, by an UPDATE that not every peer knows. */
const REFRESH_SHARE = 0.4;
const LEAST_LIFETIME_SECONDS = 90;
const RETRY_AFTER_MS = 1000;
const NOT_ACCEPTABLE = [415, 488, 606];
/** What simpler phones answer to a profile that they do not know, before they ring. */
const PUZZLED = [400, 406, 500, 501];

export type Media = Pick<CallMedia, 'offer' | 'takeAnswer' | 'consider' | 'answer' | 'settle'>;

export interface CallSurroundings {
  /** Each INVITE that begins a call has one of its own. */
  openDialog(): Dialog;
  readonly media: Media;
  readonly clock: Clock;
  /** Empty leaves it to the registration. */
  contact(): string;
}

interface Events {
  changed: [];
  up: [];
  /** The peer answers SIP, and sends no packet. */
  silent: [];
  ended: [CallEnding, detail: string];
  info: [type: string, body: string];
}

type Timer = 'giving-up' | 'silence' | 'refresh' | 'retry';

export class Call extends EventEmitter<Events> {
  state: 'dialing' | 'ringing' | 'up' | 'ended';
  /** It rings, or has rung, at whichever end was called. */
  hasRung = false;
  readonly wish: Wish = { sendsVideo: false, isHeld: false };
  /** The offer and answer that are under way. With `ack`, ours has gone in a 200. */
  private exchange: 'none' | 'offering' | 'answering' | 'ack' | 'answer-in-ack' = 'none';
  private dialog: Dialog;
  private isAnswered = false;
  private due: { place?: Whereabouts } | undefined;
  private offered: Call['due'];
  /** Undefined for an INVITE that has no offer. */
  private considering: Promise<void> | undefined;
  private redial: (() => void) | undefined;
  private profile = 0;
  /** The session's, in seconds, which a re-INVITE asks for again. Empty if it has none. */
  private lifetime = '';
  private heardMs = 0;
  private readonly timers = new Map<Timer, () => void>();

  constructor(
    readonly isIncoming: boolean,
    private readonly around: CallSurroundings,
    private readonly random = Math.random,
  ) {
    super();
    this.state = isIncoming ? 'ringing' : 'dialing';
    this.dialog = this.openDialog();
  }

  dial(uri: string, to: string, from: string): void {
    void this.attempt(async () => {
      const sdp = await this.around.media.offer(this.wish, { profile: PROFILES[this.profile] });
      if (this.state !== 'dialing') return;
      this.redial = () => {
        this.dialog = this.openDialog();
        this.dial(uri, to, from);
      };
      this.exchange = 'offering';
      this.dialog.order('invite', uri, to, from, this.around.contact(), sdp);
      this.giveUpIn(UNREACHABLE_AFTER_MS, 'unreachable');
    });
  }

  /** False if the offer cannot be taken, which the caller is told. */
  ring(sdp: string, lifetime: string): boolean {
    try {
      this.considering = sdp.trim() === '' ? undefined : this.around.media.consider(sdp);
    } catch (error) {
      this.respond(statusOf(error));
      this.end('failed', reasonOf(error));
      return false;
    }
    void this.attempt(async () => this.considering);
    this.hasRung = true;
    this.respond(180);
    this.refreshWithin(lifetime);
    this.giveUpIn(LONGEST_RINGING_MS, 'missed');
    return true;
  }

  /** Media begins with the ACK, which shows that the caller is where its request came from. */
  answer(): void {
    const { media } = this.around;
    if (this.state !== 'ringing' || this.exchange !== 'none') return;
    this.exchange = 'answering';
    this.clear('giving-up');
    void this.attempt(async () => {
      const sdp = await (this.considering?.then(() => media.answer(this.wish)) ?? media.offer(this.wish));
      if (this.state !== 'ringing') return;
      this.exchange = this.considering ? 'ack' : 'answer-in-ack';
      this.isAnswered = true;
      this.respond(200, sdp);
    });
  }

  /** An offer is under way, or is due. */
  get isNegotiating(): boolean {
    return this.exchange !== 'none' || this.due !== undefined;
  }

  get isBeingAnswered(): boolean {
    return this.state === 'ringing' && this.exchange !== 'none';
  }

  /** Whatever stage it is at. */
  hangUp(ending?: CallEnding, detail = ''): void {
    const { dialog } = this;
    if (this.state === 'ended') return;
    if (this.isAnswered) dialog.order('bye');
    else if (this.isIncoming) this.respond(ending === undefined ? 603 : ending === 'missed' ? 480 : 500);
    else if (this.exchange === 'offering') dialog.order('cancel');
    this.end(ending ?? (this.isAnswered ? 'hung-up' : this.isIncoming ? 'declined' : 'cancelled'), detail);
  }

  change(changes: Partial<Wish>): void {
    Object.assign(this.wish, changes);
    this.reoffer();
    this.emit('changed');
  }

  /** With `place`, our address has changed. */
  reoffer(place?: Whereabouts): void {
    this.due = { place: place ?? this.due?.place };
    this.offerIfDue();
  }

  sendInfo(type: string, body: string): void {
    if (this.state === 'up') this.dialog.order('info', type, body);
  }

  /** A packet has come from the peer. */
  noteHeard(): void {
    this.heardMs = this.around.clock.nowMs();
  }

  private openDialog(): Dialog {
    const dialog = this.around.openDialog();
    dialog.listen((...event) => dialog === this.dialog && this.hear(event));
    return dialog;
  }

  private hear(event: DialogEvent): void {
    if (this.state === 'ended') {
      // Our CANCEL has crossed the answer.
      if (event[0] === 'final' && event[1].startsWith('2')) this.dialog.order('bye');
      return;
    }
    switch (event[0]) {
      case 'reply':
        if (this.state !== 'dialing' || Number(event[1]) >= 200) return;
        this.hasRung ||= Number(event[1]) >= 180;
        this.giveUpIn(LONGEST_RINGING_MS, 'no-answer');
        return void this.emit('changed');
      case 'final':
        return void this.attempt(async () =>
          this.takeFinal(Number(event[1]), shortText(event[2]), event[3], event[4]),
        );
      case 'reinvite':
      case 'update':
        return void this.takeOffer(event[0] === 'reinvite', event[1], event[2]);
      case 'ack':
        return void this.attempt(async () => this.takeAck(event[1]));
      case 'probed':
        if ([408, 481, 503].includes(Number(event[1])) || Number(event[1]) >= 700) return;
        this.noteHeard();
        this.emit('silent');
        return;
      case 'info':
        if (this.state === 'up') this.emit('info', event[1].toLowerCase(), event[2]);
        return;
      case 'cancel':
        if (this.state === 'ringing') this.end('missed');
        return;
      case 'bye':
        return void this.end(this.isAnswered ? 'hung-up-there' : 'missed');
      case 'ended':
        this.end(this.isAnswered ? 'lost' : this.isIncoming ? 'missed' : 'unreachable');
    }
  }

  private takeFinal(status: number, phrase: string, sdp: string, lifetime: string): void {
    if (this.exchange !== 'offering') return;
    this.exchange = 'none';
    if (status < 300) {
      this.isAnswered = true;
      this.around.media.takeAnswer(sdp);
      this.refreshWithin(lifetime);
      this.goOn();
    } else if (this.state === 'dialing') {
      const isOfOffer = NOT_ACCEPTABLE.includes(status) || (PUZZLED.includes(status) && !this.hasRung);
      if (isOfOffer && ++this.profile < PROFILES.length) this.redial?.();
      else this.end(endingOfStatus(status, this.hasRung), status < 700 ? `${status} ${phrase}` : phrase);
    } else if (status === 491 || status === 500 || status === 503) {
      // RFC 3261 section 14.1: whoever placed the call waits longer.
      const glareMs = this.isIncoming ? 2000 * this.random() : 2100 + 1900 * this.random();
      this.due = { place: this.due?.place ?? this.offered?.place };
      this.wake('retry', status === 491 ? glareMs : RETRY_AFTER_MS, () => this.offerIfDue());
    } else {
      this.goOn();
    }
  }

  private async takeOffer(isInvite: boolean, sdp: string, lifetime: string): Promise<void> {
    const { media } = this.around;
    const hasOffer = sdp.trim() !== '';
    if (!isInvite && !hasOffer) {
      this.refreshWithin(lifetime);
      return this.respond(200);
    }
    if (this.exchange !== 'none' || this.state !== 'up')
      return this.respond(this.exchange === 'offering' ? 491 : 500);
    this.exchange = 'answering';
    try {
      const ours = await (hasOffer
        ? media.consider(sdp).then(() => media.answer(this.wish))
        : media.offer(this.wish));
      if (this.state !== 'up') return;
      if (hasOffer) media.settle();
      this.respond(200, ours);
      this.refreshWithin(lifetime);
      this.exchange = !isInvite ? 'none' : hasOffer ? 'ack' : 'answer-in-ack';
    } catch (error) {
      this.respond(statusOf(error));
      this.exchange = 'none';
    }
    if (this.state === 'up') this.goOn();
  }

  private takeAck(sdp: string): void {
    const { exchange, around } = this;
    if (exchange !== 'ack' && exchange !== 'answer-in-ack') return;
    this.exchange = 'none';
    if (exchange === 'answer-in-ack') around.media.takeAnswer(sdp);
    else if (this.state === 'ringing') around.media.settle();
    this.goOn();
  }

  private goOn(): void {
    if (this.state !== 'up') {
      this.state = 'up';
      this.clear('giving-up');
      this.noteHeard();
      this.watchSilence();
      this.emit('up');
    }
    this.emit('changed');
    this.offerIfDue();
  }

  private offerIfDue(): void {
    const { media, contact } = this.around;
    if (!this.due || this.state !== 'up' || this.exchange !== 'none' || this.timers.has('retry')) return;
    [this.offered, this.due] = [this.due, undefined];
    this.exchange = 'offering';
    void this.attempt(async () => {
      const sdp = await media.offer(this.wish, this.offered);
      if (this.state === 'up') this.dialog.order('reinvite', this.lifetime, contact(), sdp);
    });
  }

  private watchSilence(): void {
    const silentMs = this.around.clock.nowMs() - this.heardMs;
    if (silentMs >= SILENCE_MS.lost) {
      this.hangUp('lost');
      return;
    }
    if (silentMs >= SILENCE_MS.probe) this.dialog.order('probe');
    const nextMs = silentMs >= SILENCE_MS.probe ? SILENCE_MS.lost : SILENCE_MS.probe;
    this.wake('silence', nextMs - silentMs, () => this.watchSilence());
  }

  /** RFC 4028. Any re-INVITE is a refresh, whichever side was to send it. */
  private refreshWithin(lifetime: string): void {
    this.clear('refresh');
    this.lifetime = lifetime;
    const seconds = Math.max(Number(lifetime), LEAST_LIFETIME_SECONDS);
    if (lifetime !== '') this.wake('refresh', REFRESH_SHARE * seconds * 1000, () => this.reoffer());
  }

  private giveUpIn(delayMs: number, ending: CallEnding): void {
    this.wake('giving-up', delayMs, () => this.hangUp(ending));
  }

  private respond(status: number, sdp = ''): void {
    this.dialog.order('respond', status, status < 300 ? this.around.contact() : '', sdp);
  }

  private async attempt(step: () => Promise<void>): Promise<void> {
    await step().catch((error) => this.hangUp('failed', reasonOf(error)));
  }

  private wake(timer: Timer, delayMs: number, action: () => void): void {
    const { clock } = this.around;
    this.clear(timer);
    const cancel = clock.wakeAt(clock.nowMs() + delayMs, () => {
      this.timers.delete(timer);
      action();
    });
    this.timers.set(timer, cancel);
  }

  private clear(timer: Timer): void {
    this.timers.get(timer)?.();
    this.timers.delete(timer);
  }

  private end(ending: CallEnding, detail = ''): void {
    this.state = 'ended';
    for (const timer of [...this.timers.keys()]) this.clear(timer);
    this.emit('ended', ending, detail);
  }
}

const statusOf = (error: unknown): number =>
  error instanceof SdpError ? 400 : error instanceof Unacceptable ? 488 : 500;
