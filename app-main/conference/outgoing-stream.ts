import type { EncodedFrame, Format, Packetizer } from '../../codecs/types.ts';
import { MARK_FLAGS } from '../../rtp/feedback/options.ts';
import { SLIDES_STREAM } from '../../rtp/local-source.ts';
import { parseRtp, RTP_HEADER_BYTES } from '../../rtp/packet.ts';
import { ReceptionTally } from '../../rtp/receive/reception.ts';
import { PARITY_OVERHEAD_BYTES } from '../../rtp/repair/parity.ts';
import {
  type LayeredPacket,
  RtpSender,
  type SenderListener,
  type SenderOptions,
} from '../../rtp/send/sender.ts';
import type { RtpSession, SdesItems } from '../../rtp/session.ts';
import type { TransportAddress } from '../../rtp/types.ts';
import { stuffedForDes } from '../crypto/des-filler.ts';
import type { StreamOrigin } from './stream.ts';
import type { Streams } from './streams.ts';

interface Outgoing extends LayeredPacket {
  readonly format: Format;
}

/** What `-m` and the key ask of our packets. */
export interface PacketRules {
  /** The largest datagram of any kind, before it is encrypted. */
  readonly mtu: number;
  readonly isUnderDes?: boolean;
}

/** What all the streams that we send to one conference share. */
interface SendingContext {
  readonly sessions: readonly RtpSession[];
  readonly streams: Streams;
  readonly packetRules: PacketRules;
  readonly sdes: SdesItems;
  readonly localAddress: TransportAddress;
}

type Preview = { -readonly [Field in keyof StreamOrigin]: StreamOrigin[Field] } & {
  reception: ReceptionTally;
};

/** It leaves room for a packet's repairs to fit too, of which parity is the longer. */
export const payloadRoomBytes = (mtu: number): number => mtu - PARITY_OVERHEAD_BYTES - RTP_HEADER_BYTES;

/** One video of ours: cuts its frames into packets, sends those, and shows them to us as others get them. */
export class OutgoingStream {
  readonly sender: RtpSender<Outgoing>;
  /** Its sender among the streams that are received, from its first packet until it stops. */
  preview: Preview | undefined;
  private current: { readonly format: Format; readonly packetizer: Packetizer } | undefined;
  private lastTimestamp: number | undefined;
  private shown: { readonly format: Format; readonly timestamp: number; readonly ticks: number } | undefined;

  constructor(
    private readonly context: SendingContext,
    private readonly options: SenderOptions,
    listener: SenderListener<LayeredPacket>,
  ) {
    this.sender = new RtpSender(context.sessions, options, {
      ...listener,
      sendMedia: (packet, datagram, nowMs) => {
        listener.sendMedia(packet, datagram, nowMs);
        this.show(packet, datagram, nowMs);
      },
    });
  }

  sendFrame(format: Format, frame: EncodedFrame, capturedMs: number, nowMs: number): void {
    if (!format.encoding) return;
    if (this.current?.format !== format)
      this.current = { format, packetizer: format.encoding.createPacketizer() };
    const { sessions, packetRules } = this.context;
    const timestamp = this.timestampFor(capturedMs);
    const { payloadType } = format;
    const packets = this.current.packetizer
      .packetize(frame, payloadRoomBytes(packetRules.mtu))
      .map(({ data, marker, layer = 0 }) => ({
        format,
        layer,
        payloadType,
        timestamp,
        marker,
        payload: packetRules.isUnderDes ? stuffedForDes(format, data) : data,
      }))
      .filter(({ layer }) => layer < sessions.length);
    this.sender.sendFrame(packets, frame, nowMs);
  }

  closePreview(): void {
    if (this.preview) this.context.streams.remove(this.preview.ssrc);
    this.preview = undefined;
    this.shown = undefined;
  }

  /** Receivers tell frames apart by their timestamps, so no two may share one. */
  private timestampFor(capturedMs: number): number {
    const timestamp = this.context.sessions[0].timestampAt(capturedMs);
    const repeats = this.lastTimestamp !== undefined && ((timestamp - this.lastTimestamp) | 0) <= 0;
    this.lastTimestamp = repeats ? ((this.lastTimestamp ?? 0) + 1) >>> 0 : timestamp;
    return this.lastTimestamp;
  }

  private show({ layer, format, timestamp }: Outgoing, datagram: Uint8Array, nowMs: number): void {
    const packet = parseRtp(datagram);
    if (typeof packet === 'string') return;
    const { streams, sdes, localAddress: address } = this.context;
    if (!this.preview) {
      const reception = new ReceptionTally();
      const markFlags = this.options.stream === SLIDES_STREAM ? MARK_FLAGS.isSlides : 0;
      this.preview = { ssrc: packet.ssrc, address, sdes, reception, markFlags, badControl: {} } as Preview;
      streams.open(this.preview, true);
    }
    const { preview, shown } = this;
    if (format !== shown?.format) streams.get(preview.ssrc)?.reader.override(format);
    const ticks = shown ? shown.ticks + ((timestamp - shown.timestamp) | 0) : 0;
    this.shown = { format, timestamp, ticks };
    preview.lastDataMs = nowMs;
    preview.reception.packets++;
    preview.reception.expected++;
    preview.reception.bytes += datagram.length;
    streams.push(
      preview,
      { ...packet, ticks, lostBefore: 0, restarted: false, arrivalMs: nowMs },
      layer,
      nowMs,
    );
  }
}
