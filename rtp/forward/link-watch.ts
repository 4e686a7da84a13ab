import type { ReportBlock } from '../rtcp/report-block.ts';

/** Repair mends less than this, which a noisy radio loses however little is sent. */
const CONGESTED_LOSS = 0.12;
/** A round trip that has grown by this much is a queue. */
const CONGESTED_QUEUE_MS = 400;
const LEAST_PACKETS = 30;
/** What a change does shows in the reports only after this long. */
const SETTLING_MS = 2000;
const PROBE_WAIT_MS = { least: 8000, most: 120_000 };
const PROBE_PROVEN_MS = 10_000;

/** How many sources a peer's link bears, by the peer's reports. One more is tried now and then. */
export class LinkWatch {
  allowed = Infinity;
  private readonly latest = new Map<number, Pick<ReportBlock, 'lost' | 'highestSequence'>>();
  private tally = { expected: 0, lost: 0 };
  private leastRoundTripMs = Infinity;
  private queueMs = 0;
  private changedMs = -Infinity;
  private isProbing = false;
  private probeWaitMs = PROBE_WAIT_MS.least;

  noteBlock(block: ReportBlock, roundTripMs: number | undefined): void {
    const before = this.latest.get(block.ssrc);
    this.latest.set(block.ssrc, block);
    this.tally.expected += before ? Math.max(block.highestSequence - before.highestSequence, 0) : 0;
    this.tally.lost += before ? block.lost - before.lost : 0;
    if (roundTripMs === undefined) return;
    this.leastRoundTripMs = Math.min(this.leastRoundTripMs, roundTripMs);
    this.queueMs = roundTripMs - this.leastRoundTripMs;
  }

  /** Call it every second, with the number of sources that are being sent. */
  review(sent: number, nowMs: number): void {
    const { expected, lost } = this.tally;
    const sinceChangeMs = nowMs - this.changedMs;
    const isJudged = expected >= LEAST_PACKETS;
    if (isJudged || sinceChangeMs < SETTLING_MS) this.tally = { expected: 0, lost: 0 };
    if (sinceChangeMs < SETTLING_MS) return;
    // A few packets may be lost by chance.
    const isLossy = isJudged && lost - Math.sqrt(lost) > CONGESTED_LOSS * expected;
    if (sent > 0 && (isLossy || this.queueMs > CONGESTED_QUEUE_MS)) {
      const hasProbeFailed = this.isProbing && sinceChangeMs < PROBE_PROVEN_MS;
      this.probeWaitMs = hasProbeFailed
        ? Math.min(2 * this.probeWaitMs, PROBE_WAIT_MS.most)
        : PROBE_WAIT_MS.least;
      // The last goes only once it has been tried alone.
      const borne = Math.max(Math.floor(sent * (1 - lost / Math.max(expected, 1))), 1);
      this.change(hasProbeFailed ? sent - 1 : Math.min(borne, sent - 1), false, nowMs);
    } else if (this.allowed < Infinity && sinceChangeMs >= this.probeWaitMs) {
      if (this.isProbing) this.probeWaitMs = PROBE_WAIT_MS.least;
      this.change(sent < this.allowed ? Infinity : this.allowed + 1, true, nowMs);
    }
  }

  private change(allowed: number, isProbing: boolean, nowMs: number): void {
    Object.assign(this, { allowed, isProbing, changedMs: nowMs, queueMs: 0 });
  }
}
