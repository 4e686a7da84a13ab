/** The conference's video for WebRTC peers. Each frame is cut into packets once, however many take it. */
import { formatNamed } from '../../codecs/registry.ts';
import { type EncodedFrame, type Frame, type Packetizer, VIDEO_CLOCK_HZ } from '../../codecs/types.ts';
import type { Lane, LaneFormat } from '../../rtp/forward/lane.ts';
import { MAIN_STREAM, SLIDES_STREAM } from '../../rtp/local-source.ts';
import type { WebRtcFormat } from '../../rtp/sdp/webrtc.ts';
import { monotonicMs } from '../base/clock.ts';
import type { Connection } from '../conference/connection.ts';
import type { Source } from '../receive/source.ts';
import type { Sources } from '../receive/sources.ts';
import type { MediaWorker } from '../workers/media-worker.ts';
import { MAX_TRANSCODERS, Transcoder, WEBRTC_PAYLOAD_BYTES } from './transcoder.ts';

/** A sender that gives no key frame within this long is coded anew, by an encoder that does. */
const KEY_FRAME_TIMEOUT_MS = 3000;
/** Key frames cost every member, so all peers together get one this often at most. */
const KEY_FRAME_GAP_MS = 700;
/** One peer's own requests, which a bad link makes without end. */
const PEER_KEY_FRAME_GAP_MS = 2500;

export interface OutletParts {
  readonly sources: Sources;
  readonly worker: MediaWorker;
  readonly senders: readonly { askForKeyFrame(): void }[];
  readonly groups: { connectionOf(source: Source): Connection | undefined };
}

/** A lane, and what it is showing. */
export class Tap {
  source: Source | undefined;
  outlet: Outlet | undefined;
  /** It has had a key frame of its outlet. */
  isStarted = false;
  /** It has had one of its source, by this outlet or an earlier one. */
  hasPicture = false;
  waitsSinceMs: number | undefined;
  askedMs = -Infinity;
  mustTranscode = false;

  constructor(
    readonly lane: Lane,
    readonly formats: ReadonlyMap<WebRtcFormat, LaneFormat>,
  ) {}

  /** The peer has lost its picture. */
  wantKeyFrame(nowMs: number): void {
    if (nowMs - this.askedMs < PEER_KEY_FRAME_GAP_MS) return;
    this.askedMs = nowMs;
    this.waitsSinceMs ??= nowMs;
    this.outlet?.review(nowMs);
  }
}

/** One source in one format. */
class Outlet {
  readonly taps = new Set<Tap>();
  private readonly packetizer: Packetizer | undefined;
  private askedMs = -Infinity;

  constructor(
    readonly source: Source,
    readonly format: WebRtcFormat,
    private readonly askForKeyFrame: () => void,
    readonly transcoder?: Transcoder,
  ) {
    this.packetizer = formatNamed(format)?.encoding?.createPacketizer();
  }

  take(frame: EncodedFrame, ticks: number): void {
    const nowMs = monotonicMs();
    const payloads = this.packetizer?.packetize(frame, WEBRTC_PAYLOAD_BYTES) ?? [];
    for (const tap of this.taps) {
      const format = tap.formats.get(this.format);
      if (frame.key) Object.assign(tap, { isStarted: true, hasPicture: true, waitsSinceMs: undefined });
      if (tap.isStarted && format) tap.lane.write(this, { ticks, payloads }, format, nowMs);
    }
    this.review(nowMs);
  }

  review(nowMs: number): void {
    if (nowMs - this.askedMs < KEY_FRAME_GAP_MS) return;
    if (![...this.taps].some(({ waitsSinceMs }) => waitsSinceMs !== undefined)) return;
    this.askedMs = nowMs;
    this.askForKeyFrame();
  }
}

export class Outlets {
  private all: Outlet[] = [];
  private readonly transcoders: Transcoder[] = [];
  private readonly lastTicks = new WeakMap<Source, number>();
  /** Those with B-frames, or that lie on their side. */
  private readonly unfit = new WeakSet<Source>();
  private readonly asked = new Set<Source>();

  constructor(private readonly app: OutletParts) {
    app.sources.on('frame', (source, frame) => this.all.length > 0 && this.take(source, frame));
    app.sources.on('removed', (source) => {
      this.asked.delete(source);
      for (const { taps } of this.all.filter((outlet) => outlet.source === source))
        for (const tap of taps) this.show(tap, undefined);
    });
  }

  /** Call it again every second, since the way that suits may change. False if the source cannot be shown. */
  show(tap: Tap, source: Source | undefined): boolean {
    const nowMs = monotonicMs();
    const isOverdue = nowMs - (tap.waitsSinceMs ?? nowMs) > KEY_FRAME_TIMEOUT_MS;
    tap.mustTranscode = source === tap.source && (tap.mustTranscode || isOverdue);
    const [before, outlet] = [tap.outlet, source && this.outletFor(tap, source)];
    tap.hasPicture &&= tap.source === outlet?.source;
    tap.source = outlet?.source;
    if (outlet !== before) {
      Object.assign(tap, { outlet, isStarted: false, waitsSinceMs: outlet && nowMs });
      outlet?.taps.add(tap);
      before?.taps.delete(tap);
      if (before?.taps.size === 0) this.close(before);
    }
    outlet?.review(nowMs);
    return outlet !== undefined;
  }

  private outletFor(tap: Tap, source: Source): Outlet | undefined {
    const { reader, programme } = source.stream;
    const own = [...tap.formats.keys()].find((format) => format === reader.format?.name);
    const isFit = own && !programme && !this.unfit.has(source);
    const find = (format: WebRtcFormat, isCoded: boolean): Outlet | undefined =>
      this.all.find(
        (each) => each.source === source && each.format === format && !!each.transcoder === isCoded,
      );
    const forwarded = (): Outlet | undefined =>
      isFit
        ? (find(own, false) ?? this.add(new Outlet(source, own, () => this.askSender(source))))
        : undefined;
    if (isFit && !tap.mustTranscode) return forwarded();
    const format = (['h264', 'vp8'] as const).find(
      (name) => tap.formats.has(name) && this.app.worker.formats?.includes(name),
    );
    // One that the user has hidden is not decoded.
    if (!format || !reader.format || source.muted) return forwarded();
    return find(format, true) ?? this.transcode(source, format) ?? forwarded();
  }

  private transcode(source: Source, format: WebRtcFormat): Outlet | undefined {
    const { transcoders } = this;
    if (transcoders.every(({ job }) => job) && transcoders.length < MAX_TRANSCODERS)
      transcoders.push(new Transcoder(this.app.worker, transcoders.length));
    const transcoder = transcoders.find(({ job }) => !job);
    if (!transcoder) return undefined;
    const outlet = new Outlet(source, format, () => transcoder.askForKeyFrame(), transcoder);
    const onFrame = (frame: EncodedFrame, atMs: number): void =>
      outlet.take(frame, (atMs * VIDEO_CLOCK_HZ) / 1000);
    transcoder.use({ source, format, onFrame });
    return this.add(outlet);
  }

  private add(outlet: Outlet): Outlet {
    this.all.push(outlet);
    return outlet;
  }

  private close(outlet: Outlet): void {
    this.all = this.all.filter((each) => each !== outlet);
    if (outlet.transcoder) outlet.transcoder.use(undefined);
    else this.askSender(outlet.source, false);
  }

  private take(source: Source, { data, key, gradual, intact, size, ticks, quarterTurns }: Frame): void {
    const outlet = this.all.find((each) => each.source === source && !each.transcoder);
    if (!outlet || !size || outlet.format !== source.stream.reader.format?.name) return;
    if (quarterTurns || (!key && ticks < (this.lastTicks.get(source) ?? ticks))) this.unfit.add(source);
    this.lastTicks.set(source, ticks);
    const isKey = key && intact && !gradual;
    if (isKey) this.askSender(source, false);
    // As our own windows do, the peers keep the last good picture while a key frame is on its way.
    if (!source.stream.holdsPicture) outlet.take({ data, key: isKey, size }, ticks);
  }

  private askSender(source: Source, isWanted = true): void {
    const { self, content, origin } = source.stream;
    if (self && isWanted)
      this.app.senders[content === 'slides' ? SLIDES_STREAM : MAIN_STREAM].askForKeyFrame();
    if (self || (!isWanted && !this.asked.delete(source))) return;
    if (isWanted) this.asked.add(source);
    const connection = this.app.groups.connectionOf(source);
    connection?.act((nowMs) => connection.conference.sessions[0].wantKeyFrame(origin.ssrc, isWanted, nowMs));
  }
}
