import { isDeepStrictEqual } from 'node:util';
import { BLOCK_SAMPLES } from '../../codecs/sound/samples.ts';
import type { TelephoneCodec } from '../../codecs/sound/telephone.ts';
import { monotonicMs } from '../base/clock.ts';
import { reasonOf } from '../base/errors.ts';
import type { FromSoundWorker, MicrophoneSource } from '../workers/sound-protocol.ts';
import { playFile } from './file-microphone.ts';
import { SpeechEncoder } from './speech-encoder.ts';
import { driveDevice } from './system-device.ts';

/** What a browser's capture and its echo canceller take, which it does not tell us. */
const PAGE_LATENCY_MS = 30;

/** Our own sound, from wherever it comes, on its way to main. */
export class Microphone {
  private open: { readonly source: MicrophoneSource; readonly encoder: SpeechEncoder } | undefined;
  private close: (() => void) | undefined;
  private lossPercent = 0;

  constructor(private readonly tell: (message: FromSoundWorker) => void) {}

  set(source: MicrophoneSource | undefined, sends: boolean, telephoneCodec?: TelephoneCodec): void {
    if (!isDeepStrictEqual(source, this.open?.source)) {
      this.close?.();
      this.open = source && {
        source,
        encoder: new SpeechEncoder((frame) => this.tell({ type: 'spoken', frame }), telephoneCodec),
      };
      this.close = this.open && this.start(this.open.source, this.open.encoder);
      this.expectLoss(this.lossPercent);
    }
    if (this.open) this.open.encoder.sends = sends;
  }

  expectLoss(percent: number): void {
    this.lossPercent = percent;
    this.open?.encoder.expectLoss(percent);
  }

  takeFromPage(samples: Float32Array): void {
    if (this.open?.source.system === 'page') this.open.encoder.add(samples, monotonicMs() - PAGE_LATENCY_MS);
  }

  private start(source: MicrophoneSource, encoder: SpeechEncoder): (() => void) | undefined {
    const { tell } = this;
    if (source.system === 'page') return undefined;
    if (source.system !== 'file') {
      return driveDevice(source, 'record', {
        transfer: async (device) => {
          const { samples, latencyMs } = await device.transfer(new Float32Array(BLOCK_SAMPLES));
          if (this.open?.encoder === encoder) encoder.add(samples, monotonicMs() - latencyMs);
        },
        onProblem: (text) => tell({ type: 'problem', part: 'microphone', text }),
      });
    }
    try {
      return playFile(
        source,
        (samples, endMs) => encoder.add(samples, endMs),
        () => tell({ type: 'microphone-ended' }),
      );
    } catch (error) {
      tell({ type: 'microphone-ended', problem: reasonOf(error) });
      return undefined;
    }
  }
}
