/**
 * The media addon: FFmpeg's codecs, scaler and inputs. Whatever gives a promise runs on another
 * thread. It holds the pictures that it was given, so the caller may free its own handles at once.
 * An Error from FFmpeg or the system has a negative `errno`.
 */
import { loadAddon } from './load-addon.ts';
import type { SoundCoding } from './sound.ts';

export type Matrix = 'smpte170m' | 'bt709';
type Options = Readonly<Record<string, string | number | undefined>>;

interface Dimensions {
  readonly width: number;
  readonly height: number;
}

export interface Rectangle extends Dimensions {
  readonly x: number;
  readonly y: number;
}

/** A handle on pixels that never change. Whoever gets one frees it; the pixels go with their last handle. */
export interface NativePicture extends Dimensions {
  /** FFmpeg's name for it. */
  readonly pixelFormat: string;
  /** A pixel's width over its height. */
  readonly pixelAspect: number;
  readonly rgb: boolean;
  readonly fullRange: boolean;
  /** A `Matrix`, or FFmpeg's name for a rarer one. Undefined for RGB, and if nobody said. */
  readonly matrix: string | undefined;
  readonly interlaced: boolean;
  /** Those of its frame, if it comes straight from a `Decoder`. */
  readonly ticks: number | undefined;
  /** Of its planes, one after the other, with no padding. */
  readonly byteLength: number;
  /** Writes those planes, and gives `bytes` back. */
  copyTo<Bytes extends Uint8Array>(bytes: Bytes): Bytes;
  /** Another handle on the same pixels. */
  share(): NativePicture;
  free(): void;
}

export interface PictureLayout extends Dimensions {
  readonly pixelFormat: string;
  readonly fullRange?: boolean;
  readonly matrix?: Matrix;
  readonly pixelAspect?: number;
  readonly interlaced?: boolean;
}

export interface ScaleTarget extends Dimensions {
  readonly pixelFormat: string;
  readonly fullRange?: boolean;
  /** A picture that states another matrix is converted; one that states none is taken to have this. */
  readonly matrix?: Matrix;
  /** The part of the picture to use; all of it by default. */
  readonly crop?: Rectangle;
  /** Where that goes in the result, with black around it; by default it fills the result. */
  readonly place?: Rectangle;
  readonly deinterlace?: boolean;
  /** Bicubic, not bilinear: for pictures that are kept or sent on. */
  readonly sharp?: boolean;
  /** The new value for each of the 256 values of luma, after the touches. */
  readonly lumaTable?: Uint8Array;
  readonly gray?: boolean;
  readonly touches?: Touches;
}

/** What is done to a picture once it is scaled. */
export interface Touches {
  /** -1 to 1, in shares of the span from black to white. */
  readonly brightness: number;
  /** 1 leaves these two. */
  readonly contrast: number;
  readonly saturation: number;
  readonly hueDegrees: number;
  /** Both 0 to 1. */
  readonly denoise: number;
  readonly sharpen: number;
}

export type GpuFilter = 'scale' | 'deinterlace' | 'balance' | 'denoise' | 'sharpen';

/** What a driver claims, under libva's names. */
export interface GpuDriver {
  readonly vendor: string;
  readonly abilities: readonly {
    readonly profile: string;
    readonly entryPoint: string;
    readonly surfaceFormats: readonly string[];
    /** 0 if it does not say. */
    readonly maxWidth: number;
    readonly maxHeight: number;
    readonly rateControls: readonly string[];
    /** It takes the headers that FFmpeg writes. Otherwise it writes its own. */
    readonly packedHeaders: boolean;
  }[];
  readonly filters: readonly GpuFilter[];
}

export interface GpuUse {
  /** A render node's path, or an X display's name. */
  readonly device: string;
  /** Stands for the stream in `shareGpuCalls`. */
  readonly owner: number;
  /** FFmpeg's names for the only profiles to decode; by default, any that the driver lists. */
  readonly profiles?: readonly string[];
  /** Those that may be decoded as another of the codec's. */
  readonly lenientProfiles?: readonly string[];
  /** What a scaler may do to the stream's pictures before it downloads them. */
  readonly filters?: readonly GpuFilter[];
}

export interface GpuState {
  /** Why its decoder has stopped for good. */
  readonly failure?: string;
  /** The failure is the stream's profile or size, or a lack of room, and no fault. */
  readonly refused: boolean;
  /** Why its pictures are now downloaded whole. */
  readonly processingFailure?: string;
  /** Of its latest pool, which grows to the most surfaces that were ever in use at once. */
  readonly poolWidth: number;
  readonly poolHeight: number;
  readonly surfaces: number;
  readonly surfacesInUse: number;
}

/** One decoder's or encoder's use of a GPU. Only a scaler can read a picture that was decoded there. */
export interface GpuStream {
  state(): GpuState;
}

/** It is quickest when each call is like the last. */
export interface Scaler {
  scale(picture: NativePicture, target: ScaleTarget): Promise<NativePicture>;
  close(): void;
}

export interface Drawing {
  /** The index of its place. */
  readonly tile: number;
  readonly picture: NativePicture;
  /** How it is cropped and adjusted. Its place gives its size. */
  readonly look: ScaleTarget;
}

/** One `yuv420p` picture that is made of many. It begins black. */
export interface Mosaic {
  /** A picture that cannot be scaled is passed over. */
  draw(drawings: readonly Drawing[]): Promise<void>;
  /** Writes its unpadded planes. Call it while nothing is being drawn. */
  copyTo(bytes: Uint8Array): void;
  /** A copy, with its decals. Call it while nothing is being drawn. */
  snapshot(): NativePicture;
  close(): void;
}

/** Where a native wall is drawn: `buffers` unpadded BGRX pictures, one after another, from `offset` in a file. */
export interface SurfaceMemory {
  readonly descriptor: number;
  readonly offset: number;
  readonly width: number;
  readonly height: number;
  readonly buffers: number;
}

/** Lies over a wall's pictures: an opaque colour as 0xRRGGBBAA, or premultiplied BGRA. */
export type Decal = { readonly bounds: Rectangle } & (
  | { readonly color: number }
  | { readonly pixels: Uint8Array }
);

export interface Surface extends Pick<Mosaic, 'draw' | 'close'> {
  /** Chooses the buffer to draw in, and copies its stale parts from the one before. With none given, it is cleared. */
  begin(buffer: number, staleParts?: readonly Rectangle[]): void;
}

export interface Layer {
  /** In `rgba`. */
  readonly picture: NativePicture;
  readonly x: number;
  readonly y: number;
}

export interface SizeLimit {
  readonly side: number;
  readonly pixels: number;
}

export interface DecoderSettings {
  /** FFmpeg's name for the codec. */
  readonly codec: string;
  readonly limit: SizeLimit;
  /** Slice threads. With more than one, H.264 no longer conceals losses. */
  readonly threads: number;
  /** The first frame is not a key frame: show what there is. */
  readonly midStream: boolean;
  /** Stands for the stream among the calls of software that `shareGpuCalls` notes. */
  readonly owner?: number;
  readonly gpu?: GpuStream;
  /** For a codec whose frames do not tell these. */
  readonly described?: Dimensions & { readonly header: Uint8Array };
}

export interface Decoded {
  /** Those to show, in the order in which to show them. */
  readonly pictures: NativePicture[];
  /** How many were decoded, shown or not. */
  readonly count: number;
  readonly errors: number;
  readonly tooLarge: boolean;
}

/**
 * What a decoder may leave out, to save time; the second includes the first. Without the loop filter, pictures
 * drift from the sender's until its next key frame. A codec that has no such thing takes no notice.
 */
export type Shortcut = 'none' | 'loop-filter' | 'unreferenced-frames';

/** Make one call at a time. A call is rejected only if the decoder cannot be opened. */
export interface Decoder {
  decode(
    frames: readonly { readonly data: Uint8Array; readonly show: boolean; readonly ticks?: number }[],
    shortcut?: Shortcut,
  ): Promise<Decoded>;
  /** Gives the pictures that reordering held back. */
  flush(): Promise<Decoded>;
  describe(): { readonly name: string; readonly profile: string };
  close(): void;
}

export interface EncoderRecipe {
  readonly encoder: string;
  /** One that this FFmpeg does not know is passed over, with a warning under VIC_DEBUG. */
  readonly options: Options;
}

/**
 * Unless its options say otherwise, it has one thread, no B-frames, and a time base of one picture.
 * Calls run in the order in which they were made.
 */
export interface Encoder {
  /** The first picture sets the size, the pixel format and the colour tags. */
  encode(picture: NativePicture, key: boolean): Promise<{ data: Uint8Array; key: boolean }[]>;
  /** Only for options that the encoder reads again before each picture. */
  setOptions(options: Options): Promise<void>;
  close(): void;
}

export interface InputSpec {
  /** Whatever it is or names, no protocol but `file:` is used. */
  readonly url: string;
  /** FFmpeg's name for the demuxer or device; by default it is told from the content. */
  readonly format?: string;
  readonly options: Options;
  /** The screen, which is neither probed nor looped. */
  readonly live: boolean;
  readonly limit: SizeLimit;
}

export interface Input {
  /** Gives the frame rate. */
  open(): Promise<number>;
  /** The next picture, upright, and how long after the last one it is due. A file never ends; it begins again. */
  read(): Promise<{ picture: NativePicture; gapMs: number; isAgain: boolean }>;
  /** Rejects the reads that are waiting. */
  close(): Promise<void>;
}

export interface SoundInput {
  /** Gives the number of channels; 0 if the file has no sound. */
  open(): Promise<number>;
  /** One channel, with no samples at the end. `timeMs` counts from the first picture, and may be NaN. */
  read(): Promise<{ samples: Float32Array; rateHz: number; timeMs: number }>;
  close(): Promise<void>;
}

/** A file, pipe or socket, with a thread of its own to wait on it. */
export interface Descriptor {
  /** Fills `bytes`, unless the input ends first, and gives the count. Make one call at a time. */
  read(bytes: Uint8Array): Promise<number>;
  /** Writes the text and then the picture's planes, after all earlier writes. */
  write(text: string, picture: NativePicture): Promise<void>;
}

/** Calls that may wait for a disk for ever. They run in order, on a thread of its own. */
export interface Disk {
  writeAt(fd: number, position: number, bytes: Uint8Array): Promise<unknown>;
  /** Resolves when what was written would outlast a power cut. */
  sync(fd: number): Promise<unknown>;
  /** The same for the names in it. */
  syncFolder(path: string): Promise<unknown>;
  /** Whether the path still leads to this file. */
  isAt(fd: number, path: string): Promise<boolean>;
  /** Holds the file until it is closed. False if someone else does. */
  lock(fd: number): Promise<boolean>;
  /** Whether anything else has it open, where the kernel tells. */
  isShared(fd: number): Promise<boolean>;
  /** Names a file that was opened with `O_TMPFILE`. It replaces nothing. */
  link(fd: number, path: string): Promise<unknown>;
  /** The calls so far still run. */
  close(): void;
}

export interface MuxerSettings {
  /** The caller's to close, once no call is running. */
  readonly fd: number;
  /** FFmpeg's name for the muxer, and its AVOptions. */
  readonly container: string;
  readonly options: Options;
  readonly tags: Options;
  readonly fps: number;
  /** FFmpeg's name for the codec that `copy` is given, or for the encoder that `encode` uses. Empty for sound alone. */
  readonly codec: string;
  readonly encoderOptions: Options;
  readonly limit: SizeLimit;
  /** That of its track of sound, if it has one. */
  readonly sound: SoundCoding | undefined;
  /** With this, the track takes samples, and its `codec` names an encoder. */
  readonly soundKbps?: number;
}

/** A frame of sound. Its times are in samples at 48 kHz. */
export interface MuxedSound {
  readonly data: Uint8Array;
  readonly time: number;
  readonly length: number;
}

export interface MuxedFrame {
  readonly data: Uint8Array;
  readonly key: boolean;
  /** After a loss, a frame that would not decode without an error is left out. */
  readonly intact: boolean;
  readonly afterLoss: boolean;
  readonly ticks: number;
  readonly decodeTicks: number;
  readonly durationTicks: number;
}

/**
 * Writes one file, on a thread of its own, in the order of the calls. The first frame or picture
 * describes the track. Times are at 90 kHz.
 */
export interface Muxer {
  /** Gives the bytes of video that it added: 0 if the frame was left out. */
  copy(frame: MuxedFrame): Promise<number>;
  encode(picture: NativePicture, ticks: number, durationTicks: number): Promise<number>;
  /** After the first frame or picture. Gives the bytes that it added. */
  addSound(packets: readonly MuxedSound[]): Promise<number>;
  /** Takes the mono samples at 48 kHz that follow those before. Gives the bytes that it added. */
  encodeSound(samples: Float32Array): Promise<number>;
  /** Why the container would not take the stream, once `copy` has settled; else empty. */
  refusal(): string;
  /** Gives the file's length. A Matroska file now plays up to there. */
  flush(): Promise<number>;
  /** Writes the index, and gives the file's length. */
  finish(): Promise<number>;
  close(): void;
}

export interface CameraMode extends Dimensions {
  /** V4L2's code for the pixel format, such as `YUYV`. */
  readonly fourcc: string;
  /** Frames a second. Empty if the driver does not say. */
  readonly rates: readonly number[];
}

export interface CameraInfo {
  readonly label: string;
  /** False for metadata and codec nodes, and for whatever is not V4L2 at all. */
  readonly captures: boolean;
  readonly inputs: readonly { readonly name: string; readonly analogue: boolean }[];
}

export interface CameraSpec extends Dimensions {
  readonly path: string;
  /** One of a `CameraMode`. The driver may change it, the size and the rate. */
  readonly fourcc: string;
  readonly fps: number | undefined;
  readonly limit: SizeLimit;
}

interface MediaAddon {
  readonly ffmpegVersion: string;

  /** Copies unpadded planes. */
  createPicture(layout: PictureLayout, bytes: Uint8Array): NativePicture;
  /** How many bytes `createPicture` needs. */
  pictureBytes(layout: PictureLayout): number;
  /** In size, format and every pixel. */
  areAlike(a: NativePicture, b: NativePicture): boolean;
  /** How many handles have not been freed. */
  unfreedPictures(): number;
  readonly Scaler: new () => Scaler;
  /** The places lie inside it, on even coordinates. */
  readonly Mosaic: new (
    whole: PictureLayout & { readonly matrix: Matrix },
    places: readonly Rectangle[],
    decals?: readonly Decal[],
  ) => Mosaic;
  readonly Surface: new (
    memory: SurfaceMemory,
    places: readonly Rectangle[],
    decals: readonly Decal[],
  ) => Surface;
  /** Blends the layers, the last in front, over a copy of a picture in planar 8-bit Y'CbCr. */
  compose(base: NativePicture, layers: readonly Layer[]): Promise<NativePicture>;
  /** One line as a `gray` picture of its ink, 1.4 em high. Rejected if there is no font to draw it with. */
  drawText(text: string, emPixels: number): Promise<NativePicture>;

  readonly Decoder: new (settings: DecoderSettings) => Decoder;
  readonly Encoder: new (recipe: EncoderRecipe, fps: number, gpu?: GpuStream) => Encoder;
  /** Undefined if this FFmpeg lacks it. One that does not signal its colours must be given BT.601. */
  findEncoder(name: string): { readonly signalsColor: boolean } | undefined;

  describeGpu(device: string): Promise<GpuDriver>;
  readonly GpuStream: new (use: GpuUse) => GpuStream;
  /** From now on, each call into a driver is noted in this file while it runs. The file loses its name. */
  shareGpuCalls(path: string, ofSoftware?: boolean): void;

  readonly SoundInput: new (spec: InputSpec) => SoundInput;
  readonly Input: new (spec: InputSpec) => Input;
  readonly Descriptor: new (fd: number) => Descriptor;
  readonly Disk: new () => Disk;
  readonly Muxer: new (settings: MuxerSettings) => Muxer;
  /**
   * Chooses an input by its place, unless that is -1, and sets it to `ntsc`, `pal`, `secam` or else to the
   * signal that it finds. Gives the modes that can then be read, the best pixel format first.
   */
  tuneCamera(path: string, input: number, standard: string): Promise<CameraMode[]>;
  CameraStream: new (spec: CameraSpec) => Input;
  describeCamera(path: string): Promise<CameraInfo>;
  /** Levels are 0 to 255 across each control's own range; `antiFlicker` is V4L2's menu index. */
  setCameraControls(path: string, values: Readonly<Record<string, number | undefined>>): Promise<void>;

  /** For how long the oldest codec or scaler call that is now running has run. */
  longestComputationMs(): number;
  /** Gives the system the freed pages amid the heap, which glibc would keep. */
  releaseFreeMemory(): void;
}

/** Loading throws if the FFmpeg libraries in this process are not those that the addon was built for. */
export const media = loadAddon<MediaAddon>('media');
