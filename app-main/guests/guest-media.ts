/** One WebRTC connection with a guest: the conference goes down it, and the guest's camera and voice come up. */
import { type Frame, VIDEO_CLOCK_HZ } from '../../codecs/types.ts';
import { concatenate } from '../../rtp/bytes.ts';
import { ForeignClock } from '../../rtp/forward/foreign-clock.ts';
import { MAIN_STREAM } from '../../rtp/local-source.ts';
import { isRtcp, parseRtp } from '../../rtp/packet.ts';
import { buildRemb } from '../../rtp/rtcp/feedback.ts';
import type { TransportAddress } from '../../rtp/types.ts';
import { monotonicMs } from '../base/clock.ts';
import { Notices } from '../base/notices.ts';
import { Connection, IGNORING } from '../conference/connection.ts';
import type { Stream } from '../conference/stream.ts';
import { type Kind, type TrackWish, WebRtcPeer } from '../conference/webrtc-peer.ts';
import { fromWebRtc } from '../conference/webrtc-plan.ts';
import type { Source } from '../receive/source.ts';
import { Settings } from '../settings/settings.ts';
import type { IceAgent } from '../transport/ice/ice-agent.ts';
import { PipedTransport } from '../transport/piped-transport.ts';
import { Allowance } from './allowance.ts';
import { type Outlets, Tap } from './outlets.ts';
import { GUEST_KBPS, type Seat } from './seat.ts';
import { VoiceLanes } from './voice-lanes.ts';

export const GUEST_VOICES = 4;
const GUEST_FORMATS = ['h264', 'vp8'] as const;
/** What a guest sends beyond these, whatever it was asked for, is dropped. */
export const MAX_GUEST_KBPS = { audio: 160, video: 2000 };

const bytesFor = (kbps: number): Allowance => new Allowance({ atOnce: 250 * kbps, perSecond: 125 * kbps });

/** The page finds the guest's own two by their places, which are first. */
const tracksFor = (videos: number): TrackWish[] => [
  { kind: 'audio' },
  { kind: 'video', formats: GUEST_FORMATS, maxKbps: GUEST_KBPS },
  ...Array.from(
    { length: GUEST_VOICES },
    (_, index) => ({ kind: 'audio', streamId: `voice${index}` }) as const,
  ),
  ...Array.from(
    { length: videos },
    (_, index) => ({ kind: 'video', formats: ['h264', 'vp8', 'vp9'], streamId: `video${index}` }) as const,
  ),
];

export class GuestMedia {
  readonly peer: WebRtcPeer;
  /** What the guest sends is passed on only while these are set. */
  passes = { video: false, sound: false };
  voices: VoiceLanes | undefined;
  /** By their tracks' `mid`. */
  readonly taps = new Map<string, Tap>();
  /** It is sent fewer sources than it has room for. */
  isSlow = false;
  private readonly pipe: PipedTransport;
  private readonly uplink: Connection;
  private readonly clock = new ForeignClock();
  private readonly allowances = {
    audio: bytesFor(MAX_GUEST_KBPS.audio),
    video: bytesFor(MAX_GUEST_KBPS.video),
  };
  private camera: Stream | undefined;
  private isWhole = false;

  constructor(
    agent: IceAgent,
    private readonly seat: Seat,
    private readonly outlets: Outlets,
    videos: number,
  ) {
    const { plan, clock } = seat.connection;
    this.peer = new WebRtcPeer(agent, tracksFor(videos), clock);
    this.pipe = new PipedTransport(undefined, (_, plain) => this.report(plain));
    this.uplink = new Connection(
      { ...plan, ...fromWebRtc(this.pipe) },
      Settings.of({ cname: seat.cname, rtpName: '' }),
      new Notices(() => {}),
      { ...IGNORING, onFrame: (stream, frame) => this.pass(stream, frame) },
      { clock },
    );
    this.peer.on('datagram', (...datagram) => this.receive(...datagram));
    this.peer.on('keyFrameWanted', (lane) => {
      for (const tap of this.taps.values()) if (tap.lane === lane) tap.wantKeyFrame(monotonicMs());
    });
    this.peer.once('open', () => this.begin());
  }

  /** `ranked` has the most important first. A source keeps its lane for as long as it is among those sent. */
  show(ranked: readonly Source[]): void {
    const { outlets, peer } = this;
    const taps = [...this.taps.values()];
    const chosen = ranked.slice(0, Math.min(taps.length, peer.link.allowed));
    this.isSlow = chosen.length < Math.min(taps.length, ranked.length);
    for (const tap of taps)
      outlets.show(
        tap,
        chosen.find((source) => source === tap.source),
      );
    for (const source of chosen) {
      const free = !taps.some((tap) => tap.source === source) && taps.find((tap) => !tap.source);
      if (free) outlets.show(free, source);
    }
  }

  get videos(): number {
    return [...this.taps.values()].filter(({ source }) => source).length;
  }

  askForKeyFrame(): void {
    const { camera, uplink } = this;
    if (camera)
      uplink.act((nowMs) => uplink.conference.sessions[0].wantKeyFrame(camera.origin.ssrc, true, nowMs));
  }

  tick(nowMs: number): void {
    this.uplink.tick(nowMs);
    this.peer.link.review(this.videos, nowMs);
    // A browser reports only on what it receives. Its socket tells whether it is there.
    this.peer.tick(nowMs, true);
    if (this.camera) this.uplink.session.announce();
  }

  close(): void {
    for (const tap of this.taps.values()) this.outlets.show(tap, undefined);
    this.passes = { video: false, sound: false };
    this.peer.close();
    void this.uplink.session.leave();
  }

  private begin(): void {
    const { peer } = this;
    const tracks = peer.lanes.flatMap((lane, index) =>
      lane ? { lane, index, formats: peer.formatsOf(index) } : [],
    );
    this.voices = new VoiceLanes(tracks.slice(0, GUEST_VOICES).map(({ lane }) => lane));
    for (const { lane, index, formats } of tracks.slice(GUEST_VOICES))
      if (formats.size > 0) this.taps.set(String(index), new Tap(lane, formats));
    this.uplink.start();
  }

  /** Each report says how much the guest may send. */
  private report(plain: Uint8Array): void {
    const { camera, uplink, seat } = this;
    const limit = camera ? [buildRemb(uplink.conference.ssrc, camera.origin.ssrc, seat.kbps)] : [];
    this.peer.send(concatenate([plain, ...limit]));
  }

  private receive(kind: Kind, plain: Uint8Array, from: TransportAddress): void {
    const nowMs = monotonicMs();
    const isControl = isRtcp(plain);
    if (!isControl && !this.allowances[kind].take(nowMs, plain.length)) return;
    if (kind === 'video') this.pipe.deliver(isControl ? 'control' : 'data', plain, from);
    const packet = kind === 'audio' && !isControl && this.passes.sound ? parseRtp(plain) : 'unwanted';
    if (typeof packet !== 'string') this.seat.speak(packet, nowMs);
  }

  /** Members are given only frames that can be decoded, since nobody could tell them of the loss. */
  private pass(stream: Stream, { data, key, size, ticks, intact, afterLoss }: Frame): void {
    const { format } = stream.reader;
    const { uplink, seat } = this;
    const nowMs = monotonicMs();
    if (!GUEST_FORMATS.some((name) => name === format?.name)) return;
    const isNew = stream !== this.camera;
    this.camera = stream;
    this.isWhole = this.passes.video && intact && (key || (this.isWhole && !afterLoss && !isNew));
    if (key && intact) uplink.conference.sessions[0].wantKeyFrame(stream.origin.ssrc, false, nowMs);
    if (isNew) uplink.session.announce();
    if (this.isWhole && format && size) {
      const capturedMs = this.clock.ourMs((1000 * ticks) / VIDEO_CLOCK_HZ, nowMs);
      seat.connection.sendFrame(MAIN_STREAM, format, { data, key, size }, capturedMs);
    } else if (this.passes.video) {
      this.askForKeyFrame();
    }
  }
}
