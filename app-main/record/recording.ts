import type { RecordingState } from '../api/recorded.ts';
import type { PlacedSound, RecordingTarget, Take, WriterProgress } from '../workers/media-protocol.ts';
import type { MediaWorker } from '../workers/media-worker.ts';
import type { Content } from '../workers/recording-tags.ts';
import { WriterProxy } from './writer-proxy.ts';

/** With more than this waiting for the disk, frames and sound are left out. */
export const MAX_BACKLOG_BYTES = 32 * 1024 * 1024;

type Start = Pick<RecordingTarget, 'startedAtMs' | 'unseenFrames' | 'isSoundOnly'>;
export type RecorderOptions = Omit<RecordingTarget, 'kind' | 'take' | keyof Start>;

export interface RecordingContext {
  readonly worker: MediaWorker;
  readonly options: RecorderOptions;
  take(): Take;
  /** A file, by its base name, has had all that it will get. */
  onFileEnded(name: string): void;
  /** One was deleted or moved while it was being written. */
  onFileRemoved(): void;
}

/** One sender's recording. It outlives its writers, which end with the worker or at a fault of the disk. */
export abstract class Recording {
  /** Why the last writer stopped, or cannot begin. It stands until one has written something. */
  fault: string | undefined;
  protected writer: WriterProxy | undefined;
  private mayStart = true;
  private earlier = { durationMs: 0, bytes: 0 };

  constructor(private readonly context: RecordingContext) {}

  protected abstract get title(): string;

  protected get content(): Content {
    return 'camera';
  }

  get state(): RecordingState {
    const { file = null, durationMs = 0, bytes = 0 } = this.writer?.progress ?? {};
    return {
      file,
      elapsedMs: this.earlier.durationMs + durationMs,
      bytes: this.earlier.bytes + bytes,
      problem: this.fault ? `Not recording: ${this.fault}.` : null,
    };
  }

  get isWriting(): boolean {
    return this.writer !== undefined;
  }

  protected get canStart(): boolean {
    return this.mayStart && this.context.worker.pid !== undefined;
  }

  /** Brings `state` up to date. */
  tick(): void {
    this.checkWriter();
    if (!this.writer) return;
    this.label(this.writer);
    void this.writer.refresh();
  }

  /** Tries again after a fault. */
  resume(): void {
    this.mayStart = true;
  }

  /** Resolves when the file is closed, with `fault` set if that went wrong. */
  async close(): Promise<void> {
    const { writer } = this;
    if (!writer) return;
    this.label(writer);
    await writer.close();
    this.checkWriter();
  }

  protected openWriter(start: Start): WriterProxy {
    const { worker, options, onFileEnded, take } = this.context;
    this.writer = new WriterProxy(
      worker,
      { ...options, ...start, kind: 'recording', take: take() },
      onFileEnded,
    );
    this.label(this.writer);
    return this.writer;
  }

  protected writeSound(sound: PlacedSound | undefined): void {
    if (sound && this.writer && this.writer.backlogBytes <= MAX_BACKLOG_BYTES) this.writer.writeSound(sound);
  }

  protected checkWriter(): void {
    const { writer, earlier, context } = this;
    if (!writer) return;
    this.noteFault(writer.progress);
    if (!writer.hasFailed) return;
    const { durationMs, bytes, file, removed } = writer.progress;
    // The counter is of what exists.
    this.earlier = removed
      ? { durationMs: 0, bytes: 0 }
      : { durationMs: earlier.durationMs + durationMs, bytes: earlier.bytes + bytes };
    if (removed) context.onFileRemoved();
    if (file && bytes > 0) context.onFileEnded(file);
    this.mayStart = writer.isLost || removed !== undefined;
    this.writer = undefined;
    void writer.close();
  }

  private label(writer: WriterProxy): void {
    writer.title = this.title;
    writer.content = this.content;
  }

  private noteFault({ problem, refusal, bytes, removed }: WriterProgress): void {
    const fault = problem ?? refusal;
    if (!removed && (fault !== undefined || bytes > 0)) this.fault = fault;
  }
}
