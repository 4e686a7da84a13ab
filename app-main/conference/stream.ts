import { type PayloadHint, PayloadReader } from '../../codecs/payload-reader.ts';
import type { SearchBudget } from '../../codecs/recognition/search-budget.ts';
import { oversize } from '../../codecs/shared/picture-size.ts';
import type { Frame, Oversize, Programme, Size } from '../../codecs/types.ts';
import { contentOf } from '../../rtp/feedback/options.ts';
import type { Member } from '../../rtp/member.ts';
import type { OrderedPacket } from '../../rtp/types.ts';
import { PictureChain } from './picture-chain.ts';
import { ProgrammeWatch } from './programme-watch.ts';
import { StandInClock } from './stand-in-clock.ts';

/** What a stream needs to know of whoever sends it. Our own stream has no `Member`. */
export type StreamOrigin = Pick<
  Member,
  | 'ssrc'
  | 'address'
  | 'sdes'
  | 'lastDataMs'
  | 'lastControlMs'
  | 'mixer'
  | 'reception'
  | 'badControl'
  | 'roundTripMs'
  | 'repair'
  | 'markFlags'
  | 'lastSenderReport'
>;

/** What a conference's streams share, to tell their formats. */
export interface Recognition {
  readonly hints: ReadonlyMap<number, PayloadHint>;
  readonly budget?: SearchBudget;
  /** The one programme to take of each multiplex. */
  readonly program?: number;
}

interface StreamParent {
  /** Its reader has made a frame, which `take` is to be given: its own, or that of the frame's programme. */
  onRead(frame: Frame): void;
  onFrame(frame: Frame): void;
  wantKeyFrame(isWanted: boolean): void;
  warn(text: string): void;
}

/** A stream that gave a frame within this long is playing. */
const PLAYING_MS = 2000;

const FROZEN_WARNING = 'sends RTP timestamps that do not advance, so its frames are timed by their arrival.';

const uprightSize = ({ size, quarterTurns = 0 }: Frame): Size | undefined =>
  size && quarterTurns % 2 === 1 ? { width: size.height, height: size.width } : size;

type Count = Exclude<keyof StreamOrigin['reception'], 'jitterMs'>;

/**
 * The RTP packets of one SSRC, over all layers, on their way to frames. It may prove not to be video.
 * Of a multiplex it is one programme.
 */
export class Stream {
  readonly reader: PayloadReader;
  /** By layer; those not heard are missing. */
  readonly layers: (StreamOrigin | undefined)[];
  /** Its sender, in the lowest layer heard. */
  origin: StreamOrigin;
  frames = 0;
  damagedFrames = 0;
  oversizeFrames = 0;
  size: Size | undefined;
  /** When the packet came with which its totals begin. It may have waited long to be read, admitted and recognized. */
  firstPacketMs = Infinity;
  lastPacketMs = 0;
  lastFrameMs = -Infinity;
  /** The RTP timestamp of tick 0, which ties frames to sender reports. */
  firstTimestamp = 0;
  /** When the reader gives up waiting for the rest of a frame. */
  flushDueMs = Infinity;
  /** The latest frame is not to be shown: it is damaged, and a key frame is likely soon. */
  holdsPicture = false;
  heldFrames = 0;
  /** The further programmes that its packets carry, by number. */
  readonly passengers = new Map<number, Stream>();
  readonly watch = new ProgrammeWatch();
  private readonly chain = new PictureChain();
  private wantsKeyFrame = false;
  private readonly clock = new StandInClock();
  /** When the latest packet was read, and when it had reached this machine. */
  private readMs = 0;
  private arrivedMs = 0;
  /** Of the newest frame to have begun, and when the one before it did. */
  private begun = { ticks: Number.NaN, atMs: 0, previousAtMs: 0 };
  /** Of the layers that we have left. */
  private readonly pastTotals: Partial<Record<Count, number>> = {};

  /** With a `carrier`, it is a further programme of that stream's multiplex, and is handed its frames. */
  constructor(
    origin: StreamOrigin,
    readonly self: boolean,
    { hints, budget, program }: Recognition,
    private readonly parent: StreamParent,
    readonly carrier?: Stream,
  ) {
    this.origin = origin;
    this.layers = carrier?.layers ?? [];
    this.reader =
      carrier?.reader ?? new PayloadReader((frame) => parent.onRead(frame), hints, budget, program);
  }

  get programme(): Programme | undefined {
    return this.watch.programme;
  }

  get content(): 'camera' | 'slides' {
    return contentOf(this.origin);
  }

  get sound(): Programme['sound'] {
    return this.programme?.sound ?? this.reader.sound;
  }

  /** Its programme's number, where its SSRC has others to tell it from. */
  get numberAmongProgrammes(): number | undefined {
    return this.reader.multiplex?.programmes.size === 1 ? undefined : this.programme?.number;
  }

  /** What its rate is reckoned from: where it shares its packets with other programmes, only its own video. */
  get ownBytes(): number {
    return this.numberAmongProgrammes ? this.watch.bytes : this.total('bytes');
  }

  /** Why its multiplex gives it no frames, where waiting will not help. */
  get problem(): string | undefined {
    if (!this.programme?.isScrambled) return this.reader.multiplex?.problem;
    return 'The programme is scrambled. vic cannot descramble it; ask its provider for a clear stream.';
  }

  /** Video, or something that may be video in a format that we lack. */
  get isSource(): boolean {
    return this.reader.kind === 'video' || this.reader.kind === 'unknown';
  }

  /** The picture that it declares, while that is too large. */
  get oversize(): Oversize | undefined {
    return this.reader.oversize ?? oversize(this.size);
  }

  /** About how much memory goes to the packets that no clock will free. */
  get heldBytes(): number {
    return this.layers.reduce((sum, layer) => sum + (layer?.repair?.parityBytes ?? 0), this.reader.heldBytes);
  }

  /** Packets have come that wait for a repair, so a silence is not the end of a frame. */
  get isAwaitingRepair(): boolean {
    return this.layers.some((layer) => layer?.repair?.isHolding);
  }

  push(origin: StreamOrigin, packet: OrderedPacket, layer: number, nowMs: number): void {
    if (this.layers[layer] !== origin) {
      this.layers[layer] = origin;
      this.origin = this.layers.find(Boolean) ?? origin;
    }
    this.arrivedMs = packet.arrivalMs - (packet.queuedMs ?? 0);
    this.firstPacketMs = Math.min(this.firstPacketMs, this.arrivedMs);
    this.readMs = nowMs;
    // A programme that goes off air has stopped, though its multiplex goes on.
    if (!this.programme) this.lastPacketMs = nowMs;
    if (origin === this.origin) this.firstTimestamp = (packet.timestamp - packet.ticks) >>> 0;
    if (layer === 0 && packet.ticks !== this.begun.ticks) {
      this.begun = {
        ticks: packet.ticks,
        atMs: packet.arrivalMs,
        previousAtMs: this.begun.atMs || packet.arrivalMs,
      };
    }
    this.reader.push(packet, layer);
    this.flushDueMs = nowMs + (this.reader.flushAfterMs ?? Infinity);
    // The first frame may be a key frame that is still arriving.
    if (this.wantsKeyFrame || (this.chain.needsKeyFrame && packet.ticks !== 0)) this.reviewKeyFrame();
  }

  /** Call it for each programme after the packet that may have carried it. */
  reviewProgramme(): void {
    if (this.carrier) this.firstTimestamp = this.carrier.firstTimestamp;
    if (this.watch.review()) this.lastPacketMs = this.carrier?.readMs ?? this.readMs;
  }

  take(read: Frame): void {
    this.reviewProgramme();
    const { hasFrozen } = this.clock;
    const frame = this.clock.time(read, this.arrivalOf(read), this.arrivedMs);
    if (this.clock.hasFrozen && !hasFrozen) this.parent.warn(FROZEN_WARNING);
    this.frames++;
    this.lastFrameMs = this.lastPacketMs;
    if (!frame.intact) this.damagedFrames++;
    this.size = uprightSize(frame) ?? this.size;
    if (oversize(this.size)) {
      // No decoder, recording or history ever sees it.
      this.oversizeFrames++;
      return;
    }
    this.chain.add(frame, this.lastPacketMs);
    const isMendable = this.predicts && (this.origin.repair?.answersKeyFrameRequests ?? false);
    this.holdsPicture = isMendable && this.chain.isWorthHolding(this.lastPacketMs);
    if (this.holdsPicture) this.heldFrames++;
    this.parent.onFrame(frame);
  }

  /** When the first packet came of a frame that is just complete, perhaps only because the next has begun. */
  arrivalOf({ ticks }: Frame): number {
    const { begun } = this.carrier ?? this;
    return ticks === begun.ticks ? begun.atMs : begun.previousAtMs;
  }

  /** The request is made with its next packet. */
  askForKeyFrame(): void {
    this.chain.forget();
  }

  removeLayer(layer: number): void {
    for (const [name, count] of Object.entries(this.layers[layer]?.reception ?? {}) as [Count, number][]) {
      this.pastTotals[name] = (this.pastTotals[name] ?? 0) + count;
    }
    this.layers[layer] = undefined;
  }

  flush(): void {
    this.flushDueMs = Infinity;
    this.reader.flush();
  }

  /** Frees what it holds. A stream that is giving frames keeps the one in the making. */
  shed(nowMs: number): void {
    this.reader.forgetEvidence();
    for (const layer of this.layers) layer?.repair?.forgetParity();
    if (nowMs - this.lastFrameMs > PLAYING_MS) this.reader.startAfresh();
  }

  /** A reception count, summed over the layers. A programme has those of its multiplex, and its own losses too. */
  total(name: Count): number {
    return this.layers.reduce(
      (sum, layer) => sum + (layer?.reception[name] ?? 0),
      (this.pastTotals[name] ?? 0) + (name === 'lost' || name === 'expected' ? this.watch.lost : 0),
    );
  }

  /** It is video whose frames build on a key frame, or may prove so when one comes. */
  private get predicts(): boolean {
    const mayBeVideo = this.isSource || this.reader.kind === 'pending';
    return mayBeVideo && !this.reader.format?.startsAnywhere && !this.oversize;
  }

  private reviewKeyFrame(): void {
    const isWanted = this.predicts && !this.chain.isWhole;
    if (isWanted !== this.wantsKeyFrame) this.parent.wantKeyFrame(isWanted);
    this.wantsKeyFrame = isWanted;
  }
}
