import { VIDEO_CLOCK_HZ } from '../../codecs/types.ts';
import { readUint16, readUint32, writeUint16, writeUint32 } from '../../rtp/bytes.ts';
import { RtcpType } from '../../rtp/rtcp/header.ts';
import type { ClipPacket } from './clip.ts';
import { withoutBye } from './rewrite.ts';
import type { Track } from './tracks.ts';

/** The pause that a cut leaves in the timestamps: one frame. */
const CUT_TICKS = VIDEO_CLOCK_HZ / 30;

/** A counter that goes on from its highest value wherever the clip is cut. */
class Continuation {
  offset = 0;
  private highest: number | undefined;
  private cuts = 0;

  constructor(
    private readonly bits: 16 | 32,
    private readonly stepAtCut: number,
  ) {}

  map(value: number, cuts: number): number {
    if (cuts !== this.cuts && this.highest !== undefined) this.offset = this.highest + this.stepAtCut - value;
    this.cuts = cuts;
    const spare = 32 - this.bits;
    const mapped = ((value + this.offset) << spare) >>> spare;
    if (this.highest === undefined || (mapped - this.highest) << spare > 0) this.highest = mapped;
    return mapped;
  }
}

/** Renumbers a clip's packets so that receivers see one unbroken stream across seeks and loops. */
export class Splicer {
  private readonly sequences = new Map<Track, Continuation>();
  /** By SSRC, since layers share one clock. */
  private readonly timestamps = new Map<number, Continuation>();
  private cuts = 0;

  /** `ssrcOf` gives the SSRC under which a track leaves, which its sender's reports must have too. */
  constructor(private readonly ssrcOf = (track: Track): number => track.playedSsrc) {}

  cut(): void {
    this.cuts++;
  }

  /** With `keepsBye` false, nobody leaves: they are wanted again after the next cut. */
  splice({ data, track }: ClipPacket, keepsBye: boolean): Uint8Array | undefined {
    const copy = new Uint8Array(data);
    if (!track) return keepsBye ? this.shiftReport(copy) : withoutBye(this.shiftReport(copy));
    const sequence = this.sequences.get(track) ?? new Continuation(16, 1);
    const ssrc = this.ssrcOf(track);
    const timestamp = this.timestamps.get(ssrc) ?? new Continuation(32, CUT_TICKS);
    this.sequences.set(track, sequence);
    this.timestamps.set(ssrc, timestamp);
    writeUint32(copy, 8, ssrc);
    writeUint16(copy, 2, sequence.map(readUint16(data, 2), this.cuts));
    writeUint32(copy, 4, timestamp.map(readUint32(data, 4), this.cuts));
    return copy;
  }

  private shiftReport(compound: Uint8Array): Uint8Array {
    if (compound[1] === RtcpType.senderReport && compound.length >= 20) {
      const offset = this.timestamps.get(readUint32(compound, 4))?.offset ?? 0;
      writeUint32(compound, 16, readUint32(compound, 16) + offset);
    }
    return compound;
  }
}
