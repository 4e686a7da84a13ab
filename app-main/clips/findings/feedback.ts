/** What receivers said about a stream, and whether its sender did what they asked. */
import type { Request } from '../../../rtp/rtcp/feedback.ts';
import type { ReportBlock } from '../../../rtp/rtcp/report-block.ts';
import type { Finding } from '../../api/playback.ts';
import { Episodes } from './episodes.ts';
import { counted, duration, finding, were, when, whole } from './words.ts';

/** A later answer is of no use to a live picture, and a later key frame was probably due anyway. */
const ANSWER_MS = 1000;
/** Beyond these, the oldest request has gone unanswered, and further receivers are not followed. */
export const MAX_OPEN_REQUESTS = 2048;
export const MAX_REPORTERS = 16;

/** An rtpdump file does not say who sent a packet. */
const UNKNOWN_ADDRESS = '0.0.0.0';

export interface RequestFigures {
  /** Different packets that NACKs named. */
  readonly packetsAsked: number;
  readonly packetsUnanswered: number;
  /** PLIs and FIRs. */
  readonly keyFramesAsked: number;
  readonly keyFramesUnanswered: number;
}

interface Reporter {
  readonly address: string;
  /** Where its total rose, and by how much. */
  readonly losses: Episodes;
  lost: number;
  atMs: number;
}

export class FeedbackMeter {
  private packetsAsked = 0;
  private keyFramesAsked = 0;
  /** By sequence number, the oldest first. One that is answered stays, since the request may be repeated. */
  private readonly nacks = new Map<number, { readonly atMs: number; isAnswered: boolean }>();
  private keyRequestsMs: number[] = [];
  private readonly unsent = new Episodes();
  /** With how long each waited. */
  private readonly unkeyed = new Episodes();
  private wasNeverKeyed = false;
  private readonly reporters = new Map<number, Reporter>();

  get hasNacks(): boolean {
    return this.nacks.size > 0;
  }

  takeRequest(request: Request, atMs: number): void {
    if (request.type !== 'nack') {
      this.keyFramesAsked++;
      if (this.keyRequestsMs.push(atMs) > MAX_OPEN_REQUESTS)
        this.judgeKeyRequest(this.keyRequestsMs.shift(), atMs);
      return;
    }
    for (const sequence of request.sequences) {
      this.expireNacks(atMs - 3 * ANSWER_MS);
      if (this.nacks.has(sequence)) continue;
      this.packetsAsked++;
      this.nacks.set(sequence, { atMs, isAnswered: false });
    }
  }

  takeReport(reporterSsrc: number, address: string, { lost }: ReportBlock, atMs: number): void {
    const reporter = this.reporters.get(reporterSsrc);
    if (!reporter) {
      if (this.reporters.size < MAX_REPORTERS)
        this.reporters.set(reporterSsrc, { address, losses: new Episodes(), lost, atMs });
      return;
    }
    if (lost > reporter.lost) reporter.losses.add(reporter.atMs, atMs, lost - reporter.lost);
    // A total falls when late packets come, and they are not to be counted again.
    reporter.lost = Math.max(reporter.lost, lost);
    reporter.atMs = atMs;
  }

  awaits(sequence: number): boolean {
    return this.hasNacks && this.nacks.get(sequence)?.isAnswered === false;
  }

  /** A packet has come, late or again. Says whether it had been asked for. */
  takeAnswer(sequence: number, atMs: number): boolean {
    this.expireNacks(atMs - 3 * ANSWER_MS);
    const nack = this.nacks.get(sequence);

    if (nack) nack.isAnswered = true;
    return nack !== undefined;
  }

  /** It may be told after requests that came later. Those made before it was whole are answered by it too. */
  takeKeyFrame(atMs: number, wholeAtMs: number): void {
    for (const askedMs of this.keyRequestsMs) if (askedMs <= atMs) this.judgeKeyRequest(askedMs, atMs);
    this.keyRequestsMs = this.keyRequestsMs.filter((askedMs) => askedMs > Math.max(atMs, wholeAtMs));
  }

  /** What was asked just before the stream's end had no time to be answered. */
  finish(endMs: number, knowsKeyFrames: boolean): void {
    this.expireNacks(endMs - ANSWER_MS);
    const { count } = this.unkeyed;
    for (const askedMs of this.keyRequestsMs.splice(0))
      if (knowsKeyFrames) this.judgeKeyRequest(askedMs, endMs);
    this.wasNeverKeyed = this.unkeyed.count > count;
  }

  get figures(): RequestFigures {
    const { packetsAsked, keyFramesAsked, unsent, unkeyed } = this;
    return {
      packetsAsked,
      packetsUnanswered: unsent.count,
      keyFramesAsked,
      keyFramesUnanswered: unkeyed.count,
    };
  }

  /** `lost` is what the capture itself lacks, and `late` what it has only out of order or as a repair. */
  findings(lost: number, late: number): Finding[] {
    const { packetsAsked, keyFramesAsked, unsent, unkeyed } = this;
    const [worst] = [...this.reporters.values()].sort((a, b) => b.losses.total - a.losses.total);
    return [
      unsent.count > 0 &&
        finding(
          'unanswered-nack',
          true,
          unsent.spans,
          `${whole(unsent.count)} of the ${counted(packetsAsked, 'packet')} that receivers asked for again (NACK) never came, ${when(unsent.spans)}.`,
          unsent.count === packetsAsked && 'The sender does not retransmit, or the requests do not reach it.',
        ),
      unkeyed.count > 0 &&
        finding(
          'unanswered-key-request',
          true,
          unkeyed.spans,
          `${whole(unkeyed.count)} of ${counted(keyFramesAsked, 'request')} for a key frame (PLI or FIR) ${were(unkeyed.count)} not answered within ${duration(ANSWER_MS)}, ${when(unkeyed.spans)}.`,
          this.wasNeverKeyed
            ? 'None came after the last.'
            : `The longest wait for one was ${duration(unkeyed.worst.amount)}.`,
        ),
      // A report may count a packet that was only late, or was repaired.
      worst !== undefined &&
        worst.losses.total > 1.2 * (lost + late) + 2 &&
        finding(
          'receiver-loss',
          true,
          worst.losses.spans,
          `${worst.address === UNKNOWN_ADDRESS ? 'A receiver' : `The receiver at ${worst.address}`} reported ${counted(worst.losses.total, 'packet')} lost, ${when(worst.losses.spans)}, where this capture lacks ${lost === 0 ? 'none' : whole(lost)}.`,
          'So they went missing between the place of the capture and that receiver.',
        ),
    ].filter((each) => each !== false);
  }

  private expireNacks(beforeMs: number): void {
    for (const [sequence, { atMs, isAnswered }] of this.nacks) {
      if (atMs >= beforeMs && this.nacks.size < MAX_OPEN_REQUESTS) return;
      this.nacks.delete(sequence);
      if (!isAnswered) this.unsent.add(atMs);
    }
  }

  private judgeKeyRequest(askedMs: number | undefined, untilMs: number): void {
    if (askedMs !== undefined && untilMs - askedMs > ANSWER_MS)
      this.unkeyed.add(askedMs, askedMs, untilMs - askedMs);
  }
}
