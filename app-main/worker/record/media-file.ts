/** One open file. Make one call at a time. After a call has failed, only `abandon` is left. */

import { rm } from 'node:fs/promises';
import { libraryCoding } from '../../../codecs/sound/coding.ts';
import { SAMPLE_RATE_HZ } from '../../../codecs/sound/samples.ts';
import type { Coding } from '../../../codecs/sound/types.ts';
import { type Frame, type Size, VIDEO_CLOCK_HZ } from '../../../codecs/types.ts';
import { type Muxer, media, type NativePicture } from '../../../native/media.ts';
import type { FileKind, PlacedSound, Take } from '../../workers/media-protocol.ts';
import { type Content, TAGS } from '../../workers/recording-tags.ts';
import { framingForSize, PICTURE_LIMIT } from '../geometry.ts';
import { consume, matrixFor } from '../pictures.ts';
import { CONTAINERS, type Container, type Layout } from './containers.ts';
import { CopiedSoundTrack } from './copied-sound-track.ts';
import { DecodeTimes } from './decode-times.ts';
import { rateOf, StatedRate } from './frame-rate.ts';
import { HeaderUpdater, STAND_INS } from './matroska-header.ts';
import { OpusTrack } from './opus-track.ts';
import type { Place } from './places.ts';
import { Syncer } from './syncer.ts';
import { mayReorder } from './timeline.ts';

export interface FileStart {
  readonly kind: FileKind;
  readonly date: Date;
  /** The time of its first frame, which becomes 0. */
  readonly ticks: number;
  readonly size: Size | undefined;
  /** The codec whose frames it takes as they are; undefined if it takes pictures. */
  readonly copies: string | undefined;
  /** That of its track of sound, if it has one. */
  readonly sound: Coding | undefined;
  readonly isSoundOnly: boolean;
  /** Of a recording. */
  readonly take?: Take;
  /** Its pictures come of frames that it could have copied. Stored losslessly, they would take many times the room. */
  readonly isRecoded?: boolean;
}

/** What a file asks its writer as it goes. */
export interface StreamFacts {
  readonly title: string;
  readonly content: Content;
  readonly intervalTicks: number;
}

/** The most that a full disk can cost a Matroska file that is written faster than real time. */
const MAX_UNFLUSHED_BYTES = 2 * 1024 * 1024;

/** How far we run ahead of the muxer's thread, which on a busy machine may be slow to get its turn. */
const MAX_FRAMES_AHEAD = 16;
const MAX_PICTURES_AHEAD = 4;

/** Sound that is further behind the video than this is not waited for. */
const MAX_SOUND_LAG_TICKS = 2 * VIDEO_CLOCK_HZ;

const toSamples = (ticks: number): number => Math.round((ticks * SAMPLE_RATE_HZ) / VIDEO_CLOCK_HZ);
const toMs = (ticks: number): number => Math.round((ticks * 1000) / VIDEO_CLOCK_HZ);

export class MediaFile {
  path: string;
  /** In a file of sound alone, its packets. */
  frames = 0;
  /** Frames that it left out. */
  refused = 0;
  /** Why the container would not take the stream's header, if it would not. */
  refusal = '';
  /** Short by the container's own share, until the next flush. */
  bytes = 0;
  durationMs = 0;
  private readonly muxer: Muxer;
  private readonly disk = new media.Disk();
  private readonly syncer: Syncer | undefined;
  private readonly scaler = new media.Scaler();
  private readonly decodeTimes = new DecodeTimes();
  private readonly statedRate = new StatedRate();
  private readonly sound: OpusTrack | CopiedSoundTrack | undefined;
  private readonly fps: number;
  private pictures = 0;
  private isReleased = false;
  private layout: Layout | undefined;
  private header: HeaderUpdater | undefined;
  /** The muxer's calls that we have not yet waited for. */
  private readonly calls: Promise<void>[] = [];
  /** How far a Matroska file is known to play. */
  private flushed = { frames: 0, bytes: 0, durationMs: 0 };

  constructor(
    private readonly place: Place,
    readonly start: FileStart,
    private readonly stream: StreamFacts,
    /** Not a pipe or a device. */
    private readonly isRegular: boolean,
  ) {
    const { container, options } = CONTAINERS[start.kind];
    const { encoder, encoderOptions } = this.coder;
    const { sound } = start;
    this.sound = sound && (sound.codec === 'opus' ? new OpusTrack() : new CopiedSoundTrack(sound));
    this.path = place.path;
    this.fps = rateOf(stream.intervalTicks);
    const { fps, tags } = this.keepsHeader ? STAND_INS : { fps: this.fps, tags: { title: stream.title } };
    const { take } = start;
    const marks = take && {
      [TAGS.take]: take.id,
      [TAGS.conference]: take.conference,
      [TAGS.folder]: place.folderMark,
      [TAGS.content]: 'camera',
    };
    this.syncer = take && new Syncer(place.handle.fd, () => this.path);
    // So that no other vic takes it for one that was left unfinished.
    if (take) void this.disk.lock(place.handle.fd);
    this.muxer = new media.Muxer({
      fd: place.handle.fd,
      container,
      options,
      tags: { ...tags, ...marks, creation_time: start.date.toISOString() },
      fps,
      codec: start.isSoundOnly ? '' : (start.copies ?? encoder),
      encoderOptions,
      limit: PICTURE_LIMIT,
      sound: sound && libraryCoding(sound),
    });
  }

  private get coder(): Container {
    return CONTAINERS[this.start.isRecoded ? 'mp4' : this.start.kind];
  }

  private get keepsHeader(): boolean {
    return this.start.kind === 'mkv' && this.isRegular;
  }

  /** False once the file, or a folder above it, has been deleted or moved. Writing to it goes on all the same. */
  isInPlace(): Promise<boolean> {
    return this.disk.isAt(this.place.handle.fd, this.path);
  }

  /** `ahead` are those that follow it, which only MP4 needs. */
  async copy(frame: Frame, ahead: readonly Frame[]): Promise<void> {
    const ticks = frame.ticks - this.start.ticks;
    // Such a frame leads an open group, and predicts from before the file's first.
    if (ticks < 0) {
      this.refused++;
      return;
    }
    const durationTicks = this.stream.intervalTicks;
    let decodeTicks = ticks;
    if (mayReorder(frame.codec)) {
      const times = ahead.map((next) => next.ticks - this.start.ticks).filter((time) => time > 0);
      // Matroska stores no decode times for these codecs, so any that libavformat accepts will do.
      decodeTicks = this.start.kind === 'mp4' ? this.decodeTimes.next(ticks, times, durationTicks) : 0;
    }
    const copied = this.muxer.copy({ ...frame, ticks, decodeTicks, durationTicks }).then((bytes) => {
      if (bytes > 0) this.count(bytes, ticks, durationTicks);
      else this.refused++;
      if (this.frames === 0) this.refusal = this.muxer.refusal();
    });
    await this.follow(copied, MAX_FRAMES_AHEAD);
  }

  async encode(picture: NativePicture, streamTicks: number): Promise<void> {
    const isEvenlyTimed = this.start.kind === 'y4m';
    const durationTicks = isEvenlyTimed ? VIDEO_CLOCK_HZ / this.fps : this.stream.intervalTicks;
    const ticks = isEvenlyTimed ? this.pictures++ * durationTicks : streamTicks - this.start.ticks;
    const encoded = consume(await this.fit(picture), (fitted) =>
      this.muxer.encode(fitted, ticks, durationTicks),
    );
    await this.follow(
      encoded.then((bytes) => this.count(bytes, ticks, durationTicks)),
      MAX_PICTURES_AHEAD,
    );
  }

  /** Takes sound with times as the frames have them, and keeps its track up with the video while there is none. */
  async addSound(sounds: readonly PlacedSound[], videoTicks: number): Promise<void> {
    const { sound, start } = this;
    if (!sound) return;
    for (const { packet, ticks } of sounds) sound.add(packet, toSamples(ticks - start.ticks));
    const silentUntil = toSamples(videoTicks - MAX_SOUND_LAG_TICKS - start.ticks);
    // In whole seconds, so that it goes in long packets.
    sound.fillUntil(silentUntil - (silentUntil % SAMPLE_RATE_HZ));
    const packets = sound.take();
    const last = packets.at(-1);
    if (!last) return;
    const added = this.muxer.addSound(packets).then((bytes) => {
      if (start.isSoundOnly) this.frames += packets.length;
      this.bytes += bytes;
      this.durationMs = Math.max(
        this.durationMs,
        Math.round((1000 * (last.time + last.length)) / SAMPLE_RATE_HZ),
      );
    });
    await this.follow(added, MAX_FRAMES_AHEAD);
  }

  /** Makes a Matroska file play up to here, whatever happens next. */
  async flush(): Promise<void> {
    if (!this.keepsHeader || (this.frames === this.flushed.frames && this.calls.length === 0)) return;
    [this.bytes] = await Promise.all([this.muxer.flush(), ...this.calls.splice(0)]);
    this.flushed = { frames: this.frames, bytes: this.bytes, durationMs: this.durationMs };
    this.header ??= await HeaderUpdater.find(this.place.handle, this.disk);
    await this.updateHeader(false);
    this.syncer?.noteWrite();
  }

  /** A file with no frames is removed. */
  async close(): Promise<void> {
    if (this.frames === 0) return this.abandon();
    await this.flush();
    [this.bytes] = await Promise.all([this.muxer.finish(), ...this.calls.splice(0)]);
    await this.updateHeader(true);
    await this.release();
  }

  /** Cuts the file back to what is known to play, and removes it if that is nothing. */
  async abandon(): Promise<void> {
    const ignore = (): void => {};
    // Calls run in order, so after this one the thread has let go of the file.
    if (!this.isReleased) await this.muxer.flush().catch(ignore);
    Object.assign(this, this.flushed);
    if (this.frames > 0) await this.place.handle.truncate(this.bytes).catch(ignore);
    else if (this.isRegular) await rm(this.path).catch(ignore);
    await this.release().catch(ignore);
  }

  private async fit(picture: NativePicture): Promise<NativePicture> {
    this.layout ??= this.coder.layoutFor(picture);
    const { layout } = this;
    const names = ['width', 'height', 'pixelFormat', 'fullRange'] as const;
    if (names.every((name) => picture[name] === layout[name])) return picture.share();
    const framing = framingForSize(picture, layout, 'bars');
    return this.scaler.scale(picture, { ...layout, ...framing, matrix: matrixFor(picture), sharp: true });
  }

  /** A call's failure is thrown here, or by a later call. */
  private async follow(call: Promise<void>, maxAhead: number): Promise<void> {
    call.catch(() => {});
    this.calls.push(call);
    const isFirst = this.frames === 0;
    if (isFirst || this.calls.length > maxAhead) await this.calls.shift();
    // A header alone does not play.
    if (isFirst || this.bytes - this.flushed.bytes > MAX_UNFLUSHED_BYTES) await this.flush();
  }

  private count(bytes: number, ticks: number, durationTicks: number): void {
    this.frames++;
    this.bytes += bytes;
    this.durationMs = Math.max(this.durationMs, toMs(ticks + durationTicks));
    if (this.keepsHeader) this.statedRate.add(toMs(ticks));
  }

  private async updateHeader(isRewritten: boolean): Promise<void> {
    const { title, content, intervalTicks } = this.stream;
    const fps = this.statedRate.fpsFor(intervalTicks);
    await this.header?.update({ title, content, fps, durationMs: this.durationMs }, isRewritten);
  }

  private async release(): Promise<void> {
    if (this.isReleased) return;
    this.isReleased = true;
    this.muxer.close();
    this.scaler.close();
    this.disk.close();
    try {
      await this.syncer?.close();
    } finally {
      await this.place.handle.close();
    }
  }
}
