const RTCP_SHARE = 0.05;
const SENDERS_SHARE = 0.25;
export const MIN_INTERVAL_MS = 5000;
const MEMBER_TIMEOUT_INTERVALS = 5;
const SENDER_TIMEOUT_INTERVALS = 2;

/** Reconsideration favours long intervals; this makes up for it. */
const COMPENSATION = Math.E - 1.5;

/** Who shares the RTCP bandwidth. The counts include us. */
export interface Census {
  readonly members: number;
  readonly senders: number;
  readonly weSent: boolean;
}

/** What may be sent: a regular report, or only feedback. */
export type Turn = 'report' | 'feedback';

/** When to send the next RTCP datagram (RFC 3550 section 6.3). Sizes include the UDP and IP headers. */
export class RtcpTimer {
  nextMs: number;
  private previousMs: number;
  private previousMembers = 1;
  protected isInitial = true;

  constructor(
    private readonly bandwidthKbps: number,
    private averageBytes: number,
    protected readonly census: () => Census,
    protected readonly random: () => number,
    nowMs: number,
  ) {
    this.previousMs = nowMs;
    this.nextMs = nowMs + this.randomIntervalMs();
  }

  get wakeMs(): number {
    return this.nextMs;
  }

  /** The deterministic interval. */
  get intervalMs(): number {
    return Math.max(this.shareMs(this.census()), this.minIntervalMs);
  }

  /** The mean time between regular reports. */
  get reportIntervalMs(): number {
    return this.intervalMs;
  }

  /** How often the bandwidth lets a receiver speak. */
  get receiverIntervalMs(): number {
    return this.shareMs({ ...this.census(), weSent: false });
  }

  /** Section 6.3.5: measured by a receiver's interval, whatever we are, and under any profile (RFC 8108 section 7.1.4). */
  get memberTimeoutMs(): number {
    return MEMBER_TIMEOUT_INTERVALS * Math.max(this.receiverIntervalMs, MIN_INTERVAL_MS);
  }

  get senderTimeoutMs(): number {
    return SENDER_TIMEOUT_INTERVALS * Math.max(this.intervalMs, MIN_INTERVAL_MS);
  }

  /** What may be sent, now that `wakeMs` has come. */
  takeTurn(nowMs: number): Turn | undefined {
    return this.reconsider(nowMs) ? 'report' : undefined;
  }

  /** Timer reconsideration (section 6.3.6), once `nextMs` has come: true to send, or else the timer moves on. */
  reconsider(nowMs: number): boolean {
    this.previousMembers = this.census().members;
    this.nextMs = this.previousMs + this.randomIntervalMs();
    return this.nextMs <= nowMs;
  }

  /** Reverse reconsideration (section 6.3.4): the rest must not fall silent when many leave. */
  noteDeparture(nowMs: number): void {
    const { members } = this.census();
    if (members >= this.previousMembers) return;
    const ratio = members / this.previousMembers;
    this.nextMs = nowMs + ratio * (this.nextMs - nowMs);
    this.previousMs = nowMs - ratio * (nowMs - this.previousMs);
    this.previousMembers = members;
  }

  noteSize(bytes: number): void {
    this.averageBytes += (bytes - this.averageBytes) / 16;
  }

  noteSent(bytes: number, nowMs: number): void {
    this.noteSize(bytes);
    this.isInitial = false;
    this.startInterval(nowMs);
  }

  /** Section 6.3.8: a new sender has a larger share, and its first sender report is wanted soon. */
  noteSendingBegan(nowMs: number): void {
    if (this.receiverIntervalMs <= this.intervalMs) return;
    this.nextMs = Math.min(this.nextMs, nowMs + this.randomIntervalMs());
  }

  protected get minIntervalMs(): number {
    return this.isInitial ? MIN_INTERVAL_MS / 2 : MIN_INTERVAL_MS;
  }

  protected startInterval(atMs: number): void {
    this.previousMs = atMs;
    this.previousMembers = this.census().members;
    this.nextMs = atMs + this.randomIntervalMs();
  }

  private randomIntervalMs(): number {
    return (this.intervalMs * (0.5 + this.random())) / COMPENSATION;
  }

  /** The interval at which our class of member just fills its bandwidth. */
  private shareMs({ members, senders, weSent }: Census): number {
    const datagramMs = (8 * this.averageBytes) / (RTCP_SHARE * this.bandwidthKbps);
    if (senders > members * SENDERS_SHARE) return datagramMs * members;
    return datagramMs * (weSent ? senders / SENDERS_SHARE : (members - senders) / (1 - SENDERS_SHARE));
  }
}
