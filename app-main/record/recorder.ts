import { accessSync, constants, mkdirSync } from 'node:fs';
import { statfs } from 'node:fs/promises';
import type { RecordingState } from '../api/state.ts';
import { monotonicMs } from '../clock.ts';
import type { Notices } from '../engine/notices.ts';
import type { Source } from '../engine/source.ts';
import type { Sources } from '../engine/sources.ts';
import { Failure, reasonOf } from '../errors.ts';
import { DecoderBudget, IDLE_MS } from '../media/decoder-budget.ts';
import type { MediaWorker } from '../media/media-worker.ts';
import { type RecorderOptions, Recording } from './recording.ts';

const RETRY_INTERVAL_MS = 1500;
/** With less, resuming would only leave a file of a few frames. */
const MIN_FREE_BYTES = 256 * 1024;

/** Which sources are recorded, and what the user is told of it. */
export class Recorder {
  /** While the sound session is joined, every file has a track for it. */
  hasSound = false;
  private readonly recordings = new Map<Source, Recording>();
  private readonly closing = new Set<Promise<void>>();
  /** A writer decodes at least its first frame, and all of a stream that it cannot copy. */
  private readonly budget = new DecoderBudget<Source>({
    isIdle: ({ stream }) => monotonicMs() - stream.lastFrameMs > IDLE_MS,
    displace: (source) => {
      this.record(source, false);
      this.displaced.add(source);
      this.record(source, true);
    },
  });
  /** Their files were closed to make room. Their next frames may start others. */
  private readonly displaced = new WeakSet<Source>();
  private all = false;
  private nextRetryMs = 0;

  constructor(
    private readonly worker: MediaWorker,
    private readonly sources: Sources,
    private readonly notices: Notices,
    private readonly options: RecorderOptions,
  ) {
    sources.on('added', (source) => this.all && !source.stream.self && this.record(source, true));
    sources.on('removed', (source) => this.record(source, false));
    sources.on('frame', (source, frame) => {
      this.displaced.delete(source);
      if (this.recordings.get(source)?.isWriting) this.budget.grant(source, source.claim);
      this.recordings.get(source)?.push(frame);
    });
  }

  get recordsAll(): boolean {
    return this.all;
  }

  /** Makes the folder, and checks that it can be written. */
  prepare(): void {
    const { folder } = this.options;
    try {
      mkdirSync(folder, { recursive: true });
      accessSync(folder, constants.W_OK | constants.X_OK);
    } catch (error) {
      const isFile = (error as NodeJS.ErrnoException).code === 'EEXIST';
      throw new Failure(`Cannot record in ${folder}: ${isFile ? 'it is not a folder' : reasonOf(error)}.`);
    }
  }

  /** Every present and future source but our own. */
  recordAll(on: boolean): void {
    this.all = on;
    for (const source of this.sources.all) if (!source.stream.self) this.record(source, on);
  }

  record(source: Source, on: boolean): void {
    const recording = this.recordings.get(source);
    if (on && !recording) {
      const findRoom = (): boolean => !this.displaced.has(source) && this.budget.grant(source, source.claim);
      this.recordings.set(
        source,
        new Recording(this.worker, source, this.options, () => this.hasSound, findRoom),
      );
    }
    if (on || !recording) return;
    this.recordings.delete(source);
    this.budget.release(source);
    const closed = recording.close().then(() => {
      this.closing.delete(closed);
      if (recording.fault) this.tellFault(recording.fault);
    });
    this.closing.add(closed);
  }

  recordingOf(source: Source): Recording | undefined {
    return this.recordings.get(source);
  }

  stateOf(source: Source): RecordingState | null {
    return this.recordings.get(source)?.state ?? null;
  }

  /** Call it once a second. */
  tick(nowMs: number): void {
    const recordings = [...this.recordings.values()];
    for (const recording of recordings) recording.tick();

    const fault = recordings.find((recording) => recording.fault)?.fault;
    if (fault) this.tellFault(fault);
    else if (recordings.some(({ state }) => state.file)) this.notices.clear('record');
    if (fault && nowMs >= this.nextRetryMs) void this.resumeIfRoom(nowMs);

    const slow = `Recording leaves frames out, because it cannot write to ${this.options.folder} fast enough.`;
    if (recordings.some((recording) => recording.isShedding)) this.notices.warn('record-slow', slow);
    else this.notices.clear('record-slow');

    const crowded = 'Some sources are not recorded: there are too many pictures, or too large ones, already.';
    const isLeftOut = ({ lacksRoom, source }: Recording): boolean =>
      lacksRoom && source.claim.isProven && !this.displaced.has(source);
    if (recordings.some(isLeftOut)) this.notices.warn('record-room', crowded);
    else this.notices.clear('record-room');
  }

  /** Resolves when every file is complete and closed. `recordsAll` stands, for the next conference. */
  async finish(): Promise<void> {
    for (const source of this.recordings.keys()) this.record(source, false);
    for (const id of ['record-slow', 'record-room']) this.notices.clear(id);
    await Promise.all(this.closing);
  }

  private tellFault(fault: string): void {
    const { folder } = this.options;
    this.notices.error('record', `Cannot record in ${folder}: ${fault}. Recording resumes when it can.`);
  }

  private async resumeIfRoom(nowMs: number): Promise<void> {
    this.nextRetryMs = Infinity;
    // If the folder has gone, the writer makes it again.
    const space = await statfs(this.options.folder).catch(() => undefined);
    this.nextRetryMs = nowMs + RETRY_INTERVAL_MS;
    if (space && space.bavail * space.bsize < MIN_FREE_BYTES) return;
    for (const recording of this.recordings.values()) recording.resume();
  }
}
