/** The sound in a clip that belongs to one of its sources. */

import {
  commonCoding,
  namedFormat,
  OPUS,
  type SoundPacket,
  SoundReader,
} from '../../codecs/sound/formats.ts';
import { SAMPLES_PER_MS } from '../../codecs/sound/samples.ts';
import type { Coding } from '../../codecs/sound/types.ts';
import { type Frame, VIDEO_CLOCK_HZ } from '../../codecs/types.ts';
import type { Member } from '../../rtp/member.ts';
import { RtpSession, type SessionListener } from '../../rtp/session.ts';
import type { Stream } from '../conference/stream.ts';
import { SoundAlignment } from '../record/sound-alignment.ts';
import { capturedAtMs } from '../sound/lip-sync.ts';
import { tie } from '../sound/ties.ts';
import type { PlacedSound } from '../workers/media-protocol.ts';
import { type Clip, type ClipPacket, isControlOf } from './clip.ts';
import { LISTENING } from './offline-conference.ts';
import { withoutBye, withSsrc } from './rewrite.ts';
import { isSound, type Track } from './tracks.ts';

function listeningSession({ options }: Clip, onPacket: SessionListener['onPacket']): RtpSession {
  const clockRateOf = (type: number): number | undefined =>
    namedFormat(type, options.soundHints.get(type))?.clockRateHz;
  return new RtpSession({ ...LISTENING, clockRateHz: OPUS.rateHz, clockRateOf }, { onPacket }, 0);
}

/** The track of sound in a format that we know which belongs to this video. It reads the clip through, if it has sound. */
export function soundTrackOf(clip: Clip, video: Track): { track: Track; coding: Coding } | undefined {
  const sounds = clip.tracks.filter(isSound);
  if (sounds.length === 0) return undefined;
  const codings = new Map<Track, Coding>();
  const readers = new Map(
    sounds.map((track) => [track.playedSsrc, { track, reader: new SoundReader(clip.options.soundHints) }]),
  );
  const sound = listeningSession(clip, ({ ssrc }, packet) => {
    const { track, reader } = readers.get(ssrc) ?? {};
    const format = reader?.read(packet)?.[0]?.format;
    if (track && format) codings.set(track, commonCoding(codings.get(track), format));
  });
  for (let packet = clip.next(); packet; packet = clip.next()) {
    const { track, data, from, offsetMs } = packet;
    if (track && isSound(track) && codings.get(track) !== OPUS) sound.receiveData(data, from, offsetMs);
  }
  sound.flush(clip.durationMs);
  clip.rewind();
  const senderOf = (track: Track) => clip.presence.senderOf(track);
  const ties = tie(
    sounds.filter((track) => codings.has(track)).map(senderOf),
    clip.videoTracks.map(senderOf),
  );
  const track = [...ties].find(([, { track }]) => track === video)?.[0].track;
  return track && { track, coding: codings.get(track) ?? OPUS };
}

/** The sound to play: that of the source with this SSRC, or else all, but only the first under each SSRC. */
export function playedSounds(clip: Clip, ssrc: number | undefined): Track[] {
  const video = clip.videoTracks.find(({ playedSsrc }) => playedSsrc === ssrc);
  if (video) return [soundTrackOf(clip, video)?.track ?? []].flat();
  const sounds = clip.tracks.filter(isSound).reverse();
  return [...new Map(sounds.map((track) => [track.ssrc, track])).values()];
}

/** `capturedMs` is on its sender's wall clock, once a report has told that. */
type HearSound = (packet: SoundPacket, arrivalMs: number, capturedMs: number | undefined) => void;

/** Takes the packets of one track of sound, and gives its frames in order. */
export class TrackListener {
  private readonly session: RtpSession;

  constructor(
    clip: Clip,
    private readonly track: Track,
    hear: HearSound,
  ) {
    const reader = new SoundReader(clip.options.soundHints);
    this.session = listeningSession(clip, (member, ordered) => {
      const packets = reader.read(ordered) ?? [];
      const firstMs = capturedAtMs(member, ordered.timestamp, reader.clockRateHz);
      for (const packet of packets)
        hear(
          packet,
          ordered.arrivalMs,
          firstMs && firstMs + (packet.time - packets[0].time) / SAMPLES_PER_MS,
        );
    });
  }

  /** Says whether the packet was the sound's. */
  take(packet: ClipPacket): boolean {
    const { track, data, from, offsetMs } = packet;
    const isOurs = track ? track === this.track : isControlOf(this.track, packet);
    if (!isOurs) return false;
    this.advance(offsetMs);
    // Its reports name it by its own SSRC.
    const datagram = track ? withSsrc(data, track.ssrc) : withoutBye(data);
    if (datagram) this.session.receiveData(datagram, from, offsetMs);
    return true;
  }

  advance(nowMs: number): void {
    if (this.session.nextWakeMs() <= nowMs) this.session.advance(nowMs);
  }

  flush(nowMs: number): void {
    this.session.flush(nowMs);
  }
}

/** The sender's wall clock at a stream's tick 0, once a report has told that. */
export function videoStartMs(
  sender: Member | undefined,
  { firstTimestamp }: Stream,
  { ticks }: Frame,
): number | undefined {
  const capturedMs = sender && capturedAtMs(sender, firstTimestamp + ticks, VIDEO_CLOCK_HZ);
  return capturedMs && capturedMs - (1000 * ticks) / VIDEO_CLOCK_HZ;
}

/** Gives a track's sound at its times among a source's frames. */
export class ClipSound extends TrackListener {
  private readonly alignment = new SoundAlignment();
  private videoStartMs: number | undefined;

  constructor(clip: Clip, track: Track, onSound: (sound: PlacedSound) => void) {
    super(clip, track, (packet, arrivalMs, capturedMs) => {
      const reportedMs = capturedMs && this.videoStartMs && capturedMs - this.videoStartMs;
      const placed = this.alignment.place(packet, arrivalMs, reportedMs);
      if (placed) onSound(placed);
    });
  }

  noteFrame(sender: Member | undefined, stream: Stream, frame: Frame): void {
    this.videoStartMs = videoStartMs(sender, stream, frame);
    this.alignment.noteFrame(frame.ticks, stream.lastPacketMs);
  }
}
