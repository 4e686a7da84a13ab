import type { AppMessage } from '../rtcp/app.ts';
import { cutText } from '../rtcp/text.ts';
import { Allowance } from './allowance.ts';
import { type ChatLink, Gossip } from './gossip.ts';
import { inOrder, RecentEntries } from './recent-entries.ts';
import {
  type Entry,
  entryBytes,
  MAX_NAME_BYTES,
  MAX_TEXT_BYTES,
  readChatPacket,
  utf8Bytes,
  writeEntries,
} from './wire.ts';

export const MAX_OWN_ENTRIES_A_SECOND = 1;
export const MAX_OWN_BURST = 5;
/** So that an entry stays among the recent ones for long enough to be repaired. Further ones wait their turn. */
export const MAX_GROUP_ENTRIES_A_SECOND = 3;
/** Of those that are heard, whatever their senders do. The rest come with a later repair. */
export const MAX_TAKEN_A_SECOND = 20;
export const MAX_RAISED_HANDS = 50;
export const MAX_KEPT_TEXTS = 500;
const MAX_UNSENT = 10;
const TURN_WAIT_MS = 1000;
/** For a text whose forerunner nobody has any more. */
const LONGEST_HOLD_MS = 30_000;
/** The bound on stamps rises with the clock, so that a forged one leaves room above it. */
const MAX_STAMP_LEAD = 2 ** 46;

export type Person = Pick<Entry, 'ssrc' | 'name'>;
type Draft = Person & Pick<Entry, 'kind' | 'text'> & { readonly after?: number };
export type Refusal = 'too-long' | 'too-fast' | 'too-many-hands';

interface ChatParent extends ChatLink {
  wallClockMs(nowMs: number): number;
  isPresent(ssrc: number): boolean;
  /** Each once, and in its writer's order. */
  onText(entry: Entry): void;
  onHandsChanged(): void;
}

/** Chat and raised hands among a session's members, with no server, socket or clock. */
export class Chat {
  /** What has been delivered, in the order of the stamps. */
  texts: readonly Entry[] = [];
  readonly counters = { 'Bad-Chat': 0, 'Chat-Refused': 0 };
  private recentTexts = new RecentEntries(false);
  private recentHands = new RecentEntries(true);
  private readonly gossip: Gossip;
  private readonly ownRate = new Allowance(MAX_OWN_ENTRIES_A_SECOND, MAX_OWN_BURST);
  private readonly groupRate = new Allowance(MAX_GROUP_ENTRIES_A_SECOND, 2 * MAX_OWN_BURST);
  private readonly takenRate = new Allowance(MAX_TAKEN_A_SECOND, 10 * MAX_TAKEN_A_SECOND);
  private readonly unsent: Draft[] = [];
  private unsentDueMs = Infinity;
  /** Texts that wait for their forerunners, and until when. */
  private readonly held = new Map<Entry, number>();
  private readonly ownHands = new Set<Entry>();
  private highestStamp = 0;
  private lastOwnStamp = 0;

  constructor(
    private readonly parent: ChatParent,
    sessionKbps: number,
  ) {
    this.gossip = new Gossip(parent, sessionKbps, () => [...this.recentHands.all, ...this.recentTexts.all]);
  }

  /** In the order in which they were raised. */
  get hands(): Entry[] {
    return this.recentHands.all
      .filter(({ kind, ssrc }) => kind === 'raised' && this.parent.isPresent(ssrc))
      .sort((a, b) => a.after - b.after || a.ssrc - b.ssrc);
  }

  get wakeMs(): number {
    const wakeMs = Math.min(this.gossip.wakeMs, this.unsentDueMs);
    return this.held.size > 0 ? Math.min(wakeMs, ...this.held.values()) : wakeMs;
  }

  say(person: Person, text: string, nowMs: number): Refusal | undefined {
    return this.write({ ...person, kind: 'text', text }, nowMs);
  }

  raise(person: Person, nowMs: number): Refusal | undefined {
    const { hands } = this;
    if (hands.some((hand) => hand.ssrc === person.ssrc)) return undefined;
    if (hands.length >= MAX_RAISED_HANDS) return 'too-many-hands';
    return this.write({ ...person, kind: 'raised', text: '' }, nowMs);
  }

  /** Anyone's. A chair may go down a long queue, so only the group's rate limits it. */
  lower({ ssrc }: Omit<Person, 'name'>, nowMs: number): Refusal | undefined {
    return this.write({ ssrc, name: '', kind: 'lowered', text: '' }, nowMs);
  }

  receive(app: AppMessage, bytes: number, nowMs: number): void {
    const { gossip } = this;
    gossip.bytes.spend(bytes, nowMs);
    const read = readChatPacket(app, nowMs);
    if (!read) this.counters['Bad-Chat']++;
    else if (!Array.isArray(read)) gossip.noteSummary(read, nowMs);
    for (const entry of Array.isArray(read) ? read : []) {
      gossip.noteEntry(entry);
      if (!this.recentOf(entry).wants(entry)) continue;
      const isSane = entry.stamp < this.parent.wallClockMs(nowMs) + MAX_STAMP_LEAD;
      if (isSane && this.takenRate.take(nowMs)) this.take(entry, nowMs);
      else this.counters['Chat-Refused']++;
    }
  }

  noteNewcomer(nowMs: number): void {
    if (this.recentTexts.all.length + this.recentHands.all.length > 0) this.gossip.hurry(nowMs);
  }

  /** What was meant for one audience is not passed on to the next. */
  forgetAudience(): void {
    this.recentTexts = new RecentEntries(false);
    this.recentHands = new RecentEntries(true);
    this.ownHands.clear();
    this.unsent.length = 0;
    this.lastOwnStamp = 0;
    this.parent.onHandsChanged();
  }

  advance(nowMs: number): void {
    if (nowMs < this.wakeMs) return;
    this.gossip.advance(nowMs);
    this.release(nowMs);
    if (nowMs >= this.unsentDueMs) this.sendUnsent(nowMs);
  }

  private recentOf({ kind }: Entry): RecentEntries {
    return kind === 'text' ? this.recentTexts : this.recentHands;
  }

  private write(draft: Draft, nowMs: number): Refusal | undefined {
    const named = { ...draft, name: cutText(draft.name, MAX_NAME_BYTES) };
    if (utf8Bytes(draft.text) > MAX_TEXT_BYTES || entryBytes(named) > this.parent.roomBytes())
      return 'too-long';
    if (this.unsent.length >= MAX_UNSENT || (draft.kind !== 'lowered' && !this.ownRate.take(nowMs)))
      return 'too-fast';
    this.unsent.push(named);
    if (this.unsentDueMs === Infinity) this.sendUnsent(nowMs);
    return undefined;
  }

  private sendUnsent(nowMs: number): void {
    const { gossip, unsent } = this;
    // Repairs come first.
    const readyMs = (): number =>
      Math.max(this.groupRate.readyMs(), gossip.bytes.readyMs(2 * this.parent.roomBytes()));
    while (unsent.length > 0 && nowMs >= readyMs()) {
      const [draft] = unsent.splice(0, 1);
      const stamp = Math.max(Math.floor(this.parent.wallClockMs(nowMs)), this.highestStamp + 1);
      const after = draft.after ?? (draft.kind === 'text' ? this.lastOwnStamp : stamp);
      const entry = {
        ...draft,
        id: Math.floor(this.parent.random() * 2 ** 32),
        stamp,
        after,
        writtenMs: nowMs,
      };
      if (draft.kind === 'text') this.lastOwnStamp = stamp;
      if (draft.kind === 'raised') this.ownHands.add(entry);
      gossip.send(writeEntries([entry], nowMs), nowMs);
      this.take(entry, nowMs);
    }
    this.unsentDueMs = unsent.length > 0 ? readyMs() + gossip.backOffMs(TURN_WAIT_MS) : Infinity;
  }

  private take(entry: Entry, nowMs: number): void {
    this.highestStamp = Math.max(this.highestStamp, entry.stamp);
    if (nowMs - entry.writtenMs < 2000) this.groupRate.spend(1, nowMs);
    this.recentOf(entry).add(entry);
    this.gossip.hurry(nowMs);
    if (entry.kind === 'text') {
      this.held.set(entry, nowMs + LONGEST_HOLD_MS);
      this.release(nowMs);
    } else {
      this.keepOwnHandsUp(entry, nowMs);
      this.parent.onHandsChanged();
    }
  }

  /** One that has been up for longer than the recent entries reach is raised again, in its old place. */
  private keepOwnHandsUp(latest: Entry, nowMs: number): void {
    for (const hand of this.ownHands) {
      if (this.recentHands.all.includes(hand)) continue;
      this.ownHands.delete(hand);
      if (hand.ssrc === latest.ssrc) continue;
      this.unsent.push(hand);
      this.unsentDueMs = Math.min(this.unsentDueMs, nowMs);
    }
  }

  private release(nowMs: number): void {
    for (const [entry, untilMs] of [...this.held].sort(([a], [b]) => inOrder(a, b))) {
      const isForerunner = ({ ssrc, stamp }: Entry): boolean => ssrc === entry.ssrc && stamp === entry.after;
      const isBeyondReach =
        entry.after < Math.max(this.recentTexts.floor, 1) && ![...this.held.keys()].some(isForerunner);
      if (nowMs < untilMs && !isBeyondReach && !this.texts.some(isForerunner)) continue;
      this.held.delete(entry);
      if (this.texts.some(({ id }) => id === entry.id)) continue;
      this.texts = [...this.texts, entry].sort(inOrder).slice(-MAX_KEPT_TEXTS);
      this.parent.onText(entry);
    }
  }
}
