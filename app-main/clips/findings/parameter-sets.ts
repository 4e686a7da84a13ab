/** Whether an H.264 or H.265 stream carries the parameter sets without which no picture can be decoded. */
import { createUnpack as unpackH264 } from '../../../codecs/h264/payload.ts';
import { H264UnitReader } from '../../../codecs/h264/units.ts';
import { createUnpack as unpackH265 } from '../../../codecs/h265/payload.ts';
import { H265UnitReader } from '../../../codecs/h265/units.ts';
import { splitUnits } from '../../../codecs/shared/nal/annex-b.ts';
import { startOfUnit } from '../../../codecs/shared/nal/payloads.ts';
import type { Unit, UnitReader, Unpack } from '../../../codecs/shared/nal/types.ts';
import type { Frame } from '../../../codecs/types.ts';
import type { RtpPacket } from '../../../rtp/types.ts';
import type { Finding } from '../../api/playback.ts';
import { Episodes } from './episodes.ts';
import { isSlice } from './slice-heads.ts';
import { counted, finding, when, whole } from './words.ts';

/** The first slice lies within this much of a frame. */
const FRAME_START_BYTES = 8192;

function readerFor(codec: string | undefined): UnitReader | undefined {
  if (codec === 'h264') return new H264UnitReader();
  return codec === 'hevc' || codec === 'h265' ? new H265UnitReader() : undefined;
}

/** Counts the sequence parameter sets in a stream's packets. Its frames cannot tell, since each key frame is given the latest. */
export class SentSets {
  count = 0;

  private constructor(
    private readonly format: string | undefined,
    private readonly unpack: Unpack,
    private readonly reader: UnitReader,
  ) {}

  static of(format: string | undefined): SentSets | undefined {
    const reader = readerFor(format);
    return reader && new SentSets(format, format === 'h264' ? unpackH264() : unpackH265(false), reader);
  }

  push(packet: RtpPacket): void {
    if (packet.payload.length === 0 || isSlice(packet, this.format)) return;
    const content = this.unpack({ ...packet, ticks: 0, lostBefore: 0, restarted: false, arrivalMs: 0 });
    if (!content) return;
    const units = 'units' in content ? content.units : content.starts ? [startOfUnit(content)] : [];
    if (units.some((unit) => unit.length > 0 && this.reader.read(unit)?.kind === 'sequence-set'))
      this.count++;
  }

  findings(keyFrames: number): Finding[] {
    if (2 * this.count >= keyFrames) return [];
    return [
      finding(
        'parameter-sets',
        false,
        [],
        this.count === 0
          ? 'The parameter sets (SPS and PPS) are only in the SDP, never in the stream, so a receiver without it shows nothing.'
          : `The parameter sets (SPS and PPS) came with only ${whole(this.count)} of ${counted(keyFrames, 'key frame')}, so a receiver that joins late and has no SDP must wait for them, or shows nothing.`,
      ),
    ];
  }
}

/** Finds the key frames that were of no use, for want of parameter sets. */
export class MissingSets {
  private readonly useless = new Episodes();
  private missing = '';
  private haveCome = false;

  push({ codec, data, size }: Frame, atMs: number): void {
    this.haveCome ||= size !== undefined;
    const reader = size ? undefined : readerFor(codec);
    if (!reader) return;
    // Until there is a key frame, each frame is led by all the sets so far.
    const units = splitUnits(data.subarray(0, FRAME_START_BYTES)).map((unit) => reader.read(unit));
    if (!units.some((unit) => unit?.kind === 'slice' && unit.randomAccess)) return;
    const has = (kind: Unit['kind']): boolean => units.some((unit) => unit?.kind === kind);
    this.useless.add(atMs);
    this.missing = has('sequence-set') ? 'PPS' : has('other-set') ? 'SPS' : 'SPS and PPS';
  }

  findings(): Finding[] {
    const { count, spans } = this.useless;
    if (count === 0) return [];
    return [
      finding(
        'parameter-sets',
        true,
        spans,
        `${counted(count, 'key frame')}, ${when(spans)}, could not be decoded for want of parameter sets (${this.missing}).`,
        this.haveCome
          ? 'They came later; a sender should repeat them with every key frame.'
          : 'The capture never has them: give the SDP file with --sdp, or have the sender repeat them with every key frame.',
      ),
    ];
  }
}
