import { isDeepStrictEqual } from 'node:util';
import { BLOCK_SAMPLES } from '../../codecs/sound/samples.ts';
import type { TelephoneCodec } from '../../codecs/sound/telephone.ts';
import { monotonicMs } from '../base/clock.ts';
import { reasonOf } from '../base/errors.ts';
import type { FromSoundWorker, MicrophoneSource, SharedSoundKind } from '../workers/sound-protocol.ts';
import { playFile, playSilence } from './file-microphone.ts';
import { SharedSound } from './shared-sound.ts';
import { SpeechEncoder } from './speech-encoder.ts';
import { driveDevice } from './system-device.ts';

/** What a browser's capture and its echo canceller take, which it does not tell us. */
const PAGE_LATENCY_MS = 30;

/** Our own sound, from wherever it comes, on its way to main. */
export class Microphone {
  readonly shared = new SharedSound();
  /** With no source, only what is shared is sent. */
  private open:
    | { readonly source: MicrophoneSource | undefined; readonly encoder: SpeechEncoder }
    | undefined;
  private close: (() => void) | undefined;
  private wanted: {
    source?: MicrophoneSource;
    sends: boolean;
    shares?: SharedSoundKind;
    telephoneCodec?: TelephoneCodec;
  } = { sends: false };
  private closeComputer: (() => void) | undefined;
  private lossPercent = 0;

  constructor(private readonly tell: (message: FromSoundWorker) => void) {}

  set(source: MicrophoneSource | undefined, sends: boolean, telephoneCodec?: TelephoneCodec): void {
    this.wanted = { ...this.wanted, source, sends, telephoneCodec };
    this.follow();
  }

  share(shares: SharedSoundKind | undefined): void {
    if (shares === this.wanted.shares) return;
    this.wanted = { ...this.wanted, shares };
    this.closeComputer?.();
    this.closeComputer =
      shares === 'computer'
        ? this.shared.recordComputer((text) => this.tell({ type: 'problem', part: 'computer', text }))
        : undefined;
    this.follow();
  }

  expectLoss(percent: number): void {
    this.lossPercent = percent;
    this.open?.encoder.expectLoss(percent);
  }

  takeFromPage(samples: Float32Array): void {
    if (this.open?.source?.system === 'page') this.add(samples, monotonicMs() - PAGE_LATENCY_MS);
  }

  private follow(): void {
    const { source, sends, shares, telephoneCodec } = this.wanted;
    const isOpen = source !== undefined || shares !== undefined;
    if (isOpen !== (this.open !== undefined) || !isDeepStrictEqual(source, this.open?.source)) {
      this.close?.();
      this.open = isOpen
        ? {
            source,
            encoder: new SpeechEncoder((frame) => this.tell({ type: 'spoken', frame }), telephoneCodec),
          }
        : undefined;
      this.close = this.open && this.start(source, this.open.encoder);
      this.expectLoss(this.lossPercent);
    }
    if (this.open) this.open.encoder.sends = sends || shares !== undefined;
  }

  private add(samples: Float32Array, endMs: number): void {
    const { sends, shares } = this.wanted;
    if (shares && !sends) samples.fill(0);
    if (shares) this.shared.addTo(samples, endMs);
    this.open?.encoder.add(samples, endMs);
  }

  private start(source: MicrophoneSource | undefined, encoder: SpeechEncoder): (() => void) | undefined {
    const { tell } = this;
    if (!source) return playSilence((samples, endMs) => this.add(samples, endMs));
    if (source.system === 'page') return undefined;
    if (source.system !== 'file') {
      return driveDevice(source, 'record', {
        transfer: async (device) => {
          const { samples, latencyMs } = await device.transfer(new Float32Array(BLOCK_SAMPLES));
          if (this.open?.encoder === encoder) this.add(samples, monotonicMs() - latencyMs);
        },
        onProblem: (text) => tell({ type: 'problem', part: 'microphone', text }),
      });
    }
    try {
      return playFile(
        source,
        (samples, endMs) => this.add(samples, endMs),
        () => tell({ type: 'microphone-ended' }),
      );
    } catch (error) {
      tell({ type: 'microphone-ended', problem: reasonOf(error) });
      return undefined;
    }
  }
}
