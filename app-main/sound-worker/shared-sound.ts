import { BLOCK_SAMPLES, joined, SAMPLES_PER_MS } from '../../codecs/sound/samples.ts';
import { monotonicMs } from '../base/clock.ts';
import { driveDevice } from './system-device.ts';

/** The microphone's deliveries waver by less. Each correction is a click. */
const TOLERANCE_MS = 60;
const MAX_WAITING_MS = 2000;
/** From a voice's being decoded until the sound server has given it back to us. */
const ECHO_MS = 500;

/** The sound of a presentation, waiting to be mixed into ours. It follows the clock of whoever takes it. */
export class SharedSound {
  private waiting: Float32Array = new Float32Array();
  /** When its first sample is due. */
  private dueMs = 0;
  private voiceHeardMs = -Infinity;

  /** Takes in what the computer plays, until the function that it returns is called. */
  recordComputer(onProblem: (text: string | undefined) => void): () => void {
    return driveDevice({ system: 'pulse', name: '@DEFAULT_MONITOR@' }, 'record', {
      transfer: async (device) => {
        const { samples } = await device.transfer(new Float32Array(BLOCK_SAMPLES));
        const nowMs = monotonicMs();
        // The computer plays the conference too, and nobody wants their own voice back.
        if (nowMs - this.voiceHeardMs < ECHO_MS) samples.fill(0);
        this.push(samples, nowMs + TOLERANCE_MS);
      },
      onProblem,
    });
  }

  noteVoice(): void {
    this.voiceHeardMs = monotonicMs();
  }

  push(samples: Float32Array, atMs: number): void {
    const gapMs = atMs - this.dueMs - this.waiting.length / SAMPLES_PER_MS;
    const follows = Math.abs(gapMs) < TOLERANCE_MS && this.waiting.length < MAX_WAITING_MS * SAMPLES_PER_MS;
    this.waiting = follows ? joined(this.waiting, samples) : samples;
    this.dueMs = atMs - (this.waiting.length - samples.length) / SAMPLES_PER_MS;
  }

  /** Adds what is due to samples that end at `endMs`. */
  addTo(samples: Float32Array, endMs: number): void {
    const lateMs = endMs - samples.length / SAMPLES_PER_MS - this.dueMs;
    if (lateMs < -TOLERANCE_MS) return;
    if (lateMs > TOLERANCE_MS) this.take(Math.round(lateMs * SAMPLES_PER_MS));
    for (const [index, sample] of this.take(samples.length).entries())
      samples[index] = Math.min(Math.max(samples[index] + sample, -1), 1);
  }

  private take(count: number): Float32Array {
    const taken = this.waiting.subarray(0, count);
    this.waiting = this.waiting.subarray(count);
    this.dueMs += taken.length / SAMPLES_PER_MS;
    return taken;
  }
}
