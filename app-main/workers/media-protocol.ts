/** The messages between main and the media worker. Times are `monotonicMs()`, which both share. */

import type { SoundPacket } from '../../codecs/sound/formats.ts';
import type { Coding } from '../../codecs/sound/types.ts';
import type { Counters, EncodedFrame, Frame, Size, VaEncoder } from '../../codecs/types.ts';
import type { GpuDriver, GpuFilter, GpuState, Rectangle, SurfaceMemory } from '../../native/media.ts';
import type { HardwareMode, HardwareUse } from '../api/hardware.ts';
import type { TimeSpan } from '../api/playback.ts';
import type { Adjustment, Device } from '../api/state.ts';
import type { WallScene } from '../api/wall-scene.ts';
import type { ComposeProgress, ComposeRequest } from './compose-protocol.ts';
import type { Content } from './recording-tags.ts';
import type { Survey } from './survey.ts';
import type { Stage } from './trace-stages.ts';

/** An `owner` is a source, or this, which stands for all that we send. */
export const OUR_ENCODER = -1;

/** The source under which the frames of our own RTSP camera are decoded. No other comes so low. */
export const RELAYED_SOURCE = -(2 ** 31);

/** With a source's id after it, the device whose pictures are that source's. */
export const SOURCE_DEVICE_PREFIX = 'source:';

export interface CaptureSettings {
  /** As `-D` spells it, or `page` for pictures that a renderer sends. */
  readonly device: string;
  /** The name of a V4L2 input. */
  readonly input: string | undefined;
  /** The analogue standard of a V4L2 input. */
  readonly signal: 'auto' | 'ntsc' | 'pal' | 'secam';
  /** V4L2 controls, each 0 to 255 across the device's own range. Those absent are left alone. */
  readonly controls: Readonly<Partial<Record<CaptureControl, number>>>;
  readonly antiFlicker: 'disabled' | '50' | '60' | undefined;
  /** Written on the test card. */
  readonly label: string;
  /** Its pictures are `PREVIEW_SOURCE`'s too. */
  readonly isPreviewed?: boolean;
  /** A file's sound is told too. */
  readonly withSound?: boolean;
}

export type CaptureControl = 'brightness' | 'contrast' | 'saturation' | 'hue' | 'gain' | 'gamma';

export interface SendSettings {
  readonly format: string;
  /** Undefined leaves it to the device: its own size for `-`, else a size that suits it and the rate. */
  readonly size: Size | undefined;
  readonly fps: number;
  /** The limit for payloads and their RTP headers together. */
  readonly kbps: number;
  readonly quality: number;
  readonly keyFramePeriodMs: number;
  readonly maxPayloadBytes: number;
  readonly layers: number;
  /** Applies only to pictures that are interlaced. */
  readonly deinterlace: boolean;
  /** Sharpness counts for more than motion, and a picture that stands still is hardly sent. */
  readonly isSlides?: boolean;
}

/** It says little more than that nothing has changed. */
export const isStillFrame = ({ data }: EncodedFrame): boolean => data.length < 300;

/** Drawn into what we send. The last of a list is in front. */
export type Overlay =
  | { readonly kind: 'title'; readonly text: string }
  | {
      readonly kind: 'image';
      /** A whole PNG, JPEG or PPM file. In a PPM, black is see-through, as in the original. */
      readonly file: Uint8Array;
      readonly x: number;
      readonly y: number;
    }
  | {
      readonly kind: 'yuyv';
      readonly data: Uint8Array;
      readonly size: Size;
      readonly transparentLuma: number;
      readonly x: number;
      readonly y: number;
    };

export interface SourceFrame {
  readonly source: number;
  readonly frame: Frame;
  /** False while the decoder catches up on old frames, whose pictures nobody should see. */
  readonly show: boolean;
  /** When its first packet came. */
  readonly arrivedMs?: number;
}

export interface HardwareOrders {
  readonly survey: Survey;
  /** The path of the file in which calls into the driver are noted. */
  readonly callTablePath: string;
  readonly mode: HardwareMode;
  /** By source, where that differs. */
  readonly modes: ReadonlyMap<number, HardwareMode>;
  /** By owner: why it stays in software. */
  readonly barred: Map<number, string>;
}

export interface Sample extends Size {
  readonly pictures: number;
}

export type Trial =
  | { readonly job: 'decode' }
  | { readonly job: 'encode'; readonly encoder: VaEncoder }
  | { readonly job: 'filter'; readonly filter: GpuFilter };

export interface TrialRequest {
  readonly type: 'try-gpu';
  readonly device: string;
  readonly format: string;
  readonly sample: Sample;
  readonly trial: Trial;
}

/** One frame's time in a stage of the worker's or a renderer's. */
export interface Span {
  readonly stage: Stage;
  readonly owner: number;
  /** A source's frame is known by its `ticks`, and ours by its `capturedMs`. */
  readonly frame: number;
  readonly startMs: number;
  readonly endMs: number;
  readonly hardware: boolean;
}

export interface PoolSample extends GpuState {
  readonly owner: number;
  readonly atMs: number;
}

export type FileKind = 'mkv' | 'mp4' | 'y4m';

/** What the files from one press of Record to the next have in common. */
export interface Take {
  readonly id: string;
  readonly conference: string | undefined;
}

/** Matroska files in a folder, each named for the title and the time at which it begins. */
export interface RecordingTarget {
  readonly kind: 'recording';
  readonly folder: string;
  readonly take: Take;
  /** The time of day of the first frame, in milliseconds since 1970. */
  readonly startedAtMs: number;
  /** So many frames at the start only build up the picture with which the recording begins. */
  readonly unseenFrames: number;
  /** It gets no frames, and its files are `.mka`. */
  readonly isSoundOnly: boolean;
  readonly rotateAfterMs?: number;
  readonly rotateAfterBytes?: number;
}

/** Where a writer puts one source's frames: in a recording, or in the one file of an export. */
export type WriterTarget =
  | RecordingTarget
  /** `part` counts from the first frame. */
  | { readonly kind: FileKind; readonly path: string; readonly part?: TimeSpan };

/** A packet of a source's sound, at its time among the source's frames. */
export interface PlacedSound {
  readonly packet: SoundPacket;
  readonly ticks: number;
}

export interface WriterRequest {
  readonly type: 'write';
  readonly writer: number;
  /** In a writer's first request only. A decoder can start at its first frame. */
  readonly target: WriterTarget | undefined;
  /** The sender's name, as it is known by now. */
  readonly title: string | undefined;
  readonly content?: Content;
  readonly frames: readonly Frame[];
  /** Undefined while there is no sound session, and files need no track for one. */
  readonly sound?: readonly PlacedSound[];
  /** An export knows this of all its sound beforehand. A recording goes by what comes. */
  readonly soundCoding?: Coding;
  /** These frames are the last. */
  readonly close: boolean;
}

/** Totals, over all of a writer's files. */
export interface WriterProgress {
  /** The base name of the latest file. */
  readonly file: string | null;
  /** That file has a track for sound. */
  readonly hasSound: boolean;
  /** The base names of the files that have been closed since the last answer. */
  readonly closed: readonly string[];
  /** The writer has stopped because this file was deleted or moved under it. */
  readonly removed?: string;
  readonly durationMs: number;
  readonly bytes: number;
  readonly frames: number;
  readonly skipped: number;
  readonly warnings: readonly string[];
  /** An export has all of its part. */
  readonly isComplete?: boolean;
  /** Why no file could begin at the latest key frame, as part of a sentence. It tries again at the next. */
  readonly refusal?: string;
  /** Why the writer has stopped, as part of a sentence. It has closed its file, and takes no more frames. */
  readonly problem: string | undefined;
}

/** Each stream that we send has a device, overlays and an encoder of its own. */
interface OfStream {
  readonly stream: number;
}

export type StreamOrder =
  /** Opens the device, or changes to it; undefined closes it. */
  | { readonly type: 'capture'; readonly settings: CaptureSettings | undefined }
  /** Starts encoding, or changes how; undefined stops it and leaves the device open. */
  | { readonly type: 'send'; readonly settings: SendSettings | undefined }
  | { readonly type: 'overlays'; readonly overlays: readonly Overlay[] }
  | { readonly type: 'key-frame' }
  /** Answers each `encoded`. From the first answer on, the worker encodes no faster than main takes. */
  | { readonly type: 'frame-taken' };

export type StreamNews =
  | {
      readonly type: 'encoded';
      readonly format: string;
      readonly frame: EncodedFrame;
      readonly capturedMs: number;
    }
  | { readonly type: 'soundtrack'; readonly samples: Float32Array; readonly atMs: number }
  | { readonly type: 'capture-opened'; readonly size: Size }
  /** The device is closed. With no `problem`, its input simply ended. */
  | { readonly type: 'capture-ended'; readonly problem: string | undefined }
  | { readonly type: 'send-failed' | 'overlay-failed'; readonly problem: string };

/** The argument of a worker that is to open no socket and no device. */
export const FILES_ONLY = '--files-only';
/** Under the native presenter, the worker's descriptor of the memory in which walls are drawn. */
export const WALL_MEMORY = 4;

/** The place of one wall in that memory. It has a new `serial` whenever what was drawn there is void. */
export interface WallCanvas extends Omit<SurfaceMemory, 'descriptor'> {
  readonly serial: number;
}

export type ToWorker =
  /** What a native wall is to show. Undefined takes it down. */
  | {
      readonly type: 'wall';
      readonly monitor: number;
      readonly wall: { readonly canvas: WallCanvas; readonly scene: WallScene } | undefined;
    }
  /** Answers `wall-drawn`, after which the next picture may be drawn. */
  | { readonly type: 'wall-shown'; readonly monitor: number; readonly serial: number }
  /** A source's decoder opens with its first frame, and changes with `frame.codec`. */
  | { readonly type: 'frames'; readonly frames: readonly SourceFrame[] }
  /** Gives out the pictures that the decoder holds back, and frees it. The last picture stays. */
  | { readonly type: 'close-decoder'; readonly source: number }
  /** As `close-decoder`, and forgets the last picture too. It ends a `play-file`. */
  | { readonly type: 'remove-source'; readonly source: number }
  | { readonly type: 'adjust'; readonly source: number; readonly adjustment: Adjustment }
  /**
   * Writes this source's pictures as Y4M; `-` is stdout. A later message moves the file to another
   * source. `resume` is the size of a file that an earlier worker began, which is then added to.
   */
  | { readonly type: 'frames-out'; readonly source: number; readonly path: string; readonly resume?: Size }
  | (StreamOrder & OfStream)
  /** Until the first, nothing touches a GPU. */
  | { readonly type: 'hardware'; readonly orders: HardwareOrders }
  /** The file in which to note which sources are inside a software decoder. */
  | { readonly type: 'decoder-calls'; readonly path: string }
  /** From now on, send `traced`. */
  | { readonly type: 'trace' }
  /** To a new worker, before `capture`: what the last one gave as `stdin-header`. */
  | { readonly type: 'resume-stdin'; readonly headerLine: string }
  /** For a worker that cannot inherit standard input. Undefined is its end. Sent after `want-stdin`. */
  | { readonly type: 'stdin'; readonly data: Uint8Array | undefined }
  /**
   * Comes with a renderer's picture link: a MessagePort under Electron; else the socket of an
   * HTTP request that main has checked, to be upgraded to a WebSocket.
   */
  | { readonly type: 'picture-link'; readonly headers?: Readonly<Record<string, string>> }
  | { readonly type: 'request'; readonly id: number; readonly request: WorkerRequest };

export type WorkerRequest =
  /** Gives the milliseconds for which the oldest codec call has been running. */
  | { readonly type: 'ping' }
  | { readonly type: 'list-devices' }
  /** Fails unless the file can be drawn as an overlay. */
  | { readonly type: 'check-image'; readonly file: Uint8Array }
  /** The source's last picture at full size, with its adjustment, as a PNG file. */
  | { readonly type: 'snapshot'; readonly source: number }
  /** The same as a JPEG file, made smaller if it does not fit the room. */
  | { readonly type: 'still'; readonly source: number; readonly room: Size }
  /** Makes a file's pictures the source's. Answered when a still picture is up, or a video has ended. */
  | { readonly type: 'play-file'; readonly source: number; readonly path: string }
  /** Answered when every frame sent so far is decoded and written, and its `decoders` report is out. */
  | { readonly type: 'drain' }
  | { readonly type: 'describe-gpu'; readonly device: string }
  /** Answered with the worst picture's PSNR in dB. */
  | TrialRequest
  /** Answered, in order, when the writer has dealt with these frames. */
  | WriterRequest
  | ComposeRequest
  /** Gives a recording that was left unfinished its index and its length. */
  | { readonly type: 'mend'; readonly path: string }
  /** Whether any program has the file open. */
  | { readonly type: 'is-in-use'; readonly path: string }
  /** One of a recording's first pictures, as a JPEG file. */
  | { readonly type: 'thumbnail'; readonly path: string; readonly room: Size }
  /** Opens a file with no name in this folder. Gives the path by which the worker reaches it, or null if the disk has no such files. */
  | { readonly type: 'open-draft'; readonly folder: string }
  /** Puts it on the disk, under a name that nothing has. */
  | { readonly type: 'name-draft'; readonly draft: string; readonly path: string };

export interface WorkerAnswers {
  ping: number;
  'list-devices': Device[];
  snapshot: Uint8Array;
  still: Uint8Array;
  drain: null;
  'play-file': { readonly isStill: boolean; readonly problem?: string };
  'check-image': null;
  'describe-gpu': GpuDriver;
  'try-gpu': number;
  write: WriterProgress;
  compose: ComposeProgress;
  mend: 'mended' | 'in-use' | 'left';
  'is-in-use': boolean;
  thumbnail: Uint8Array;
  'open-draft': string | null;
  'name-draft': null;
}

export interface DecoderReport {
  readonly source: number;
  /** Pictures decoded since the last report. */
  readonly decoded: number;
  /** What each counter gained since the last report. */
  readonly counters: Counters;
  readonly size: Size | undefined;
  /** Width over height as shown, with the pixel aspect applied. */
  readonly aspect: number | undefined;
  readonly decoder: string;
  readonly detail: string;
  readonly hardware: boolean;
  /** As `HardwareUse.reason`. */
  readonly hardwareReason: string;
  /** Why this stream cannot be decoded. */
  readonly problem: string | undefined;
}

export interface Watch {
  readonly source: number;
  /** The shortest interval at which any view wants it; 0 is every picture. */
  readonly intervalMs: number;
}

export type FromWorker =
  /** Comes at least every `WALL_KEEP_ALIVE_MS`. `problem` says why it has no captions. */
  | {
      readonly type: 'wall-drawn';
      readonly monitor: number;
      readonly serial: number;
      readonly buffer: number;
      readonly damage: readonly Rectangle[];
      readonly problem: string | undefined;
    }
  /** `formats` names those that this FFmpeg can send. */
  | { readonly type: 'ready'; readonly formats: readonly string[]; readonly ffmpegVersion: string }
  /** The whole list, whenever it changes. */
  | { readonly type: 'watched'; readonly watches: readonly Watch[] }
  /** Four times a second for the decoders that worked, and at once on a new size or problem. */
  | { readonly type: 'decoders'; readonly reports: readonly DecoderReport[] }
  /** Its pictures have suffered from shortcuts, and are now shown large. */
  | { readonly type: 'decode-again'; readonly source: number }
  /** A file that is played has given its first picture, or one of another shape. */
  | { readonly type: 'file-shown'; readonly source: number; readonly aspect: number }
  | (StreamNews & OfStream)
  | { readonly type: 'frames-out-opened'; readonly size: Size }
  /** `closed` means that the reader went away. */
  | { readonly type: 'frames-out-failed'; readonly problem: string; readonly closed: boolean }
  /** The stream has moved to software. `refused` means that it may do at another size. */
  | {
      readonly type: 'hardware-failed';
      readonly owner: number;
      readonly reason: string;
      readonly refused: boolean;
    }
  | { readonly type: 'encoder-hardware'; readonly use: HardwareUse }
  | { readonly type: 'traced'; readonly spans: readonly Span[]; readonly pools: readonly PoolSample[] }
  | { readonly type: 'want-stdin' }
  | { readonly type: 'stdin-header'; readonly line: string }
  | { readonly type: 'answer'; readonly id: number; readonly value?: unknown; readonly problem?: string };
