import { setTimeout as sleep } from 'node:timers/promises';
import { Resampler } from '../../../codecs/sound/resampler.ts';
import { type InputSpec, media } from '../../../native/media.ts';
import { monotonicMs } from '../../base/clock.ts';

/** Sound is passed on this long before it is due, which covers its way through main. */
const LEAD_MS = 120;
const RATES_HZ = { least: 4000, most: 384_000 };

/** Samples at 48 kHz, and when the first is due. */
export type OnSound = (samples: Float32Array, atMs: number) => void;

/** Gives a file's sound once through, at the pace of its pictures. */
export class Soundtrack {
  private isOver = false;

  /** `startMs` is when the first picture was due, and moves if the pictures fall behind. */
  constructor(
    spec: InputSpec,
    public startMs: number,
    onSound: OnSound,
  ) {
    const input = new media.SoundInput(spec);
    // A file whose sound cannot be read is shown without.
    void this.play(input, onSound)
      .catch(() => {})
      .finally(() => input.close());
  }

  stop(): void {
    this.isOver = true;
  }

  private async play(input: InstanceType<typeof media.SoundInput>, onSound: OnSound): Promise<void> {
    if ((await input.open()) === 0) return;
    let converter: { readonly rateHz: number; readonly resampler: Resampler } | undefined;
    let endMs = 0;
    while (!this.isOver) {
      const { samples, rateHz, timeMs } = await input.read();
      if (samples.length === 0 || rateHz < RATES_HZ.least || rateHz > RATES_HZ.most) return;
      const atMs = Number.isNaN(timeMs) ? endMs : timeMs;
      endMs = atMs + (1000 * samples.length) / rateHz;
      const waitMs = (): number => this.startMs + atMs - LEAD_MS - monotonicMs();
      while (waitMs() > 0 && !this.isOver) await sleep(Math.min(waitMs(), LEAD_MS));
      if (converter?.rateHz !== rateHz) converter = { rateHz, resampler: new Resampler(rateHz) };
      if (!this.isOver) onSound(converter.resampler.convert(samples), this.startMs + atMs);
    }
  }
}
