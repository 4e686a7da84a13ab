/** Says when the next picture may be encoded: the tighter of the frame rate and the bit rate wins. */
import type { Encoding } from '../../../codecs/types.ts';
import type { SendSettings } from '../../workers/media-protocol.ts';

/** RTP's own header, and the few bytes that each format adds. */
const PACKET_OVERHEAD_BYTES = 12 + 3;
/** A picture may be this much of an interval early, so that jitter in capture costs none. */
const EARLY_SHARE = 0.3;
/** Time left unused is saved up to this much, or waiting for the source's next picture would waste it. */
const MAX_CREDIT_MS = 200;
/** An encoder with rate control evens out its own key frames. We step in only past these margins. */
const ENCODER_MAX_DEBT_MS = 1000;
const ENCODER_MARGIN = 1.05;

/** A source that loses no picture may run at this multiple of the rate, and this far ahead of it. */
const FLOOD_SPEED = 4;
const FLOOD_MAX_LEAD_MS = 500;

export type Limits = Pick<SendSettings, 'fps' | 'kbps' | 'maxPayloadBytes'> & Pick<Encoding, 'rateControl'>;

/** What is left for the encoder after packet headers. A frame's last packet is half empty on average. */
export function payloadKbps({ kbps, maxPayloadBytes }: Limits, fps: number): number {
  const lastPacketsKbps = (fps * PACKET_OVERHEAD_BYTES * 8) / 2 / 1000;
  const left = ((kbps - lastPacketsKbps) * maxPayloadBytes) / (maxPayloadBytes + PACKET_OVERHEAD_BYTES);
  return Math.max(1, Math.round(Math.max(left, kbps / 2)));
}

export class Pacer {
  private slotMs = Number.NEGATIVE_INFINITY;
  /** When all that was sent will have left at the bit rate. */
  private paidMs = Number.NEGATIVE_INFINITY;
  private maxDebtMs = 0;
  private floodPaidMs = Number.NEGATIVE_INFINITY;

  constructor(private limits: Limits) {}

  /** What is owed stays the same in bits, and no old interval holds up a faster rate. */
  change(limits: Limits, nowMs: number): void {
    if (this.paidMs > nowMs) this.paidMs = nowMs + ((this.paidMs - nowMs) * this.limits.kbps) / limits.kbps;
    this.limits = limits;
    this.slotMs = Math.min(this.slotMs, nowMs + this.intervalMs);
  }

  /** A key frame that someone waits for need not wait for the frame rate. */
  dueMs(urgent: boolean): number {
    const bitsDueMs = this.paidMs - this.maxDebtMs;
    return urgent ? bitsDueMs : Math.max(bitsDueMs, this.slotMs - EARLY_SHARE * this.intervalMs);
  }

  /** When a source that we never pace may be read again. It holds back only one that floods us. */
  get floodDueMs(): number {
    return this.floodPaidMs - FLOOD_MAX_LEAD_MS;
  }

  chargeUnpaced(bytes: number, startedMs: number): void {
    this.floodPaidMs = Math.max(this.floodPaidMs, startedMs) + this.costMs(bytes) / FLOOD_SPEED;
  }

  /** `startedMs` is when the picture was admitted. */
  charge(bytes: number, startedMs: number, isUnhurried = false): void {
    const { intervalMs } = this;
    const wasIdle = this.slotMs < startedMs - 2 * intervalMs;
    const slotMs = wasIdle ? startedMs : Math.max(this.slotMs, startedMs - intervalMs);
    this.slotMs = Math.min(slotMs, startedMs + intervalMs) + intervalMs;
    // A frame that leaves at the set rate can make up for no idle time, and the next would only queue behind it.
    const [creditMs, maxDebtMs] = isUnhurried ? [0, 0] : [MAX_CREDIT_MS, ENCODER_MAX_DEBT_MS];
    this.paidMs = Math.max(this.paidMs, startedMs - creditMs) + this.costMs(bytes, isUnhurried);
    this.maxDebtMs = this.limits.rateControl === 'encoder' ? maxDebtMs : 0;
  }

  /** How long a frame takes to leave. */
  private costMs(bytes: number, isUnhurried = false): number {
    const { kbps, maxPayloadBytes, rateControl } = this.limits;
    const bits = 8 * (bytes + Math.ceil(bytes / maxPayloadBytes) * PACKET_OVERHEAD_BYTES);
    return bits / kbps / (rateControl === 'encoder' && !isUnhurried ? ENCODER_MARGIN : 1);
  }

  private get intervalMs(): number {
    return 1000 / this.limits.fps;
  }
}
