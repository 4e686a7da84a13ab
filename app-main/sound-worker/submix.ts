import type { Mixer } from '../../codecs/sound/mixer.ts';
import { BLOCK_MS } from '../../codecs/sound/samples.ts';
import { monotonicMs } from '../base/clock.ts';
import type { SpokenFrame } from '../workers/sound-protocol.ts';
import { SpeechEncoder } from './speech-encoder.ts';

const LONGEST_CATCHING_UP_MS = 500;
const IDLE_AFTER_MS = 5000;

/** Some of the voices as one stream of Opus, for a peer that cannot take them as they are. It runs while it is fed. */
export class Submix {
  private readonly encoder: SpeechEncoder;
  private timer: NodeJS.Timeout | undefined;
  private readMs = 0;
  private fedMs = 0;

  constructor(
    private readonly mixer: Mixer,
    onFrame: (frame: SpokenFrame) => void,
  ) {
    this.encoder = new SpeechEncoder(onFrame);
    this.encoder.sends = true;
    this.encoder.expectLoss(0);
  }

  push(...[ssrc, packet]: Parameters<Mixer['push']>): void {
    this.keepGoing();
    this.mixer.push(ssrc, packet, this.fedMs - this.readMs);
  }

  keepGoing(): void {
    this.fedMs = monotonicMs();
    if (!this.timer) this.readMs = this.fedMs;
    this.timer ??= setInterval(() => this.keepTime(), BLOCK_MS);
  }

  private keepTime(): void {
    const nowMs = monotonicMs();
    this.readMs = Math.max(this.readMs, nowMs - LONGEST_CATCHING_UP_MS);
    for (; this.readMs + BLOCK_MS <= nowMs; this.readMs += BLOCK_MS)
      this.encoder.add(this.mixer.read(), nowMs);
    if (nowMs - this.fedMs < IDLE_AFTER_MS) return;
    clearInterval(this.timer);
    this.timer = undefined;
    this.mixer.voices.clear();
  }
}
