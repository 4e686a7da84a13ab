/** What a running vic shows of itself: to its windows, to `vic ctl state` and to `-u` modules. */
import type { CallState, PhoneState } from './call.ts';
import type { CameraState } from './camera.ts';
import type { GuestsState, WhipState } from './guests.ts';
import type { HardwareState, SourceHardware } from './hardware.ts';
import type { MeetingState } from './meeting.ts';
import type { PlaybackState } from './playback.ts';
import type { RecorderState, RecordingState } from './recorded.ts';
import type { Preferences, SenderSettings } from './settings.ts';
import type { SoundState } from './sound.ts';
import type { WallState } from './wall.ts';

export interface State extends MeetingState {
  readonly guests: GuestsState | null;
  readonly whip: WhipState | null;
  readonly version: string;
  readonly host: 'electron' | 'web' | 'native' | 'headless';
  readonly preferences: Preferences;
  /** Null on the join screen. */
  readonly conference: ConferenceState | null;
  readonly call: CallState;
  readonly phone: PhoneState;
  /** The kind of key that the user has given, with which the next conference is joined too. */
  readonly givenKey: 'passphrase' | 'original' | null;
  /** By `id`. */
  readonly sources: Readonly<Record<string, SourceState>>;
  /** By SSRC; we are one of them. */
  readonly members: Readonly<Record<string, MemberState>>;
  readonly sender: SenderState;
  readonly hardware: HardwareState;
  /** By `id`: every window but the main one. */
  readonly windows: Readonly<Record<string, WindowState>>;
  /** By monitor; empty unless this is a kiosk. */
  readonly walls: Readonly<Record<string, WallState>>;
  /** The source that spoke last. */
  readonly speaker: number | null;
  /** Null while sound is off. */
  readonly sound: SoundState | null;
  /** Present while a clip is open; `conference` then stands for the clip. */
  readonly playback: PlaybackState | null;
  readonly recording: RecorderState;
  /** The sessions that are announced with SAP; null unless the user has asked to browse them. */
  readonly announced: readonly Announcement[] | null;
  /** The source that is large in the stage layout: the pinned one, else slides, else the speaker, else the first. */
  readonly stage: {
    readonly source: number | null;
    readonly pinned: boolean;
    /** The speaker, while someone presents. */
    readonly beside: number | null;
  };
  readonly formats: readonly FormatInfo[];
  readonly interfaces: readonly { readonly name: string; readonly addresses: readonly string[] }[];
  /** Newest first. */
  readonly recent: readonly RecentConference[];
  /** They stand until their cause goes or the user dismisses them. */
  readonly notices: readonly Notice[];
}

export interface RecentConference {
  readonly address: string;
  readonly title: string;
  readonly joinedAt: string;
  /** The kind of key that it was last joined with, if any. */
  readonly key?: 'passphrase' | 'original' | 'sdp';
}

export interface Announcement {
  readonly id: number;
  readonly title: string;
  readonly info: string;
  /** The address that the announcement comes from. */
  readonly announcer: string;
  /** Of its video; null if it has none, and so cannot be joined. */
  readonly address: string | null;
  readonly formats: readonly string[];
  /** It takes a passphrase. */
  readonly isPrivate: boolean;
}

export interface Notice {
  readonly id: string;
  readonly level: 'info' | 'warning' | 'error';
  readonly text: string;
}

export interface FormatInfo {
  readonly name: string;
  readonly label: string;
  readonly canSend: boolean;
  /** Whether the quality slider and the key-frame period have any effect on it. */
  readonly hasQuality: boolean;
  readonly hasKeyFrames: boolean;
  readonly maxLayers: number;
}

export interface ConferenceState {
  /** `-C`, or else `address/port`. */
  readonly title: string;
  readonly address: string;
  readonly port: number;
  readonly ttl: number;
  readonly multicast: boolean;
  readonly demo: boolean;
  /** The cipher in use, if any. */
  readonly encryption: { readonly name: string; readonly weak: boolean } | null;
  /** How many layers the conference has, and how many of them we take. */
  readonly layers: { readonly total: number; readonly count: number; readonly automatic: boolean };
  /** The interface in use. */
  readonly interface: string;
  readonly ssrc: number;
  readonly cname: string;
  /** The command line with which others join. */
  readonly invitation: string;
  /** The same as a link, where a link can say it all. */
  readonly link: string | null;
  /** It was joined as a meeting, by people who need not know its address. */
  readonly isMeeting: boolean;
  /** It is a clip, a camera or a playlist, which is only watched. */
  readonly isOneWay: boolean;
  /** Slides can go beside the camera, and not only in its place. */
  readonly takesSlides: boolean;
  /** While we wait for calls in a window: those whom the user has yet to answer. */
  readonly callers: readonly { readonly address: string; readonly name: string }[];
  /** Only where it is an RTSP camera. */
  readonly camera?: CameraState;
  /** Why there is no video from anyone else, while there is none. */
  readonly diagnosis: Diagnosis | null;
}

export interface Diagnosis {
  readonly cause:
    | 'no-packets'
    | 'not-rtp'
    | 'no-senders'
    | 'no-video'
    | 'wrong-key'
    | 'no-key'
    | 'not-encrypted'
    | 'replayed';
  /** Only where nothing is wrong, and so nothing is waited for. */
  readonly title?: string;
  /** Nobody else has been heard in the group, which is no fault if nobody has come. */
  readonly isFirst?: boolean;
  readonly summary: string;
  /** Things to check, likeliest first. */
  readonly advice: readonly string[];
}

export interface Adjustment {
  readonly color: boolean;
  /** -1 to 1; 0 leaves it. */
  readonly brightness: number;
  /** 0 to 2; 1 leaves it. */
  readonly contrast: number;
  /** 0.2 to 5; 1 leaves it, and more is lighter. */
  readonly gamma: number;
  /** 0 to 2; 1 leaves it. */
  readonly saturation: number;
  /** -180 to 180. */
  readonly hueDegrees: number;
  /** Both 0 to 1; 0 leaves it. */
  readonly denoise: number;
  readonly sharpen: number;
  /** `auto` goes by what the stream says. */
  readonly deinterlace: 'auto' | 'on' | 'off';
}

export type SourceStatus = 'live' | 'unknown-format' | 'waiting-for-key-frame' | 'undecodable' | 'stalled';

export interface SourceState {
  /** What commands call it by. It is the SSRC, unless another source had that first. */
  readonly id: number;
  readonly ssrc: number;
  /** It is our own video. */
  readonly self: boolean;
  readonly content: 'camera' | 'slides';
  /** Rises with each source that appears. */
  readonly order: number;
  /** A card's first line: NAME, or else CNAME, or else the address. */
  readonly title: string;
  /** Its second line: the note, or who it is and the format. */
  readonly subtitle: string;
  readonly note: string;
  /** Its picture has lately been damaged or held. */
  readonly isPoor: boolean;
  /** Its sender is still there, and has turned the camera off. */
  readonly hasStopped: boolean;
  /** Its third line: `30 f/s`, `1.0 Mb/s`, `(0%)`. */
  readonly rates: { readonly frames: string; readonly bits: string; readonly loss: string };
  readonly fps: number;
  readonly kbps: number;
  readonly lossPercent: number;
  readonly cname: string;
  readonly address: string;
  readonly format: string | null;
  /** The user chose the format. */
  readonly formatOverridden: boolean;
  readonly width: number | null;
  readonly height: number | null;
  /** Width over height as shown. */
  readonly aspect: number | null;
  readonly status: SourceStatus;
  /** What a status other than `live` means here, and what to check. */
  readonly statusText: string;
  readonly muted: boolean;
  readonly adjustment: Adjustment;
  readonly hardware: SourceHardware;
  readonly recording: RecordingState | null;
}

export interface MemberState {
  readonly ssrc: number;
  readonly self: boolean;
  readonly title: string;
  readonly cname: string;
  readonly address: string;
  readonly tool: string;
  readonly note: string;
  readonly sending: boolean;
  /** Slides have an SSRC of their own, beside their presenter's. */
  readonly content: 'camera' | 'slides';
  /** It says that its microphone is off. */
  readonly muted: boolean;
  /** It says that it records the conference. */
  readonly recording: boolean;
  /** How well it receives us, from its last report. */
  readonly reception: {
    readonly lossPercent: number;
    readonly lost: number;
    readonly jitterMs: number;
    readonly roundTripMs: number | null;
  } | null;
}

export interface Device {
  /** As `-D` spells it; `page` is a screen or window that the page itself captures. */
  readonly id: string;
  readonly label: string;
  readonly kind: 'camera' | 'screen' | 'page' | 'test' | 'file' | 'stdin' | 'rtsp';
  /** The names of a capture card's inputs. */
  readonly inputs: readonly string[];
  /** It takes analogue video, so the signal type matters. */
  readonly analogue: boolean;
}

export interface SenderState {
  /** `recvOnly` turns sending off for good. */
  readonly allowed: boolean;
  readonly transmitting: boolean;
  /** The device is open, which it stays after transmission ends, until Release. */
  readonly deviceOpen: boolean;
  readonly locked: boolean;
  /** While a screen stands in for the device: a number that no earlier sharing had. */
  readonly share: number | null;
  /** With `device` and `quality` as they are in force. */
  readonly settings: SenderSettings & { readonly device: string; readonly quality: number };
  /** The tops of the sliders. */
  readonly maxKbps: number;
  readonly maxFps: number;
  readonly devices: readonly Device[];
  /** What really leaves. */
  readonly actual: {
    readonly fps: number;
    readonly kbps: number;
    readonly width: number;
    readonly height: number;
  } | null;
  readonly overlay: {
    readonly title: string;
    readonly imageName: string | null;
    readonly x: number;
    readonly y: number;
  };
}

export interface Bounds {
  readonly x: number;
  readonly y: number;
  readonly width: number;
  readonly height: number;
}

/** Where main wants a window's content. A host applies it whenever `revision` rises. */
export interface Placement {
  readonly revision: number;
  readonly width: number;
  readonly height: number;
  /** Null leaves the position to the window manager. */
  readonly x: number | null;
  readonly y: number | null;
}

export type ViewerMode = 'locked' | 'browse' | 'voice';

export interface ViewerWindow {
  readonly kind: 'viewer';
  readonly id: number;
  readonly placement: Placement;
  /** Null while it has nobody to show. */
  readonly source: number | null;
  /** The title of the source that a locked viewer has lost, and waits for. */
  readonly awaited: string | null;
  readonly mode: ViewerMode;
  /** Redraw only as often as a thumbnail. */
  readonly saveCpu: boolean;
  readonly frameless: boolean;
  readonly fullScreen: boolean;
  /** Autoplace leaves it where it is. */
  readonly pinned: boolean;
}

export interface StatisticsWindow {
  readonly kind: 'statistics';
  readonly id: number;
  readonly placement: Placement;
  /** Null for the global statistics. */
  readonly source: number | null;
  /** Its source has gone. The last sample stays until it is back. */
  readonly isAway: boolean;
  /** Renewed once a second. */
  readonly statistics: Statistics;
}

export type WindowState = ViewerWindow | StatisticsWindow;

export interface Statistics {
  readonly title: string;
  /** When the sample was taken, in milliseconds since 1970. */
  readonly timeMs: number;
  /** Format, size, SDES items, last data and control times. */
  readonly facts: readonly { readonly name: string; readonly value: string }[];
  readonly rows: readonly StatisticsRow[];
}

export interface StatisticsRow {
  readonly group: 'Network' | 'Timing' | 'Decoder' | 'Session';
  readonly name: string;
  /** A counter's change over the last second, or a measurement's latest value. */
  readonly latest: number;
  readonly smoothed: number;
  /** Null for a measurement, such as jitter. */
  readonly total: number | null;
}
