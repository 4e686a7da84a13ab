import type { SoundPacket } from '../../codecs/sound/types.ts';
import type { Frame, Programme } from '../../codecs/types.ts';
import { memoryOf } from '../../rtp/packet.ts';
import type { OrderedPacket } from '../../rtp/types.ts';
import { titleOf } from './member-title.ts';
import { type Recognition, Stream, type StreamOrigin } from './stream.ts';

/** How soon to look again at a frame that waits for a repair. */
const RECHECK_MS = 50;
/** For the packets of all streams together, on their way to frames. */
export const MAX_STREAMS_BYTES = 128 * 1024 * 1024;
/** The total is looked at each time that this much has come. */
const REVIEW_BYTES = MAX_STREAMS_BYTES / 16;
/** Programmes beyond the first of each multiplex, in all. */
export const MAX_FURTHER_PROGRAMMES = 256;

export interface StreamsListener {
  /** Comes before the stream's first frame. */
  onSourceAdded?(stream: Stream): void;
  onSourceRemoved?(stream: Stream): void;
  onFrame(stream: Stream, frame: Frame): void;
  /** Sound that a source carries beside its video. */
  onSound?(stream: Stream, packet: SoundPacket): void;
  /** A sender has a fault that we make up for. */
  onWarning?(text: string): void;
}

/** Everything that is being sent in a conference, and which of it is video. */
export class Streams {
  private readonly bySsrc = new Map<number, Stream>();
  private readonly sources = new Set<Stream>();
  private readonly counted = new WeakMap<Stream, { expected: number; lost: number }>();
  /** Never later than the first flush that is due, and exact after `advance`. */
  nextWakeMs = Infinity;
  readonly counters = { 'Streams-Shed': 0 };
  private unreviewedBytes = 0;
  private furtherProgrammes = 0;

  constructor(
    private readonly recognition: Recognition,
    private readonly listener: StreamsListener,
    private readonly wantKeyFrame: (ssrc: number, isWanted: boolean) => void,
  ) {}

  values(): Iterable<Stream> {
    return this.bySsrc.values();
  }

  get(ssrc: number): Stream | undefined {
    return this.bySsrc.get(ssrc);
  }

  open(origin: StreamOrigin, self: boolean): Stream {
    const stream = this.create(origin, self);
    this.bySsrc.set(origin.ssrc, stream);
    return stream;
  }

  push(origin: StreamOrigin, packet: OrderedPacket, layer: number, nowMs: number): void {
    const stream = this.bySsrc.get(origin.ssrc) ?? this.open(origin, false);
    stream.push(origin, packet, layer, nowMs);
    this.review(stream);
    this.nextWakeMs = Math.min(this.nextWakeMs, stream.flushDueMs);
    this.unreviewedBytes += memoryOf(packet);
    if (this.unreviewedBytes > REVIEW_BYTES) this.limitMemory(nowMs);
  }

  /** With `Infinity`, delivers all that is held. */
  advance(nowMs: number): void {
    if (nowMs < this.nextWakeMs) return;
    this.nextWakeMs = Infinity;
    for (const stream of this.bySsrc.values()) {
      if (stream.flushDueMs <= nowMs && stream.isAwaitingRepair) {
        stream.flushDueMs = nowMs + RECHECK_MS;
      } else if (stream.flushDueMs <= nowMs) {
        stream.flush();
        this.review(stream);
      }
      this.nextWakeMs = Math.min(this.nextWakeMs, stream.flushDueMs);
    }
  }

  /** What the others sent and we lost, since the last call. */
  takeLoss(): { expected: number; lost: number } {
    const sum = { expected: 0, lost: 0 };
    for (const stream of this.sources) {
      if (stream.self) continue;
      const [expected, lost] = [stream.total('expected'), stream.total('lost')];
      const before = this.counted.get(stream);
      sum.expected += expected - (before?.expected ?? 0);
      sum.lost += lost - (before?.lost ?? 0);
      this.counted.set(stream, { expected, lost });
    }
    return sum;
  }

  /** A stream ends with its lowest layer. */
  removeLayer(origin: StreamOrigin, layer: number): void {
    const stream = this.bySsrc.get(origin.ssrc);
    if (stream?.origin === origin) this.remove(origin.ssrc);
    else if (stream?.layers[layer] === origin) stream.removeLayer(layer);
  }

  remove(ssrc: number): void {
    const stream = this.bySsrc.get(ssrc);
    if (!stream) return;
    stream.flush();
    this.bySsrc.delete(ssrc);
    for (const number of stream.passengers.keys()) this.removePassenger(stream, number);
    this.unlist(stream);
  }

  /** Those that have gone longest without a frame give way first. */
  private limitMemory(nowMs: number): void {
    this.unreviewedBytes = 0;
    const streams = [...this.bySsrc.values()];
    let excessBytes = streams.reduce((sum, { heldBytes }) => sum + heldBytes, -MAX_STREAMS_BYTES);
    if (excessBytes <= 0) return;
    for (const stream of streams.sort((a, b) => a.lastFrameMs - b.lastFrameMs || b.heldBytes - a.heldBytes)) {
      const { heldBytes } = stream;
      stream.shed(nowMs);
      this.counters['Streams-Shed']++;
      excessBytes -= heldBytes - stream.heldBytes;
      if (excessBytes <= 0) return;
    }
  }

  private create(origin: StreamOrigin, self: boolean, carrier?: Stream): Stream {
    const parent = {
      onRead: (frame: Frame): void => {
        if (frame.programme === undefined) {
          stream.watch.follow(undefined);
          stream.take(frame);
          return;
        }
        const programme = stream.reader.multiplex?.programmes.get(frame.programme);
        if (programme) this.streamOf(stream, programme)?.take(frame);
      },
      onFrame: (frame: Frame): void => {
        this.list(stream);
        this.listener.onFrame(stream, frame);
      },
      warn: (text: string): void => this.listener.onWarning?.(`${titleOf(origin)} ${text}`),
      wantKeyFrame: (isWanted: boolean): void => this.wantKeyFrame(origin.ssrc, isWanted),
    };
    const stream: Stream = new Stream(origin, self, this.recognition, parent, carrier);
    return stream;
  }

  /** The first programme to be on air is the carrier's own, so a lone one stays one source whatever its number. */
  private streamOf(carrier: Stream, programme: Programme): Stream | undefined {
    const own = carrier.programme;
    let stream = own?.number === programme.number ? carrier : carrier.passengers.get(programme.number);
    if (!stream && !(own && carrier.reader.multiplex?.programmes.has(own.number))) stream = carrier;
    if (!stream && this.furtherProgrammes < MAX_FURTHER_PROGRAMMES) {
      stream = this.create(carrier.origin, carrier.self, carrier);
      // Its totals are the multiplex's, so its first rates must reach as far back.
      stream.firstPacketMs = carrier.firstPacketMs;
      carrier.passengers.set(programme.number, stream);
      this.furtherProgrammes++;
    }
    stream?.watch.follow(programme);
    return stream;
  }

  private removePassenger(carrier: Stream, number: number): void {
    const stream = carrier.passengers.get(number);
    if (stream) this.unlist(stream);
    carrier.passengers.delete(number);
    this.furtherProgrammes--;
  }

  /** Every programme that is on air is a source, for as long as the multiplex lists it. */
  private reviewProgrammes(carrier: Stream): void {
    const programmes = carrier.reader.multiplex?.programmes;
    if (carrier.programme && !programmes?.has(carrier.programme.number)) carrier.watch.follow(undefined);
    for (const number of carrier.passengers.keys()) {
      if (!programmes?.has(number)) this.removePassenger(carrier, number);
    }
    for (const programme of programmes?.values() ?? []) {
      const stream = programme.packets > 0 ? this.streamOf(carrier, programme) : undefined;
      stream?.reviewProgramme();
      if (stream) this.list(stream);
    }
  }

  /** A stream of unknown format may turn out to be sound or repair data after all. */
  private review(stream: Stream): void {
    if (stream.reader.multiplex || stream.programme || stream.passengers.size > 0)
      this.reviewProgrammes(stream);
    const onlyCarries = !stream.programme && stream.passengers.size > 0;
    if (stream.isSource && !onlyCarries) this.list(stream);
    else if (stream.reader.kind !== 'pending') this.unlist(stream);
    if (stream.sound) this.passSound(stream);
    if (stream.passengers.size > 0) for (const each of stream.passengers.values()) this.passSound(each);
  }

  private passSound(stream: Stream): void {
    for (const packet of stream.sound?.take() ?? []) this.listener.onSound?.(stream, packet);
  }

  private list(stream: Stream): void {
    if (this.sources.has(stream)) return;
    this.sources.add(stream);
    this.listener.onSourceAdded?.(stream);
  }

  private unlist(stream: Stream): void {
    if (this.sources.delete(stream)) this.listener.onSourceRemoved?.(stream);
  }
}
