import { extname } from 'node:path';
import type { Coding } from '../../codecs/sound/types.ts';
import { type Frame, frameBytes } from '../../codecs/types.ts';
import { MAX_HISTORY_BYTES, MAX_HISTORY_FRAMES } from '../api/limits.ts';
import type { TimeSpan } from '../api/playback.ts';
import { Failure, UsageError } from '../base/errors.ts';
import type { FileKind, PlacedSound, WriterProgress } from '../workers/media-protocol.ts';
import type { MediaWorker } from '../workers/media-worker.ts';
import type { Draft } from './draft.ts';
import { WriterProxy } from './writer-proxy.ts';

const KINDS: readonly FileKind[] = ['mkv', 'mp4', 'y4m'];
const MAX_BACKLOG_BYTES = 2 * 1024 * 1024;

export function kindOf(path: string): FileKind {
  const kind = KINDS.find((candidate) => extname(path).toLowerCase() === `.${candidate}`);
  if (!kind) throw new UsageError(`Cannot export to ${path}: its name must end in .mkv, .mp4 or .y4m.`);
  return kind;
}

/** Writes one source to one file, as fast as the worker can, and never sheds a frame. */
export class ExportFile {
  private readonly writer: WriterProxy;
  /** The codec whose decoder has had a place to start. */
  private startedCodec: string | undefined;
  /** Frames that came before any key frame. They are used only if none comes. */
  private early: Frame[] = [];
  private earlyBytes = 0;
  private given = 0;
  private sent = 0;

  constructor(
    worker: MediaWorker,
    private readonly path: string,
    /** Absent where there is no old file to lose, and the file is written in its own place. */
    readonly replacement: Draft | undefined,
    readonly part?: TimeSpan,
  ) {
    this.writer = new WriterProxy(worker, { kind: kindOf(path), path: replacement?.path ?? path, part });
  }

  /** It has all of its part, and needs no more frames. */
  get isComplete(): boolean {
    return this.writer.progress.isComplete ?? false;
  }

  /** Also when writing has failed, so that `drain` can say so. */
  get isFull(): boolean {
    return this.writer.backlogBytes > MAX_BACKLOG_BYTES || this.writer.hasFailed;
  }

  /** Takes every frame of one source, in order. */
  write(frame: Frame, startsAnywhere: boolean): void {
    this.given++;
    if (frame.key || startsAnywhere || frame.codec === this.startedCodec) {
      this.early = [];
      this.send(frame);
    } else if (frame.size && this.startedCodec === undefined) {
      this.early.push(frame);
      this.earlyBytes += frameBytes(frame);
      if (this.early.length > MAX_HISTORY_FRAMES || this.earlyBytes > MAX_HISTORY_BYTES) this.sendEarly();
    }
  }

  /** Call it before the first frame, for a file that is to have sound. */
  addSoundTrack(coding: Coding): void {
    this.writer.soundCoding = coding;
    this.writer.hasSound = true;
  }

  writeSound(sound: PlacedSound): void {
    if (this.sent > 0) this.writer.writeSound(sound);
  }

  /** Resolves when there is room for more frames. Rejects as `close` does. */
  async drain(): Promise<void> {
    while (this.isFull) {
      this.throwIfFailed();
      await this.writer.refresh();
    }
  }

  /** If nothing could be written, there is no file. */
  async close(): Promise<WriterProgress> {
    this.sendEarly();
    await this.writer.close();
    this.throwIfFailed();
    const { progress } = this.writer;
    const unsent = this.part?.fromMs ? 0 : this.given - this.sent;
    return { ...progress, skipped: progress.skipped + unsent };
  }

  private send(frame: Frame): void {
    this.startedCodec = frame.codec;
    this.sent++;
    this.writer.write(frame);
  }

  private sendEarly(): void {
    for (const frame of this.early.splice(0)) this.send(frame);
  }

  private throwIfFailed(): void {
    if (!this.writer.hasFailed) return;
    const reason = this.writer.progress.problem ?? 'the media worker stopped';
    throw new Failure(`Cannot write ${this.path}: ${reason}.`);
  }
}
