import { parseTransportPacket, TS_PACKET_BYTES } from '../../../codecs/mp2t/transport-packet.ts';
import { Episodes } from './episodes.ts';

const NULL_PID = 0x1fff;
const COUNTER_MODULUS = 16;

/** Checks the continuity counters of every PID (ISO 13818-1 section 2.4.3.3). With no RTP, only they show loss. */
export class ContinuityMeter {
  readonly breaks = new Episodes();
  private readonly counters = new Map<number, number>();

  push(payload: Uint8Array, atMs: number): void {
    let hasBreak = false;
    for (let at = 0; at + TS_PACKET_BYTES <= payload.length; at += TS_PACKET_BYTES) {
      const packet = parseTransportPacket(payload.subarray(at, at + TS_PACKET_BYTES));
      const { pid, counter } = packet;
      if (packet.unreadable || packet.discontinuity) this.counters.delete(pid);
      if (pid === NULL_PID || packet.unreadable || packet.payload.length === 0) continue;
      // A packet may be sent twice.
      hasBreak ||= (counter - (this.counters.get(pid) ?? counter) + COUNTER_MODULUS) % COUNTER_MODULUS > 1;
      this.counters.set(pid, counter);
    }
    if (hasBreak) this.breaks.add(atMs);
  }
}
