import { memoryOf } from '../../rtp/packet.ts';
import type { OrderedPacket } from '../../rtp/types.ts';
import { MAX_JUDGED_PACKETS } from './held-packets.ts';

/** Headers lie at a frame's start, so it is looked at when it has this many packets, and at its end. */
const TELLING_COUNTS = [1, 2, 3, 4, 8, MAX_JUDGED_PACKETS];
/** Some senders mark parameter sets too, so a marker among this many packets need not end the frame. */
const MAX_EARLY_MARKERS = 8;

/** Packets of one type and timestamp: usually a frame. It says when they are worth a look. */
export class Burst {
  /** The first of them. */
  readonly packets: OrderedPacket[] = [];
  count = 0;
  /** The memory that `packets` take. */
  bytes = 0;
  private readonly stepTicks: number;
  private readonly keepsStep: boolean;
  private marked = false;

  constructor(
    private readonly ticks: number,
    previous: Burst | undefined,
  ) {
    this.stepTicks = ticks - (previous?.ticks ?? ticks);
    // Frames of 44.1 kHz sound are no whole number of ticks at 90 kHz.
    this.keepsStep = previous !== undefined && Math.abs(this.stepTicks - previous.stepTicks) <= 1;
  }

  /** The latest packet begins the burst, or seems to end it. */
  get isAtEdge(): boolean {
    return this.count === 1 || this.marked;
  }

  get isTelling(): boolean {
    return this.isAtEdge || TELLING_COUNTS.includes(this.count);
  }

  /** One packet, as far from the last as that was from the one before: sound goes on like this. */
  get isSteady(): boolean {
    return this.count === 1 && this.keepsStep;
  }

  /** A marker ends a long burst even if the timestamp stays, as it does all the time with some senders. */
  isContinuedBy({ ticks, restarted }: OrderedPacket): boolean {
    return ticks === this.ticks && !restarted && !(this.marked && this.count > MAX_EARLY_MARKERS);
  }

  add(packet: OrderedPacket): void {
    this.marked = packet.marker;
    if (++this.count > MAX_JUDGED_PACKETS) return;
    this.packets.push(packet);
    this.bytes += memoryOf(packet);
  }
}
