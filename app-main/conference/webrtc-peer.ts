import { randomBytes, randomInt } from 'node:crypto';
import { EventEmitter } from 'node:events';
import { concatenate, readUint32 } from '../../rtp/bytes.ts';
import { Lane, type LaneFormat } from '../../rtp/forward/lane.ts';
import { LinkWatch } from '../../rtp/forward/link-watch.ts';
import { isRtcp } from '../../rtp/packet.ts';
import { parseCompound } from '../../rtp/rtcp/compound.ts';
import { compactNtp, ntpFromUnixMs } from '../../rtp/rtcp/ntp.ts';
import { DELAY_UNITS_PER_MS, type ReportBlock } from '../../rtp/rtcp/report-block.ts';
import { buildSdes } from '../../rtp/rtcp/sdes.ts';
import { buildSenderReport } from '../../rtp/rtcp/sender-report.ts';
import {
  type Answer,
  readWebRtcAnswer,
  type Track,
  WEBRTC_OPUS_TYPE,
  WEBRTC_VIDEO,
  type WebRtcFormat,
  writeWebRtcOffer,
} from '../../rtp/sdp/webrtc.ts';
import type { TransportAddress } from '../../rtp/types.ts';
import type { CallPath } from '../api/call.ts';
import type { Clock } from '../base/clock.ts';
import { Failure } from '../base/errors.ts';
import { digestOf, type IceAgent, newCredentials } from '../transport/ice/ice-agent.ts';
import type { IceStream } from '../transport/ice/ice-stream.ts';
import { mayName } from '../transport/ip.ts';
import { ownAddresses } from '../transport/route.ts';
import { PeerTransport } from './peer-transport.ts';

/** Browsers and servers report every second or so, even with nothing to say. */
const SILENT_MS = 15_000;
/** A peer that asks for repairs without RTX asks soon. */
const RESENDABLE_PACKETS = 512;
const TICKS_PER_MS = { audio: 48, video: 90 };

export type Kind = Track['kind'];

/** What a track is to be, before it has an SSRC. Lanes with one `streamId` are played in step. */
export type TrackWish = Omit<Track, 'sent'> & { readonly streamId?: string };

interface Events {
  open: [];
  lost: [reason: string];
  keyFrameWanted: [Lane];
  /** What it sends us, and its reports on that. */
  datagram: [Kind, Uint8Array, TransportAddress];
}

/** One WebRTC connection, which we offer: lanes to the peer, and a sound and a video from it. */
export class WebRtcPeer extends EventEmitter<Events> {
  /** By track; undefined for one that we receive. */
  readonly lanes: readonly (Lane | undefined)[];
  readonly link = new LinkWatch();
  answer: Answer | undefined;
  private readonly stream: IceStream;
  private readonly transport: PeerTransport;
  private readonly cname = randomBytes(12).toString('base64url');
  private soundSsrc: number | undefined;
  private heardMs: number;
  private isClosed = false;

  constructor(
    private readonly agent: IceAgent,
    private readonly tracks: readonly TrackWish[],
    private readonly clock: Clock,
  ) {
    super();
    this.heardMs = clock.nowMs();
    this.stream = agent.stream(this.cname);
    this.transport = new PeerTransport(this.stream, undefined, clock, RESENDABLE_PACKETS);
    this.transport.sendsData = true;
    const firstSsrc = randomInt(2 ** 8, 2 ** 31);
    this.lanes = tracks.map(({ kind, streamId }, index) =>
      streamId === undefined
        ? undefined
        : new Lane(
            firstSsrc + 2 * index,
            firstSsrc + 2 * index + 1,
            TICKS_PER_MS[kind],
            (datagram) => this.send(datagram),
            Math.random,
          ),
    );
    this.transport.once('open', () => this.emit('open'));
    this.transport.start({
      members: new Map(),
      onOpened() {},
      onDatagram: (_layer, _flow, plain, from) => this.receive(plain, from),
    });
    this.stream.on('insecure', (reason) => this.emit('lost', `its encryption failed (${reason})`));
  }

  get isOpen(): boolean {
    return this.transport.isOpen;
  }

  get path(): CallPath | null {
    return this.stream.pairs.get(1)?.path ?? null;
  }

  /** `chosenInterface` is the user's, if any. Throws a `Failure` if it is closed meanwhile. */
  async offer(chosenInterface: string): Promise<string> {
    const certificate = await this.agent.ready;
    // Sockets that were opened now would never be closed.
    this.checkNotClosed();
    const credentials = newCredentials();
    const addresses = ownAddresses(chosenInterface);
    const candidates = await this.stream.gather({
      ...credentials,
      components: 1,
      isControlling: true,
      addresses,
    });
    this.checkNotClosed();
    return writeWebRtcOffer({
      tracks: this.tracks.map(({ streamId = '', ...track }, index) => {
        const lane = this.lanes[index];
        return { ...track, sent: lane && { ssrc: lane.ssrc, rtxSsrc: lane.rtxSsrc, streamId } };
      }),
      ice: { ...credentials, candidates },
      digest: digestOf(certificate),
      cname: this.cname,
      sessionId: randomInt(2 ** 47),
    });
  }

  /** Throws an `SdpError`. `from` is a guest's address; a server that the user has chosen has none. */
  accept(sdp: string, from?: string): void {
    const answer = readWebRtcAnswer(sdp, this.tracks.length);
    this.answer = answer;
    this.heardMs = this.clock.nowMs();
    const candidates = answer.candidates.filter(
      ({ address }) => from === undefined || mayName(from, address),
    );
    this.stream.check(answer.ice, candidates);
    this.stream.secure(1, answer.dtls.setup === 'passive', answer.dtls);
  }

  /** Those of a video track's formats that the peer has taken. */
  formatsOf(index: number): ReadonlyMap<WebRtcFormat, LaneFormat> {
    const taken = this.answer?.payloads[index];
    const formats = (this.tracks[index].formats ?? []).filter((name) =>
      taken?.has(WEBRTC_VIDEO[name].payloadType),
    );
    return new Map(
      formats.map((name) => {
        const { payloadType } = WEBRTC_VIDEO[name];
        return [name, { payloadType, rtxType: taken?.has(payloadType + 1) ? payloadType + 1 : undefined }];
      }),
    );
  }

  send(plain: Uint8Array): void {
    this.transport.send(0, 'data', plain);
  }

  /** Call it every second. A peer that `mayBeSilent` is known to be there in another way. */
  tick(nowMs: number, mayBeSilent = false): void {
    if (nowMs - this.heardMs > SILENT_MS && !(mayBeSilent && this.isOpen)) {
      this.emit('lost', this.isOpen ? 'it has fallen silent' : 'no way for its media was found');
      return;
    }
    const ntp = ntpFromUnixMs(this.clock.wallClockMs(nowMs));
    for (const lane of this.lanes) {
      if (!lane?.packets) continue;
      const report = buildSenderReport(lane.ssrc, lane.senderInfo(ntp, nowMs), []);
      this.send(concatenate([report, buildSdes(lane.ssrc, { cname: this.cname })]));
    }
  }

  close(): void {
    this.isClosed = true;
    this.removeAllListeners();
    this.transport.sendsData = false;
    this.transport.close();
    this.agent.release(this.cname);
  }

  private checkNotClosed(): void {
    if (this.isClosed) throw new Failure('The connection has been closed.');
  }

  private receive(plain: Uint8Array, from: TransportAddress): 'rtp' {
    this.heardMs = this.clock.nowMs();
    if (isRtcp(plain)) {
      this.readControl(plain, from);
    } else {
      const isSound = (plain[1] & 0x7f) === WEBRTC_OPUS_TYPE;
      if (isSound) this.soundSsrc = readUint32(plain, 8);
      this.emit('datagram', isSound ? 'audio' : 'video', plain, from);
    }
    return 'rtp';
  }

  private readControl(plain: Uint8Array, from: TransportAddress): void {
    const { ssrc, packets } = parseCompound(plain);
    const laneWith = (wanted: number): Lane | undefined => this.lanes.find((lane) => lane?.ssrc === wanted);
    for (const packet of packets) {
      for (const block of 'blocks' in packet ? packet.blocks : [])
        if (laneWith(block.ssrc)) this.link.noteBlock(block, this.roundTripMs(block));
      for (const request of packet.kind === 'feedback' ? packet.requests : []) {
        const lane = laneWith(request.mediaSsrc);
        if (request.type === 'nack') lane?.resend(request.sequences, this.heardMs);
        else if (lane) this.emit('keyFrameWanted', lane);
      }
    }
    if (packets[0]?.kind === 'sender-report')
      this.emit('datagram', ssrc === this.soundSsrc ? 'audio' : 'video', plain, from);
  }

  private roundTripMs({ lastSenderReport, delaySinceSenderReport }: ReportBlock): number | undefined {
    const now = compactNtp(ntpFromUnixMs(this.clock.wallClockMs(this.heardMs)));
    const units = (now - lastSenderReport - delaySinceSenderReport) | 0;
    return lastSenderReport === 0 ? undefined : Math.max(units, 0) / DELAY_UNITS_PER_MS;
  }
}
