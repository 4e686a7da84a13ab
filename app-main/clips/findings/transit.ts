/** Compares a stream's timestamps with its times of arrival: for late frames, a drifting clock, and jumps. */
import { quantile } from '../../../rtp/quantile.ts';
import type { Arrival } from '../../../rtp/receive/arrival.ts';
import { timestampStep } from '../../../rtp/receive/timestamps.ts';
import type { Finding, TimeSpan } from '../../api/playback.ts';
import { overlaps } from '../spans.ts';
import { Episodes } from './episodes.ts';
import type { Step } from './sequence-ledger.ts';
import { Series, UsualInterval } from './series.ts';
import { clock, duration, finding, rounded, when, whole } from './words.ts';

/** Timestamps are sorted over this many frames, so that B-frames do not look late. */
const SORTED_FRAMES = 16;
/** The usual reach of B-frames. */
const REORDERED_FRAMES = 5;
const JUMP_MS = 1000;
/** A frame is late by comparison with the quickest of this long before it. */
const BASELINE_MS = 30_000;
/** A sender may begin with a backlog. */
const SETTLING_MS = 1000;
const LATE_MS = { note: 100, fault: 200 };
/** So much loss, while frames are late, is a full queue's. */
const CONGESTED_MS = 1000;
/** Two ordinary crystals are within the first of these. */
const DRIFT_PPM = { note: 100, fault: 1000 };
const DRIFT = { points: 24, leastPoints: 12, leastSpanMs: 5000, leastTotalMs: 5 };

interface Point {
  readonly atMs: number;
  readonly transitMs: number;
}

const lengthOf = (spans: readonly TimeSpan[]): number =>
  spans.reduce((total, { fromMs, untilMs }) => total + untilMs - fromMs, 0);

const median = (values: readonly number[]): number => quantile(values, 0.5) ?? 0;

/** By Theil and Sen's estimator. Undefined unless the points lie along one line, as a step in delay does not. */
function steadySlope(points: readonly Point[]): number | undefined {
  const spanMs = points.length < DRIFT.leastPoints ? 0 : points[points.length - 1].atMs - points[0].atMs;
  if (spanMs < DRIFT.leastSpanMs) return undefined;
  const slope = median(
    points.flatMap((a, at) =>
      points.slice(at + 1).map((b) => (b.transitMs - a.transitMs) / (b.atMs - a.atMs)),
    ),
  );
  const offsets = points.map(({ atMs, transitMs }) => transitMs - slope * atMs);
  const middle = median(offsets);
  const errorsMs = offsets.map((offset) => Math.abs(offset - middle));
  const scatterMs = quantile(errorsMs, 0.8) ?? 0;
  return Math.abs(slope) * spanMs > DRIFT.leastTotalMs + 12 * scatterMs ? slope : undefined;
}

export class TransitMeter {
  private readonly jumps = new Episodes();
  private worstJumpMs = 0;
  private readonly least: Series;
  private readonly most: Series;
  private readonly usualStep = new UsualInterval();
  /** Of the latest frames; the second is kept sorted. */
  private readonly arrivalsMs: number[] = [];
  private readonly mediaMs: number[] = [];
  private last: { timestamp: number; atMs: number; mediaMs: number };
  private leastTransitMs = 0;
  private hasBFrames = false;
  private framesInDoubt = 0;

  constructor(
    { packet, atMs }: Arrival,
    private readonly ticksPerMs: number,
  ) {
    this.least = new Series(atMs, Math.min);
    this.most = new Series(atMs, Math.max);
    this.last = { timestamp: packet.timestamp, atMs, mediaMs: atMs };
    this.arrivalsMs.push(atMs);
    this.mediaMs.push(atMs);
  }

  /** Takes packets in sequence. */
  push({ packet: { timestamp }, atMs }: Arrival, step: Step): void {
    const isRestart = step === 'restart';
    const { last, ticksPerMs, mediaMs } = this;
    if (timestamp === last.timestamp) return;
    const elapsedMs = atMs - last.atMs;
    const stepMs = timestampStep(last.timestamp, timestamp, elapsedMs * ticksPerMs) / ticksPerMs;
    // A stream that is running late may catch up by that much.
    const lateMs = last.atMs - last.mediaMs - this.leastTransitMs;
    const excessMs = Math.max(-stepMs, stepMs - elapsedMs - lateMs);
    const hasJumped =
      excessMs > JUMP_MS && excessMs > JUMP_MS + 3 * Math.min(this.usualStep.ms, 10 * JUMP_MS);
    if (hasJumped && !isRestart) {
      this.jumps.add(atMs);
      if (Math.abs(stepMs - elapsedMs) > Math.abs(this.worstJumpMs)) this.worstJumpMs = stepMs - elapsedMs;
    }
    if (!hasJumped) this.usualStep.add(Math.abs(stepMs));
    last.mediaMs += hasJumped || isRestart ? elapsedMs : stepMs;
    last.timestamp = timestamp;
    last.atMs = atMs;
    this.leastTransitMs = Math.min(this.leastTransitMs, atMs - last.mediaMs);

    let place = mediaMs.length;
    for (; place > 0 && mediaMs[place - 1] > last.mediaMs; place--) mediaMs[place] = mediaMs[place - 1];
    mediaMs[place] = last.mediaMs;
    this.hasBFrames ||= stepMs < 0 && !hasJumped;
    if (this.hasBFrames && step === 'after-loss') {
      // Around a lost frame, the sorted timestamps no longer match the arrivals.
      this.arrivalsMs.fill(Number.NaN, -REORDERED_FRAMES);
      this.framesInDoubt = REORDERED_FRAMES;
    }
    if (this.arrivalsMs.push(this.framesInDoubt-- > 0 ? Number.NaN : atMs) > SORTED_FRAMES) this.pairOldest();
  }

  finish(): void {
    // The last frames may lack the B-frames that go between them.
    const keep = this.hasBFrames ? REORDERED_FRAMES : 0;
    while (this.arrivalsMs.length > keep) this.pairOldest();
  }

  /** How much faster the sender's clock runs than the capture's. Null if no drift stands out from the jitter. */
  get driftPpm(): number | null {
    const { slope } = this;
    return slope === undefined ? null : rounded(-1e6 * slope);
  }

  /** How late the latest frame of each stretch was, with drift taken out. */
  get delays(): Series {
    const { least, most, slope = 0 } = this;
    const reach = Math.max(Math.ceil(BASELINE_MS / least.binMs), 1);
    const delays = new Series(least.startMs, Math.max);
    for (const [bin, transitMs] of most.values.entries()) {
      if (Number.isNaN(transitMs) || bin * least.binMs < SETTLING_MS) continue;
      let baselineMs = transitMs;
      for (let back = 0; back <= Math.min(reach, bin); back++) {
        const earlierMs = least.values[bin - back] + slope * back * least.binMs;
        if (earlierMs < baselineMs) baselineMs = earlierMs;
      }
      // Within a bin, too, drift is no delay.
      delays.add(most.timesMs[bin], Math.max(transitMs - baselineMs - Math.abs(slope) * least.binMs, 0));
    }
    return delays;
  }

  /** What follows from the `stalls` is not told again. */
  findings(stalls: readonly TimeSpan[], losses: readonly TimeSpan[], isSound: boolean): Finding[] {
    const { jumps, worstJumpMs } = this;
    return [
      this.delayFinding(stalls, losses, isSound ? 'Packets' : 'Frames'),
      this.driftFinding(),
      jumps.count > 0 &&
        finding(
          'timestamps',
          true,
          jumps.spans,
          `The RTP timestamps jumped ${when(jumps.spans)}, ${jumps.count > 1 ? 'at worst ' : ''}${duration(Math.abs(worstJumpMs))} ${worstJumpMs > 0 ? 'ahead' : 'back'}.`,
          'A receiver that plays by them freezes or skips there.',
        ),
    ].filter((each) => each !== false);
  }

  private pairOldest(): void {
    const [atMs = 0, mediaMs = 0] = [this.arrivalsMs.shift(), this.mediaMs.shift()];
    if (Number.isNaN(atMs)) return;
    this.least.add(atMs, atMs - mediaMs);
    this.most.add(atMs, atMs - mediaMs);
  }

  /** Of the quickest frames' transit, since queues only ever add to it. */
  private get slope(): number | undefined {
    const { least } = this;
    const bins = Math.ceil(least.values.length / DRIFT.points);
    const points: Point[] = [];
    for (let first = 0; first < least.values.length; first += bins) {
      const values = least.values.slice(first, first + bins);
      const transitMs = Math.min(...values.filter((value) => !Number.isNaN(value)));
      if (transitMs < Infinity)
        points.push({ atMs: least.timesMs[first + values.indexOf(transitMs)], transitMs });
    }
    return steadySlope(points);
  }

  private delayFinding(
    stalls: readonly TimeSpan[],
    losses: readonly TimeSpan[],
    what: string,
  ): Finding | false {
    const { delays } = this;
    // A backlog takes about as long to clear as it took to build.
    const told = stalls.map(({ fromMs, untilMs }) => ({ fromMs, untilMs: 2 * untilMs - fromMs }));
    const late = new Episodes(Math.max(2 * delays.binMs, 500));
    for (const [bin, lateMs] of delays.values.entries()) {
      const atMs = delays.timesMs[bin];
      const isTold = told.some((span) => overlaps(span, { fromMs: atMs, untilMs: atMs }));
      if (lateMs >= LATE_MS.note && !isTold) late.add(atMs, atMs, lateMs);
    }
    const { count, worst, spans } = late;
    const whileLate = losses.filter((loss) => spans.some((span) => overlaps(span, loss)));
    const isCongested = whileLate.length > 0.7 * losses.length && lengthOf(whileLate) >= CONGESTED_MS;
    return (
      count > 0 &&
      finding(
        'delay',
        worst.amount >= LATE_MS.fault,
        spans,
        `${what} came late ${when(spans)}, by up to ${duration(worst.amount)}${count > 1 ? ` at ${clock(worst.fromMs)}` : ''}.`,
        isCongested
          ? 'The loss came while they were late, so a link is too slow, and its queue overflows: lower the bit rate.'
          : 'A receiver that buffers less than that stutters.',
      )
    );
  }

  private driftFinding(): Finding | false {
    const ppm = this.driftPpm ?? 0;
    const size = Math.abs(ppm);
    const amount = size < 10_000 ? `${whole(size)} ppm` : `${(size / 10_000).toFixed(1)}%`;
    return (
      size >= DRIFT_PPM.note &&
      finding(
        'drift',
        size >= DRIFT_PPM.fault,
        [],
        `The sender's clock runs ${amount} ${ppm > 0 ? 'fast' : 'slow'} against the capture's, which is ${duration(3.6 * size)} an hour.`,
        ppm > 0
          ? 'A receiver that does not follow it falls ever further behind.'
          : 'A receiver that does not follow it runs dry. A queue that grows steadily looks the same.',
      )
    );
  }
}
