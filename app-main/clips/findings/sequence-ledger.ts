import { sequenceStep } from '../../../rtp/packet.ts';
import { type Arrival, areKin } from '../../../rtp/receive/arrival.ts';
import { Run } from '../../../rtp/receive/run.ts';
import { Episodes } from './episodes.ts';
import { Series, sum } from './series.ts';

/** Beyond either, the oldest missing packets are lost for good. */
export const MAX_OPEN_HOLES = 512;
const MAX_HOLE_AGE_MS = 10_000;
/** So many in a row that fit nowhere begin a new numbering. */
const PACKETS_TO_RESTART = 3;
const SEQUENCE_NUMBERS = 0x10000;

/** Numbers that have not come, from `first` to before `end`. */
interface Hole {
  first: number;
  end: number;
  /** When the packets on either side came. */
  readonly fromMs: number;
  readonly untilMs: number;
  readonly isBehindBurst: boolean;
}

/** How a packet follows the highest before it. */
export type Step = 'next' | 'after-loss' | 'restart';

interface LedgerParent {
  /** This packet is the highest so far. */
  onAdvance(arrival: Arrival, step: Step): void;
  /** Whether the packets so far end in an unusually long burst. */
  isInBurst(): boolean;
  wasAskedFor(sequence: number): boolean;
}

/** Accounts for every sequence number of one stream: lost, late, sent twice. */
export class SequenceLedger {
  /** One for each run of lost packets, with its length. Complete after `finish`. */
  readonly losses = new Episodes();
  readonly lossSeries: Series;
  lossesBehindBursts = 0;
  /** With how late each was. */
  readonly reordered = new Episodes();
  /** By how many places, at most. */
  deepestReordering = 0;
  readonly duplicates = new Episodes();
  readonly restarts = new Episodes();
  /** Different packets, each counted once. */
  received = 0;
  private run: Run;
  private highest: Arrival;
  private firstOfRun: Arrival;
  private holes: Hole[] = [];
  private strays: { readonly arrival: Arrival; readonly isEcho: boolean }[] = [];

  /** The first packet has still to be pushed. */
  constructor(
    first: Arrival,
    private readonly ticksPerMs: number,
    private readonly parent: LedgerParent,
  ) {
    this.run = new Run(first, ticksPerMs);
    this.highest = first;
    this.firstOfRun = first;
    this.lossSeries = new Series(first.atMs, sum);
  }

  push(arrival: Arrival): void {
    const { run } = this;
    const index = run.indexOf(arrival);
    const hole = index < run.highest ? this.holeAt(index, arrival.atMs) : undefined;
    const fit = run.fit(index, arrival, hole !== undefined);
    if (fit === 'foreign' || (fit === 'stale' && !hole)) {
      this.setAside(arrival, fit === 'stale');
      return;
    }
    if (this.strays.length > 0) this.dropStrays();
    if (fit === 'ahead') this.advance(index, arrival);
    else if (fit !== 'duplicate') this.takeLate(index, arrival, hole, fit === 'behind');
    else if (!this.parent.wasAskedFor(arrival.packet.sequence)) this.duplicates.add(arrival.atMs);
  }

  /** Whether it has been overtaken, or is still to come. */
  lacks(sequence: number, nowMs: number): boolean {
    const index = this.run.extend(sequence);
    return index > this.run.highest || this.holeAt(index, nowMs) !== undefined;
  }

  finish(): void {
    this.dropStrays();
    for (const hole of this.holes.splice(0)) this.lose(hole);
  }

  private advance(index: number, arrival: Arrival, isRestart = false): void {
    const first = this.run.highest + 1;
    if (index > first) {
      const [fromMs, untilMs] = [this.highest.atMs, arrival.atMs];
      const hole = { first, end: index, fromMs, untilMs, isBehindBurst: this.parent.isInBurst() };
      const lost = this.lostInLongOutage(arrival) ?? 0;
      if (lost > SEQUENCE_NUMBERS) this.lose({ ...hole, first: index - lost });
      else this.holes.push(hole);
      this.limitHoles();
    }
    this.run.record(index, arrival);
    this.received++;
    this.highest = arrival;
    this.parent.onAdvance(arrival, isRestart ? 'restart' : index > first ? 'after-loss' : 'next');
  }

  private takeLate(index: number, arrival: Arrival, hole: Hole | undefined, isRemembered: boolean): void {
    const { run, holes } = this;
    const { atMs, packet } = arrival;
    const startMs = this.firstOfRun.atMs;
    if (hole) {
      const parts = [
        { ...hole, end: index },
        { ...hole, first: index + 1 },
      ];
      holes.splice(holes.lastIndexOf(hole), 1, ...parts.filter(({ first, end }) => first < end));
    } else if (index < run.lowest) {
      const before = { first: index + 1, end: run.lowest, fromMs: startMs, untilMs: startMs };
      if (before.first < before.end) holes.unshift({ ...before, isBehindBurst: false });
      run.lowest = index;
    } else {
      // It has been counted as lost.
      return;
    }
    this.limitHoles();
    this.received++;
    if (isRemembered) run.record(index, arrival);
    if (this.parent.wasAskedFor(packet.sequence)) return;
    this.reordered.add(atMs, atMs, atMs - (hole?.untilMs ?? startMs));
    this.deepestReordering = Math.max(this.deepestReordering, run.highest - index);
  }

  private holeAt(index: number, nowMs: number): Hole | undefined {
    let at = this.holes.length - 1;
    while (at >= 0 && this.holes[at].first > index) at--;
    const hole: Hole | undefined = this.holes[at];
    return hole && index < hole.end && nowMs - hole.untilMs < MAX_HOLE_AGE_MS ? hole : undefined;
  }

  private limitHoles(): void {
    for (const hole of this.holes.splice(0, this.holes.length - MAX_OPEN_HOLES)) this.lose(hole);
  }

  private lose({ first, end, fromMs, untilMs, isBehindBurst }: Hole): void {
    this.losses.add(fromMs, untilMs, end - first);
    this.lossSeries.add(fromMs, end - first);
    if (isBehindBurst) this.lossesBehindBursts++;
  }

  private setAside(arrival: Arrival, isEcho: boolean): void {
    const last = this.strays.at(-1);
    if (last && !areKin(last.arrival, arrival, 1000 * this.ticksPerMs)) this.dropStrays();
    if (this.strays.push({ arrival, isEcho }) < PACKETS_TO_RESTART) return;
    const [first, ...rest] = this.strays.splice(0).map((stray) => stray.arrival);
    this.finish();
    const lost = this.lostInLongOutage(first);
    const [fromMs, untilMs] = [this.highest.atMs, first.atMs];
    if (lost) this.lose({ first: 0, end: lost, fromMs, untilMs, isBehindBurst: false });
    else this.restarts.add(untilMs);
    this.run = new Run(first, this.ticksPerMs);
    this.firstOfRun = first;
    if (lost) this.parent.onAdvance(first, 'after-loss');
    this.advance(first.packet.sequence, first, !lost);
    for (const each of rest) this.push(each);
  }

  /** At thousands of packets a second, the numbers go half way round within seconds. The rate tells how far they went. */
  private lostInLongOutage({ packet, atMs }: Arrival): number | undefined {
    const { run, highest, firstOfRun } = this;
    const elapsedMs = atMs - highest.atMs;
    const mediaMs = ((packet.timestamp - highest.packet.timestamp) | 0) / this.ticksPerMs;
    const likely = (elapsedMs * (run.highest - run.lowest)) / (highest.atMs - firstOfRun.atMs);
    const step = sequenceStep(highest.packet.sequence, packet.sequence);
    const lost = step - 1 + SEQUENCE_NUMBERS * Math.round((likely - step) / SEQUENCE_NUMBERS);
    const keptItsPace = Math.abs(mediaMs - elapsedMs) < 0.1 * elapsedMs;
    return keptItsPace && Math.abs(lost - likely) < 0.25 * likely ? lost : undefined;
  }

  private dropStrays(): void {
    for (const { arrival, isEcho } of this.strays.splice(0)) if (isEcho) this.duplicates.add(arrival.atMs);
  }
}
