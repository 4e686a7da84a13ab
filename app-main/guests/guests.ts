/** Lets browsers into the conference that we take part in. Until it is turned on, it has no socket or process. */

import type { WebSocket } from 'ws';
import { MAX_NAME_BYTES } from '../../rtp/chat/wire.ts';
import { isMulticastAddress } from '../../rtp/ip-address.ts';
import {
  type GuestsState,
  MAX_GUEST_NAME_CHARACTERS,
  MAX_GUESTS,
  MAX_WAITING_GUESTS,
} from '../api/guests.ts';
import { monotonicMs, SYSTEM_CLOCK } from '../base/clock.ts';
import { Failure, reasonOf } from '../base/errors.ts';
import { isSameSecret } from '../base/http.ts';
import type { Notices } from '../base/notices.ts';
import { displayText } from '../base/text.ts';
import type { Attendance } from '../conference/attendance.ts';
import type { Connection } from '../conference/connection.ts';
import type { Options } from '../settings/options.ts';
import type { Settings } from '../settings/settings.ts';
import type { Sound } from '../sound/sound.ts';
import type { HeardSound } from '../sound/voice.ts';
import { IceAgent } from '../transport/ice/ice-agent.ts';
import type { IceServer } from '../transport/ice/servers.ts';
import { whyNoCalls } from '../transport/program.ts';
import { Door } from './door.ts';
import { type Gateway, Guest } from './guest.ts';
import { GuestSocket } from './guest-socket.ts';
import type { OutletParts, Outlets } from './outlets.ts';
import { type RoomParts, rollOf } from './room.ts';
import { GUEST_SUFFIX } from './seat.ts';

/** Who speaks, and whose picture has begun, is looked at this often. */
const UPDATE_MS = 200;
const SPEAKING_MS = 500;

export interface GuestParts extends Attendance, OutletParts, RoomParts {
  readonly options: Options;
  readonly settings: Settings;
  readonly notices: Notices;
  readonly sound: Sound;
  readonly outlets: Outlets;
  readonly iceServers: readonly IceServer[];
  readonly connection: Connection | undefined;
  readonly joined: Connection;
  /** As `joined`, but it throws as soon as we have begun to leave. */
  readonly staying: Connection;
  /** Somebody is there to be asked. */
  readonly isAttended: boolean;
  publishSoon(): void;
}

/** So that the chat, which cuts names, keeps what marks a guest. */
function shortened(typed: string): string {
  const letters = [...displayText(typed)].slice(0, MAX_GUEST_NAME_CHARACTERS);
  while (Buffer.byteLength(letters.join('') + GUEST_SUFFIX) > MAX_NAME_BYTES) letters.pop();
  return letters.join('');
}

export class Guests {
  private door: Door | undefined;
  private opening: Promise<void> | undefined;
  private updating: NodeJS.Timeout | undefined;
  private agent: IceAgent | undefined;
  private all: Guest[] = [];
  private count = 0;
  private readonly spokeMs = new Map<string | undefined, number>();

  constructor(private readonly app: GuestParts) {
    app.on('tick', () => {
      for (const guest of this.all) guest.tick(app.sound.session, monotonicMs());
      for (const [cname] of this.spokeMs) if (!this.isSpeaking(cname)) this.spokeMs.delete(cname);
    });
  }

  get state(): GuestsState | null {
    const { door } = this;
    if (!door) return null;
    const list = this.all.map(({ state }) => state);
    return {
      link: door.link,
      fingerprint: door.certificate?.fingerprint ?? null,
      open: !this.app.isAttended,
      list,
    };
  }

  /** Gives the link. */
  async start(): Promise<string> {
    this.opening ??= this.open().finally(() => {
      this.opening = undefined;
    });
    await this.opening;
    return this.opened.link;
  }

  /** Resolves when the members have been told that the guests have left. */
  async stop(text = 'The host has ended the meeting for guests.'): Promise<void> {
    if (this.opening) await this.opening.catch(() => {});
    const { door, agent } = this;
    const leaving = this.all.map((guest) => guest.end(text));
    this.door = undefined;
    this.agent = undefined;
    clearInterval(this.updating);
    door?.close();
    this.app.sound.off('heard', this.hear);
    await Promise.all([...leaving, agent?.close()]);
  }

  withdrawLink(): string {
    this.opened.withdrawLink();
    for (const guest of this.waiting) void guest.end('The host has withdrawn this invitation.');
    return this.opened.link;
  }

  /** With no id, all who wait. */
  admit(id: number | undefined): void {
    const { joined, sound } = this.app;
    for (const guest of id === undefined ? this.waiting : [this.get(id)].filter(({ seat }) => !seat)) {
      if (this.isFull) throw new Failure(`${MAX_GUESTS} guests are in already; remove one first.`);
      guest.admit(joined, sound.session);
    }
  }

  mute(id: number, isMuted: boolean): void {
    this.get(id).mute(isMuted);
  }

  remove(id: number): Promise<void> {
    const guest = this.get(id);
    return guest.end(
      guest.seat ? 'The host has removed you from the meeting.' : 'The host has not let you in.',
    );
  }

  private get opened(): Door {
    if (!this.door) throw new Failure('No guests are invited; turn that on first.');
    return this.door;
  }

  private get waiting(): Guest[] {
    return this.all.filter(({ seat }) => !seat);
  }

  private get isFull(): boolean {
    return this.all.length - this.waiting.length >= MAX_GUESTS;
  }

  private get(id: number): Guest {
    const guest = this.all.find((each) => each.id === id);
    if (!guest) throw new Failure(`There is no guest ${id}; they may have left.`);
    return guest;
  }

  private async open(): Promise<void> {
    if (this.door) return;
    const { staying, options, settings, sound, notices } = this.app;
    const { plan, whyOneWay } = staying;
    if (whyNoCalls())
      throw new Failure(
        'This vic was built without libnice and OpenSSL, which guests need; vic doctor says more.',
      );
    if (settings.resources.recvOnly)
      throw new Failure('recvOnly is set, so no guest could be seen or heard.');
    if (whyOneWay || !isMulticastAddress(plan.address) || plan.sources.length > 0)
      throw new Failure('Guests can come only to a meeting or a multicast group that anyone may send to.');
    const door = new Door(options, settings.preferences.interface, {
      title: () => (plan.title.includes(plan.host) ? 'A vic conference' : plan.title),
      onSocket: (...socket) => this.greet(door, ...socket),
    });
    await door.open(options.guestsPort);
    this.door = door;
    this.updating = setInterval(() => this.update(), UPDATE_MS);
    sound.on('heard', this.hear);
    if (options.audio !== false && !sound.session)
      await sound.start().catch((error) => notices.warn('sound', `Guests have no sound. ${reasonOf(error)}`));
  }

  private greet(door: Door, page: WebSocket, address: string, secret: string | undefined): void {
    const socket = new GuestSocket(page, address);
    const { link } = this.door ?? {};
    socket.onMessage = (hello) => {
      const known = this.all.find((guest) => isSameSecret(secret ?? '', guest.secret));
      const isInvited = secret === undefined && link === this.door?.link;
      if (hello.type !== 'hello' || door !== this.door || !(known || isInvited))
        return socket.refuse('You are no longer in this meeting. To come again, open its link.');
      if (known) return known.attach(socket, hello.videos);
      const name = shortened(hello.name);
      if (name === '') return socket.refuse('Please give a name, so that the host knows who you are.');
      if (this.isFull)
        return socket.refuse('The meeting has as many guests as it can take. Please try again later.');
      if (this.waiting.length >= MAX_WAITING_GUESTS)
        return socket.refuse('Many are waiting to be let in. Please try again in a moment.');
      const guest = new Guest(++this.count, name, this.gateway());
      this.all.push(guest);
      if (!this.app.isAttended) this.admit(guest.id);
      guest.attach(socket, hello.videos);
    };
  }

  private gateway(): Gateway {
    const { app } = this;
    const { outlets, iceServers, settings } = app;
    const onDied = ({ message }: Failure): void => {
      this.agent = undefined;
      app.notices.warn('guests', message);
      for (const guest of this.all) if (guest.seat) guest.detach();
    };
    return {
      outlets,
      iceServers,
      chosenInterface: settings.preferences.interface,
      agent: () => (this.agent ??= new IceAgent(iceServers, SYSTEM_CLOCK, onDied)),
      onChanged: () => app.publishSoon(),
      onGone: (guest) => {
        this.all = this.all.filter((each) => each !== guest);
      },
    };
  }

  private isSpeaking(cname: string | undefined): boolean {
    return monotonicMs() - (this.spokeMs.get(cname) ?? -Infinity) < SPEAKING_MS;
  }

  private update(): void {
    const { app } = this;
    if (!app.connection || this.all.length === 0) return;
    const roll = rollOf(app, app.connection, (cname) => this.isSpeaking(cname), app.sound.isOn);
    for (const guest of this.all) guest.update(roll);
  }

  private readonly hear = (sound: HeardSound): void => {
    const nowMs = monotonicMs();
    const isOfConference = sound.mix === 'rest' || sound.connection === this.app.connection;
    if (!isOfConference || this.all.length === 0) return;
    if (sound.isSpeaking && sound.cname) this.spokeMs.set(sound.cname, nowMs);
    if (sound.packet.format.codec !== 'opus') this.app.sound.mix('rest', sound);
    else
      for (const { seat, media } of this.all)
        if (sound.cname !== seat?.cname) media?.voices?.take(sound, nowMs);
  };
}
