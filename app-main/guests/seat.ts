/** A guest as a member of the conference, with sessions of its own that send through our sockets and key. */
import { randomBytes } from 'node:crypto';
import { OPUS_PAYLOAD_TYPE } from '../../codecs/sound/formats.ts';
import { SAMPLES_PER_MS } from '../../codecs/sound/samples.ts';
import { MARK_FLAGS } from '../../rtp/feedback/options.ts';
import { MAIN_STREAM } from '../../rtp/local-source.ts';
import type { RtpPacket } from '../../rtp/types.ts';
import { Notices } from '../base/notices.ts';
import { Connection, IGNORING } from '../conference/connection.ts';
import { Conversation } from '../conference/conversation.ts';
import type { LiveSession } from '../conference/live-session.ts';
import { Settings } from '../settings/settings.ts';
import { SoundSession } from '../sound/session.ts';
import { PipedTransport } from '../transport/piped-transport.ts';

export const GUEST_SUFFIX = ' (guest)';
export const GUEST_KBPS = 800;
/** Receivers conceal a few lost packets, and take more for a pause. */
const MAX_TOLD_LOSSES = 8;
/** A guest's clock that strays this far from ours is put on it anew. */
const MAX_STRAY_MS = 400;

export interface SeatListener {
  onKeyFrameWanted(): void;
  /** The chat or the hands. */
  onChanged(): void;
}

/** What it sends is left out of our dump, which has it when it comes back from the group. */
function rideOn(session: LiveSession): PipedTransport {
  const rider = new PipedTransport(session.transport.route, (flow, plain) =>
    session.send(0, flow, plain, true),
  );
  session.riders.add(rider);
  return rider;
}

export class Seat {
  readonly connection: Connection;
  readonly conversation: Conversation;
  readonly cname = `guest-${randomBytes(9).toString('base64url')}`;
  private readonly rider: PipedTransport;
  private sound:
    | { readonly ours: SoundSession; readonly of: SoundSession; readonly rider: PipedTransport }
    | undefined;
  private spoken: { readonly ssrc: number; readonly sequence: number; readonly offset: number } | undefined;

  constructor(
    name: string,
    private readonly host: Connection,
    listener: SeatListener,
  ) {
    const settings = Settings.of({
      rtpName: name + GUEST_SUFFIX,
      cname: this.cname,
      mtu: host.packetRules.mtu,
    });
    this.rider = rideOn(host.session);
    const connection = new Connection(
      { ...host.plan, transport: this.rider, layers: 1, key: undefined },
      settings,
      new Notices(() => {}),
      {
        ...IGNORING,
        onKeyFrameWanted: listener.onKeyFrameWanted,
        onText: listener.onChanged,
        onMembersChanged: listener.onChanged,
      },
      { clock: host.clock },
    );
    this.connection = connection;
    this.conversation = new Conversation({ connection, joined: connection });
    connection.conference.changeKey(host.packetRules);
    host.dependants.add(connection.conference);
    connection.setRateLimit(MAIN_STREAM, { kbps: GUEST_KBPS, steps: 'fine', isLayered: false });
    this.mark(true);
    connection.start();
  }

  /** What the guest may send, for the members' links to bear it. */
  get kbps(): number {
    return this.connection.conference.outgoingStream(MAIN_STREAM).sender.encoderKbps;
  }

  mark(isMuted: boolean): void {
    const sound = MARK_FLAGS.hasSound | (isMuted ? MARK_FLAGS.isMuted : 0);
    this.connection.setMarkFlags(MARK_FLAGS.isGuest | sound);
  }

  /** Call it every second, with our own session of sound. */
  tick(hostSound: SoundSession | undefined, nowMs: number): void {
    const { connection, host } = this;
    const { conference, sdes, clock } = connection;
    connection.tick(nowMs);
    if (hostSound === this.sound?.of) return;
    void this.leaveSound();
    if (!hostSound) return;
    const rider = rideOn(hostSound.live);
    const ours = new SoundSession(
      { ...hostSound.plan, transport: rider },
      { ssrc: conference.ssrc, sdes },
      { privacy: host.privacy, clock, line: undefined },
      { onPacket() {}, onTraffic() {} },
    );
    this.sound = { ours, of: hostSound, rider };
  }

  /** Passes the guest's Opus on as it is. A loss stays one, so that receivers conceal it. */
  speak({ ssrc, sequence, timestamp, marker, payload }: RtpPacket, nowMs: number): void {
    const session = this.sound?.ours;
    const before = this.spoken?.ssrc === ssrc ? this.spoken : undefined;
    const step = before ? ((sequence - before.sequence) << 16) >> 16 : 1;
    if (!session || payload.length === 0 || (step <= 0 && step > -MAX_TOLD_LOSSES)) return;
    const byClock = session.rtp.timestampAt(nowMs) - timestamp;
    const isInStep = before && Math.abs((byClock - before.offset) | 0) < MAX_STRAY_MS * SAMPLES_PER_MS;
    const offset = isInStep ? before.offset : byClock;
    this.spoken = { ssrc, sequence, offset };
    const packet = {
      payloadType: OPUS_PAYLOAD_TYPE,
      timestamp: (timestamp + offset) >>> 0,
      marker: marker || !isInStep,
      payload,
    };
    if (step <= MAX_TOLD_LOSSES) for (let lost = 1; lost < step; lost++) session.rtp.writeData(packet, nowMs);
    session.send(packet);
  }

  async leave(): Promise<void> {
    await Promise.all([this.connection.session.leave(), this.leaveSound()]);
    this.host.session.riders.delete(this.rider);
    this.host.dependants.delete(this.connection.conference);
  }

  private async leaveSound(): Promise<void> {
    const { sound } = this;
    this.sound = undefined;
    this.spoken = undefined;
    await sound?.ours.live.leave();
    sound?.of.live.riders.delete(sound.rider);
  }
}
