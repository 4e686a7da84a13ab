/** Codes slides as `SlideRate` says. A second encoder, whose frames go nowhere, tells what each change costs. */
import type { EncodedFrame, EncoderSettings } from '../../../codecs/types.ts';
import { media, type NativePicture } from '../../../native/media.ts';
import { MAX_HISTORY_BYTES, MAX_HISTORY_FRAMES } from '../../api/limits.ts';
import type { FrameEncoder } from './encoders.ts';
import { type Occasion, QUANTIZERS, SlideRate } from './slide-rate.ts';

/** A receiver keeps what came since the last key frame, to start a viewer or a recording from, up to a limit. */
const MOST_BETWEEN_KEYS = { frames: 0.8 * MAX_HISTORY_FRAMES, bytes: MAX_HISTORY_BYTES / 2 };
/**
 * A change is a new page if it costs not much less than a key frame, and it then goes as one. Coded as a change,
 * it would leave ghosts of the old page among the letters.
 */
const NEW_PAGE = { leastBytes: 2000, mostKeyRatio: 1.6 };

export class SlideEncoder implements FrameEncoder {
  readonly pixelFormat: string;
  readonly fullRange: boolean;
  readonly signalsColor: boolean;
  private real: FrameEncoder;
  private readonly trial: FrameEncoder;
  private readonly rate: SlideRate;
  private previous: NativePicture | undefined;
  /** The trials paused while the picture moved. */
  private isTrialBehind = false;
  private sinceKey = { frames: 0, bytes: 0 };

  constructor(
    private readonly open: (settings: EncoderSettings) => FrameEncoder,
    private settings: EncoderSettings,
  ) {
    this.real = open(settings);
    this.trial = open({ ...settings, quantizer: QUANTIZERS.readable });
    this.rate = new SlideRate(settings);
    this.pixelFormat = this.real.pixelFormat;
    this.fullRange = this.real.fullRange;
    this.signalsColor = this.real.signalsColor;
  }

  async encode(given: NativePicture, key: boolean, isRoutine = false): Promise<EncodedFrame[]> {
    const isNew = !this.previous || !media.areAlike(this.previous, given);
    // The caller may free its own as soon as this call returns.
    const picture = given.share();
    this.previous?.free();
    this.previous = picture;
    const { isMoving } = this.rate;
    const { frames: count, bytes } = this.sinceKey;
    const isDue = key || count >= MOST_BETWEEN_KEYS.frames || bytes >= MOST_BETWEEN_KEYS.bytes;
    const occasion = key && !isRoutine ? 'awaited key' : isDue ? 'routine key' : 'change';
    const { quantizer, isKey } = isMoving
      ? { quantizer: undefined, isKey: isDue }
      : await this.choose(picture, isNew, occasion);
    this.isTrialBehind = isMoving;
    if (isKey && !isMoving && count > 0) {
      // After other frames, x264 gives a key frame their mean quantizer, and not ours.
      this.real.close();
      this.real = this.open({ ...this.settings, quantizer });
    } else {
      await this.real.adopt({ ...this.settings, quantizer });
    }
    const frames = await this.real.encode(picture, isKey);
    for (const frame of frames) {
      this.rate.noteFrame(frame.data.length, isNew);
      this.sinceKey = frame.key
        ? { frames: 0, bytes: 0 }
        : { frames: count + 1, bytes: bytes + frame.data.length };
    }
    return isMoving ? frames : frames.map((frame) => ({ ...frame, isUnhurried: true }));
  }

  async adopt(settings: EncoderSettings): Promise<boolean> {
    if (!(await this.real.adopt(settings))) return false;
    this.settings = settings;
    this.rate.limits = settings;
    return true;
  }

  close(): void {
    this.real.close();
    this.trial.close();
    this.previous?.free();
    this.previous = undefined;
  }

  private async choose(
    picture: NativePicture,
    isNew: boolean,
    occasion: Occasion,
  ): Promise<{ quantizer: number; isKey: boolean }> {
    const { rate } = this;
    const isKey = occasion !== 'change';
    if (!isNew && !isKey && !this.isTrialBehind) return { quantizer: rate.forRepeat(), isKey };
    const bytes = await this.trialBytes(picture, isKey);
    if (!isKey && !this.isTrialBehind && bytes >= NEW_PAGE.leastBytes) {
      const keyBytes = await this.trialBytes(picture, true);
      if (keyBytes <= NEW_PAGE.mostKeyRatio * bytes)
        return { quantizer: rate.forNew(keyBytes, 'awaited key'), isKey: true };
    }
    return { quantizer: rate.forNew(bytes, occasion), isKey };
  }

  private async trialBytes(picture: NativePicture, key: boolean): Promise<number> {
    const [{ data }] = await this.trial.encode(picture, key);
    return data.length;
  }
}
