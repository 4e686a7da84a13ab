import { concatenate, totalBytes } from './bytes.ts';
import { MARK_FLAGS } from './feedback/options.ts';
import type { FeedbackScheduler } from './feedback/scheduler.ts';
import { type LocalSource, SLIDES_STREAM } from './local-source.ts';
import type { MemberTable } from './member-table.ts';
import type { RemoteMember } from './remote-member.ts';
import type { ReportWriter } from './report-writer.ts';
import { type AppMessage, buildApp } from './rtcp/app.ts';
import type { ReportBlock } from './rtcp/report-block.ts';
import type { SenderInfo } from './rtcp/sender-report.ts';
import { MIN_INTERVAL_MS, type RtcpTimer, type Turn } from './rtcp-timer.ts';

interface ReporterContext {
  readonly writer: ReportWriter;
  readonly table: MemberTable;
  readonly timer: RtcpTimer;
  readonly scheduler: FeedbackScheduler | undefined;
  readonly headerOverheadBytes: number;
  /** The first reports on the others, and asks things of them. */
  readonly locals: readonly LocalSource[];
  /** Undefined unless it is a sender. */
  senderInfo(local: LocalSource, nowMs: number): SenderInfo | undefined;
  send(datagram: Uint8Array): void;
}

/** The other side's camera and slides. */
const MAX_MEMBERS_OF_CALL = 2;

/** Sends a session's RTCP, and tells the timer what it cost. */
export class Reporter {
  constructor(private readonly context: ReporterContext) {}

  /** Whatever feedback waits goes with it. */
  sendInTurn(turn: Turn, nowMs: number): void {
    const {
      scheduler,
      writer,
      locals: [local],
    } = this.context;
    if (!scheduler) this.sendReport(nowMs);
    scheduler?.serve(local.ssrc, writer.feedbackRoomBytes, nowMs, (feedback, asked) => {
      if (turn === 'report') this.sendReport(nowMs, feedback);
      else if (feedback.length > 0) this.sendFeedback(local, scheduler, feedback, asked, nowMs);
    });
  }

  /** Each of our SSRCs is a participant, with a datagram of its own (RFC 8108 section 5.1). */
  sendReport(nowMs: number, feedback?: Uint8Array[]): void {
    const { writer, table, timer, scheduler, locals, headerOverheadBytes, senderInfo } = this.context;
    const takeBlocks = (limit: number): ReportBlock[] => table.takeReportBlocks(limit, nowMs);
    const datagrams = locals.map((local, index) => {
      const info = senderInfo(local, nowMs);
      local.endInterval(scheduler ? MIN_INTERVAL_MS / 2 : 0, nowMs);
      return index === 0
        ? writer.writeReport(local.ssrc, info, takeBlocks, { feedback })
        : writer.writeFurtherReport(
            local.ssrc,
            info,
            local.stream === SLIDES_STREAM ? MARK_FLAGS.isSlides : 0,
          );
    });
    scheduler?.reviewRegularInterval(locals.some(({ isSender }) => isSender));
    timer.noteSent(totalBytes(datagrams) / locals.length + headerOverheadBytes, nowMs);
    for (const [index, local] of [...locals].entries()) this.send(local, datagrams[index]);
  }

  /** Outside the schedule: whoever calls it keeps a budget of its own. Gives what it cost. */
  sendApp(app: AppMessage, nowMs: number): number {
    const { writer, table, locals, headerOverheadBytes, senderInfo } = this.context;
    const [local] = locals;
    // In a call, a report with no block would say that nothing arrives.
    const about = table.members.size > MAX_MEMBERS_OF_CALL ? [] : undefined;
    const datagram = writer.writeReport(
      local.ssrc,
      senderInfo(local, nowMs),
      (limit) => table.takeReportBlocks(limit, nowMs, about),
      { feedback: [buildApp(local.ssrc, app)], isMinimal: true },
    );
    this.send(local, datagram);
    return datagram.length + headerOverheadBytes;
  }

  sendBye(local: LocalSource, nowMs: number, reason?: string): void {
    this.send(local, this.context.writer.writeBye(local.ssrc, this.context.senderInfo(local, nowMs), reason));
  }

  private sendFeedback(
    local: LocalSource,
    scheduler: FeedbackScheduler,
    feedback: Uint8Array[],
    asked: RemoteMember[],
    nowMs: number,
  ): void {
    const { writer, table, headerOverheadBytes, senderInfo } = this.context;
    const takeBlocks = (limit: number): ReportBlock[] => table.takeReportBlocks(limit, nowMs, asked);
    const datagram = scheduler.options.reducedSize
      ? concatenate(feedback)
      : writer.writeReport(local.ssrc, senderInfo(local, nowMs), takeBlocks, { feedback, isMinimal: true });
    scheduler.timer.noteFeedbackSent(datagram.length + headerOverheadBytes, nowMs);
    this.send(local, datagram);
  }

  private send(local: LocalSource, datagram: Uint8Array): void {
    local.noteControlSent(datagram);
    this.context.send(datagram);
  }
}
