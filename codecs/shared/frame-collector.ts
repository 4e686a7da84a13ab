import { concatenate } from '../../rtp/bytes.ts';
import type { OrderedPacket } from '../../rtp/types.ts';
import { type Depacketizer, type Frame, MAX_FRAME_BYTES, type Size } from '../types.ts';
import { type Count, countInto } from './counters.ts';

/** Tiny packets cost more memory than their bytes, so their number has a limit too. */
export const MAX_FRAME_PACKETS = 32_768;
/** Where markers are of no use, only silence ends the last frame. */
const UNMARKED_WAIT_MS = 200;
/** Where they are, silence in mid-frame more likely means a slow link than a lost end. */
const MARKED_WAIT_MS = 1500;
/** After a marker in mid-frame, markers are ignored until this many frames have passed without one. */
const FRAMES_TO_REGAIN_TRUST = 30;

/** What one packet gives to a frame. A format adds the fields of its payload header. */
export interface Piece {
  readonly data: Uint8Array;
  /** True if it begins a frame, false if it cannot; absent if the payload does not tell. */
  readonly starts?: boolean;
  /** Whether it ends a frame, if the format knows better than the marker. */
  readonly ends?: boolean;
}

/** What arrived of one frame: at least one piece. */
export interface Collected<P extends Piece> {
  readonly pieces: readonly P[];
  /** The same pieces, divided wherever packets are missing between them. */
  readonly runs: readonly (readonly P[])[];
  /** Nothing is missing before the first piece, as far as can be known. */
  readonly hasStart: boolean;
  /** Nothing is missing after the last piece, as far as can be known. */
  readonly hasEnd: boolean;
  readonly intact: boolean;
}

export interface Assembled {
  /** In memory of its own. */
  readonly data: Uint8Array;
  readonly key: boolean;
  /** Absent means the size that was last declared. */
  readonly size?: Size;
  /** Present if the format knows better than the sequence numbers. */
  readonly intact?: boolean;
}

/** The part of a depacketizer that differs between formats. */
export interface FrameRules<P extends Piece> {
  /** As `Frame.codec`. */
  readonly codec: string;
  /** Undefined for a payload that breaks the format, which then counts as lost. It is never empty. */
  read(packet: OrderedPacket): P | undefined;
  /** Undefined for a frame that no decoder could use. */
  assemble(collected: Collected<P>, count: Count): Assembled | undefined;
}

interface OpenFrame<P> {
  readonly ticks: number;
  readonly hasStart: boolean;
  readonly runs: P[][];
  packets: number;
  bytes: number;
  /** The latest piece claimed to be the last. */
  marked: boolean;
}

/**
 * Gathers pieces into frames. A frame ends at its marker, or else where the timestamp changes or
 * another frame starts, so a sender that sets the marker never, or too often, is still understood.
 */
export class FrameCollector<P extends Piece> implements Depacketizer {
  readonly counters: Record<string, number> = {};
  private readonly count = countInto(this.counters);
  private open: OpenFrame<P> | undefined;
  private previousTicks: number | undefined;
  private size: Size | undefined;
  /** Whether the sender marks its frames' ends; undefined until one has ended. */
  private marksEnds: boolean | undefined;
  private framesUntilTrust = 0;
  private lostSincePiece = false;
  private lostSinceFrame = false;

  constructor(
    private readonly rules: FrameRules<P>,
    private readonly onFrame: (frame: Frame, first: P) => void,
  ) {}

  get flushAfterMs(): number | undefined {
    if (!this.open) return undefined;
    return this.marksEnds === false || this.open.marked ? UNMARKED_WAIT_MS : MARKED_WAIT_MS;
  }

  push(packet: OrderedPacket): void {
    if (packet.restarted) {
      this.flush();
      this.lostSinceFrame ||= this.previousTicks !== undefined;
      this.previousTicks = undefined;
    }
    this.lostSincePiece ||= packet.lostBefore > 0;
    // WebRTC senders probe the link with packets that hold only padding.
    if (packet.payload.length === 0) return;
    const piece = this.rules.read(packet);
    if (piece) {
      this.add(piece, packet);
    } else {
      this.count('Bad-Header');
    }
    this.lostSincePiece = !piece;
  }

  flush(): void {
    if (this.open) this.close(this.open, this.open.marked || !(this.marksEnds || this.lostSincePiece));
  }

  private add(piece: P, packet: OrderedPacket): void {
    const lost = this.lostSincePiece;
    if (this.open && (piece.starts || packet.ticks !== this.open.ticks)) {
      if (!lost) this.marksEnds = this.open.marked;
      this.close(this.open, this.open.marked || !lost);
    }
    const followsMarker = this.open ? this.open.marked : packet.ticks === this.previousTicks;
    if (followsMarker && piece.starts === false && !lost) {
      this.count('Early-Marker');
      this.framesUntilTrust = FRAMES_TO_REGAIN_TRUST;
    }

    if (!this.open) {
      this.lostSinceFrame ||= lost;
      const hasStart = piece.starts ?? !lost;
      this.open = { ticks: packet.ticks, hasStart, runs: [], packets: 0, bytes: 0, marked: false };
    }
    const frame = this.open;
    frame.packets++;
    frame.bytes += packet.payload.length;
    frame.marked = piece.ends ?? packet.marker;
    if (isHuge(frame)) frame.runs.length = 0;
    else if (lost || frame.runs.length === 0) frame.runs.push([piece]);
    else frame.runs[frame.runs.length - 1].push(piece);

    if (frame.marked && this.framesUntilTrust === 0) {
      this.marksEnds = true;
      this.close(frame, true);
    }
  }

  private close(frame: OpenFrame<P>, hasEnd: boolean): void {
    const { ticks, runs, hasStart } = frame;
    this.open = undefined;
    this.previousTicks = ticks;
    if (this.framesUntilTrust > 0) this.framesUntilTrust--;

    const intact = hasStart && hasEnd && runs.length === 1;
    const assembled = isHuge(frame)
      ? undefined
      : this.rules.assemble({ pieces: runs.flat(), runs, hasStart, hasEnd, intact }, this.count);
    if (!assembled || assembled.data.length > MAX_FRAME_BYTES) {
      this.count(assembled || isHuge(frame) ? 'Huge-Frame' : intact ? 'Bad-Frame' : 'Incomplete-Frame');
      this.lostSinceFrame = true;
      return;
    }

    const afterLoss = this.lostSinceFrame;
    this.lostSinceFrame = false;
    this.size = assembled.size ?? this.size;
    if (!(assembled.intact ?? intact)) this.count('Damaged-Frame');
    const { data, key } = assembled;
    const { codec } = this.rules;
    this.onFrame(
      { codec, data, ticks, key, intact: assembled.intact ?? intact, afterLoss, size: this.size },
      runs[0][0],
    );
  }
}

function isHuge(frame: OpenFrame<Piece>): boolean {
  return frame.bytes > MAX_FRAME_BYTES || frame.packets > MAX_FRAME_PACKETS;
}

/** The pieces' data, end to end, in memory of its own. */
export function joinPieces(pieces: readonly Piece[]): Uint8Array {
  return concatenate(pieces.map((piece) => piece.data));
}
