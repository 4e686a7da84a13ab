/** One guest, from knocking to leaving. Their socket and their media may come and go meanwhile. */

import { MAIN_STREAM } from '../../rtp/local-source.ts';
import { SdpError } from '../../rtp/sdp/read.ts';
import { uriHost } from '../../rtp/sip/address.ts';
import type { FromGuest, GuestState } from '../api/guests.ts';
import { monotonicMs } from '../base/clock.ts';
import { Failure } from '../base/errors.ts';
import type { Connection } from '../conference/connection.ts';
import type { SoundSession } from '../sound/session.ts';
import type { IceAgent } from '../transport/ice/ice-agent.ts';
import type { IceServer } from '../transport/ice/servers.ts';
import { newSecret } from './door.ts';
import { GuestMedia } from './guest-media.ts';
import type { GuestSocket } from './guest-socket.ts';
import type { Outlets } from './outlets.ts';
import { type Roll, roomFor } from './room.ts';
import { Seat } from './seat.ts';

/** For one whose network has dropped. */
export const PLACE_KEPT_MS = 120_000;
const PLACE_IN_QUEUE_KEPT_MS = 15_000;

export interface Gateway {
  readonly outlets: Outlets;
  readonly iceServers: readonly IceServer[];
  readonly chosenInterface: string;
  agent(): IceAgent;
  onChanged(): void;
  onGone(guest: Guest): void;
}

const forBrowser = ({ kind, host, port, user, password }: IceServer) => {
  const place = `${uriHost(host)}:${port}`;
  if (kind === 'stun') return { urls: `stun:${place}` };
  return { urls: `turn:${place}?transport=${kind}`, username: user, credential: password?.() };
};

export class Guest {
  readonly secret = newSecret();
  seat: Seat | undefined;
  media: GuestMedia | undefined;
  private isMuted = false;
  private socket: GuestSocket | undefined;
  private videos = 1;
  private devices = { camera: false, microphone: false };
  private awaySinceMs = 0;
  private address = '';

  constructor(
    readonly id: number,
    readonly name: string,
    private readonly gateway: Gateway,
  ) {}

  get state(): GuestState {
    const { id, name, address, seat, media, socket } = this;
    const inside = socket ? (media?.peer.isOpen ? 'present' : 'connecting') : 'away';
    return {
      id,
      name,
      address,
      status: seat ? inside : 'waiting',
      ssrc: seat?.connection.conference.ssrc ?? null,
      muted: this.isMuted,
      path: media?.peer.path ?? null,
      videos: media?.videos ?? 0,
      slow: media?.isSlow ?? false,
    };
  }

  /** It takes the place of any that the guest had. */
  attach(socket: GuestSocket, videos: number): void {
    this.detach();
    Object.assign(this, { socket, videos, address: socket.address });
    socket.onMessage = (message) => this.obey(message);
    socket.onClosed = () => this.detach();
    if (this.seat) void this.connect(this.seat);
    else socket.send({ type: 'waiting', secret: this.secret });
    this.gateway.onChanged();
  }

  admit(host: Connection, sound: SoundSession | undefined): void {
    this.seat = new Seat(this.name, host, {
      onKeyFrameWanted: () => this.media?.askForKeyFrame(),
      onChanged: this.gateway.onChanged,
    });
    this.seat.tick(sound, monotonicMs());
    if (this.socket) void this.connect(this.seat);
  }

  mute(isMuted: boolean): void {
    this.isMuted = isMuted;
    // Being allowed to speak again opens no microphone.
    if (isMuted) this.devices.microphone = false;
    this.followDevices();
  }

  /** Chooses what the guest is sent, and tells its page what has changed. */
  update(roll: Roll): void {
    const { seat, media, socket } = this;
    if (!seat || !socket) return;
    media?.show(roll.ranked.filter(({ stream }) => stream.origin.sdes.cname !== seat.cname));
    const { chat, hands } = seat.conversation.state;
    socket.update({ type: 'room', room: roomFor(roll, seat.cname, media, hands, this.isMuted) });
    socket.update({ type: 'chat', chat }, chat.map(({ id }) => id).join());
  }

  tick(sound: SoundSession | undefined, nowMs: number): void {
    const keptMs = this.seat ? PLACE_KEPT_MS : PLACE_IN_QUEUE_KEPT_MS;
    this.seat?.tick(sound, nowMs);
    this.media?.tick(nowMs);
    if (!this.socket && nowMs - this.awaySinceMs > keptMs) void this.end('');
  }

  /** Resolves when the members have been told. */
  async end(text: string): Promise<void> {
    const { socket, seat } = this;
    this.gateway.onGone(this);
    socket?.refuse(text);
    this.detach();
    this.seat = undefined;
    await seat?.leave();
  }

  /** The page then comes back with a new socket, and is offered new media. */
  detach(): void {
    const { socket, media } = this;
    this.socket = undefined;
    this.media = undefined;
    this.awaySinceMs = monotonicMs();
    socket?.close();
    media?.close();
    this.devices = { camera: false, microphone: false };
    this.followDevices();
  }

  private async connect(seat: Seat): Promise<void> {
    const { gateway, socket, secret } = this;
    try {
      const media = new GuestMedia(gateway.agent(), seat, gateway.outlets, this.videos);
      this.media = media;
      this.followDevices();
      media.peer.on('open', gateway.onChanged).once('lost', (reason) => {
        socket?.send({ type: 'problem', text: `The connection failed, since ${reason}. Trying again.` });
        this.detach();
      });
      const sdp = await media.peer.offer(gateway.chosenInterface);
      socket?.send({ type: 'offer', secret, sdp, iceServers: gateway.iceServers.map(forBrowser) });
    } catch (error) {
      if (!(error instanceof Failure)) throw error;
      if (socket === this.socket) this.detach();
    }
  }

  private obey(message: FromGuest): void {
    const { seat, media } = this;
    try {
      if (message.type === 'leave') void this.end('You have left.');
      if (message.type === 'chat') seat?.conversation.say(message.text);
      if (message.type === 'hand') seat?.conversation.setHand(message.on);
      if (message.type === 'answer' && !media?.peer.answer) media?.peer.accept(message.sdp, this.address);
      if (message.type === 'devices') this.devices = message;
      if (message.type === 'devices') this.followDevices();
    } catch (error) {
      if (error instanceof SdpError) void this.end(`This browser cannot take part. ${error.message}`);
      else if (error instanceof Failure) this.socket?.send({ type: 'problem', text: error.message });
      else throw error;
    }
  }

  private followDevices(): void {
    const { seat, media, devices } = this;
    const passes = { video: devices.camera, sound: devices.microphone && !this.isMuted };
    if (media) media.passes = passes;
    if (!passes.video) seat?.connection.stopSending(MAIN_STREAM);
    seat?.mark(!passes.sound);
    this.gateway.onChanged();
  }
}
