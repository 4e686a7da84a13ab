import { concatenate, totalBytes } from './bytes.ts';
import { type AppMessage, buildApp, checkApp } from './rtcp/app.ts';
import { buildBye } from './rtcp/bye.ts';
import { MAX_COUNT } from './rtcp/header.ts';
import { buildReceiverReport, RECEIVER_REPORT_BYTES } from './rtcp/receiver-report.ts';
import { REPORT_BLOCK_BYTES, type ReportBlock } from './rtcp/report-block.ts';
import { buildSdes, SDES_KEYS, type SdesItems, type SdesKey } from './rtcp/sdes.ts';
import { buildSenderReport, SENDER_REPORT_BYTES, type SenderInfo } from './rtcp/sender-report.ts';
import { cutText } from './rtcp/text.ts';

/** With encryption and a tunnel's headers, this still fits IPv6's smallest MTU. */
const MAX_DATAGRAM_BYTES = 1180;

/** Enough for CNAME, NAME and one more item, each of the greatest length. */
const MAX_SDES_BYTES = 784;

/** An item's type and length, and the zeros that may have to follow. */
const ITEM_OVERHEAD_BYTES = 2 + 3;

/** Writes our compound RTCP datagrams (RFC 3550 section 6.1), and chooses the SDES items for each. */
export class ReportWriter {
  private readonly items: SdesItems = {};
  /** The items besides CNAME and NAME, which take turns, the next first. */
  private turns: SdesKey[] = [];
  private readonly changed = new Set<SdesKey>();
  private app: AppMessage | undefined;
  private maxBytes = MAX_DATAGRAM_BYTES;
  private wasNameSent = false;
  private latestItems: SdesItems = {};

  /** `mark` goes with every report, beside the application's own APP packet. */
  constructor(private mark?: AppMessage) {}

  /** Items that are not named stay as they are. One that is empty or undefined is withdrawn, except CNAME. */
  setSdes(items: SdesItems): void {
    for (const key of SDES_KEYS) {
      const text = items[key] ?? '';
      if (!(key in items) || text === (this.items[key] ?? '') || (key === 'cname' && !text)) continue;
      this.items[key] = text;
      if (key === 'cname' || key === 'name') continue;
      this.changed.add(key);
      this.turns = [key, ...this.turns.filter((other) => other !== key)];
    }
  }

  /** Only a report with its CNAME and one request is ever longer. All else waits its turn, or is cut short. */
  limit(bytes: number): void {
    this.maxBytes = Math.min(bytes, MAX_DATAGRAM_BYTES);
  }

  /** What a report with one block leaves to feedback. */
  get feedbackRoomBytes(): number {
    return this.roomBytes - buildSdes(0, { cname: this.items.cname }).length;
  }

  setMarkFlags(subtype: number): void {
    this.mark &&= { ...this.mark, subtype };
  }

  setApp(app: AppMessage | undefined): void {
    if (app) checkApp(app);
    this.app = app;
  }

  /** The likely size of a first report. */
  get firstReportBytes(): number {
    return RECEIVER_REPORT_BYTES + buildSdes(0, this.items).length;
  }

  /** A minimal one has no SDES item but CNAME (RFC 4585 section 3.1). */
  writeReport(
    ssrc: number,
    info: SenderInfo | undefined,
    takeBlocks: (limit: number) => ReportBlock[],
    { feedback = [], isMinimal = false }: { feedback?: readonly Uint8Array[]; isMinimal?: boolean } = {},
  ): Uint8Array {
    const roomBytes = this.roomBytes - totalBytes(feedback);
    const sdes = buildSdes(ssrc, isMinimal ? { cname: this.items.cname } : this.takeItems(roomBytes));
    const app = this.app && !isMinimal ? [buildApp(ssrc, this.app)] : [];
    const apps = [...(sdes.length + totalBytes(app) <= roomBytes ? app : []), ...this.marks(ssrc)];
    const tail = [sdes, ...apps, ...feedback];
    const blockBytes = this.maxBytes - SENDER_REPORT_BYTES - totalBytes(tail);
    // Past this many blocks, a second report has to begin.
    const spareBytes = blockBytes > MAX_COUNT * REPORT_BLOCK_BYTES ? RECEIVER_REPORT_BYTES : 0;
    const blocks = takeBlocks(Math.floor((blockBytes - spareBytes) / REPORT_BLOCK_BYTES));
    return concatenate([...buildReports(ssrc, info, blocks), ...tail]);
  }

  /** For a further SSRC of ours. It repeats the latest report's items, and leaves the blocks to that. */
  writeFurtherReport(ssrc: number, info: SenderInfo | undefined, markFlags: number): Uint8Array {
    return concatenate([
      ...buildReports(ssrc, info, []),
      buildSdes(ssrc, this.latestItems),
      ...this.marks(ssrc, markFlags),
    ]);
  }

  writeBye(ssrc: number, info: SenderInfo | undefined, reason?: string): Uint8Array {
    const front = [...buildReports(ssrc, info, []), buildSdes(ssrc, { cname: this.items.cname })];
    const bye = buildBye(ssrc, reason);
    return concatenate([...front, totalBytes([...front, bye]) <= this.maxBytes ? bye : buildBye(ssrc)]);
  }

  /** What a report with one block and the mark leaves to the rest. */
  private get roomBytes(): number {
    return this.maxBytes - SENDER_REPORT_BYTES - REPORT_BLOCK_BYTES - totalBytes(this.marks(0));
  }

  private marks(ssrc: number, subtype = this.mark?.subtype ?? 0): Uint8Array[] {
    return this.mark ? [buildApp(ssrc, { ...this.mark, subtype })] : [];
  }

  /** CNAME and NAME, then as many changed items as fit, or else the one whose turn it is. */
  private takeItems(roomBytes: number): SdesItems {
    const { cname } = this.items;
    const fits = (items: SdesItems): boolean =>
      buildSdes(0, items).length <= Math.min(roomBytes, MAX_SDES_BYTES);
    const due = this.changed.size > 0 ? [...this.changed] : this.turns.slice(0, 1);
    const named = { cname, name: this.textOf('name') };
    // Where the two do not fit together, NAME and the next item take turns.
    const yields = this.wasNameSent && due.length > 0 && !fits({ ...named, [due[0]]: this.textOf(due[0]) });
    this.wasNameSent = !yields && fits(named);
    let chosen: SdesItems = this.wasNameSent ? named : { cname };
    for (const key of due) {
      const more = { ...chosen, [key]: this.textOf(key) };
      if (!fits(more)) break;
      chosen = more;
      // A changed item keeps its place at the front, so that it is soon repeated in case of loss.
      if (!this.changed.delete(key)) this.turns = [...this.turns.slice(1), key];
    }
    this.latestItems = chosen;
    return chosen;
  }

  /** Cut to what fits beside CNAME alone, so that it is the same in every report. */
  private textOf(key: SdesKey): string | undefined {
    const text = this.items[key];
    return text && (cutText(text, this.feedbackRoomBytes - ITEM_OVERHEAD_BYTES) || undefined);
  }
}

function buildReports(
  ssrc: number,
  info: SenderInfo | undefined,
  blocks: readonly ReportBlock[],
): Uint8Array[] {
  const first = blocks.slice(0, MAX_COUNT);
  const report = info ? buildSenderReport(ssrc, info, first) : buildReceiverReport(ssrc, first);
  return blocks.length > MAX_COUNT
    ? [report, ...buildReports(ssrc, undefined, blocks.slice(MAX_COUNT))]
    : [report];
}
