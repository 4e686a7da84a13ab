import { equalBytes } from './bytes.ts';
import { buildRtp } from './packet.ts';
import { compactNtp, type NtpTime } from './rtcp/ntp.ts';
import { DELAY_UNITS_PER_MS, type ReportBlock } from './rtcp/report-block.ts';
import type { SenderInfo } from './rtcp/sender-report.ts';
import type { RtpPacket } from './types.ts';

/** More than a socket's buffer can hold, since our own packets may queue there. A power of two. */
const REMEMBERED_PACKETS = 32_768;
const REMEMBERED_REPORTS = 32;

/** Our streams have numbers, which outlast their SSRCs. This one is there from joining to leaving, and speaks for us. */
export const MAIN_STREAM = 0;
export const SLIDES_STREAM = 1;

export type OutgoingPacket = Pick<RtpPacket, 'payloadType' | 'timestamp' | 'marker' | 'payload'> &
  Partial<Pick<RtpPacket, 'extension'>>;

/** Whether a packet under our SSRC is one that we sent, and if so, whether it has come back before. */
export type Echo = 'first' | 'repeated' | 'not-ours';

/**
 * What we have sent under one SSRC. With multicast loopback, several programs on a host share an
 * address and a port, so only the content tells our own packets from a collision.
 */
export class LocalSource {
  /** Others may know this SSRC, so it owes them a BYE. */
  hasSpoken = false;
  private packets = 0;
  private payloadBytes = 0;
  private packetsAtLastReport = 0;
  private packetsAtReportBefore = 0;
  private intervalEndedMs = -Infinity;
  private sentData: { readonly fingerprints: Int32Array; readonly echoed: Uint8Array } | undefined;
  private readonly sentControl: { readonly datagram: Uint8Array; echoed: boolean }[] = [];
  private readonly senderReports: { readonly id: number; readonly sentMs: number }[] = [];

  constructor(
    readonly stream: number,
    readonly ssrc: number,
  ) {}

  /** It has sent data since the report before last (RFC 3550 section 6.3). */
  get isSender(): boolean {
    return this.packets > this.packetsAtReportBefore;
  }

  /** Numbers start at 1: the original vic drops the first packet of a stream that starts high. */
  writeData({ payloadType, timestamp, marker, payload, extension }: OutgoingPacket): Uint8Array {
    const sequence = ++this.packets & 0xffff;
    const packet = { payloadType, timestamp, marker, payload, extension, sequence, ssrc: this.ssrc };
    this.payloadBytes += payload.length;
    this.hasSpoken = true;
    this.sentData ??= {
      fingerprints: new Int32Array(REMEMBERED_PACKETS),
      echoed: new Uint8Array(REMEMBERED_PACKETS),
    };
    this.sentData.fingerprints[sequence % REMEMBERED_PACKETS] = fingerprint(packet);
    this.sentData.echoed[sequence % REMEMBERED_PACKETS] = 0;
    return buildRtp(packet);
  }

  /** For a sender report that is about to leave. */
  takeSenderInfo(ntp: NtpTime, timestamp: number, nowMs: number): SenderInfo {
    remember(this.senderReports, { id: compactNtp(ntp), sentMs: nowMs });
    return { ntp, timestamp, packets: this.packets, payloadBytes: this.payloadBytes };
  }

  /** Reports that come more often than `leastMs` count as one, so that a slow stream stays a sender. */
  endInterval(leastMs: number, nowMs: number): void {
    if (nowMs - this.intervalEndedMs < leastMs) return;
    this.intervalEndedMs = nowMs;
    this.packetsAtReportBefore = this.packetsAtLastReport;
    this.packetsAtLastReport = this.packets;
  }

  /** The packet goes out again as it was, and so will come back again. */
  noteResent(sequence: number): void {
    if (this.sentData) this.sentData.echoed[sequence % REMEMBERED_PACKETS] = 0;
  }

  noteControlSent(datagram: Uint8Array): void {
    this.hasSpoken = true;
    remember(this.sentControl, { datagram: datagram.slice(), echoed: false });
  }

  /** RFC 3550 section 6.4.1, but on the monotonic clock, so that a step of the wall clock does no harm. */
  roundTripMs(block: ReportBlock, nowMs: number): number | undefined {
    const report = this.senderReports.find(({ id }) => id === block.lastSenderReport);
    if (!report || block.lastSenderReport === 0) return undefined;
    return Math.max(nowMs - report.sentMs - block.delaySinceSenderReport / DELAY_UNITS_PER_MS, 0);
  }

  recognizeData(packet: RtpPacket): Echo {
    const slot = packet.sequence % REMEMBERED_PACKETS;
    if (this.sentData?.fingerprints[slot] !== fingerprint(packet)) return 'not-ours';
    const echo = this.sentData.echoed[slot] ? 'repeated' : 'first';
    this.sentData.echoed[slot] = 1;
    return echo;
  }

  recognizeControl(received: Uint8Array): Echo {
    // A receiver's reports can all be alike.
    const matches = this.sentControl.filter(({ datagram }) => equalBytes(datagram, received));
    const awaited = matches.find(({ echoed }) => !echoed);
    if (!awaited) return matches.length > 0 ? 'repeated' : 'not-ours';
    awaited.echoed = true;
    return 'first';
  }
}

/** Our timestamps have a random offset, so another sender's will not match. Never 0, which marks an empty slot. */
function fingerprint({ timestamp, sequence, payload }: OutgoingPacket & { sequence: number }): number {
  return timestamp ^ (sequence << 16) ^ payload.length || 1;
}

function remember<T>(list: T[], item: T): void {
  if (list.push(item) > REMEMBERED_REPORTS) list.shift();
}
