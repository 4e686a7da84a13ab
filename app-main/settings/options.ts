import type { SuiteName } from '../../rtp/sdp/crypto.ts';
import type { RtspTransport } from '../api/camera.ts';
import type { GivenKey } from '../crypto/given-key.ts';
import type { MicrophoneSource, SoundOutput } from '../workers/sound-protocol.ts';
import type { CallOptions } from './call-options.ts';
import type { RecordingOptions } from './recording-options.ts';
import type { WallChoices } from './wall-settings.ts';

/** What a flag can ask for that is not a resource. */
export interface Options extends CallOptions, RecordingOptions {
  help?: boolean;
  version?: boolean;
  query?: boolean;
  demo?: boolean;
  headless?: boolean;
  /** The port; 0 is any free one. */
  web?: number;
  display?: string;
  ozonePlatform?: 'x11' | 'wayland';
  kiosk?: boolean;
  presenter?: 'native' | 'page';
  wall?: WallChoices;
  wallFile?: string;
  metricsPort?: number;
  errorDialog?: boolean;
  localPort?: number;
  rtcpMux?: boolean;
  rtspTransport?: RtspTransport;
  /** Reads the file when it is first called, and only then, since it may be a pipe. */
  rtspPassword?: (() => string) & { readonly path?: string };
  /** As `AB:CD:…`. */
  rtspFingerprints?: readonly string[];
  program?: number;
  passphraseFile?: GivenKey;
  newKey?: SuiteName;
  decode?: boolean;
  framesOut?: string;
  statsJson?: string;
  durationSeconds?: number;
  controlSocket?: string;
  announce?: boolean;
  present?: string;
  presentSound?: boolean;
  guests?: boolean;
  guestsPort?: number;
  guestsCert?: string;
  guestsKey?: string;
  guestsUrl?: string;
  guestsHttp?: boolean;
  /** As they were typed, passwords and all. */
  whip?: string;
  whep?: string;
  bearer?: Options['rtspPassword'];
  /** The sound's address; empty is beside the video, and false is no sound. */
  audio?: string | false;
  microphone?: MicrophoneSource;
  audioOut?: SoundOutput;
  mbus?: boolean;
  json?: boolean;
  selfTest?: boolean;
  trace?: string;
}

export const isKiosk = ({ kiosk, wallFile }: Options): boolean => kiosk === true || wallFile !== undefined;
