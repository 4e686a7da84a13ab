import type { OrderedPacket } from '../rtp/types.ts';
import type { CarriedSound } from './sound/types.ts';

export { VIDEO_CLOCK_HZ } from '../rtp/profile.ts';
/** A depacketizer drops a larger frame, and counts it. */
export const MAX_FRAME_BYTES = 16 * 1024 * 1024;
/** No decoder accepts a picture that is larger by either measure. */
export const MAX_PICTURE_SIDE = 8192;
export const MAX_PICTURE_PIXELS = 8192 * 4352;

export interface Size {
  readonly width: number;
  readonly height: number;
}

export interface SizeLimits {
  readonly maxSide: number;
  readonly maxPixels: number;
}

/** A picture that a stream declares, and the limits that it breaks. */
export interface Oversize {
  readonly size: Size;
  readonly limits: SizeLimits;
}

/** Named totals, shown as rows of the decoder statistics. */
export type Counters = Readonly<Record<string, number>>;

/** One coded picture. It owns its data, and crosses to the worker as it is. */
export interface Frame {
  /**
   * Which decoder reads `data`: the name of a format that has `createDecoder`, or else FFmpeg's
   * name for the codec (`h264`, `hevc`, `mjpeg`, `mpeg2video`...).
   */
  readonly codec: string;
  readonly data: Uint8Array;
  /** Presentation time, at 90 kHz. */
  readonly ticks: number;
  /** A new decoder can start here: the frame is a key frame or a recovery point, with its headers. */
  readonly key: boolean;
  /** It is a key frame that only begins an intra refresh, so its own picture is not yet whole. */
  readonly gradual?: true;
  /** None of its own packets is known to be missing. */
  readonly intact: boolean;
  /** Packets were lost since the previous frame, so what this one predicts from may be damaged. */
  readonly afterLoss: boolean;
  /** The picture's size, once the stream has declared it. */
  readonly size: Size | undefined;
  /** What upper layers brought, for the format's `Enhancement`. `data` is a whole frame without it. */
  readonly enhancement?: Uint8Array;
  /** How far its picture must be turned clockwise to be upright, if at all: 1 to 3. `size` is before that. */
  readonly quarterTurns?: number;
  /** In a multiplex, the number of its programme. */
  readonly programme?: number;
  /** What only a file's header tells a decoder: FFV1's configuration. Key frames have it. */
  readonly header?: Uint8Array;
}

/** One channel of a multiplex. The object stays the same, and up to date, for as long as it is listed. */
export interface Programme {
  readonly number: number;
  /** Its service name; empty unless the multiplex has given one. */
  readonly name: string;
  /** Transport packets of its video. It has none while it is off air. */
  readonly packets: number;
  /** About how many datagrams its continuity counters show to be missing, beyond those that RTP does. */
  readonly lost: number;
  readonly isScrambled: boolean;
  /** Present if its map lists sound in a format that we play. */
  readonly sound: CarriedSound | undefined;
}

export interface Multiplex {
  /** Those with video that can be read, by number. */
  readonly programmes: ReadonlyMap<number, Programme>;
  /** Why there is none, once its tables have shown that. */
  readonly problem: string | undefined;
  /** The memory of their unfinished frames. */
  readonly heldBytes: number;
}

/** Turns one source's packets into frames. It never throws on bad input; it counts. */
export interface Depacketizer {
  /** Each layer has its own sequence numbers. Only layered formats are given a layer above 0. */
  push(packet: OrderedPacket, layer: number): void;
  /** If set, a frame is held, and `flush` is due when no packet has come for this long. */
  readonly flushAfterMs: number | undefined;
  /** Delivers what is held. */
  flush(): void;
  readonly counters: Counters;
  /** Present where one source may carry several programmes. */
  readonly multiplex?: Multiplex;
  /** Where it is no multiplex, and has sound beside its video. */
  readonly sound?: CarriedSound;
}

/** The `a=fmtp` parameters of an SDP file, with their names in lower case. */
export type FormatParameters = Readonly<Record<string, string>>;

export interface Payload {
  readonly data: Uint8Array;
  readonly marker: boolean;
  /** Absent means 0, the base layer. */
  readonly layer?: number;
}

/** Where a frame stands among temporal layers. */
export interface TemporalPlace {
  readonly layer: number;
  /** It predicts from the base layer alone. */
  readonly fromBase: boolean;
}

/** What an encoder gives for one picture. */
export interface EncodedFrame {
  readonly data: Uint8Array;
  readonly key: boolean;
  readonly size: Size;
  /** Present if there are temporal layers. */
  readonly temporal?: TemporalPlace;
  /** The upper layers, from the format's `Enhancement`. */
  readonly enhancement?: Uint8Array;
  /** It may be many intervals long at the set rate, so it must leave no faster, and the next must wait. */
  readonly isUnhurried?: boolean;
}

/** A frame's size in all its layers. */
export function frameBytes({ data, enhancement }: Frame | EncodedFrame): number {
  return data.length + (enhancement?.length ?? 0);
}

export interface Packetizer {
  packetize(frame: EncodedFrame, maxPayloadBytes: number): Payload[];
}

/** Three unpadded 8-bit planes, one after the other: Y, Cb, Cr. Odd sizes round chroma up. */
export interface Picture extends Size {
  readonly pixelFormat: 'yuv420p' | 'yuv422p';
  readonly data: Uint8Array;
}

export interface EncoderSettings extends Size {
  readonly fps: number;
  readonly kbps: number;
  /** 0 to 99; higher is better. Only formats with a `defaultQuality` read it. */
  readonly quality: number;
  /** The longest run of frames without a key frame. */
  readonly keyFrameInterval: number;
  readonly maxPayloadBytes: number;
  /** How many layers to send, at least 1. */
  readonly layers: number;
  /** Sharpness counts for more than motion. */
  readonly isSlides?: boolean;
  /** For slides, where the format `takesQuantizer`: codes the whole picture with this, whatever it costs. */
  readonly quantizer?: number;
}

/** An encoder of our own. A change of settings makes a new one. */
export interface PictureEncoder {
  /** `key` asks for the whole picture. */
  encode(picture: Picture, key: boolean): EncodedFrame;
}

/** A decoder of our own. It never throws on bad input; it counts. */
export interface PictureDecoder {
  /** The picture as it now stands, valid until the next call; undefined while there is none. */
  decode(frame: Frame): Picture | undefined;
  readonly counters: Counters;
  /** A few words for the statistics, such as `q=10`. */
  readonly detail?: string;
}

/** Its pictures are the data of a `Picture` in `yuv420p`. */
export interface EnhancementEncoder {
  /** `base` is what a decoder makes of the base layer. */
  encode(original: Uint8Array, base: Uint8Array): Uint8Array;
}

export interface EnhancementDecoder {
  /** Changes the base picture in place. It never throws on bad input. */
  apply(enhancement: Uint8Array, picture: Uint8Array): void;
}

/** Upper layers of our own, which refine each picture of a plain base layer. */
export interface Enhancement {
  /** For the statistics. */
  readonly label: string;
  /** As `Frame.codec`. */
  readonly baseCodec: string;
  createEncoder(settings: EncoderSettings): EnhancementEncoder;
  createDecoder(size: Size): EnhancementDecoder;
}

/** One way to have libavcodec encode a format. */
export interface FfmpegRecipe {
  readonly encoder: string;
  /** FFmpeg's name for what the encoder takes. `yuvj` formats get full-range pictures. */
  readonly pixelFormat: string;
  /** AVOptions of the codec context and of the encoder, the rate among them. */
  readonly options: Readonly<Record<string, string | number>>;
  /** The temporal layers that the options ask for. The cycle begins anew at each key frame. */
  readonly temporalCycle?: readonly TemporalPlace[];
}

/** What a VA-API driver offers for encoding a format. */
export interface VaEncoder {
  /** One of the format's `vaProfiles`. */
  readonly profile: string;
  readonly lowPower: boolean;
  readonly rateControl: 'VBR' | 'CBR' | 'CQP';
}

/** How FFmpeg has a GPU code a format. */
export interface HardwareRecipes {
  /** As `Frame.codec`. */
  readonly codec: string;
  /** libva's names for the profiles of which a driver needs one, best first. */
  readonly vaProfiles: readonly string[];
  /** FFmpeg's names for the profiles that a probe's sample speaks for; absent means all. */
  readonly usualProfiles?: readonly string[];
  /** Those that may be decoded as another profile. */
  readonly lenientProfiles?: readonly string[];
  readonly recipe?: (settings: EncoderSettings, encoder: VaEncoder) => FfmpegRecipe;
}

interface EncodingRules {
  /** The nearest size that the format can carry; unless the user asked for it, one that the original can show. */
  fitSize(wanted: Size, askedByUser?: boolean): Size;
  /** Where the quality slider starts. Absent if the format has no use for it. */
  readonly defaultQuality?: number;
  /**
   * How the bit rate is held: by the encoder's own rate control, or, at a fixed quality, by
   * the worker's leaving out pictures.
   */
  readonly rateControl: 'encoder' | 'frame-rate';
  /** It codes slides with the quantizer that it is given, which may change at every picture. */
  readonly takesQuantizer?: boolean;
  readonly maxLayers?: number;
  /** Present if that is how the format has more layers than one. */
  readonly enhancement?: Enhancement;
  createPacketizer(): Packetizer;
}

export type Encoding =
  | (EncodingRules & {
      /** Best first; the worker takes the first whose encoder this FFmpeg has. */
      recipes(settings: EncoderSettings): FfmpegRecipe[];
    })
  | (EncodingRules & {
      readonly pixelFormat: Picture['pixelFormat'];
      createEncoder(settings: EncoderSettings): PictureEncoder;
    });

/**
 * What a run of packets says about a format. `certain` needs structure that no other payload has by
 * chance, such as a key frame's headers; `plausible` means that every packet obeys the format.
 */
export type Evidence = 'no' | 'plausible' | 'certain';

export interface Format {
  /** As `-f` and the statistics spell it. */
  readonly name: string;
  /** For menus: `H.264`. */
  readonly label: string;
  /** The type that we send with. Below 96, or if `fixedPayloadType`, it also names the format on receipt. */
  readonly payloadType: number;
  /** The original vic gives this format a type of its own from the dynamic range. */
  readonly fixedPayloadType?: boolean;
  /** Names in `a=rtpmap`, in upper case. We write the first. */
  readonly encodingNames: readonly string[];
  /** Our `a=fmtp` line. */
  readonly sdpParameters?: FormatParameters;
  /** Blocks stand alone and are refreshed in turn, so a decoder can start at any frame. */
  readonly startsAnywhere?: boolean;
  /** Judges consecutive packets of one payload type, which may begin in mid-frame. */
  recognize(packets: readonly OrderedPacket[]): Evidence;
  /** Present where `recognize` is dear: a cheap test that whatever it finds `certain` passes. */
  mayProve?(packets: readonly OrderedPacket[]): boolean;
  /** Present where each payload declares a size, and one that is too large is not recognized. */
  oversizeOf?(payload: Uint8Array): Oversize | undefined;
  createDepacketizer(onFrame: (frame: Frame) => void, parameters: FormatParameters): Depacketizer;
  /** Present where the decoder is ours. */
  createDecoder?(): PictureDecoder;
  /** Absent where we only receive. */
  readonly encoding?: Encoding;
  /** Absent where VA-API has no part. */
  readonly hardware?: HardwareRecipes;
}
