import { readUint32 } from '../../rtp/bytes.ts';
import type { ClipDatagram } from '../../rtp/clip/types.ts';
import { MAX_CONTESTS, Namesakes } from '../../rtp/namesakes.ts';
import { isRtcp, RTP_HEADER_BYTES } from '../../rtp/packet.ts';
import { isSameAddress } from '../../rtp/receive/arrival.ts';
import type { RtpPacket, TransportAddress } from '../../rtp/types.ts';
import { withSsrc } from './rewrite.ts';

const keyOf = ({ address, port }: TransportAddress): string => `${address}/${port}`;

/** Gives an SSRC of its own to each further sender that uses one SSRC to one address and port. */
export class ClipNamesakes {
  /** Only the destinations at which an SSRC has had two senders. */
  private readonly byDestination = new Map<string, Namesakes>();
  private hasFound = false;
  private isSettled = false;

  note(packet: RtpPacket, { from, to, data }: ClipDatagram, owner: TransportAddress, atMs: number): void {
    const { byDestination } = this;
    if (this.isSettled) return;
    if (!isSameAddress(from, owner) && !byDestination.has(keyOf(to)) && byDestination.size < MAX_CONTESTS)
      byDestination.set(keyOf(to), new Namesakes());
    if (this.at(to)?.note({ packet, from, atMs, bytes: data.length }, owner)) this.hasFound = true;
  }

  /** From now on every reading of the clip gives the same. Says whether any sender is renamed. */
  settle(): boolean {
    this.isSettled = true;
    if (!this.hasFound) this.byDestination.clear();
    return this.hasFound;
  }

  rename(data: Uint8Array, { from, to }: ClipDatagram): Uint8Array {
    const namesakes = this.at(to);
    if (!namesakes || data.length < RTP_HEADER_BYTES || isRtcp(data)) return data;
    return withSsrc(data, namesakes.ssrcOf(readUint32(data, 8), from));
  }

  private at(to: TransportAddress): Namesakes | undefined {
    return this.byDestination.size > 0 ? this.byDestination.get(keyOf(to)) : undefined;
  }
}
