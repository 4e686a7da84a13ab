import { buildSap } from './packet.ts';

/** For all the announcements in one group together (RFC 2974 section 3.1). */
const BUDGET_KBPS = 4;
/** The RFC's five minutes were meant for a worldwide directory with a cache. Somebody on a LAN is waiting. */
const MIN_INTERVAL_MS = 3000;
/** UDP and IPv6. */
const OVERHEAD_BYTES = 48;
/** Zero would mean "no hash". */
const MAX_HASH = 0xffff;

export interface SapAnnouncerOptions {
  readonly sdp: string;
  /** This host's numeric address. */
  readonly originAddress: string;
  /** From 0 up to 1. */
  readonly random: () => number;
}

/** Says when to announce one session, and what to send. The first announcement is due at once. */
export class SapAnnouncer {
  private readonly originAddress: string;
  private readonly random: () => number;
  private sdp: string;
  private hash: number;
  private dueMs: number;
  /** When the budget has paid for the latest announcement. */
  private affordableMs: number;
  private hasLeft = false;

  constructor({ sdp, originAddress, random }: SapAnnouncerOptions, nowMs: number) {
    this.originAddress = originAddress;
    this.random = random;
    this.sdp = sdp;
    this.hash = 1 + Math.floor(random() * MAX_HASH);
    this.dueMs = nowMs;
    this.affordableMs = nowMs;
  }

  /** When to call `advance`. Infinite after leaving. */
  get nextWakeMs(): number {
    return this.hasLeft ? Number.POSITIVE_INFINITY : this.dueMs;
  }

  /** The datagram to send, if one is due. `sessionsInGroup` counts ours and all others known to share the budget. */
  advance(nowMs: number, sessionsInGroup = 1): Uint8Array | undefined {
    if (nowMs < this.nextWakeMs) return undefined;
    const datagram = this.build(this.sdp, false);
    const costMs = (Math.max(sessionsInGroup, 1) * (datagram.length + OVERHEAD_BYTES) * 8) / BUDGET_KBPS;
    // Up to a third either way, so that announcers do not fall into step.
    const spread = 1 + (2 * this.random() - 1) / 3;
    this.dueMs = nowMs + Math.max(MIN_INTERVAL_MS, costMs) * spread;
    this.affordableMs = nowMs + costMs;
    return datagram;
  }

  /** Announces a changed description as soon as the budget allows. Its o= line needs a higher version. */
  update(sdp: string): void {
    if (sdp === this.sdp) return;
    this.sdp = sdp;
    this.hash = (this.hash % MAX_HASH) + 1;
    this.dueMs = Math.min(this.dueMs, this.affordableMs);
  }

  /** Stops announcing, and gives the deletion to send: the o= line alone (RFC 2974 section 6). */
  leave(): Uint8Array {
    this.hasLeft = true;
    return this.build(/^o=.*\r?\n/m.exec(this.sdp)?.[0] ?? '', true);
  }

  private build(text: string, isDeletion: boolean): Uint8Array {
    const sdp = new TextEncoder().encode(text);
    return buildSap({ isDeletion, hash: this.hash, originAddress: this.originAddress, sdp });
  }
}
