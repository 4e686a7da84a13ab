import { randomBytes } from 'node:crypto';
import { homedir } from 'node:os';
import { join, resolve } from 'node:path';
import type { SoundPacket } from '../../codecs/sound/formats.ts';
import { withoutPasswords } from '../../rtp/rtsp/url.ts';
import type { RecorderState, RecordingState } from '../api/recorded.ts';
import { monotonicMs } from '../base/clock.ts';
import type { Notices } from '../base/notices.ts';
import { MAX_REMEMBERED } from '../conference/successions.ts';
import { DecoderBudget, IDLE_MS } from '../receive/decoder-budget.ts';
import type { Source } from '../receive/source.ts';
import type { Sources } from '../receive/sources.ts';
import type { Options } from '../settings/options.ts';
import type { Resources } from '../settings/resources.ts';
import type { Speaker, VoiceRecorder } from '../sound/voice.ts';
import type { MediaWorker } from '../workers/media-worker.ts';
import { Exports } from './exports.ts';
import { RecordedFiles } from './recorded-files.ts';
import type { RecorderOptions, Recording, RecordingContext } from './recording.ts';
import { RecordingFolder } from './recording-folder.ts';
import type { Retention } from './retention.ts';
import { SoundRecording } from './sound-recording.ts';
import { VideoRecording } from './video-recording.ts';

interface Choices extends RecorderOptions, Retention {
  readonly recordsSelf?: boolean;
  /** The sound that sources carry is left out. */
  readonly isSilent?: boolean;
}

export function recordingOptions(
  { audio, record, recordSelf, rotateSeconds, rotateMegabytes, keepDays, keepMegabytes }: Options,
  resources: Resources,
): Choices {
  return {
    folder: resolve(record ?? resources.recordFolder ?? join(homedir(), 'Videos/vic')),
    recordsSelf: recordSelf,
    isSilent: audio === false,
    rotateAfterMs: rotateSeconds && rotateSeconds * 1000,
    rotateAfterBytes: rotateMegabytes && rotateMegabytes * 1e6,
    keepMs: keepDays && keepDays * 86_400_000,
    keepBytes: keepMegabytes && keepMegabytes * 1e6,
  };
}

const RETRY_INTERVAL_MS = 1500;
const MAX_TITLE_CHARACTERS = 200;
/** With less, resuming would only leave a file of a few frames. */
const MIN_FREE_BYTES = 256 * 1024;

export const MAX_SOUND_RECORDINGS = 128;

/** Who is recorded, and what the user is told of it. */
export class Recorder implements VoiceRecorder {
  /** While the sound session is joined, every file has a track for it. */
  hasSound = false;
  /** The title under which its files are listed. */
  conference: string | undefined;
  /** The id that the files share, from one press of Record to the next. */
  take = '';
  readonly folder: RecordingFolder;
  readonly exports: Exports;
  private readonly recordings = new Map<Source, VideoRecording>();
  private readonly soundRecordings = new Map<Speaker, SoundRecording>();
  /** By `order`: sources that were recorded by themselves, and went without leaving. */
  private readonly awaited = new Map<number, Pick<Speaker, 'title' | 'self'>>();
  private readonly context: RecordingContext;
  /** From when recording becomes active until the user has been told what it gave. */
  private tally: { readonly files: RecordedFiles; endedBytes: number } | undefined;
  private readonly closing = new Set<Promise<void>>();
  /** A writer decodes at least its first frame, and all of a stream that it cannot copy. */
  private readonly budget = new DecoderBudget<Source>({
    isIdle: ({ stream }) => monotonicMs() - stream.lastFrameMs > IDLE_MS,
    displace: (source) => {
      this.stop(source);
      this.displaced.add(source);
      this.start(source);
    },
  });
  /** Their files were closed to make room. Their next frames may start others. */
  private readonly displaced = new WeakSet<Source>();
  private everyone: { readonly self: boolean } | undefined;
  private summary: Promise<void> | undefined;
  private nextRetryMs = 0;

  constructor(
    worker: MediaWorker,
    private readonly sources: Sources,
    private readonly notices: Notices,
    private readonly options: Choices,
  ) {
    this.folder = new RecordingFolder(options.folder, options, worker, notices);
    this.exports = new Exports(notices);
    this.context = {
      worker,
      options,
      take: () => ({
        id: this.take,
        conference: this.conference && withoutPasswords(this.conference).slice(0, MAX_TITLE_CHARACTERS),
      }),
      onFileEnded: (name) => this.tally?.files.add(name),
      onFileRemoved: () => this.tellRemoval(),
    };
    sources.on('added', (source) => this.startIfAmongEveryone(source));
    sources.on('removed', (source) => this.handleRemoved(source));
    sources.on('succeeded', (order, heir) => {
      const isRecorded = [...this.recordings.keys()].some((source) => source.order === order);
      if (this.awaited.delete(order) || isRecorded) this.start(heir);
    });
    if (!options.isSilent)
      sources.on('sound', (source, packet) => this.recordings.get(source)?.pushOwnSound(packet));
    sources.on('frame', (source, frame) => {
      this.displaced.delete(source);
      if (this.recordings.get(source)?.isWriting) this.budget.grant(source, source.claim);
      this.recordings.get(source)?.push(frame);
    });
  }

  get isActive(): boolean {
    return this.everyone !== undefined || this.recordings.size + this.awaited.size > 0;
  }

  get state(): RecorderState {
    const states = this.all.map(({ state }) => state);
    return {
      all: this.everyone !== undefined,
      folder: this.options.folder,
      active: this.isActive,
      files: (this.tally?.files.count ?? 0) + states.filter(({ file }) => file).length,
      bytes: states.reduce((sum, { bytes }) => sum + bytes, this.tally?.endedBytes ?? 0),
      awaited: [...this.awaited.values()].map(({ title }) => title),
      export: this.exports.state,
    };
  }

  private get all(): Recording[] {
    return [...this.recordings.values(), ...this.soundRecordings.values()];
  }

  /** Everyone present and to come. Off ends every recording. */
  recordAll(on: boolean, self = this.options.recordsSelf ?? false): void {
    this.everyone = on ? { self } : undefined;
    if (!on) {
      this.stopAll();
      void this.conclude();
      return;
    }
    this.beginTake();
    for (const source of this.sources.all) this.startIfAmongEveryone(source);
  }

  record(source: Source, on: boolean): void {
    if (on) {
      this.start(source);
      return;
    }
    this.stop(source);
    for (const speaker of this.soundRecordings.keys())
      if (speaker.source === source) this.endSpeaker(speaker);
    void this.conclude();
  }

  /**
   * Sound goes into the file of its sender's video, and while there is none, into a file of its own.
   * `reportedMs` is as `SoundAlignment` takes it.
   */
  pushSound(speaker: Speaker, packet: SoundPacket, reportedMs?: number): void {
    if (!this.isActive) return;
    const { source, self } = speaker;
    const video = source && this.recordings.get(source);
    if (!source?.stream.sound) video?.pushSound(speaker.ssrc, packet, reportedMs);
    let own = this.soundRecordings.get(speaker);
    const isAwaited = self && [...this.awaited.values()].some((each) => each.self);
    if (source ? !video || video.keepsSound : !isAwaited && !this.isAmongEveryone(self)) {
      own?.forgetHeld();
      this.endSpeaker(speaker);
    } else if (own || this.soundRecordings.size < MAX_SOUND_RECORDINGS) {
      this.beginTake();
      own ??= new SoundRecording(this.context, speaker);
      this.soundRecordings.set(speaker, own);
      own.push(packet);
    }
  }

  endSpeaker(speaker: Speaker): void {
    const recording = this.soundRecordings.get(speaker);
    this.soundRecordings.delete(speaker);
    if (recording) this.close(recording);
  }

  stateOf(source: Source): RecordingState | null {
    return this.recordings.get(source)?.state ?? null;
  }

  /** Call it once a second. */
  tick(nowMs: number): void {
    const { all } = this;
    const recordings = [...this.recordings.values()];
    for (const recording of all) recording.tick();

    const fault = all.find((recording) => recording.fault)?.fault;
    if (fault) this.tellFault(fault);
    else if (all.some(({ state }) => state.file)) this.notices.clear('record');
    if (fault && nowMs >= this.nextRetryMs) void this.resumeIfRoom(nowMs);
    this.folder.tick(nowMs, this.isActive ? this.state.bytes : undefined, fault !== undefined);

    const slow = `Recording leaves frames out, because it cannot write to ${this.options.folder} fast enough.`;
    if (recordings.some((recording) => recording.isShedding)) this.notices.warn('record-slow', slow);
    else this.notices.clear('record-slow');

    const crowded = 'Some sources are not recorded: there are too many pictures, or too large ones, already.';
    const isLeftOut = ({ lacksRoom, source }: VideoRecording): boolean =>
      lacksRoom && source.claim.isProven && !this.displaced.has(source);
    const full = `Some voices may not be recorded: at most ${MAX_SOUND_RECORDINGS} without video are.`;
    if (recordings.some(isLeftOut)) this.notices.warn('record-room', crowded);
    else if (this.soundRecordings.size === MAX_SOUND_RECORDINGS) this.notices.warn('record-room', full);
    else this.notices.clear('record-room');
  }

  /** Resolves when every file is complete and closed. With `goesOn`, recording everyone stands for the next conference. */
  async finish(goesOn = false): Promise<void> {
    const { everyone } = this;
    this.everyone = undefined;
    this.stopAll();
    await this.conclude();
    if (goesOn) this.everyone = everyone;
    await this.folder.tidying;
  }

  private isAmongEveryone(isSelf: boolean): boolean {
    return this.everyone !== undefined && (this.everyone.self || !isSelf);
  }

  private startIfAmongEveryone(source: Source): void {
    if (this.isAmongEveryone(source.stream.self) && !source.plan.isStandIn) this.start(source);
  }

  private beginTake(): void {
    if (this.tally) return;
    this.take = randomBytes(8).toString('hex');
    this.tally = { files: new RecordedFiles(this.options.folder), endedBytes: 0 };
    for (const id of ['recorded', 'record', 'record-removed']) this.notices.clear(id);
  }

  private start(source: Source): void {
    if (this.recordings.has(source)) return;
    this.beginTake();
    const findRoom = (): boolean => !this.displaced.has(source) && this.budget.grant(source, source.claim);
    const hasSound = (): boolean =>
      this.hasSound || (!this.options.isSilent && source.stream.sound !== undefined);
    this.recordings.set(source, new VideoRecording(this.context, source, hasSound, findRoom));
  }

  private stop(source: Source): void {
    const recording = this.recordings.get(source);
    if (!recording) return;
    this.recordings.delete(source);
    this.budget.release(source);
    this.close(recording);
  }

  private stopAll(): void {
    for (const source of this.recordings.keys()) this.stop(source);
    for (const speaker of this.soundRecordings.keys()) this.endSpeaker(speaker);
    this.awaited.clear();
    for (const id of ['record-slow', 'record-room', 'record-space']) this.notices.clear(id);
  }

  private handleRemoved(source: Source): void {
    if (!this.recordings.has(source)) return;
    const { order, title } = source;
    const { self } = source.stream;
    const isAway = !this.isAmongEveryone(self) && (self || source.isCutOff(monotonicMs()));
    if (isAway && source.isFollowed && this.awaited.size < MAX_REMEMBERED)
      this.awaited.set(order, { title, self });
    this.record(source, false);
  }

  private close(recording: Recording): void {
    const closed = recording.close().then(() => {
      this.closing.delete(closed);
      if (this.tally) this.tally.endedBytes += recording.state.bytes;
      if (recording.fault) this.tellFault(recording.fault);
    });
    this.closing.add(closed);
  }

  /** Once nothing is recorded any more, tells what there is. */
  private async conclude(): Promise<void> {
    while (this.closing.size > 0) await Promise.all(this.closing);
    if (!this.isActive && this.tally) {
      this.summary = this.summarize(this.tally.files);
      this.tally = undefined;
    }
    await this.summary;
  }

  private async summarize(files: RecordedFiles): Promise<void> {
    const text = await this.folder.lane.run(() => files.describe());
    if (this.tally) return;
    if (text) this.notices.inform('recorded', text);
    else this.notices.warn('recorded', 'Nothing was recorded.');
  }

  private tellRemoval(): void {
    const { folder } = this.options;
    const goesOn = this.isActive ? ' Recording goes on there, in a new file.' : '';
    this.notices.error(
      'record-removed',
      `A recording was deleted from ${folder}, or moved, while it was being written.${goesOn}`,
    );
  }

  private tellFault(fault: string): void {
    const { folder } = this.options;
    this.notices.error(
      'record',
      `Cannot record in ${folder}: ${fault}.${this.isActive ? ' Recording resumes when it can.' : ''}`,
    );
  }

  private async resumeIfRoom(nowMs: number): Promise<void> {
    this.nextRetryMs = Infinity;
    // If the folder has gone, the writer makes it again.
    const space = await this.folder.measure();
    this.nextRetryMs = nowMs + RETRY_INTERVAL_MS;
    if (space && space.freeBytes < MIN_FREE_BYTES) return;
    for (const recording of this.all) recording.resume();
  }
}
