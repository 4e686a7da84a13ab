import { sequenceStep } from '../packet.ts';
import type { RtpPacket, TransportAddress } from '../types.ts';

/** A packet with the facts of its arrival. */
export interface Arrival {
  readonly packet: RtpPacket;
  /** With the RTP header. */
  readonly bytes: number;
  readonly from: TransportAddress;
  readonly atMs: number;
  /** How long it had been on this machine by then. */
  readonly queuedMs?: number;
}

export const isSameAddress = (a: TransportAddress, b: TransportAddress): boolean =>
  a.port === b.port && a.address === b.address;

/** Packets further apart than this, in sequence numbers or in media time, are no evidence of one stream. */
const MAX_KIN_STEP = 1024;
const MAX_KIN_SECONDS = 60;

/** Whether two packets look like different packets of one stream, allowing for heavy loss and reordering. */
export function areKin(a: Arrival, b: Arrival, clockRateHz: number): boolean {
  const distance = Math.abs(sequenceStep(a.packet.sequence, b.packet.sequence));
  const seconds = Math.abs((b.packet.timestamp - a.packet.timestamp) | 0) / clockRateHz;
  return distance === 1 || (distance > 1 && distance <= MAX_KIN_STEP && seconds <= MAX_KIN_SECONDS);
}

/** For each place where a source's packets wait. */
export const MAX_HELD_PACKETS = 1024;
export const MAX_HELD_BYTES = 2 << 20;

/** Packets set aside until it is clear what they are. */
export class WaitingRoom {
  arrivals: Arrival[] = [];
  private bytes = 0;

  get isEmpty(): boolean {
    return this.arrivals.length === 0;
  }

  get isFull(): boolean {
    return this.arrivals.length >= MAX_HELD_PACKETS || this.bytes >= MAX_HELD_BYTES;
  }

  add(arrival: Arrival): void {
    this.arrivals.push(arrival);
    this.bytes += arrival.bytes;
  }

  takeAll(): Arrival[] {
    const { arrivals } = this;
    this.arrivals = [];
    this.bytes = 0;
    return arrivals;
  }
}
