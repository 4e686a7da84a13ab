/** Reads a clip through, and gives each frame and each packet of sound its time on the clip's clock. */
import type { SoundPacket } from '../../../codecs/sound/formats.ts';
import { SAMPLES_PER_MS } from '../../../codecs/sound/samples.ts';
import { type Frame, VIDEO_CLOCK_HZ } from '../../../codecs/types.ts';
import type { Stream } from '../../conference/stream.ts';
import type { TimedFrame, TimedSound } from '../../workers/compose-protocol.ts';
import type { Clip, ClipPacket } from '../clip.ts';
import { TrackListener, videoStartMs } from '../clip-sound.ts';
import { MAX_REORDER_WAIT_MS, offlineConference } from '../offline-conference.ts';
import { readThrough } from '../read-through.ts';
import type { Roster, RosterSound, RosterVideo } from './roster.ts';
import { MAX_LATENESS_MS, SenderClock } from './sender-clock.ts';

const TICKS_PER_MS = VIDEO_CLOCK_HZ / 1000;
const STEP_MS = 500;
/** Nothing that is still to be read has a time further back than this. */
const UNSETTLED_MS = MAX_LATENESS_MS + MAX_REORDER_WAIT_MS + STEP_MS;
/** Sound follows a video that has given a frame within this long, and otherwise its own arrivals. */
const FRESH_MS = 5000;
/** Some senders mark no key frame. After so long without one, what there is is shown. */
const KEYLESS_MS = 12_000;

export interface TimedSink {
  /** It needs nothing later. */
  readonly untilMs: number;
  takeFrame(frame: TimedFrame): void;
  takeSound(sound: TimedSound): void;
  /** Nothing for an earlier time is still to come. Reading waits for what it returns. */
  settle(untilMs: number): Promise<unknown> | undefined;
}

interface VideoTiming {
  readonly clock: SenderClock;
  /** The sender's wall clock at tick 0. */
  startMs?: number;
  firstMs?: number;
  /** The codec whose decoder has had a place to start. */
  codec?: string;
}

export async function readTimed(
  clip: Clip,
  roster: Roster,
  sink: TimedSink,
  signal: AbortSignal,
): Promise<void> {
  const timings = new Map(
    roster.videos.map((video): [RosterVideo, VideoTiming] => [video, { clock: new SenderClock() }]),
  );
  const videoOf = ({ origin, programme }: Stream): RosterVideo | undefined =>
    roster.videos.find(
      (video) =>
        video.track.playedSsrc === origin.ssrc &&
        (video.programme ?? programme?.number) === programme?.number,
    );

  function onFrame(stream: Stream, frame: Frame): void {
    const video = videoOf(stream);
    const timing = video && timings.get(video);
    if (!video || !timing) return;
    const timeMs = timing.clock.place(frame.ticks / TICKS_PER_MS, stream.arrivalOf(frame));
    timing.startMs = videoStartMs(conference.members.get(stream.origin.ssrc), stream, frame);
    timing.firstMs ??= timeMs;
    const isOverdue = frame.size && timeMs - timing.firstMs > KEYLESS_MS;
    if (frame.key || stream.reader.format?.startsAnywhere || isOverdue) timing.codec = frame.codec;
    if (frame.codec === timing.codec)
      sink.takeFrame({ tile: video.tile, frame: { ...frame, ticks: Math.round(timeMs * TICKS_PER_MS) } });
  }

  function onSound(stream: Stream, packet: SoundPacket): void {
    const video = videoOf(stream);
    const offsetMs = (video && timings.get(video)?.clock.offsetMs) ?? Infinity;
    const timeMs = packet.time / SAMPLES_PER_MS + offsetMs;
    // One wild time would hold up all the sound behind it.
    if (video?.voice !== undefined && timeMs < nowMs + UNSETTLED_MS)
      sink.takeSound({ voice: video.voice, packet, timeMs });
  }

  function listenTo({ track, voice, video }: RosterSound): TrackListener {
    const clock = new SenderClock();
    const lips = video && timings.get(video);
    return new TrackListener(clip, track, (packet, arrivalMs, capturedMs = Infinity) => {
      // A packet leaves only when its last sample has been taken.
      const lengthMs = packet.length / SAMPLES_PER_MS;
      const arrivedMs = clock.place(packet.time / SAMPLES_PER_MS + lengthMs, arrivalMs) - lengthMs;
      const isFresh = lips?.startMs !== undefined && arrivalMs - lips.clock.notedMs < FRESH_MS;
      const reportedMs = isFresh ? capturedMs - (lips.startMs ?? 0) + lips.clock.offsetMs : Infinity;
      // Reports that disagree by more come from clocks that have nothing to do with each other.
      const timeMs = Math.abs(reportedMs - arrivedMs) < MAX_LATENESS_MS ? reportedMs : arrivedMs;
      sink.takeSound({ voice, packet, timeMs });
    });
  }

  const conference = offlineConference(clip.layers, clip.reading, { onFrame, onSound });
  const listeners = new Map(roster.sounds.map((sound) => [sound.track, listenTo(sound)]));
  const seen = new Set(roster.videos.map(({ track }) => track.playedSsrc));
  let [nowMs, settledMs] = [0, 0];

  function isForConference(packet: ClipPacket): boolean {
    const { track, offsetMs } = packet;
    nowMs = offsetMs;
    if (track) return !listeners.get(track)?.take(packet) && seen.has(track.playedSsrc);
    // A vic's sound has its video's SSRC, so those reports must not reach the conference.
    return [...listeners.values()].filter((listener) => listener.take(packet)).length === 0;
  }

  await readThrough(clip, conference, {
    signal,
    hasEnough: () => settledMs - UNSETTLED_MS > sink.untilMs,
    wants: isForConference,
    backPressure() {
      if (nowMs - settledMs < STEP_MS) return undefined;
      settledMs = nowMs;
      for (const each of [...conference.sessions, ...listeners.values()]) each.advance(nowMs);
      // A frame that is held in the hope of more packets would come too late.
      conference.streams.advance(nowMs - MAX_REORDER_WAIT_MS);
      return sink.settle(nowMs - UNSETTLED_MS);
    },
  });
  for (const listener of listeners.values()) listener.flush(nowMs);
}
