/** Tells a source that has died from one that is merely slow. */

const SHORTEST_TIMEOUT_MS = 2000;
const LONGEST_TIMEOUT_MS = 15_000;
const MISSED_FRAMES = 3;
/** The worker reports its pictures a few times a second, and a decoder may hold some back. */
const REPORT_SLACK_MS = 1000;

export class Pulse {
  private frameMs: number | undefined;
  private gapsMs: [number, number] = [0, 0];
  private decoded = 0;
  private pictureMs = -Infinity;

  /** The shorter of the last two gaps is the sender's habit; the longer may have been an outage. */
  private get timeoutMs(): number {
    const habitMs = MISSED_FRAMES * Math.min(...this.gapsMs);
    return Math.min(Math.max(habitMs, SHORTEST_TIMEOUT_MS), LONGEST_TIMEOUT_MS);
  }

  noteFrame(nowMs: number): void {
    this.gapsMs[0] = this.gapsMs[1];
    this.gapsMs[1] = nowMs - (this.frameMs ?? nowMs);
    this.frameMs = nowMs;
  }

  /** `decoded` is the total so far. */
  noteDecoded(decoded: number, nowMs: number): void {
    if (decoded > this.decoded) this.pictureMs = nowMs;
    this.decoded = decoded;
  }

  isAlive(lastPacketMs: number, nowMs: number): boolean {
    return nowMs - lastPacketMs < this.timeoutMs;
  }

  /** Packets alone do not make a picture move. */
  hasFreshPicture(nowMs: number): boolean {
    return nowMs - this.pictureMs < this.timeoutMs + REPORT_SLACK_MS;
  }
}
