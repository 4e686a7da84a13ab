/** The file of a composition: H.264 and AAC, which every browser plays. */
import { type FileHandle, open } from 'node:fs/promises';
import { formatNamed } from '../../../codecs/registry.ts';
import { SAMPLE_RATE_HZ } from '../../../codecs/sound/samples.ts';
import { VIDEO_CLOCK_HZ } from '../../../codecs/types.ts';
import { type Muxer, media, type NativePicture } from '../../../native/media.ts';
import type { Composition } from '../../workers/compose-protocol.ts';
import { type HardwareOrders, OUR_ENCODER } from '../../workers/media-protocol.ts';
import { PICTURE_LIMIT } from '../geometry.ts';
import { GpuEncoder } from '../hardware/gpu-encoder.ts';
import { reasonForSoftware } from '../hardware/policy.ts';
import { CONTAINERS } from '../record/containers.ts';

const X264 = { preset: 'veryfast', crf: 21, threads: 'auto' };
const KEY_FRAME_SECONDS = 4;
const SOUND_KBPS = 96;
/** A GPU has no setting for a steady quality that all drivers share, so it gets a generous rate. */
const GPU_BITS_PER_PIXEL = 0.12;
/** So that the encoder has work while the next pictures are decoded and drawn. */
const MAX_CALLS_AHEAD = 16;
const AAC = {
  codec: 'aac',
  rateHz: SAMPLE_RATE_HZ,
  channels: 1,
  sampleBits: 0,
  frameSamples: 0,
  header: new Uint8Array(),
};

function gpuEncoderFor(
  { size, fps, kbps }: Composition,
  orders: HardwareOrders | undefined,
): GpuEncoder | undefined {
  const recipe = formatNamed('h264')?.hardware?.recipe;
  const encoder = orders?.survey.formats.h264?.encoder;
  if (!orders || !recipe || !encoder || reasonForSoftware(orders, OUR_ENCODER, 'h264', 'encode'))
    return undefined;
  return new GpuEncoder(
    { device: orders.survey.device, encoder, recipe },
    {
      ...size,
      fps,
      kbps: kbps ?? (GPU_BITS_PER_PIXEL * size.width * size.height * fps) / 1000,
      quality: 0,
      keyFrameInterval: Math.ceil(KEY_FRAME_SECONDS * fps),
      maxPayloadBytes: Infinity,
      layers: 1,
    },
  );
}

export class ComposedFile {
  pictures = 0;
  bytes = 0;
  private readonly gpu: GpuEncoder | undefined;
  private readonly muxer: Muxer;
  private readonly calls: Promise<number>[] = [];
  private copied = 0;

  private constructor(
    private readonly composition: Composition,
    private readonly handle: FileHandle,
    isRegular: boolean,
    orders: HardwareOrders | undefined,
  ) {
    const { kind, title, dateMs, fps, kbps, voices } = composition;
    this.gpu = gpuEncoderFor(composition, orders);
    // With its index first, an MP4 begins to play while it is still being fetched.
    const movflags = isRegular ? 'faststart' : 'frag_keyframe+empty_moov';
    const cap = kbps && { maxrate: Math.round(kbps * 1000), bufsize: Math.round(2 * kbps * 1000) };
    this.muxer = new media.Muxer({
      fd: handle.fd,
      container: CONTAINERS[kind].container,
      options: kind === 'mp4' ? { movflags } : {},
      tags: { title, creation_time: dateMs === undefined ? undefined : new Date(dateMs).toISOString() },
      fps,
      codec: this.gpu ? 'h264' : 'libx264',
      encoderOptions: { ...X264, ...cap, g: Math.ceil(KEY_FRAME_SECONDS * fps) },
      limit: PICTURE_LIMIT,
      sound: voices.length > 0 ? AAC : undefined,
      soundKbps: SOUND_KBPS,
    });
  }

  static async open(composition: Composition, orders: HardwareOrders | undefined): Promise<ComposedFile> {
    const handle = await open(composition.path, 'w');
    return new ComposedFile(composition, handle, (await handle.stat()).isFile(), orders);
  }

  get isOnGpu(): boolean {
    return this.gpu !== undefined;
  }

  /** It is done with the handle when it returns. */
  async addPicture(picture: NativePicture): Promise<void> {
    const ticksOf = (index: number): number => Math.round((index * VIDEO_CLOCK_HZ) / this.composition.fps);
    const index = this.pictures++;
    if (!this.gpu) return this.follow(this.muxer.encode(picture, ticksOf(index), ticksOf(1)));
    for (const { data, key } of await this.gpu.encode(picture, false)) {
      const ticks = ticksOf(this.copied++);
      const times = { ticks, decodeTicks: ticks, durationTicks: ticksOf(1) };
      const copy = this.muxer.copy({ data, key, intact: true, afterLoss: false, ...times });
      await this.follow(
        copy.then((bytes) => bytes || Promise.reject(new Error("the GPU's frames are unusable"))),
      );
    }
  }

  async addSound(samples: Float32Array): Promise<void> {
    if (this.composition.voices.length > 0 && samples.length > 0)
      await this.follow(this.muxer.encodeSound(samples));
  }

  async finish(): Promise<void> {
    [this.bytes] = await Promise.all([this.muxer.finish(), ...this.calls.splice(0)]);
    this.gpu?.close();
    this.muxer.close();
    await this.handle.close();
  }

  /** A call's failure is thrown here, or by a later call. */
  private async follow(call: Promise<number>): Promise<void> {
    call.catch(() => {});
    if (this.calls.push(call) > MAX_CALLS_AHEAD) this.bytes += (await this.calls.shift()) ?? 0;
  }
}
