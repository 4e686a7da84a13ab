import type { FeedbackOptions } from './feedback/options.ts';
import type { Member, RemovalCause } from './member.ts';
import type { AppMessage } from './rtcp/app.ts';
import type { Request } from './rtcp/feedback.ts';
import type { ReportBlock } from './rtcp/report-block.ts';
import type { SdesItems } from './rtcp/sdes.ts';
import type { OrderedPacket, RtpPacket } from './types.ts';

/** What a datagram proved to be. `own` is one of ours that has come back. */
export type Verdict = 'rtp' | 'rtcp' | 'repair' | 'own' | 'invalid';

export interface SessionOptions {
  sdes: SdesItems & { cname: string };
  /** Of the whole session, and so the same for every member (RFC 3550 section 6.2). RTCP takes 5% of it. */
  bandwidthKbps: number;
  clockRateHz: number;
  /** For a session whose formats differ in it. A member keeps the rate of its first packet. */
  clockRateOf?: (payloadType: number) => number | undefined;
  /** UDP and IP: 28 for IPv4, 48 for IPv6. */
  headerOverheadBytes: number;
  /** Uniform in [0, 1). */
  random: () => number;
  /** Milliseconds since 1970 at a time on the session's clock, for sender reports. */
  wallClockMs: (nowMs: number) => number;
  /** To share one SSRC among the sessions of several layers. Random by default. */
  ssrc?: number;
  /** The longest that a packet is held back for an earlier one; 200 by default. */
  maxReorderWaitMs?: number;
  /** The shortest, for a stream whose lost packets are known to come later. */
  minReorderWaitMs?: number;
  /** Replaces the RFC's member timeout when it is longer. Infinity means never. */
  silentSourceTimeoutMs?: number;
  /** Whoever gives us the packets limits their streams and their pace. So every sender gets a seat at once. */
  admitsAll?: boolean;
  /** A second sender that keeps to an SSRC in use becomes a member under another. Otherwise it is not heard. */
  renamesNamesakes?: boolean;
  /** Without it, the session is RFC 3550's and no more. */
  feedback?: FeedbackOptions;
}

export interface SessionListener {
  sendControl?(datagram: Uint8Array): void;
  onPacket(member: Member, packet: OrderedPacket): void;
  /** Once it is validated, by RTCP or by data, and before any of its packets. */
  onMemberAdded?(member: Member): void;
  /** An SDES item changed. */
  onMemberChanged?(member: Member): void;
  /** After the last of its packets. */
  onMemberRemoved?(member: Member, why: RemovalCause): void;
  /** When a stream of ours opens, and after a collision. Its sequence numbers start again. */
  onSsrcChanged?(ssrc: number, stream: number): void;
  /** A member's APP packet, and the size on the wire of the datagram that brought it. */
  onApp?(app: AppMessage, bytes: number): void;
  /** BYE has gone out, or none was owed. */
  onLeft?(): void;
  /** A report, for each of our streams, with its block about that one if it has one. */
  onReport?(member: Member, block: ReportBlock | undefined, stream: number): void;
  /** A lost packet has been got back by a repair packet. It reaches `onPacket` in its turn. */
  onRestored?(packet: RtpPacket): void;
  /** Something is asked of one of our streams. */
  onRequest?(member: Member, request: Request, stream: number): void;
}
