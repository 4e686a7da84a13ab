import type { SoundPacket } from '../../codecs/sound/formats.ts';
import { type Frame, VIDEO_CLOCK_HZ } from '../../codecs/types.ts';
import type { RecordingState } from '../api/recorded.ts';
import { monotonicMs } from '../base/clock.ts';
import type { Source } from '../receive/source.ts';
import type { Content } from '../workers/recording-tags.ts';
import { MAX_BACKLOG_BYTES, Recording, type RecordingContext } from './recording.ts';
import { onFrameClock, SoundAlignment } from './sound-alignment.ts';
import type { WriterProxy } from './writer-proxy.ts';

/** A recording begins at the last key frame, unless that is older than this: x264's usual period and a bit. */
const OLDEST_KEY_FRAME_TICKS = 11 * VIDEO_CLOCK_HZ;
/** Without such a key frame, it reaches back this far. */
const LEAD_IN_TICKS = 3 * VIDEO_CLOCK_HZ;
/** A source whose last frame is older has stopped, and its recording waits for the next. */
const STOPPED_AFTER_MS = 2000;
/** A writer that has no file after this long may never have one, as when no frame can be decoded. */
const OPENING_MS = 2000;

/** A source's frames, with its sender's sound. */
export class VideoRecording extends Recording {
  isShedding = false;
  lacksRoom = false;
  /** How many frames were left out because the disk could not keep up. */
  private shed = 0;
  private readonly alignment = new SoundAlignment();
  private soundSsrc: number | undefined;
  private lastCodec: string | undefined;
  private openedMs = 0;

  constructor(
    context: RecordingContext,
    readonly source: Source,
    private readonly hasSound: () => boolean,
    /** Asked before each writer is opened. */
    private readonly findRoom: () => boolean,
  ) {
    super(context);
    const last = source.feed.frames.at(-1);
    if (last) this.alignment.noteFrame(last.ticks, source.stream.lastFrameMs);
    this.startIfSending();
  }

  override get state(): RecordingState {
    const state = super.state;
    const slowness = this.shed > 0 ? `The disk was too slow for ${this.shed} frames.` : null;
    return { ...state, problem: state.problem ?? slowness };
  }

  /** Whether the sound that it is given reaches a file. */
  get keepsSound(): boolean {
    if (!this.writer || this.writer.hasFailed) return false;
    const { file, hasSound } = this.writer.progress;
    return file ? hasSound : monotonicMs() - this.openedMs < OPENING_MS;
  }

  protected get title(): string {
    return this.source.title;
  }

  protected override get content(): Content {
    return this.source.stream.content;
  }

  private get startsAnywhere(): boolean {
    return this.source.stream.reader.format?.startsAnywhere ?? false;
  }

  /** Takes each frame before the source's feed does. */
  push(frame: Frame): void {
    this.alignment.noteFrame(frame.ticks, monotonicMs());
    this.checkWriter();
    const { feed } = this.source;
    const isStart = frame.key || this.startsAnywhere;
    const history = frame.key || feed.frames[0]?.codec !== frame.codec ? [] : feed.frames;
    if (this.writer && frame.codec === this.lastCodec) this.pass(this.writer, frame, isStart);
    else if (isStart || history.length > 0) this.start([...history, frame]);
  }

  /** `reportedMs` is as `SoundAlignment` takes it. */
  pushSound(ssrc: number, packet: SoundPacket, reportedMs: number | undefined): void {
    if (ssrc !== this.soundSsrc) this.alignment.restart();
    this.soundSsrc = ssrc;
    this.writeSound(this.alignment.place(packet, monotonicMs(), reportedMs));
  }

  pushOwnSound(packet: SoundPacket): void {
    this.writeSound(onFrameClock(packet));
  }

  /** Goes on after a worker's death, too, without waiting for a frame. */
  override tick(): void {
    this.checkWriter();
    if (!this.writer) this.startIfSending();
    super.tick();
  }

  private startIfSending(): void {
    const { feed, stream } = this.source;
    if (monotonicMs() - stream.lastFrameMs < STOPPED_AFTER_MS) this.start(feed.frames);
  }

  private start(frames: readonly Frame[]): void {
    const last = frames.at(-1);
    if (!last || !this.canStart) return;
    this.lacksRoom = !this.writer && !this.findRoom();
    if (this.lacksRoom) return;
    const writer = this.writer ?? this.open(frames, last.ticks);
    this.lastCodec = last.codec;
    for (const frame of frames) this.pass(writer, frame, frame === frames[0]);
  }

  private open(frames: readonly Frame[], nowTicks: number): WriterProxy {
    const ageTicks = Math.max(nowTicks - frames[0].ticks, 0);
    // Formats that refresh block by block have no last key frame.
    const reachesTooFar = this.startsAnywhere || ageTicks > OLDEST_KEY_FRAME_TICKS;
    this.openedMs = monotonicMs();
    return this.openWriter({
      startedAtMs: Date.now() - (ageTicks * 1000) / VIDEO_CLOCK_HZ,
      unseenFrames: reachesTooFar ? frames.findIndex(({ ticks }) => nowTicks - ticks <= LEAD_IN_TICKS) : 0,
      isSoundOnly: false,
    });
  }

  private pass(writer: WriterProxy, frame: Frame, isStart: boolean): void {
    writer.hasSound = this.hasSound();
    if (writer.backlogBytes > MAX_BACKLOG_BYTES) this.isShedding = true;
    else if (isStart && writer.backlogBytes < MAX_BACKLOG_BYTES / 2) this.isShedding = false;
    if (this.isShedding) this.shed++;
    else writer.write(frame);
  }
}
