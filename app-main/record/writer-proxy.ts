import type { Coding } from '../../codecs/sound/types.ts';
import { type Frame, frameBytes } from '../../codecs/types.ts';
import { monotonicMs } from '../base/clock.ts';
import type { PlacedSound, WriterProgress, WriterTarget } from '../workers/media-protocol.ts';
import type { MediaWorker } from '../workers/media-worker.ts';
import type { Content } from '../workers/recording-tags.ts';

/** About what a frame takes in memory besides its data, so that a backlog of tiny ones has a limit too. */
const FRAME_OVERHEAD_BYTES = 1024;
const MAX_BATCH_BYTES = 256 * 1024;
/** A message costs more than the frame in it, so those of all recordings leave together, this often. */
const RECORDING_BEAT_MS = 125;

let nextWriter = 1;

/** Main's end of a writer in the worker. */
export class WriterProxy {
  progress: WriterProgress = {
    file: null,
    hasSound: false,
    closed: [],
    durationMs: 0,
    bytes: 0,
    frames: 0,
    skipped: 0,
    warnings: [],
    problem: undefined,
  };
  /** The worker died, and the writer with it. */
  isLost = false;
  /** Of the frames that the writer has not yet dealt with. */
  backlogBytes = 0;
  title: string | undefined;
  content: Content | undefined;
  hasSound = false;
  soundCoding: Coding | undefined;
  private readonly writer = nextWriter++;
  private readonly unanswered = new Set<Promise<void>>();
  private readonly batch: Frame[] = [];
  private readonly sounds: PlacedSound[] = [];
  private batchBytes = 0;
  private readonly isRecording: boolean;

  constructor(
    private readonly worker: MediaWorker,
    private target: WriterTarget | undefined,
    /** Gets the base name of each file that is complete. */
    private readonly onClosed: (name: string) => void = () => {},
  ) {
    this.isRecording = target?.kind === 'recording';
  }

  get hasFailed(): boolean {
    return this.isLost || this.progress.problem !== undefined;
  }

  write(frame: Frame): void {
    this.batch.push(frame);
    this.sendSoon(frameBytes(frame));
  }

  writeSound(sound: PlacedSound): void {
    this.sounds.push(sound);
    this.sendSoon(sound.packet.payload.length);
  }

  /** Resolves when `progress` is newer than it is now. */
  refresh(): Promise<void> {
    const [oldest] = this.unanswered;
    return oldest ?? this.send(false);
  }

  close(): Promise<void> {
    return this.send(true);
  }

  private sendSoon(dataBytes: number): void {
    if (this.batchBytes === 0) {
      const send = (): unknown => this.batchBytes > 0 && this.send(false);
      // The first frames go at once, since they open the file.
      if (this.isRecording && this.progress.file)
        setTimeout(send, RECORDING_BEAT_MS - (monotonicMs() % RECORDING_BEAT_MS));
      else setImmediate(send);
    }
    this.backlogBytes += dataBytes + FRAME_OVERHEAD_BYTES;
    this.batchBytes += dataBytes + FRAME_OVERHEAD_BYTES;
    if (this.batchBytes >= MAX_BATCH_BYTES) this.send(false);
  }

  private send(close: boolean): Promise<void> {
    const { writer, target, title, content, soundCoding, batchBytes } = this;
    const [frames, sounds] = [this.batch.splice(0), this.sounds.splice(0)];
    const sound = this.hasSound ? sounds : undefined;
    this.target = undefined;
    this.batchBytes = 0;
    const answered = this.worker
      .request({ type: 'write', writer, target, title, content, frames, sound, soundCoding, close })
      .then(
        (progress) => {
          this.progress = progress;
          for (const name of progress.closed) this.onClosed(name);
        },
        () => {
          this.isLost = true;
        },
      )
      .then(() => {
        this.backlogBytes -= batchBytes;
        this.unanswered.delete(answered);
      });
    this.unanswered.add(answered);
    return answered;
  }
}
