import { levelOf } from '../../codecs/sound/levels.ts';
import { joined, SAMPLES_PER_MS } from '../../codecs/sound/samples.ts';
import { type TelephoneCodec, telephoneEncoder } from '../../codecs/sound/telephone.ts';
import { soundAddon } from '../../native/sound.ts';
import { FRAME_MS, SOUND_KBPS, type SpokenFrame } from '../workers/sound-protocol.ts';

const FRAME_SAMPLES = FRAME_MS * SAMPLES_PER_MS;
/** What comes out of an Opus decoder is this much older than what went in. */
const LOOKAHEAD_MS = 6.5;
const LONGEST_PAUSE_PAYLOAD_BYTES = 2;
/** Left to itself, Opus takes a held note for background, and stops sending it. */
const LOUDEST_PAUSE_DBOV = -45;
const CLOCK_WINDOW_MS = 1000;
/** FEC is always on, since reports of loss come seconds after it. */
const EXPECTED_LOSS_PERCENT = { least: 10, most: 30 };

/** Turns one opening of a microphone into Opus frames, and tells when each was spoken. */
export class SpeechEncoder {
  /** Otherwise the samples are only counted. */
  sends = false;
  private readonly opus = new (soundAddon().OpusEncoder)(true);
  private held: Float32Array = new Float32Array();
  private position = 0;
  /** When the microphone began, by the promptest delivery of this window and of the last. That follows its drift. */
  private origin = { ms: Infinity, formerMs: Infinity, windowEndMs: 0 };
  private readonly encodeForTelephone: ReturnType<typeof telephoneEncoder> | undefined;
  private firstHalf: Float32Array | undefined;

  constructor(
    private readonly onFrame: (frame: SpokenFrame) => void,
    telephoneCodec?: TelephoneCodec,
  ) {
    this.encodeForTelephone = telephoneCodec && telephoneEncoder(telephoneCodec);
  }

  expectLoss(percent: number): void {
    const { least, most } = EXPECTED_LOSS_PERCENT;
    this.opus.tune(SOUND_KBPS, Math.min(Math.max(Math.round(percent), least), most));
  }

  /** The last of the samples was spoken at `endMs`, or before. */
  add(samples: Float32Array, endMs: number): void {
    this.held = joined(this.held, samples);
    if (endMs > this.origin.windowEndMs) {
      this.origin = { ms: Infinity, formerMs: this.origin.ms, windowEndMs: endMs + CLOCK_WINDOW_MS };
    }
    const { origin } = this;
    origin.ms = Math.min(origin.ms, endMs - (this.position + this.held.length) / SAMPLES_PER_MS);
    for (; this.held.length >= FRAME_SAMPLES; this.position += FRAME_SAMPLES) {
      const frame = this.held.subarray(0, FRAME_SAMPLES);
      this.held = this.held.subarray(FRAME_SAMPLES);
      const { firstHalf } = this;
      this.firstHalf = firstHalf || !this.sends ? undefined : frame;
      if (!this.sends) continue;
      const dbov = levelOf(frame);
      const payload = this.opus.encode(frame, dbov < LOUDEST_PAUSE_DBOV);
      this.onFrame({
        payload: payload.length > LONGEST_PAUSE_PAYLOAD_BYTES ? payload : undefined,
        telephonePayload: firstHalf && this.encodeForTelephone?.(joined(firstHalf, frame)),
        dbov,
        position: this.position,
        capturedMs: Math.min(origin.ms, origin.formerMs) + this.position / SAMPLES_PER_MS - LOOKAHEAD_MS,
      });
    }
  }
}
