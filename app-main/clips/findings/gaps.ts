import type { Arrival } from '../../../rtp/receive/arrival.ts';
import type { Finding } from '../../api/playback.ts';
import { Episodes } from './episodes.ts';
import type { Step } from './sequence-ledger.ts';
import { UsualInterval } from './series.ts';
import { finding, howLong } from './words.ts';

/** A silence is a gap if it is this long, and this many of the stream's usual intervals. */
export const GAP = { ms: 250, intervals: 3 };
/** By this much more than the timestamps account for, packets were held up. */
export const HELD_UP_MS = 200;
/** A sender's own silence is worth a word from this long, and is a fault from that. */
export const PAUSE_MS = { note: 500, fault: 2000 };

/** Finds a stream's silences, and tells from the packet after each whose doing it was. */
export class GapMeter {
  readonly outages = new Episodes();
  readonly stalls = new Episodes();
  readonly pauses = new Episodes();
  private readonly usual = new UsualInterval();
  private lastMs: number;
  private frameMs: number;
  private timestamp: number;
  private newestTimestamp: number;

  /** Without `ticksPerMs` the timestamps tell nothing. */
  constructor(
    { packet, atMs }: Arrival,
    private readonly ticksPerMs: number | undefined,
  ) {
    this.lastMs = atMs;
    this.frameMs = atMs;
    this.timestamp = packet.timestamp;
    this.newestTimestamp = packet.timestamp;
  }

  /** Takes packets in sequence. */
  push({ packet: { timestamp }, atMs }: Arrival, step: Step): void {
    const silentMs = atMs - this.lastMs;
    const ticks = (timestamp - this.newestTimestamp) | 0;
    if (silentMs >= GAP.ms && silentMs >= GAP.intervals * this.usual.ms) {
      const isHeldUp = step === 'next' && silentMs - ticks / (this.ticksPerMs ?? Number.NaN) >= HELD_UP_MS;
      if (step === 'after-loss') this.outages.add(this.lastMs, atMs, silentMs);
      else if (isHeldUp) this.stalls.add(this.lastMs, atMs, silentMs);
      else if (silentMs >= PAUSE_MS.note) this.pauses.add(this.lastMs, atMs, silentMs);
    }
    if (timestamp !== this.timestamp || silentMs >= GAP.ms) {
      if (step === 'next') this.usual.add(atMs - this.frameMs);
      this.frameMs = atMs;
    }
    // B-frames step back a little. Any other step back is a new beginning.
    if (ticks > 0 || step === 'restart' || -ticks > 4000 * (this.ticksPerMs ?? 0))
      this.newestTimestamp = timestamp;
    this.timestamp = timestamp;
    this.lastMs = atMs;
  }

  /** Sound pauses whenever nobody speaks. */
  findings(isSound: boolean): Finding[] {
    const { outages, stalls, pauses } = this;
    return [
      outages.count > 0 &&
        finding(
          'outage',
          true,
          outages.spans,
          `The stream was cut off ${howLong(outages)}.`,
          'What was sent meanwhile was lost.',
        ),
      stalls.count > 0 &&
        finding(
          'stall',
          true,
          stalls.spans,
          `The stream stalled ${howLong(stalls)}.`,
          'Nothing was lost then: packets were held up, in the sender or on the way, and came late.',
        ),
      pauses.count > 0 &&
        !isSound &&
        finding(
          'pause',
          pauses.worst.amount >= PAUSE_MS.fault,
          pauses.spans,
          ...(this.ticksPerMs
            ? [
                `The sender paused ${howLong(pauses)}.`,
                'No packet is missing there, so it is not the network: the source stopped, or was a still screen.',
              ]
            : [`The stream fell silent ${howLong(pauses)}.`]),
        ),
    ].filter((each) => each !== false);
  }
}
