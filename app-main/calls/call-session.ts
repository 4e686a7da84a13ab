/** One call as the user has it: its conference, its camera and microphone, and its network. */

import { warmUpSrtp } from '../../native/srtp.ts';
import { formatSipAddress, nameAddress } from '../../rtp/sip/address.ts';
import type { CallState } from '../api/call.ts';
import { SYSTEM_CLOCK } from '../base/clock.ts';
import { Failure, reasonOf } from '../base/errors.ts';
import type { Notices } from '../base/notices.ts';
import type { Connection } from '../conference/connection.ts';
import type { PlanContext, SessionPlan } from '../conference/plan.ts';
import { keyGivenIn } from '../crypto/given-key.ts';
import type { Sender } from '../send/sender.ts';
import type { Options } from '../settings/options.ts';
import type { Settings } from '../settings/settings.ts';
import type { Sound } from '../sound/sound.ts';
import { IceAgent } from '../transport/ice/ice-agent.ts';
import type { IceServer } from '../transport/ice/servers.ts';
import { Call } from './call.ts';
import { CallMedia } from './call-media.ts';
import { planCall } from './call-plan.ts';
import { ADDRESS_POLL_MS, type CallRoute, type OutgoingRoute, whereabouts } from './call-route.ts';
import { passKeyFrameRequests } from './key-frames.ts';
import { Keypad } from './keypad.ts';
import type { Whereabouts } from './media-leg.ts';

/** From the answer to a way for media. ICE's checks have run out by then. */
const LONGEST_CONNECTING_MS = 15_000;

type Page = object | undefined;

export interface CallParts {
  readonly options: Options;
  readonly settings: Settings;
  readonly notices: Notices;
  readonly sender: Sender;
  readonly presentation: { stop(): void };
  readonly sound: Sound;
  readonly onAir: {
    readonly hasMainPage: boolean;
    transmit(on: boolean, page: Page): void;
    setMicrophone(command: { type: 'microphone'; on: boolean }, page: Page): void;
  };
  readonly kiosk: object | undefined;
  readonly connection: Connection | undefined;
  readonly planContext: PlanContext;
  readonly ready: Promise<void>;
  join(plan: SessionPlan): Promise<void>;
  joinBeside(plan: SessionPlan): Promise<Connection | undefined>;
  leaveSome(connections: readonly Connection[]): Promise<void>;
  publishSoon(): void;
}

/** What goes on air once the call is up. `page` is the window that asked, if one did. */
export interface Devices {
  readonly camera: boolean;
  readonly microphone: boolean;
  readonly page: Page;
}

export class CallSession {
  readonly call: Call;
  readonly keypad: Keypad;
  connection: Connection | undefined;
  /** Resolves when the call has ended, and its conference and devices are closed. */
  readonly over: Promise<void>;
  private readonly media: CallMedia;
  private place: Whereabouts;
  private devices: Devices = { camera: false, microphone: false, page: undefined };
  /** What is to go on air when the call lets it. */
  private waiting = { camera: false, microphone: false };
  private joining: Promise<void> | undefined;
  private hasConnected = false;
  private isPeerVic = false;
  private wasTransmitting = false;

  /** Throws if there is no route to the peer. */
  constructor(
    private readonly app: CallParts,
    readonly route: CallRoute,
    readonly name: string,
    isIncoming: boolean,
    servers: readonly IceServer[],
  ) {
    const clock = SYSTEM_CLOCK;
    const place = whereabouts(route.nextHop, app.settings.preferences.interface);
    if (!place) throw new Failure(`There is no route to ${route.nextHop}; check the network.`);
    this.place = place;
    const fail = ({ message }: Failure): void => call.hangUp('failed', message);
    const media = new CallMedia(new IceAgent(servers, clock, fail), place, clock, {
      isPrivate: route.isPrivate,
      needsEncryption: Boolean(keyGivenIn(app.planContext)),
    });
    const call = new Call(isIncoming, {
      openDialog: route.openDialog,
      media,
      clock,
      contact: () => route.contactAt(this.place.localAddress),
    });
    [this.media, this.call] = [media, call];
    this.keypad = new Keypad(call, media, clock, () => app.publishSoon());
    media.on('failed', fail).on('changed', () => this.follow());
    call.on('changed', () => this.follow());
    // A router between us may have a new address, which neither side can see.
    call.on('silent', () => media.inUse.some(({ agreed }) => agreed?.theirs.ice) && call.reoffer(this.place));
    call.on('up', () => {
      this.joining = this.join().catch((error) => call.hangUp('failed', reasonOf(error)));
    });
    for (const { transport } of Object.values(media.legs)) transport.on('heard', () => call.noteHeard());
    passKeyFrameRequests(call, media, clock, () => app.sender.askForKeyFrame());

    // While it rings, and not once it is answered.
    setImmediate(warmUpSrtp);
    const poll = setInterval(() => this.followAddress(), ADDRESS_POLL_MS);
    const offerVideo = (): void => this.offerVideoIfSent();
    app.sender.on('changed', offerVideo);
    this.over = new Promise((resolve) => call.once('ended', resolve)).then(async () => {
      clearInterval(poll);
      app.sender.off('changed', offerVideo);
      await this.joining;
      await Promise.all([this.connection && app.leaveSome([this.connection]), media.close()]);
    });
  }

  get state(): Omit<CallState, 'ending'> {
    const { call, media } = this;
    const { path, encryption } = media;
    const members = this.app.sound.sessionOf(this.connection)?.rtp.members.values() ?? [];
    this.isPeerVic ||= [...members, ...(this.connection?.conference.members.values() ?? [])].some(
      ({ sdes }) => sdes.tool?.startsWith('vic-'),
    );
    const { format } = this.app.sender.state.settings;
    return {
      state: call.state,
      peer: formatSipAddress(this.route.peer),
      name: this.name,
      incoming: call.isIncoming,
      alerting: call.state === 'dialing' && call.hasRung,
      path,
      encryption: path && encryption && { ...encryption, code: this.isPeerVic ? encryption.code : null },
      heldByUs: call.wish.isHeld,
      heldByThem: media.isHeldByThem,
      formats: {
        video: media.video.length > 0 ? format : null,
        sound: media.sound?.codec ?? null,
      },
      refused: media.legs.audio.transport.refused + media.legs.video.transport.refused,
      keysHeard: this.keypad.heard,
    };
  }

  dial(route: OutgoingRoute, devices: Devices): void {
    this.choose(devices);
    const from = nameAddress(this.app.settings.preferences.name, route.fromAt(this.place.localAddress));
    this.call.dial(route.uri, nameAddress('', { ...route.peer, transport: undefined }), from);
  }

  answer(devices: Devices): void {
    if (this.call.isBeingAnswered) return;
    this.choose(devices);
    this.call.answer();
  }

  private choose(devices: Devices): void {
    this.devices = devices;
    this.waiting = { ...devices };
    this.call.wish.sendsVideo = devices.camera;
  }

  private async join(): Promise<void> {
    const { app, call, media } = this;
    const plan = await planCall(media, this.route, this.name, app.planContext);
    // A wall keeps its feeds.
    this.connection = app.kiosk
      ? await app.joinBeside(plan)
      : await app.join(plan).then(() => app.connection);
    const cancel = SYSTEM_CLOCK.wakeAt(SYSTEM_CLOCK.nowMs() + LONGEST_CONNECTING_MS, () => {
      if (!this.hasConnected)
        call.hangUp(
          'failed',
          'No way for its media was found. Behind NAT or a firewall, name a STUN and a TURN server.',
        );
    });
    call.once('ended', cancel);
    await app.ready;
    this.follow();
  }

  /** Keeps the devices to what the call allows: a hold closes them, and its end opens again those that were on. */
  private follow(): void {
    const { app, call, media, waiting } = this;
    const { sender, sound, onAir } = app;
    this.hasConnected ||= media.path !== null;
    app.publishSoon();
    if (call.state !== 'up' || !this.connection || this.connection !== app.connection) return;
    const isHeld = call.wish.isHeld || media.isHeldByThem;
    if (isHeld) app.presentation.stop();
    if (isHeld && sender.transmitting) {
      waiting.camera = sender.state.share === null;
      sender.release();
    }
    if (isHeld && sound.isUnmuted) {
      waiting.microphone = true;
      sound.microphone.close();
    }
    if (sender.transmitting && !media.legs.video.transport.sendsData && !call.isNegotiating) {
      sender.release();
      app.notices.inform('call', `${this.name} takes no video, so yours is off.`);
    }
    sender.update();
    this.followSound();
    const { page } = this.devices;
    if (isHeld || (page && !onAir.hasMainPage)) return;
    try {
      if (waiting.microphone && sound.session) {
        waiting.microphone = false;
        onAir.setMicrophone({ type: 'microphone', on: true }, page);
      }
      if (waiting.camera && media.legs.video.transport.sendsData) {
        waiting.camera = false;
        onAir.transmit(true, page);
      }
    } catch (error) {
      app.notices.error('sender', reasonOf(error));
    }
  }

  /** A session's clock and encoder are for one format. */
  private followSound(): void {
    const { sound } = this.app;
    const codec = this.media.sound?.codec;
    if (!codec || !sound.session || sound.session.speech?.codec === codec) return;
    this.waiting.microphone ||= sound.isUnmuted;
    void sound
      .stop()
      .then(() => sound.start())
      .then(
        () => this.follow(),
        () => {},
      );
  }

  private offerVideoIfSent(): void {
    const { app, call, media } = this;
    const isOurs = this.connection !== undefined && this.connection === app.connection;
    const hasBegun = isOurs && app.sender.transmitting && !this.wasTransmitting;
    this.wasTransmitting = isOurs && app.sender.transmitting;
    if (hasBegun && !media.legs.video.transport.sendsData) call.change({ sendsVideo: true });
  }

  private followAddress(): void {
    const { call, route, media, place: before } = this;
    const place = call.state === 'up' && whereabouts(route.nextHop, this.app.settings.preferences.interface);
    if (!place) return;
    const inUse = media.inUse.flatMap(({ transport }) => transport.stream.pairs.get(1)?.ours ?? []);
    const isGone = (address: string): boolean =>
      before.addresses.includes(address) && !place.addresses.includes(address);
    const hasMoved = place.localAddress !== before.localAddress;
    if (!hasMoved && !inUse.some(({ address, related }) => isGone(address) || isGone(related?.address ?? '')))
      return;
    this.place = place;
    void (hasMoved ? route.leaveAddress(before.localAddress) : Promise.resolve()).then(() =>
      call.reoffer(place),
    );
  }
}
