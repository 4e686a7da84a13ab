import { buildRtp, type RtpFields } from '../packet.ts';
import { wrapRtx } from '../repair/rtx.ts';
import type { SenderInfo } from '../rtcp/sender-report.ts';
import type { RtpPacket } from '../types.ts';

/** Seconds of video. Their payloads are shared among all who are sent them. A power of two. */
export const KEPT_LANE_PACKETS = 1024;
/** Requests for one packet that come closer together are one request. */
const RESEND_GAP_MS = 15;
/** For each packet that is sent. A link that loses more is not helped by more. */
const RESENDS_EARNED = 0.5;
const MAX_SAVED_RESENDS = 200;
/** A source whose clock strays this far from ours has jumped. */
const MAX_STRAY_MS = 1000;

export interface LanePayload {
  readonly data: Uint8Array;
  readonly marker: boolean;
}

export interface LaneFormat {
  readonly payloadType: number;
  /** Without one, a packet is sent again as it was. */
  readonly rtxType?: number;
}

/** One SSRC toward a peer, on which sources take turns. To the peer it is one stream that never breaks. */
export class Lane {
  packets = 0;
  private payloadBytes = 0;
  private sequence: number;
  private rtxSequence: number;
  private resends = MAX_SAVED_RESENDS;
  /** What is added to the present source's ticks. */
  private offset: { readonly source: unknown; readonly ticks: number } | undefined;
  private lastTicks = -Infinity;
  private readonly kept: (
    | { packet: RtpFields; rtxType: number | undefined; resentMs: number }
    | undefined
  )[] = [];

  constructor(
    readonly ssrc: number,
    readonly rtxSsrc: number,
    private readonly ticksPerMs: number,
    private readonly send: (datagram: Uint8Array) => void,
    /** Uniform in [0, 1). */
    random: () => number,
  ) {
    // Far from the wrap, at which SRTP could be a cycle out before it has seen a packet.
    [this.sequence, this.rtxSequence] = [random(), random()].map((each) => 1 + Math.floor(each * 0x4000));
  }

  /** `ticks` are on the source's own clock. With `afterLoss`, a number is left out to say so. */
  write(
    source: unknown,
    { ticks, payloads, afterLoss }: { ticks: number; payloads: readonly LanePayload[]; afterLoss?: boolean },
    { payloadType, rtxType }: LaneFormat,
    nowMs: number,
  ): void {
    const timestamp = this.timeOf(source, Math.round(ticks), nowMs) >>> 0;
    if (afterLoss) this.sequence++;
    for (const { data: payload, marker } of payloads) {
      const sequence = this.sequence++ & 0xffff;
      const packet = { ssrc: this.ssrc, payloadType, sequence, timestamp, marker, payload };
      this.kept[sequence % KEPT_LANE_PACKETS] = { packet, rtxType, resentMs: -Infinity };
      this.packets++;
      this.payloadBytes += payload.length;
      this.send(buildRtp(packet));
    }
    this.resends = Math.min(this.resends + RESENDS_EARNED * payloads.length, MAX_SAVED_RESENDS);
  }

  resend(sequences: readonly number[], nowMs: number): void {
    for (const sequence of sequences) {
      const kept = this.kept[sequence % KEPT_LANE_PACKETS];
      if (kept?.packet.sequence !== sequence || nowMs - kept.resentMs < RESEND_GAP_MS || this.resends < 1)
        continue;
      const { packet, rtxType: payloadType } = kept;
      kept.resentMs = nowMs;
      this.resends--;
      if (payloadType === undefined) this.send(buildRtp(packet));
      else
        this.send(
          buildRtp(
            wrapRtx(packet as RtpPacket, {
              ssrc: this.rtxSsrc,
              payloadType,
              sequence: this.rtxSequence++ & 0xffff,
            }),
          ),
        );
    }
  }

  senderInfo(ntp: SenderInfo['ntp'], nowMs: number): SenderInfo {
    const { packets, payloadBytes } = this;
    return { ntp, timestamp: Math.round(nowMs * this.ticksPerMs) >>> 0, packets, payloadBytes };
  }

  /** The lane's clock is ours, and each source is put on it as it comes. */
  private timeOf(source: unknown, ticks: number, nowMs: number): number {
    const nowTicks = Math.round(nowMs * this.ticksPerMs);
    let time = this.offset && this.offset.source === source ? ticks + this.offset.ticks : Number.NaN;
    if (!(time > this.lastTicks && Math.abs(time - nowTicks) < MAX_STRAY_MS * this.ticksPerMs)) {
      time = Math.max(nowTicks, this.lastTicks + 1);
      this.offset = { source, ticks: time - ticks };
    }
    this.lastTicks = time;
    return time;
  }
}
