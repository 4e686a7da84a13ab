import { readUint32 } from '../../rtp/bytes.ts';
import type { ClipFindings, PlaybackState } from '../api/playback.ts';
import { Alarm } from '../base/alarm.ts';
import { monotonicMs } from '../base/clock.ts';
import { type Clip, type ClipPacket, isControlOf } from './clip.ts';
import { KeyFrameFinder, RUN_UP_MS, type Search } from './key-frame-finder.ts';
import { Splicer } from './splicer.ts';
import { isSound, isVideo, type Track } from './tracks.ts';

/** Between the last packet and the first of the next round, and before the end is reported. */
const REST_MS = 40;
/** The rest of the program gets a turn after this many. */
const PACKETS_AT_ONCE = 2000;
/** The same in a run-up, after which the decoders get theirs too. */
const RUN_UP_PACKETS_AT_ONCE = 200;
/** Whoever is there this soon after the start need not leave for each round of a loop. */
const LOOP_LEAD_MS = 2000;
/** Of a seek's progress, the part that is the search for key frames. */
const SEARCH_SHARE = 0.1;

export interface PlayOptions {
  readonly speed?: number;
  readonly loop?: boolean;
  readonly startMs?: number;
  /** Play only this source. */
  readonly ssrc?: number;
}

/** What precedes a seek's target comes as fast as it is taken, and is not to be seen. */
export interface RunUpSink {
  /** `isCut` means that what comes does not follow from what came. */
  begin(isCut: boolean): void;
  /** Resolves when what came so far is dealt with. */
  drain(isLast: boolean): Promise<unknown>;
  end(): void;
}

export interface PlayerSink {
  readonly runUp?: RunUpSink;
  /** This source is not there at the time that has been sought, or has been reached. */
  dismiss?(ssrc: number, why: 'seek' | 'left'): void;
  /** Whether the sources say goodbye where the clip has them do so. */
  readonly takesBye: boolean;
  deliver(packet: ClipPacket, data: Uint8Array): void;
  /** Gets its tracks and their RTCP, only while the clip runs at its true speed. */
  readonly sound?: {
    readonly tracks: readonly Track[];
    deliver(packet: ClipPacket, data: Uint8Array): void;
    /** What comes next does not follow in time from what came. */
    interrupt?(): void;
  };
  onEnded(failure?: unknown): void;
}

interface RunUp {
  /** Until it has found the key frames. */
  search: Search<Map<number, number>> | undefined;
  /** By SSRC, from when each source's video is needed. Those that are not there at the target are missing. */
  startsMs: ReadonlyMap<number, number>;
  fromMs: number;
  progress: number;
  /** The sink has still to answer. */
  isWaiting: boolean;
  /** It has delivered something that the sink has not been asked to finish. */
  isUnfinished: boolean;
}

/** Gives out a clip's video and sound at its own pace. */
export class ClipPlayer {
  /** Given by whoever examines the clip. */
  findings: ClipFindings | null = null;
  private readonly splicer = new Splicer();
  /** In a session of its own, sound keeps the SSRC that ties it to its video. */
  private readonly soundSplicer = new Splicer(({ ssrc }) => ssrc);
  private readonly alarm = new Alarm(() => this.play());
  /** The base layers, by SSRC. */
  private readonly sources: ReadonlyMap<number, Track>;
  private readonly keyFrames: KeyFrameFinder;
  /** Those still to come, the soonest last. */
  private departures: { readonly ssrc: number; readonly atMs: number }[] = [];
  private upcoming: ClipPacket | undefined;
  /** The position at a moment, from which it runs on unless paused. */
  private anchor = { positionMs: 0, atMs: monotonicMs() };
  private lastOffsetMs = 0;
  private paused = false;
  private runUp: RunUp | undefined;
  private ended = false;
  private speed: number;
  private loop: boolean;

  constructor(
    private readonly clip: Clip,
    private readonly sink: PlayerSink,
    { speed = 1, loop = false, startMs = 0, ssrc }: PlayOptions,
  ) {
    const wanted = clip.videoTracks.filter(({ playedSsrc }) => (ssrc ?? playedSsrc) === playedSsrc);
    this.sources = new Map(wanted.map((track) => [track.playedSsrc, track]));
    this.keyFrames = new KeyFrameFinder(clip);
    this.speed = speed;
    this.loop = loop;
    // What a capture holds before its video is not worth waiting for, but a meeting may begin with words.
    do this.upcoming = this.read();
    while (this.upcoming && clip.files.kind !== 'recording' && this.isOfSound(this.upcoming));
    this.seek(Math.max(startMs, this.upcoming?.offsetMs ?? 0));
  }

  get state(): PlaybackState {
    const { clip, paused, speed, loop, ended, findings } = this;
    const positionMs = Math.round(Math.min(this.positionMs, clip.durationMs));
    const seeking = this.runUp ? Math.floor(100 * this.runUp.progress) / 100 : null;
    return {
      positionMs,
      durationMs: Math.round(clip.durationMs),
      paused,
      speed,
      loop,
      seeking,
      ended,
      findings,
      isRecording: clip.files.kind === 'recording',
    };
  }

  change({
    paused = this.paused,
    speed = this.speed,
    loop = this.loop,
    positionMs,
  }: Partial<PlaybackState>): void {
    const startsOver = this.ended && !paused;
    if (paused !== this.paused || speed !== this.speed || positionMs !== undefined)
      this.sink.sound?.interrupt?.();
    this.anchorAt(this.positionMs);
    Object.assign(this, { paused, speed, loop });
    if (positionMs !== undefined || startsOver) this.seek(positionMs ?? 0);
    else this.wake();
  }

  stop(): void {
    this.alarm.cancel();
    this.endRunUp();
  }

  private get positionMs(): number {
    const { positionMs, atMs } = this.anchor;
    return this.paused || this.runUp ? positionMs : positionMs + (monotonicMs() - atMs) * this.speed;
  }

  private anchorAt(positionMs: number): void {
    this.anchor = { positionMs, atMs: monotonicMs() };
  }

  private wake(): void {
    this.alarm.cancel();
    this.alarm.ringBy(0);
  }

  private seek(wantedMs: number): void {
    const toMs = Math.min(wantedMs, this.clip.durationMs);
    const reachMs = this.sink.runUp ? RUN_UP_MS : 0;
    // A run-up that is given up has passed over what the next may need.
    const isCut =
      toMs < this.lastOffsetMs || !this.upcoming || toMs - reachMs > this.upcoming.offsetMs || !!this.runUp;
    this.ended = false;
    this.anchorAt(toMs);
    this.sink.runUp?.begin(isCut);
    const staying = this.reviewSources(toMs);
    if (this.sink.runUp) {
      this.runUp = {
        search: isCut ? this.keyFrames.findStarts(staying, toMs) : undefined,
        startsMs: new Map(staying.map(({ playedSsrc }) => [playedSsrc, 0])),
        fromMs: this.lastOffsetMs,
        progress: 0,
        isWaiting: false,
        isUnfinished: false,
      };
    } else if (isCut) {
      this.cutTo(toMs);
    }
    this.wake();
  }

  /** After a jump, dismisses the sources that are not sending then or within `leadMs`, and gives the others. */
  private reviewSources(atMs: number, leadMs = 0): Track[] {
    const { presence } = this.clip;
    const all = [...this.sources.values()];
    const stays = (track: Track): boolean =>
      [atMs, atMs + leadMs].some((timeMs) => presence.sendingSinceMs(track, timeMs) !== undefined);
    for (const track of all)
      if (!stays(track)) this.sink.dismiss?.(track.playedSsrc, leadMs ? 'left' : 'seek');
    this.departures = all
      .flatMap((track) =>
        presence.staysOf(track).map(({ untilMs }) => ({ ssrc: track.playedSsrc, atMs: untilMs })),
      )
      .filter((departure) => departure.atMs > atMs)
      .sort((a, b) => b.atMs - a.atMs);
    return all.filter(stays);
  }

  private dismissUntil(atMs: number): void {
    for (let next = this.departures.at(-1); next && next.atMs <= atMs; next = this.departures.at(-1)) {
      this.departures.pop();
      this.sink.dismiss?.(next.ssrc, 'left');
    }
  }

  private continueSearch(runUp: RunUp, search: NonNullable<RunUp['search']>): void {
    for (let count = 0; count < PACKETS_AT_ONCE && runUp.search; count++) {
      const step = search.next();
      if (!step.done) {
        runUp.progress = Math.max(runUp.progress, SEARCH_SHARE * step.value);
        continue;
      }
      const fromMs = Math.min(this.positionMs, ...step.value.values());
      Object.assign(runUp, { search: undefined, startsMs: step.value, fromMs });
      this.cutTo(Math.min(fromMs, this.positionMs - RUN_UP_MS));
    }
    this.wake();
  }

  private continueRunUp(runUp: RunUp): void {
    const toMs = this.positionMs;
    let count = 0;
    for (; this.upcoming && this.upcoming.offsetMs <= toMs && count < RUN_UP_PACKETS_AT_ONCE; count++) {
      if (this.isNeeded(this.upcoming, runUp, toMs)) this.deliver(this.upcoming);
      runUp.isUnfinished ||= this.upcoming.offsetMs < toMs;
      this.advance(this.upcoming);
    }
    const isLast = count < RUN_UP_PACKETS_AT_ONCE;
    if (isLast && !runUp.isUnfinished) {
      this.endRunUp();
      this.playWhatIsDue();
      return;
    }
    const done = Math.max(this.lastOffsetMs - runUp.fromMs, 0) / Math.max(toMs - runUp.fromMs, 1);
    runUp.isUnfinished = !isLast;
    runUp.isWaiting = true;
    void this.sink.runUp?.drain(isLast).then(() => {
      runUp.isWaiting = false;
      runUp.progress = SEARCH_SHARE + (1 - SEARCH_SHARE) * done;
      if (this.runUp === runUp) this.wake();
    });
  }

  /** Reports are, even from before the key frame, since they bring the names. */
  private isNeeded({ track, data, offsetMs }: ClipPacket, { startsMs }: RunUp, toMs: number): boolean {
    if (track) return offsetMs >= (startsMs.get(track.playedSsrc) ?? Infinity);
    const sender = this.sources.get(readUint32(data, 4));
    return toMs < ((sender && this.clip.presence.latestStay(sender, toMs))?.untilMs ?? Infinity);
  }

  private endRunUp(): void {
    if (!this.runUp) return;
    this.anchorAt(this.positionMs);
    this.runUp = undefined;
    this.sink.runUp?.end();
  }

  private advance({ offsetMs }: ClipPacket): void {
    this.lastOffsetMs = offsetMs;
    this.upcoming = this.read();
  }

  private cutTo(offsetMs: number): void {
    this.clip.rewind(offsetMs);
    this.splicer.cut();
    this.soundSplicer.cut();
    this.sink.sound?.interrupt?.();
    this.lastOffsetMs = 0;
    this.upcoming = this.read();
  }

  private read(): ClipPacket | undefined {
    let packet = this.clip.next();
    while (packet && !this.wants(packet)) packet = this.clip.next();
    return packet;
  }

  private wants(packet: ClipPacket): boolean {
    const { track, data } = packet;
    const sounds = this.sink.sound?.tracks ?? [];
    if (track) return isVideo(track) ? this.sources.has(track.playedSsrc) : sounds.includes(track);
    if (data.length < 8) return false;
    // An RTCP packet's second word names its sender.
    const sender = readUint32(data, 4);
    return this.isOfSound(packet) ? sounds.some(({ ssrc }) => ssrc === sender) : this.sources.has(sender);
  }

  private isOfSound(packet: ClipPacket): boolean {
    if (packet.track) return isSound(packet.track);
    const owners = this.clip.tracks.filter((track) => isControlOf(track, packet));
    return owners.length > 0 && owners.every(isSound);
  }

  private deliver(packet: ClipPacket): void {
    const { sink } = this;
    const isOfSound = this.isOfSound(packet);
    if (isOfSound && (this.runUp || this.speed !== 1)) return;
    const data = (isOfSound ? this.soundSplicer : this.splicer).splice(packet, sink.takesBye && !this.loop);
    if (data) (isOfSound ? sink.sound : sink)?.deliver(packet, data);
  }

  private play(): void {
    const { runUp } = this;
    try {
      if (!runUp) this.playWhatIsDue();
      else if (runUp.search) this.continueSearch(runUp, runUp.search);
      else if (!runUp.isWaiting) this.continueRunUp(runUp);
    } catch (error) {
      this.end(error);
    }
  }

  private playWhatIsDue(): void {
    const { positionMs } = this;
    for (let count = 0; this.upcoming && this.upcoming.offsetMs <= positionMs; count++) {
      if (count === PACKETS_AT_ONCE) {
        this.wake();
        return;
      }
      this.dismissUntil(this.upcoming.offsetMs);
      this.deliver(this.upcoming);
      this.advance(this.upcoming);
    }
    // The last pictures stay when the clip has ended.
    if (this.upcoming) this.dismissUntil(positionMs);
    if (this.paused) return;

    const nextMs = this.upcoming
      ? Math.min(this.upcoming.offsetMs, this.departures.at(-1)?.atMs ?? Infinity)
      : this.lastOffsetMs + REST_MS;
    if (nextMs > positionMs) {
      this.alarm.ringBy(monotonicMs() + (nextMs - positionMs) / this.speed);
    } else if (this.loop) {
      this.cutTo(0);
      this.anchorAt(this.upcoming?.offsetMs ?? 0);
      this.reviewSources(this.anchor.positionMs, LOOP_LEAD_MS);
      this.wake();
    } else {
      this.end();
    }
  }

  private end(failure?: unknown): void {
    this.endRunUp();
    this.ended = true;
    this.paused = true;
    this.anchorAt(this.clip.durationMs);
    this.sink.onEnded(failure);
  }
}
