/** FFmpeg's decoders and our own, behind one interface. */
import { availableParallelism } from 'node:os';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { isDeepStrictEqual } from 'node:util';
import { formatNamed } from '../../../codecs/registry.ts';
import type { Counters, Frame, PictureDecoder } from '../../../codecs/types.ts';
import {
  type Decoded,
  type Decoder,
  type DecoderSettings,
  type GpuStream,
  media,
  type NativePicture,
  type Shortcut,
} from '../../../native/media.ts';
import type { SourceFrame } from '../../workers/media-protocol.ts';
import { PICTURE_LIMIT } from '../geometry.ts';
import type { DecoderPlacement } from '../hardware/decoder-placement.ts';
import { SwitchingDecoder } from '../hardware/switching-decoder.ts';
import { type FrameDecoder, joinDecoded } from './decoded.ts';
import { EnhancingDecoder } from './enhancing-decoder.ts';
import { TurningDecoder } from './turning-decoder.ts';

/** Up to this size, one thread is enough, costs least, and lets H.264 conceal losses. */
const ONE_THREAD_PIXELS = 1920 * 1088;
const MAX_THREADS = 4;

/** FFV1, which comes only from recordings, is told its size and its settings when it is opened. */
const descriptionOf = ({ codec, size, header }: Frame): DecoderSettings['described'] =>
  codec === 'ffv1' && size ? { ...size, header: new Uint8Array(header ?? []) } : undefined;

export class FfmpegDecoder implements FrameDecoder {
  readonly counters = {};
  private native: Decoder;
  private described: DecoderSettings['described'];

  constructor(
    first: Frame,
    private readonly gpu?: GpuStream,
    private readonly owner?: number,
  ) {
    this.native = this.open(first);
  }

  decode(frames: readonly SourceFrame[], shortcut?: Shortcut): Promise<Decoded> {
    const change = frames.findIndex(
      ({ frame }) => this.described && frame.key && !isDeepStrictEqual(descriptionOf(frame), this.described),
    );
    if (change >= 0) return this.decodeAcross(frames, change);
    return this.native.decode(
      frames.map(({ frame: { data, ticks }, show }) => ({ data, show, ticks })),
      shortcut,
    );
  }

  flush(): Promise<Decoded> {
    return this.native.flush();
  }

  describe(last: NativePicture) {
    const { name, profile } = this.native.describe();
    const facts = [profile, last.pixelFormat, last.interlaced && 'interlaced'];
    return { decoder: `FFmpeg ${name}`, detail: facts.filter(Boolean).join(', ') };
  }

  close(): void {
    this.native.close();
  }

  private open(first: Frame): Decoder {
    const { codec, key, size } = first;
    const { gpu, owner } = this;
    const isLarge = size && size.width * size.height > ONE_THREAD_PIXELS;
    const threads = isLarge && !gpu ? Math.min(availableParallelism(), MAX_THREADS) : 1;
    const described = descriptionOf(first);
    this.described = described;
    return new media.Decoder({
      codec,
      limit: PICTURE_LIMIT,
      threads,
      midStream: !key,
      gpu,
      owner,
      described,
    });
  }

  private async decodeAcross(frames: readonly SourceFrame[], change: number): Promise<Decoded> {
    const before = this.decode(frames.slice(0, change));
    this.native.close();
    this.native = this.open(frames[change].frame);
    return joinDecoded(...(await Promise.all([before, this.decode(frames.slice(change))])));
  }
}

class OwnDecoder implements FrameDecoder {
  constructor(
    private readonly name: string,
    private readonly decoder: PictureDecoder,
  ) {}

  get counters(): Counters {
    return this.decoder.counters;
  }

  async decode(frames: readonly SourceFrame[]): Promise<Decoded> {
    // This runs on the JavaScript thread, where messages and other sources must get their turn.
    await nextTurn();
    const pictures: NativePicture[] = [];
    let count = 0;
    for (const { frame, show } of frames) {
      const picture = this.decoder.decode(frame);
      if (!picture) continue;
      count++;
      const { width, height, pixelFormat, data } = picture;
      if (show) pictures.push(media.createPicture({ width, height, pixelFormat, matrix: 'smpte170m' }, data));
    }
    return { pictures, count, errors: 0, tooLarge: false };
  }

  flush(): Promise<Decoded> {
    return this.decode([]);
  }

  describe() {
    return { decoder: `vic ${this.name}`, detail: this.decoder.detail ?? '' };
  }

  close(): void {}
}

function openFfmpegDecoder(
  first: Frame,
  placement: DecoderPlacement | undefined,
  source?: number,
): FrameDecoder {
  const open = (frame: Frame, gpu?: GpuStream): FrameDecoder => new FfmpegDecoder(frame, gpu, source);
  return placement ? new SwitchingDecoder(first, open, placement) : open(first);
}

/** With no `placement`, it stays in software. With a `source`, main can tell if it brings the worker down. */
export function openDecoder(first: Frame, placement?: DecoderPlacement, source?: number): FrameDecoder {
  const format = formatNamed(first.codec);
  const own = format?.createDecoder?.();
  const base = own ? new OwnDecoder(first.codec, own) : openFfmpegDecoder(first, placement, source);
  const enhancement = format?.encoding?.enhancement;
  return new TurningDecoder(enhancement ? new EnhancingDecoder(base, enhancement) : base);
}
