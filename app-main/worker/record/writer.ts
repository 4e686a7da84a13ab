/** Takes one source's frames to its files: copied or decoded, and cut where a recording must be. */
import { open } from 'node:fs/promises';
import { basename } from 'node:path';
import { sameCoding } from '../../../codecs/sound/coding.ts';
import { commonCoding, OPUS } from '../../../codecs/sound/formats.ts';
import type { Coding } from '../../../codecs/sound/types.ts';
import { type Frame, frameBytes, type Size, VIDEO_CLOCK_HZ } from '../../../codecs/types.ts';
import type { NativePicture } from '../../../native/media.ts';
import { monotonicMs } from '../../base/clock.ts';
import { Lane } from '../../base/disk.ts';
import { fileStem } from '../../base/text.ts';
import type {
  FileKind,
  PlacedSound,
  WriterProgress,
  WriterRequest,
  WriterTarget,
} from '../../workers/media-protocol.ts';
import type { Content } from '../../workers/recording-tags.ts';
import { sameSize, sizeOf } from '../geometry.ts';
import { systemReasonOf } from '../problems.ts';
import { CONTAINERS } from './containers.ts';
import { LOOKAHEAD_FRAMES } from './decode-times.ts';
import { Excerpt } from './excerpt.ts';
import { MediaFile, type StreamFacts } from './media-file.ts';
import { createRecordingFile, renameRecordingFile } from './places.ts';
import { TimedDecoder } from './timed-decoder.ts';
import { FileTimeline } from './timeline.ts';

/** The longest that a recorded frame waits here to reach the file. */
const FLUSH_AFTER_MS = 250;
const MAX_WARNINGS = 8;
/** Sound waits for the frames of its time, so that the two are interleaved; but no more than this. */
const MAX_WAITING_SOUNDS = 1000;
/** A file's header names the sound's coding, so a recording's first frames wait for its sound; but no more than this. */
const FIRST_SOUND_WAIT = { ms: 1500, bytes: 16 * 1024 * 1024 };

export class Writer implements StreamFacts {
  title = '';
  content: Content = 'camera';
  private readonly kind: FileKind;
  /** Frames with their times set. An export looks ahead, for its frame rate and its decode times. */
  private readonly queue: Frame[] = [];
  private readonly timeline = new FileTimeline((frame) => (this.excerpt ?? this.queue).push(frame));
  private readonly excerpt: Excerpt | undefined;
  private readonly sounds: PlacedSound[] = [];
  private hasSound = false;
  private soundCoding: Coding | undefined;
  private readonly openedMs = monotonicMs();
  private takenBytes = 0;
  private writtenTicks = 0;
  private readonly warnings = new Set<string>();
  private readonly closedFiles = { frames: 0, bytes: 0, durationMs: 0 };
  private readonly closedNames: string[] = [];
  private removed: string | undefined;
  private refusal: string | undefined;
  private checkedMs = 0;
  private file: MediaFile | undefined;
  private codec: string | undefined;
  /** A codec that has come with upper layers of our own, which no container holds. */
  private enhancedCodec: string | undefined;
  /** Absent while frames are copied. */
  private decoder: TimedDecoder | undefined;
  private skipped = 0;
  private problem: string | undefined;
  private flushTimer: NodeJS.Timeout | undefined;
  /** No frame has come since the last flush. */
  private isQuiet = true;
  private unseenFrames: number;
  private readonly lane = new Lane();

  constructor(private readonly target: WriterTarget) {
    this.kind = target.kind === 'recording' ? 'mkv' : target.kind;
    this.unseenFrames = target.kind === 'recording' ? target.unseenFrames : 0;
    if (target.kind !== 'recording' && target.part)
      this.excerpt = new Excerpt(target.part, (frame) => this.queue.push(frame));
  }

  get intervalTicks(): number {
    return this.timeline.intervalTicks;
  }

  private get isRecording(): boolean {
    return this.target.kind === 'recording';
  }

  private get isSoundOnly(): boolean {
    return this.target.kind === 'recording' && this.target.isSoundOnly;
  }

  /** What a file that began now would hold its sound as. */
  private get soundTrack(): Coding | undefined {
    const { hasSound, soundCoding = OPUS, kind } = this;
    if (!hasSound) return undefined;
    return CONTAINERS[kind].copiesSound(soundCoding.codec) ? soundCoding : OPUS;
  }

  private get awaitsSound(): boolean {
    const { ms, bytes } = FIRST_SOUND_WAIT;
    const isEarly = monotonicMs() - this.openedMs < ms && this.takenBytes < bytes;
    return this.hasSound && !this.soundCoding && !this.file && isEarly;
  }

  write(request: WriterRequest): Promise<WriterProgress> {
    const { title = '', content = 'camera', frames, sound, soundCoding, close } = request;
    if (this.isRecording && (frames.length > 0 || sound?.length)) {
      this.isQuiet = false;
      this.flushSoon();
    }
    return this.step(async () => {
      if (this.isRecording) await this.checkPlace(close);
      if (title !== this.title) await this.retitle(title);
      this.content = content;
      this.hasSound = sound !== undefined && this.kind !== 'y4m';
      this.soundCoding ??= soundCoding;
      for (const { packet } of sound ?? []) this.soundCoding = commonCoding(this.soundCoding, packet.format);
      const unplaced = [...(sound ?? [])];
      for (const frame of frames) {
        this.takenBytes += frameBytes(frame);
        this.timeline.push(frame);
        // A batch may be seconds long, and silence would take the place of sound that came after its frames.
        this.placeSound(unplaced, frame.ticks);
        if (!this.awaitsSound) await this.writeQueued(this.isRecording ? 0 : LOOKAHEAD_FRAMES);
      }
      this.placeSound(unplaced, Infinity);
      // A picture that seldom changes cannot be looked ahead of, since sound waits only so long for it.
      while (this.sounds.length > MAX_WAITING_SOUNDS && this.queue.length > 0)
        await this.writeQueued(this.queue.length - 1);
      await this.writeSound(this.isRecording ? Infinity : this.writtenTicks);
      if (!close) return;
      this.timeline.flush();
      await this.writeQueued(0);
      await this.closeDecoder();
      await this.writeSound(Infinity);
      await this.closeFile();
    });
  }

  /** Takes from `unplaced` what is due by this time on the sender's clock. */
  private placeSound(unplaced: PlacedSound[], untilTicks: number): void {
    const later = unplaced.findIndex(({ ticks }) => ticks > untilTicks);
    for (const { packet, ticks: sent } of unplaced.splice(0, later < 0 ? unplaced.length : later)) {
      const ticks = this.timeline.timeOf(sent);
      if (this.excerpt?.holds(ticks) ?? true) this.sounds.push({ packet, ticks });
    }
  }

  private flushSoon(): void {
    this.flushTimer ??= setTimeout(() => {
      const wasQuiet = this.isQuiet;
      this.isQuiet = true;
      this.flushTimer = undefined;
      if (!wasQuiet || this.awaitsSound) this.flushSoon();
      if (this.awaitsSound) return;
      void this.step(async () => {
        if (wasQuiet) this.timeline.flush();
        await this.writeQueued(0);
        await this.file?.flush();
      });
    }, FLUSH_AFTER_MS);
  }

  /** Steps run one after the other, and none after one has failed. */
  private step(work: () => Promise<void>): Promise<WriterProgress> {
    return this.lane.run(async () => {
      try {
        if (this.problem === undefined) await work();
      } catch (error) {
        this.problem = systemReasonOf(error);
        this.decoder?.close();
        await this.file?.abandon();
      }
      return this.progress();
    });
  }

  private progress(): WriterProgress {
    const { file, closedFiles } = this;
    const total = (name: keyof typeof closedFiles): number => closedFiles[name] + (file?.[name] ?? 0);
    return {
      file: file ? basename(file.path) : null,
      hasSound: file?.start.sound !== undefined,
      closed: this.closedNames.splice(0),
      removed: this.removed,
      durationMs: total('durationMs'),
      bytes: total('bytes'),
      frames: total('frames'),
      skipped: this.skipped,
      warnings: [...this.warnings],
      isComplete: this.excerpt?.isComplete,
      refusal: this.refusal,
      problem: this.problem,
    };
  }

  private async checkPlace(isClosing: boolean): Promise<void> {
    const { file } = this;
    if (!file || (!isClosing && monotonicMs() - this.checkedMs < FLUSH_AFTER_MS)) return;
    this.checkedMs = monotonicMs();
    if (await file.isInPlace()) return;
    // If it was only moved, it is whole wherever it is now.
    await file.close();
    this.file = undefined;
    this.removed = basename(file.path);
    throw new Error('its file was deleted or moved');
  }

  /** A sender's name comes by RTCP, often some seconds after its first frame. */
  private async retitle(title: string): Promise<void> {
    const { file } = this;
    const hasNewStem = fileStem(title) !== fileStem(this.title);
    this.title = title;
    if (file && hasNewStem && this.isRecording) {
      file.path = await renameRecordingFile(file.path, title, file.start.date);
    }
  }

  private async writeQueued(keep: number): Promise<void> {
    while (this.queue.length > keep) {
      const [frame] = this.queue.splice(0, 1);
      if (frame.enhancement) this.enhancedCodec = frame.codec;
      const changesWay = this.isRecording && frame.key && this.canCopyFrom(frame) === Boolean(this.decoder);
      if (frame.codec !== this.codec || changesWay) await this.changeOver(frame);
      if (this.decoder && this.unseenFrames-- > 0) await this.decoder.decodeUnseen(frame);
      else if (this.decoder) await this.decoder.decode(frame);
      else if (!(await this.copy(frame))) this.skipped++;
      this.writtenTicks = frame.ticks;
      await this.writeSound(frame.ticks);
    }
  }

  private async writeSound(untilTicks: number): Promise<void> {
    const { sounds } = this;
    if (this.isSoundOnly && sounds.length > 0) {
      const { ticks } = sounds[0];
      await (await this.fileFor(undefined, ticks, undefined)).addSound(sounds.splice(0), ticks);
      return;
    }
    const { file } = this;
    const later = sounds.findIndex(({ ticks }) => !file?.frames || ticks > untilTicks);
    const due = sounds.splice(
      0,
      later < 0 ? sounds.length : Math.max(later, sounds.length - MAX_WAITING_SOUNDS),
    );
    if (file?.frames) await file.addSound(due, this.writtenTicks);
  }

  /** A stream that we must enter without a key frame is decoded, since no player could enter it there. So is one to be turned. */
  private canCopyFrom({ codec, key, quarterTurns }: Frame): boolean {
    return (
      key &&
      !quarterTurns &&
      this.unseenFrames <= 0 &&
      !this.excerpt?.isEntered &&
      codec !== this.enhancedCodec &&
      CONTAINERS[this.kind].copies.includes(codec)
    );
  }

  private async changeOver(frame: Frame): Promise<void> {
    await this.closeDecoder();
    if (this.isRecording) await this.closeFile();
    this.codec = frame.codec;
    if (this.file ? this.file.start.copies : this.canCopyFrom(frame)) return;
    this.decoder = new TimedDecoder(frame, (picture, ticks) => this.encode(picture, ticks));
  }

  /** Says whether a file was there to take it. */
  private async copy(frame: Frame): Promise<boolean> {
    const { codec, key, size, ticks } = frame;
    const file = key ? await this.fileFor(size, ticks, codec) : this.file;
    if (!file) return false;
    if (file.start.copies !== codec) {
      this.warn(
        `The ${codec} frames are left out, as the file began as ${file.start.copies}; .y4m holds both.`,
      );
      return false;
    }
    if (frame.quarterTurns && !this.isRecording)
      this.warn(
        'The camera was turned after the start, and those pictures stay as they were sent; .y4m turns them.',
      );
    await file.copy(frame, this.queue);
    const why = file.refusal.replace(/\.$/, '');
    this.refusal = why ? `a .${this.kind} file cannot begin at this ${codec} key frame: ${why}` : undefined;
    if (this.refusal) this.warn(`A${this.refusal.slice(1)}.`);
    if (file.frames === 0) await this.closeFile();
    return true;
  }

  private async encode(picture: NativePicture, ticks: number): Promise<void> {
    if (this.excerpt?.holds(ticks) === false) return;
    const file = await this.fileFor(sizeOf(picture), ticks, undefined);
    const { size = picture } = file.start;
    if (!sameSize(size, picture)) {
      this.warn(`Pictures of ${picture.width}x${picture.height} are scaled to ${size.width}x${size.height}.`);
    }
    await file.encode(picture, ticks);
  }

  /** The file for a frame at which one could begin. */
  private async fileFor(
    size: Size | undefined,
    ticks: number,
    copies: string | undefined,
  ): Promise<MediaFile> {
    const { target, kind, soundTrack: sound, isSoundOnly } = this;
    if (this.file && this.endsHere(this.file, size, ticks)) await this.closeFile();
    if (this.file) return this.file;

    const startedAtMs = target.kind === 'recording' ? target.startedAtMs : Infinity;
    const date = new Date(Math.min(startedAtMs + (ticks * 1000) / VIDEO_CLOCK_HZ, Date.now()));
    const place =
      target.kind === 'recording'
        ? await createRecordingFile(target.folder, this.title, date, isSoundOnly ? '.mka' : '.mkv')
        : { path: target.path, handle: await open(target.path, kind === 'mkv' ? 'w+' : 'w') };
    const isRecoded = this.excerpt?.isEntered && CONTAINERS[kind].copies.includes(this.codec ?? '');
    const isRegular = this.isRecording || (await place.handle.stat()).isFile();
    const take = target.kind === 'recording' ? target.take : undefined;
    const start = { kind, date, ticks, size, copies, sound, isSoundOnly, isRecoded, take };
    this.file = new MediaFile(place, start, this, isRegular);
    return this.file;
  }

  private endsHere({ start, bytes }: MediaFile, size: Size | undefined, ticks: number): boolean {
    if (this.target.kind !== 'recording') return false;
    const { rotateAfterMs = Infinity, rotateAfterBytes = Infinity } = this.target;
    const hasNewSize = size !== undefined && start.size !== undefined && !sameSize(size, start.size);
    const isOld = (ticks - start.ticks) * 1000 >= rotateAfterMs * VIDEO_CLOCK_HZ;
    const { soundTrack } = this;
    const hasNewSound = soundTrack && !(start.sound && sameCoding(start.sound, soundTrack));
    return hasNewSize || hasNewSound || isOld || bytes >= rotateAfterBytes;
  }

  private async closeDecoder(): Promise<void> {
    if (!this.decoder) return;
    await this.decoder.flush();
    this.decoder.close();
    this.skipped += Math.max(this.decoder.unanswered, 0);
    this.decoder = undefined;
  }

  private async closeFile(): Promise<void> {
    const { file, closedFiles } = this;
    if (!file) return;
    await file.close();
    if (file.frames > 0) this.closedNames.push(basename(file.path));
    this.skipped += file.refused;
    closedFiles.frames += file.frames;
    closedFiles.bytes += file.bytes;
    closedFiles.durationMs += file.durationMs;
    this.file = undefined;
  }

  private warn(text: string): void {
    if (this.warnings.size < MAX_WARNINGS) this.warnings.add(text);
  }
}

/** The writers of recordings and exports, by main's numbers for them. */
export class Writers {
  private readonly open = new Map<number, Writer>();

  write(request: WriterRequest): Promise<WriterProgress> {
    if (request.target) this.open.set(request.writer, new Writer(request.target));
    const writer = this.open.get(request.writer);
    if (!writer) throw new Error('The writer ended with an earlier worker.');
    if (request.close) this.open.delete(request.writer);
    return writer.write(request);
  }
}
