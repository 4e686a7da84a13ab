import type { AppMessage } from '../rtcp/app.ts';
import { Allowance } from './allowance.ts';
import {
  type Entry,
  entryBytes,
  SUMMARY_HEADER_BYTES,
  type Summary,
  writeEntries,
  writeSummary,
} from './wire.ts';

/** Of the session's bandwidth, for all members together. */
export const CHAT_SHARE = 0.02;
const LEAST_KBPS = 16;
const BURST_SECONDS = 2;
/** Between summaries (RFC 6206's Imin and Imax). */
const INTERVAL_MS = { least: 400, most: 6400 };
const REPAIR_WAIT_MS = 300;
const LAST_ID = 2 ** 32 - 1;

export interface ChatLink {
  /** The most that one APP packet holds. */
  roomBytes(): number;
  memberCount(): number;
  /** Gives the bytes on the wire. */
  send(app: AppMessage, nowMs: number): number;
  /** Uniform in [0, 1). */
  random(): number;
}

/**
 * Brings every member's entries into line, with Trickle (RFC 6206): now and then one says what it has, and
 * whoever has more sends that. One who hears another do either first keeps quiet.
 */
export class Gossip {
  /** Everyone counts all that is heard, so it holds for the group. */
  readonly bytes: Allowance;
  private intervalMs = INTERVAL_MS.most;
  private summaryDueMs = Infinity;
  private nextFirstId = 0;
  /** The ids of ours that someone lacks. */
  private readonly lacked = new Set<number>();
  private repairDueMs = Infinity;

  constructor(
    private readonly link: ChatLink,
    sessionKbps: number,
    private readonly entries: () => readonly Entry[],
  ) {
    const bytesPerSecond = 125 * Math.max(CHAT_SHARE * sessionKbps, LEAST_KBPS);
    this.bytes = new Allowance(bytesPerSecond, BURST_SECONDS * bytesPerSecond);
  }

  get wakeMs(): number {
    return Math.min(this.summaryDueMs, this.repairDueMs);
  }

  /** Few of many fall early, so that they can silence the rest (RFC 5401 section 3.2.2). */
  backOffMs(longestMs: number): number {
    const lambda = Math.log(Math.max(this.link.memberCount(), 1)) + 1;
    return (longestMs / lambda) * Math.log(1 + this.link.random() * (Math.exp(lambda) - 1));
  }

  /** Someone may lack something. */
  hurry(nowMs: number): void {
    if (this.intervalMs === INTERVAL_MS.least && this.summaryDueMs < Infinity) return;
    this.intervalMs = INTERVAL_MS.least;
    this.summaryDueMs = Math.min(this.summaryDueMs, this.nextSummaryMs(nowMs));
  }

  noteEntry({ id }: Entry): void {
    this.lacked.delete(id);
    if (this.lacked.size === 0) this.repairDueMs = Infinity;
  }

  noteSummary({ first, last, ids }: Summary, nowMs: number): void {
    const theirs = new Set(ids);
    const ours = this.entries().filter(({ id }) => id >= first && id <= last);
    const onlyOurs = ours.filter(({ id }) => !theirs.has(id));
    const weLack = ours.length - onlyOurs.length < theirs.size;
    for (const { id } of onlyOurs) this.lacked.add(id);
    if (onlyOurs.length > 0 && this.repairDueMs === Infinity)
      this.repairDueMs = nowMs + this.backOffMs(REPAIR_WAIT_MS);
    if (weLack) this.hurry(nowMs);
    else if (onlyOurs.length === 0) this.putOffSummary(nowMs);
  }

  advance(nowMs: number): void {
    if (nowMs >= this.repairDueMs) this.repair(nowMs);
    if (nowMs < this.summaryDueMs) return;
    if (nowMs < this.bytes.readyMs()) {
      this.summaryDueMs = this.nextSummaryMs(this.bytes.readyMs());
      return;
    }
    this.send(writeSummary(this.nextSummary()), nowMs);
    this.putOffSummary(nowMs);
  }

  send(app: AppMessage, nowMs: number): void {
    this.bytes.spend(this.link.send(app, nowMs), nowMs);
  }

  private nextSummaryMs(nowMs: number): number {
    return nowMs + this.intervalMs / 2 + this.backOffMs(this.intervalMs / 2);
  }

  /** While nothing has been said, nothing is sent. */
  private putOffSummary(nowMs: number): void {
    this.intervalMs = Math.min(2 * this.intervalMs, INTERVAL_MS.most);
    const goesOn = this.entries().length > 0 || this.intervalMs < INTERVAL_MS.most;
    this.summaryDueMs = goesOn ? this.nextSummaryMs(nowMs) : Infinity;
  }

  /** Where they do not all fit, each summary takes the next range. */
  private nextSummary(): Summary {
    const first = this.nextFirstId;
    const room = Math.max((this.link.roomBytes() - SUMMARY_HEADER_BYTES) >> 2, 1);
    const ids = this.entries()
      .flatMap(({ id }) => (id >= first ? id : []))
      .sort((a, b) => a - b);
    const last = ids.length > room ? ids[room] - 1 : LAST_ID;
    this.nextFirstId = (last + 1) >>> 0;
    return { first, last, ids: ids.slice(0, room) };
  }

  private repair(nowMs: number): void {
    const roomBytes = this.link.roomBytes();
    const waiting = this.entries().filter(
      (entry) => this.lacked.has(entry.id) && entryBytes(entry) <= roomBytes,
    );
    while (waiting.length > 0 && nowMs >= this.bytes.readyMs()) {
      let left = roomBytes;
      const unfit = waiting.findIndex((entry) => {
        left -= entryBytes(entry);
        return left < 0;
      });
      this.send(writeEntries(waiting.splice(0, unfit < 0 ? waiting.length : unfit), nowMs), nowMs);
    }
    this.lacked.clear();
    for (const { id } of waiting) this.lacked.add(id);
    this.repairDueMs = waiting.length > 0 ? this.bytes.readyMs() + this.backOffMs(REPAIR_WAIT_MS) : Infinity;
  }
}
