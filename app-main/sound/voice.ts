import { OPUS, type SoundHint, type SoundPacket, SoundReader } from '../../codecs/sound/formats.ts';
import { SAMPLES_PER_MS } from '../../codecs/sound/samples.ts';
import { VoiceActivity } from '../../codecs/sound/voice-activity.ts';
import type { Member } from '../../rtp/member.ts';
import type { OrderedPacket } from '../../rtp/types.ts';
import type { Connection } from '../conference/connection.ts';
import { titleOf } from '../conference/member-title.ts';
import type { Source } from '../receive/source.ts';
import { FRAME_MS, type SubmixName, type VoiceReport } from '../workers/sound-protocol.ts';
import { capturedAtMs, LipSync } from './lip-sync.ts';

/** Someone in the sound session, or ourselves. */
export interface Speaker {
  readonly ssrc: number;
  readonly title: string;
  readonly self: boolean;
  readonly source: Source | undefined;
}

/** A packet of anyone's sound, ours included, for those who pass it on. */
export interface HeardSound {
  /** Tells the voices apart. Ours is -1, and a mix is -2. */
  readonly voice: number;
  readonly cname: string | undefined;
  readonly isSpeaking: boolean;
  /** Where it was heard. A mix has none. */
  readonly connection?: Connection;
  /** It is several voices, which `Sound.mix` was given. */
  readonly mix?: SubmixName;
  readonly packet: SoundPacket;
}

/** `position` counts samples. */
export const packetOfSpoken = (payload: Uint8Array, position: number): SoundPacket => ({
  format: OPUS,
  payload,
  time: Math.round(position),
  length: FRAME_MS * SAMPLES_PER_MS,
  afterLoss: false,
});

export interface VoiceRecorder {
  hasSound: boolean;
  readonly isActive: boolean;
  pushSound(speaker: Speaker, packet: SoundPacket, reportedMs?: number): void;
  endSpeaker(speaker: Speaker): void;
}

/** A member of the sound session, and what we know of its sound. */
export class Voice implements Speaker {
  readonly self = false;
  readonly reader: SoundReader;
  readonly activity = new VoiceActivity();
  readonly sync = new LipSync();
  volume = 1;
  speaking = false;
  /** Who it is in the video session. */
  videoSsrc: number | undefined;
  source: Source | undefined;
  report: VoiceReport | undefined;
  private latest: { readonly timestamp: number; readonly packet: SoundPacket } | undefined;

  constructor(
    /** Its SSRC, unless a voice of another feed had that first. */
    readonly id: number,
    readonly member: Member,
    /** The conference whose sound it is in. */
    readonly connection: Connection,
    hints: ReadonlyMap<number, SoundHint>,
  ) {
    this.reader = new SoundReader(hints);
  }

  get ssrc(): number {
    return this.member.ssrc;
  }

  get title(): string {
    return titleOf(this.member);
  }

  get format(): string | null {
    return this.reader.format?.codec ?? (this.reader.unreadable > 0 ? 'unknown' : null);
  }

  get unreadable(): number {
    return this.reader.unreadable;
  }

  get lastHeardMs(): number {
    return this.member.lastDataMs ?? -Infinity;
  }

  read(ordered: OrderedPacket): SoundPacket[] | undefined {
    const packets = this.reader.read(ordered);
    if (packets?.length) this.latest = { timestamp: ordered.timestamp, packet: packets[0] };
    return packets;
  }

  /** The sender's wall clock at a `SoundPacket.time`. */
  capturedAtMs(time: number): number | undefined {
    if (!this.latest) return undefined;
    const { timestamp, packet } = this.latest;
    const latestMs = capturedAtMs(this.member, timestamp, this.reader.clockRateHz);
    return latestMs && latestMs + (time - packet.time) / SAMPLES_PER_MS;
  }
}
