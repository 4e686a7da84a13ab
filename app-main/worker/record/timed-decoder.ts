import type { Frame } from '../../../codecs/types.ts';
import type { Decoded, NativePicture } from '../../../native/media.ts';
import type { FrameDecoder } from '../receive/decoded.ts';
import { openDecoder } from '../receive/decoders.ts';
import { MIN_GAP_TICKS, mayReorder } from './timeline.ts';

/** It gets each picture with its time, and does not keep the handle. */
type TakePicture = (picture: NativePicture, ticks: number) => Promise<void>;

/** A writer's own decoder, which neither mute nor any view affects. */
export class TimedDecoder {
  /** How many more frames went in than pictures came out. */
  unanswered = 0;
  private readonly decoder: FrameDecoder;
  /** The times of the frames whose pictures are still to come, in ascending order. */
  private readonly times: number[] = [];
  private lastTicks = -Infinity;

  constructor(
    first: Frame,
    private readonly take: TakePicture,
  ) {
    this.decoder = openDecoder(first);
  }

  async decode(frame: Frame): Promise<void> {
    this.unanswered++;
    this.times.push(frame.ticks);
    this.times.sort((a, b) => a - b);
    await this.deliver(await this.decoder.decode([{ source: 0, frame, show: true }]));
    // MPEG's decoders hold one picture back. Any other time that is left is that of a frame which gave none.
    this.times.splice(0, this.times.length - (mayReorder(frame.codec) ? 1 : 0));
  }

  /** Builds up the picture, without giving it out. */
  async decodeUnseen(frame: Frame): Promise<void> {
    await this.decoder.decode([{ source: 0, frame, show: false }]);
  }

  async flush(): Promise<void> {
    await this.deliver(await this.decoder.flush());
  }

  close(): void {
    this.decoder.close();
  }

  private async deliver({ pictures }: Decoded): Promise<void> {
    try {
      for (const picture of pictures) {
        this.unanswered--;
        const guessed = this.times.shift() ?? 0;
        this.lastTicks = Math.max(picture.ticks ?? guessed, this.lastTicks + MIN_GAP_TICKS);
        await this.take(picture, this.lastTicks);
      }
    } finally {
      for (const picture of pictures) picture.free();
    }
  }
}
