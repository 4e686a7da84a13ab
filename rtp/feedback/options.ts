import type { AppMessage } from '../rtcp/app.ts';

/** What makes a session RTP/AVPF (RFC 4585). */
export interface FeedbackOptions {
  /** The longest that a packet is held back for a repair. With 0, none is asked for. */
  readonly maxPlayoutDelayMs: number;
  /** `trr-int`, the least time between regular reports. Absent, it suits whoever is present. */
  readonly regularIntervalMs?: number;
  /** Feedback may go without a report (RFC 5506). */
  readonly reducedSize?: boolean;
  /** The requests that the session's description says senders answer. Others have to show it. */
  readonly promised?: readonly ('nack' | 'pli' | 'fir')[];
  /** For each media payload type, the type of its retransmissions, if the description gives one. */
  readonly rtxTypes?: ReadonlyMap<number, number>;
}

/**
 * Goes with every report. With no description to agree on, it tells other vics that we answer their
 * requests, and take repair packets on the control port.
 */
export const VIC_MARK: AppMessage = { name: 'vic3', subtype: 0, data: new Uint8Array() };

/** The bits of the mark's subtype, by which a vic tells the others what it does. */
export const MARK_FLAGS = { records: 1, hasSound: 2, isSlides: 4, isMuted: 8, isGuest: 16 } as const;

/** What the video under a member's SSRC shows. */
export const contentOf = ({ markFlags = 0 }: { readonly markFlags?: number }): 'camera' | 'slides' =>
  markFlags & MARK_FLAGS.isSlides ? 'slides' : 'camera';

/** Without the SSRCs that are only someone's slides. */
export const peopleAmong = <Member extends { readonly markFlags?: number }>(
  members: Iterable<Member>,
): Member[] => [...members].filter((member) => contentOf(member) === 'camera');
