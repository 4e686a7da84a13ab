import type { OrderedPacket } from '../../rtp/types.ts';
import { parsePesHeader } from '../mp2t/pes.ts';
import { ProgrammeClock } from '../mp2t/programme-clock.ts';
import { ADTS_TYPE, CAMERA_FRAMINGS, MPEG_AUDIO_TYPE, PesSoundReader } from '../mp2t/sound-reader.ts';
import { BUILDERS, type FrameBuilder } from '../mp2t/stream-types.ts';
import { UnitSplitter } from '../mp2t/unit-splitter.ts';
import { countInto } from '../shared/counters.ts';
import { findStartCode, hasStartCodeAt, START_CODE_BYTES } from '../shared/start-codes.ts';
import { adtsBytes } from '../sound/aac.ts';
import { readMpegHeader } from '../sound/sync-frames.ts';
import type { Depacketizer, Frame } from '../types.ts';
import { isVideo, MAP, PartSplitter, streamTypeIn } from './packs.ts';

const [FIRST_SOUND_ID, FIRST_VIDEO_ID] = [0xc0, 0xe0];
const MID_UNIT_WAIT_MS = 1500;

/** For a stream with no map, by the unit that begins a key frame: a sequence header, a parameter set or a delimiter. */
function guessStreamType(payload: Uint8Array): number | undefined {
  if (!hasStartCodeAt(payload)) return undefined;
  const [first, second] = payload.subarray(findStartCode(payload) + START_CODE_BYTES);
  if (first === 0xb3) return 0x02;
  if (first === 0xb0) return 0x10;
  if ((first === 0x40 || first === 0x46) && second === 1) return 0x24;
  return (first & 0x9f) === 7 || first === 9 || first === 6 ? 0x1b : undefined;
}

function guessSoundType(pes: Uint8Array): number | undefined {
  const header = parsePesHeader(pes);
  const payload = pes.subarray(typeof header === 'object' ? header.headerBytes : pes.length);
  return adtsBytes(payload) ? ADTS_TYPE : readMpegHeader(payload) && MPEG_AUDIO_TYPE;
}

/** Takes the first video and the first sound out of a programme stream (RFC 2250 section 2). */
class ProgrammeStreamDepacketizer implements Depacketizer {
  readonly counters: Record<string, number> = {};
  sound: PesSoundReader | undefined;
  private soundType: number | undefined;
  private readonly count = countInto(this.counters);
  private readonly parts = new PartSplitter((part) => this.readPart(part));
  private readonly units = new UnitSplitter((unit, ticks) => this.video?.builder.add(unit, ticks));
  private video: { readonly streamType: number; readonly builder: FrameBuilder } | undefined;
  private streamId: number | undefined;
  private clock: ProgrammeClock | undefined;
  private ticks: number | undefined;
  /** A marker is taken for the end of a unit, until one proves to have been in the middle of one. */
  private marksEnds = true;
  private hasEnded = false;

  constructor(private readonly onFrame: (frame: Frame) => void) {}

  get flushAfterMs(): number | undefined {
    const { inMidUnit } = this.units;
    return this.video?.builder.waitMs?.(inMidUnit) ?? (inMidUnit ? MID_UNIT_WAIT_MS : undefined);
  }

  push({ payload, ticks, marker, lostBefore, restarted }: OrderedPacket): void {
    if (lostBefore > 0 || restarted) this.lose();
    this.clock ??= new ProgrammeClock(ticks);
    this.parts.push(payload);
    if (!marker || !this.marksEnds || this.parts.inMidPart || !this.units.inMidUnit) return;
    this.hasEnded = true;
    this.units.finish();
    this.video?.builder.endPacket?.(true);
  }

  flush(): void {
    if (this.parts.inMidPart) this.lose();
    this.endVideo();
  }

  private endVideo(): void {
    this.units.finish();
    this.video?.builder.flush?.();
  }

  private lose(): void {
    this.hasEnded = false;
    this.parts.drop();
    this.units.drop();
    this.sound?.lose();
    this.video?.builder.lose();
  }

  private readPart(part: Uint8Array): void {
    const code = part[START_CODE_BYTES];
    if (code === MAP) this.follow(streamTypeIn(part, this.streamId ?? FIRST_VIDEO_ID));
    if (code === MAP) this.followSound(streamTypeIn(part, FIRST_SOUND_ID));
    if (code === FIRST_SOUND_ID) {
      this.followSound(this.soundType ?? guessSoundType(part));
      this.sound?.pushPart(part, true);
    }
    if (isVideo(code)) this.streamId ??= code;
    if (code === this.streamId) this.readVideo(part);
  }

  private followSound(streamType: number | undefined): void {
    if (streamType === undefined || streamType === this.soundType || !this.clock) return;
    const framing = CAMERA_FRAMINGS.get(streamType);
    this.soundType = streamType;
    this.sound = framing && new PesSoundReader(framing(), this.clock);
  }

  private follow(streamType: number | undefined): void {
    if (streamType === undefined || streamType === this.video?.streamType) return;
    this.endVideo();
    const deliver = (frame: Frame): void =>
      this.onFrame({ ...frame, ticks: this.clock?.ticksOfFrame(frame.ticks) ?? frame.ticks });
    const builder = BUILDERS.get(streamType)?.(deliver, this.count);
    if (!builder) this.count('Unknown-Stream-Type');
    this.video = builder && { streamType, builder };
  }

  private readVideo(pes: Uint8Array): void {
    const header = parsePesHeader(pes);
    if (typeof header !== 'object') {
      this.count('Bad-Header');
      this.lose();
      return;
    }
    const payload = pes.subarray(header.headerBytes);
    if (header.times) this.ticks = this.clock?.ticksOf(header.times);
    if (!this.video) this.follow(guessStreamType(payload));
    if (this.ticks === undefined || payload.length === 0) return;
    if (this.hasEnded && !hasStartCodeAt(payload)) {
      this.marksEnds = false;
      this.video?.builder.lose();
    }
    this.hasEnded = false;
    this.units.push(payload, this.ticks);
    if (!this.units.isFull) return;
    this.count('Huge-Frame');
    this.lose();
  }
}

export const createDepacketizer = (onFrame: (frame: Frame) => void): Depacketizer =>
  new ProgrammeStreamDepacketizer(onFrame);
