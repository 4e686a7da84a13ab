/** The messages between main and the sound worker. Times are on the monotonic clock, which they share. */

import type { SoundPacket } from '../../codecs/sound/formats.ts';
import type { TelephoneCodec } from '../../codecs/sound/telephone.ts';

export interface SystemDevice {
  readonly system: 'pulse' | 'alsa';
  /** Empty for the default one. */
  readonly name: string;
}

export interface SoundFile {
  readonly system: 'file';
  readonly path: string;
  readonly loop: boolean;
}

export type MicrophoneSource = SystemDevice | SoundFile | { readonly system: 'page' };
/** `any` is the sound server if there is one, and else nothing. */
export type SoundOutput = SystemDevice | { readonly system: 'page' | 'any' | 'none' };

/** All the voices, or those that are not in Opus. */
export type SubmixName = 'all' | 'rest';
export type SharedSoundKind = 'soundtrack' | 'computer';

export interface VoicePacket {
  readonly ssrc: number;
  readonly packet: SoundPacket;
  /** It came without a level of its own, so main needs those of the decoded sound. */
  readonly wantsLevels: boolean;
  /** It is for this mix, and not for the loudspeaker. */
  readonly submix?: SubmixName;
}

export type ToSoundWorker =
  | { readonly type: 'keep-mixing'; readonly submix: SubmixName }
  | { readonly type: 'output'; readonly output: SoundOutput }
  /** No source closes it. */
  | {
      readonly type: 'microphone';
      readonly source: MicrophoneSource | undefined;
      readonly sends: boolean;
      readonly telephoneCodec?: TelephoneCodec;
    }
  /** What goes out with our voice, and while the microphone is muted too. */
  | { readonly type: 'share'; readonly what: SharedSoundKind | undefined }
  | { readonly type: 'soundtrack'; readonly samples: Float32Array; readonly atMs: number }
  | { readonly type: 'loss'; readonly percent: number }
  | { readonly type: 'packets'; readonly packets: readonly VoicePacket[] }
  | { readonly type: 'voice'; readonly ssrc: number; readonly volume: number; readonly extraDelayMs: number }
  | { readonly type: 'remove-voice'; readonly ssrc: number }
  /** Comes with a page's sound link, as a picture link does to the media worker. */
  | { readonly type: 'sound-link'; readonly headers?: Readonly<Record<string, string>> }
  | { readonly type: 'ping' };

/** One frame from the microphone. */
export interface SpokenFrame {
  /** Opus; undefined in a pause, when nothing is sent. */
  readonly payload: Uint8Array | undefined;
  /** With a `telephoneCodec`, every second frame has itself and the one before in that. */
  readonly telephonePayload?: Uint8Array;
  readonly dbov: number;
  /** Samples since the microphone was opened. */
  readonly position: number;
  readonly capturedMs: number;
}

export interface VoiceReport {
  readonly ssrc: number;
  /** In the jitter buffer. */
  readonly delayMs: number;
  readonly concealedMs: number;
  readonly recoveredMs: number;
  /** In frames. */
  readonly undecodable: number;
  /** With no extra delay, the sample of this `SoundPacket.time` would be heard at the report's `heardMs`. */
  readonly time: number;
}

export type FromSoundWorker =
  | { readonly type: 'ready' }
  | { readonly type: 'pong' }
  | { readonly type: 'submixed'; readonly submix: SubmixName; readonly frame: SpokenFrame }
  | { readonly type: 'spoken'; readonly frame: SpokenFrame }
  /** A file that is not looped has ended, or with a problem, cannot be read. */
  | { readonly type: 'microphone-ended'; readonly problem?: string }
  | { readonly type: 'levels'; readonly levels: readonly [ssrc: number, dbov: number, durationMs: number][] }
  /** `heardMs` is undefined while nothing plays the sound. */
  | { readonly type: 'voices'; readonly voices: readonly VoiceReport[]; readonly heardMs: number | undefined }
  /** No text means that it has passed. */
  | {
      readonly type: 'problem';
      readonly part: 'microphone' | 'output' | 'computer';
      readonly text: string | undefined;
    };

/** Half the usual: that saves 10 ms of delay, and 10 more while FEC is waited for. */
export const FRAME_MS = 10;
/** With its FEC. Wide enough for a voice, and for FEC to cover it. */
export const SOUND_KBPS = 40;
