import { SAMPLES_PER_MS } from '../../codecs/sound/samples.ts';
import { FRAME_MS, type SpokenFrame } from '../workers/sound-protocol.ts';

/** A microphone that is further than this from the system's clock has stood still, or is another. */
const MAX_LEAD_MS = 500;

/** Our sound's timestamps count the microphone's samples, whose pace is not quite the system clock's. */
export class SpeechClock {
  /** How far they have run ahead of the session's clock, which sender reports must allow for. */
  leadMs = 0;
  private last: { readonly position: number; readonly timestamp: number } | undefined;

  constructor(
    private readonly timestampAt: (atMs: number) => number,
    private readonly ticksPerMs = SAMPLES_PER_MS,
    private readonly frameMs = FRAME_MS,
  ) {}

  /** The marker is set after a pause (RFC 3551 section 4.1). */
  stamp({ position, capturedMs }: Pick<SpokenFrame, 'position' | 'capturedMs'>): {
    timestamp: number;
    marker: boolean;
  } {
    const step = position - (this.last?.position ?? Infinity);
    const byClock = this.timestampAt(capturedMs);
    const counted = ((this.last?.timestamp ?? 0) + (step * this.ticksPerMs) / SAMPLES_PER_MS) >>> 0;
    const leadMs = ((counted - byClock) | 0) / this.ticksPerMs;
    const follows = step === this.frameMs * SAMPLES_PER_MS;
    // A pause is the time to come back to the clock, where no receiver hears it.
    const goesOn = follows ? Math.abs(leadMs) < MAX_LEAD_MS : step > 0 && Math.abs(leadMs) < FRAME_MS;
    const timestamp = goesOn ? counted : byClock;
    this.leadMs = goesOn ? leadMs : 0;
    this.last = { position, timestamp };
    return { timestamp, marker: !(follows && goesOn) };
  }
}
