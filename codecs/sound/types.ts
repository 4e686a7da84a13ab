import type { OrderedPacket } from '../../rtp/types.ts';

/** Any stretch of their bytes is so much sound. */
export type SampleCodec = 'pcmu' | 'pcma' | 'g722' | 'g726' | 'l16';
/** Each of their frames lasts as long as the next. */
export type FrameCodec = 'aac' | 'mp1' | 'mp2' | 'mp3' | 'ac3';

/** How sound is coded, whatever carried it. */
export interface Coding {
  readonly codec: 'opus' | SampleCodec | FrameCodec;
  /** Samples a second. For AAC, those of its core, which SBR doubles. */
  readonly rateHz: number;
  readonly channels: number;
  /** Of a `SampleCodec`. */
  readonly sampleBits?: number;
  /** Of a `FrameCodec`, at `rateHz`. */
  readonly frameSamples?: number;
  /** AAC's AudioSpecificConfig. */
  readonly config?: Uint8Array;
}

/** What a decoder or a file takes at once. */
export interface SoundFrame {
  readonly format: Coding;
  readonly payload: Uint8Array;
}

/** A frame on its sender's clock. `time` and `length` are in samples at 48 kHz. */
export interface SoundPacket extends SoundFrame {
  readonly time: number;
  readonly length: number;
  /** Packets were lost since the one before, so a gap in time is no pause. */
  readonly afterLoss: boolean;
}

/** Sound that comes in the same packets as a source's video, and on the clock of its frames. */
export interface CarriedSound {
  /** Of the latest frame that could be read. */
  readonly format: Coding | undefined;
  readonly unreadable: number;
  /** What has come since the last call. */
  take(): readonly SoundPacket[];
}

/** Gives the frames that a packet completes, or undefined if it is malformed. */
export type SoundDepacketizer = (
  packet: Pick<OrderedPacket, 'payload' | 'marker' | 'ticks' | 'lostBefore'>,
) => SoundFrame[] | undefined;

/** What an SDP file says of a payload type. */
export interface SoundHint {
  readonly encodingName: string;
  readonly clockRateHz: number;
  readonly channels?: number;
  /** From a=fmtp, by their names in lower case. */
  readonly parameters?: Readonly<Record<string, string | undefined>>;
}

/** ffmpeg puts up to 50 frames of silence in one. */
export const MAX_PACKET_FRAMES = 64;
/** AAC's largest frame, of eight channels, has 6 KiB. */
export const MAX_SOUND_FRAME_BYTES = 16 * 1024;
