import type { RtpFault } from './packet.ts';

/** What went wrong in a session as a whole, by the names shown to the user. */
export function createCounters() {
  return {
    'Bad-RTP-version': 0,
    'Bad-RTP-Extension': 0,
    'Bad-RTP-Padding': 0,
    Runts: 0,
    /** Datagrams that did not divide into RTCP packets. */
    'Bad-RTCP': 0,
    /** Times that we gave up our SSRC. */
    Collisions: 0,
    /** Our own packets, back more than once or altered on the way. */
    Loops: 0,
    /** Packets dropped because their SSRC was in use from another address. */
    'SSRC-Conflicts': 0,
    'Members-Evicted': 0,
    'Members-Refused': 0,
    /** Packets kept back until their sender has proven itself, since too many others have not. */
    'Senders-Deferred': 0,
    /** Packets of a proven sender for which there was no seat. */
    'Senders-Refused': 0,
  };
}

export type Counters = ReturnType<typeof createCounters>;

export const FAULT_COUNTERS: Record<RtpFault, keyof Counters> = {
  runt: 'Runts',
  'bad-version': 'Bad-RTP-version',
  'bad-extension': 'Bad-RTP-Extension',
  'bad-padding': 'Bad-RTP-Padding',
};
