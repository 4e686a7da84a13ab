import type { SoundPacket } from '../../codecs/sound/formats.ts';
import { type Frame, VIDEO_CLOCK_HZ } from '../../codecs/types.ts';
import type { RecordingState } from '../api/state.ts';
import { monotonicMs } from '../clock.ts';
import type { Source } from '../engine/source.ts';
import type { MediaWorker } from '../media/media-worker.ts';
import type { RecordingTarget, WriterProgress } from '../worker/protocol.ts';
import { SoundAlignment } from './sound-alignment.ts';
import { WriterLink } from './writer-link.ts';

/** With more than this waiting for the disk, frames are shed until it has caught up by half. */
const MAX_BACKLOG_BYTES = 32 * 1024 * 1024;
/** Formats that refresh block by block have no last key frame; their recordings reach back this far. */
const LEAD_IN_TICKS = 3 * VIDEO_CLOCK_HZ;

export type RecorderOptions = Omit<RecordingTarget, 'kind' | 'startedAtMs' | 'unseenFrames'>;

/** One source's recording. It outlives its writers, which end with the worker or at a fault of the disk. */
export class Recording {
  /** Why the last writer stopped. It stands until another has written something. */
  fault: string | undefined;
  /** How many frames were left out because the disk could not keep up. */
  shed = 0;
  isShedding = false;
  lacksRoom = false;
  private link: WriterLink | undefined;
  private readonly alignment = new SoundAlignment();
  private soundSsrc: number | undefined;
  private mayStart = true;
  private lastCodec: string | undefined;
  private earlier = { durationMs: 0, bytes: 0 };

  constructor(
    private readonly worker: MediaWorker,
    readonly source: Source,
    private readonly options: RecorderOptions,
    private readonly hasSound: () => boolean,
    /** Asked before each writer is opened. */
    private readonly findRoom: () => boolean,
  ) {
    this.start(source.feed.frames);
  }

  get state(): RecordingState {
    const { file = null, durationMs = 0, bytes = 0 } = this.link?.progress ?? {};
    const slowness = this.shed > 0 ? `The disk was too slow for ${this.shed} frames.` : null;
    return {
      file,
      elapsedMs: this.earlier.durationMs + durationMs,
      bytes: this.earlier.bytes + bytes,
      problem: this.fault ? `Not recording: ${this.fault}.` : slowness,
    };
  }

  get isWriting(): boolean {
    return this.link !== undefined;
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
    if (this.link && frame.codec === this.lastCodec) this.pass(this.link, frame, isStart);
    else if (isStart || history.length > 0) this.start([...history, frame]);
  }

  /** `reportedMs` is as `SoundAlignment` takes it. */
  pushSound(ssrc: number, packet: SoundPacket, reportedMs: number | undefined): void {
    if (ssrc !== this.soundSsrc) this.alignment.restart();
    this.soundSsrc = ssrc;
    const sound = this.alignment.place(packet, monotonicMs(), reportedMs);
    if (sound && this.link && this.link.backlogBytes <= MAX_BACKLOG_BYTES) this.link.writeSound(sound);
  }

  /** Brings `state` up to date, and goes on after a worker's death even if the source has paused. */
  tick(): void {
    this.checkWriter();
    if (!this.link) this.start(this.source.feed.frames);
    if (!this.link) return;
    this.link.title = this.source.title;
    void this.link.refresh();
  }

  /** Tries again after a fault. */
  resume(): void {
    this.mayStart = true;
  }

  /** Resolves when the file is closed, with `fault` set if that went wrong. */
  async close(): Promise<void> {
    const { link } = this;
    if (!link) return;
    link.title = this.source.title;
    await link.close();
    this.noteFault(link.progress);
  }

  private start(frames: readonly Frame[]): void {
    const last = frames.at(-1);
    if (!last || !this.mayStart || this.worker.pid === undefined) return;
    if (!this.link) {
      this.lacksRoom = !this.findRoom();
      if (this.lacksRoom) return;
      const ageMs = (Math.max(last.ticks - frames[0].ticks, 0) * 1000) / VIDEO_CLOCK_HZ;
      const startedAtMs = Date.now() - ageMs;
      const unseenFrames = this.startsAnywhere
        ? frames.findIndex(({ ticks }) => last.ticks - ticks <= LEAD_IN_TICKS)
        : 0;
      this.link = new WriterLink(this.worker, {
        ...this.options,
        kind: 'recording',
        startedAtMs,
        unseenFrames,
      });
      this.link.title = this.source.title;
    }
    this.lastCodec = last.codec;
    for (const frame of frames) this.pass(this.link, frame, frame === frames[0]);
  }

  private pass(link: WriterLink, frame: Frame, isStart: boolean): void {
    link.hasSound = this.hasSound();
    if (link.backlogBytes > MAX_BACKLOG_BYTES) this.isShedding = true;
    else if (isStart && link.backlogBytes < MAX_BACKLOG_BYTES / 2) this.isShedding = false;
    if (this.isShedding) this.shed++;
    else link.write(frame);
  }

  private checkWriter(): void {
    const { link, earlier } = this;
    if (!link) return;
    this.noteFault(link.progress);
    if (!link.hasFailed) return;
    const { durationMs, bytes } = link.progress;
    this.earlier = { durationMs: earlier.durationMs + durationMs, bytes: earlier.bytes + bytes };
    this.mayStart = link.isLost;
    this.link = undefined;
    void link.close();
  }

  private noteFault({ problem, bytes }: WriterProgress): void {
    if (problem !== undefined || bytes > 0) this.fault = problem;
  }
}
