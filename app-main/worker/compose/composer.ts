/** Makes one video of many, picture by picture, as far as main has sent all that it needs. */
import { isDeepStrictEqual } from 'node:util';
import { decodersWith } from '../../../codecs/sound/decoders.ts';
import { SAMPLES_PER_MS } from '../../../codecs/sound/samples.ts';
import { MAX_PICTURE_PIXELS, VIDEO_CLOCK_HZ } from '../../../codecs/types.ts';
import { soundAddon } from '../../../native/sound.ts';
import type { ComposeProgress, ComposeRequest, Composition } from '../../workers/compose-protocol.ts';
import { DecoderPlacement } from '../hardware/decoder-placement.ts';
import type { HardwarePolicy } from '../hardware/policy.ts';
import { consume } from '../pictures.ts';
import { systemReasonOf } from '../problems.ts';
import { openDecoder } from '../receive/decoders.ts';
import { ComposedFile } from './composed-file.ts';
import { type Seating, seat } from './seating.ts';
import { SoundMix } from './sound-mix.ts';
import { Stage } from './stage.ts';
import { TileVideo } from './tile-video.ts';

const TICKS_PER_MS = VIDEO_CLOCK_HZ / 1000;
/** Of the sources that are decoded at once: 68 of Full HD, as in a conference. */
export const MAX_SHOWN_PIXELS = 4 * MAX_PICTURE_PIXELS;
const MIX_STEP_MS = 100;
/** Sound is judged this far ahead of the picture, so that a speaker is on the stage from the first word. */
const SOUND_LEAD_MS = 600;

export class Composer {
  private readonly videos: readonly TileVideo[];
  private readonly mix: SoundMix;
  private readonly stage: Stage;
  private readonly opening: Promise<ComposedFile>;
  private seating: Seating = { tiles: [], hasStage: false, unseen: 0 };
  /** From the composition's start, and so below 0 for the sound that comes before it. */
  private mixedMs = -Infinity;
  private lastStep: Promise<unknown> = Promise.resolve();

  constructor(
    private readonly composition: Composition,
    hardware: HardwarePolicy,
  ) {
    const { tiles, voices, size } = composition;
    this.videos = tiles.map(
      (_, tile) =>
        new TileVideo((first) =>
          openDecoder(
            first,
            hardware.orders && new DecoderPlacement(hardware, tile, first.codec, () => false),
          ),
        ),
    );
    this.mix = new SoundMix(voices, (format) => decodersWith(soundAddon())(format));
    this.stage = new Stage(size, tiles);
    this.opening = ComposedFile.open(composition, hardware.orders);
  }

  /** After one has been rejected, so are all. */
  take(request: ComposeRequest): Promise<ComposeProgress> {
    const step = this.lastStep.then(() => this.work(request));
    this.lastStep = step;
    return step.catch((error) => {
      throw new Error(systemReasonOf(error));
    });
  }

  private async work({ frames, sounds, settledMs }: ComposeRequest): Promise<ComposeProgress> {
    const { fromMs, untilMs, fps } = this.composition;
    const file = await this.opening;
    for (const { tile, frame } of frames) this.videos[tile].push(frame);
    for (const { voice, packet, timeMs } of sounds)
      this.mix.push(voice, packet, Math.round((timeMs - fromMs) * SAMPLES_PER_MS));
    const count = Math.max(Math.round(((untilMs - fromMs) * fps) / 1000), 1);
    const timeOf = (picture: number): number => (1000 * picture) / fps;
    const readyMs = settledMs - fromMs - SOUND_LEAD_MS - MIX_STEP_MS;
    if (readyMs < 0) await this.addSound(file, readyMs);
    while (file.pictures < count && timeOf(file.pictures + 1) <= readyMs) {
      const atMs = timeOf(file.pictures);
      if (this.mixedMs < atMs + SOUND_LEAD_MS) await this.addSound(file, atMs);
      await this.addPicture(file, fromMs + atMs, settledMs === Infinity);
    }
    await this.passOverUnseen(Math.min(fromMs + timeOf(file.pictures), settledMs));
    if (settledMs === Infinity) {
      await this.addSound(file, timeOf(count));
      await Promise.all([file.finish(), ...this.videos.map((video) => video.close())]);
      this.stage.close();
    }
    return { pictures: file.pictures, bytes: file.bytes, isOnGpu: file.isOnGpu, warnings: this.warnings };
  }

  private get warnings(): string[] {
    const { problem } = this.stage;
    const undecoded = this.videos.flatMap(({ problem }, tile) =>
      problem ? `${this.composition.tiles[tile].name} has no picture: ${problem}.` : [],
    );
    return [...undecoded, ...(problem ? [`The names are missing: ${problem}`] : [])];
  }

  private async addSound(file: ComposedFile, untilMs: number): Promise<void> {
    const write = (ms: number): Promise<void> =>
      file.addSound(this.mix.takeUntil(Math.round(ms * SAMPLES_PER_MS)));
    if (this.mixedMs === -Infinity) this.mixedMs = Math.min(untilMs, 0);
    while (this.mixedMs < untilMs + SOUND_LEAD_MS) {
      // At a low frame rate there are more steps than the mix has room for.
      if (this.mixedMs < untilMs) await write(this.mixedMs - SOUND_LEAD_MS);
      this.mixedMs += MIX_STEP_MS;
      this.mix.mixUntil(this.mixedMs * SAMPLES_PER_MS);
    }
    await write(untilMs);
  }

  private async addPicture(file: ComposedFile, atMs: number, isEnd: boolean): Promise<void> {
    const { tiles, arrangement, fps } = this.composition;
    const seating = seat(tiles, arrangement, this.mix.speakers, atMs + 500 / fps);
    if (!isDeepStrictEqual(seating, this.seating)) this.seating = seating;
    let pixels = 0;
    const showings = await Promise.all(
      seating.tiles.map(async (tile) => {
        const video = this.videos[tile];
        if (pixels + video.pixels > MAX_SHOWN_PIXELS) {
          video.problem = 'there are too many large ones at once';
          await video.close();
          return { picture: undefined, isNew: false };
        }
        pixels += video.pixels;
        const isNew = await video.advance(atMs * TICKS_PER_MS, VIDEO_CLOCK_HZ / fps, isEnd);
        return { picture: video.picture, isNew };
      }),
    );
    await consume(await this.stage.draw(this.seating, showings), (picture) => file.addPicture(picture));
  }

  private async passOverUnseen(atMs: number): Promise<void> {
    const { tiles } = this.composition;
    for (const [tile, video] of this.videos.entries()) {
      if (this.seating.tiles.includes(tile)) continue;
      const isOver = tiles[tile].spans.every(({ untilMs }) => untilMs < atMs);
      await (isOver ? video.close() : video.skipTo(atMs * TICKS_PER_MS));
    }
  }
}
