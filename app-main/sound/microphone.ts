import type { SoundState } from '../api/sound.ts';
import { Failure } from '../base/errors.ts';
import type { Settings } from '../settings/settings.ts';
import { hasPage } from '../workers/host.ts';
import type { MicrophoneSource, SharedSoundKind } from '../workers/sound-protocol.ts';
import type { Mix, MixParts } from './mix.ts';

export interface MicrophoneParts extends MixParts {
  readonly settings: Settings;
}

/** All the sound that we send: our voice, and what is shared beside it. */
export class Microphone {
  state: SoundState['microphone'] = 'off';
  private shared: SharedSoundKind | undefined;
  private mix: Mix | undefined;

  constructor(
    private readonly app: MicrophoneParts,
    private readonly onProblem: (text: string) => void,
  ) {}

  get source(): MicrophoneSource {
    const { options, host } = this.app;
    return options.microphone ?? (hasPage(host) ? { system: 'page' } : { system: 'pulse', name: '' });
  }

  /** It begins closed. Undefined when sound is turned off. */
  feed(mix: Mix | undefined): void {
    this.mix = mix;
    this.state = 'off';
    mix?.worker.on('ready', () => {
      this.tellWorker();
      mix.worker.send({ type: 'share', what: this.shared });
    });
    mix?.worker.on('spoken', ({ frame }) => {
      if (this.state !== 'on' && !this.shared) return;
      mix.session?.speak(frame);
      mix.voices.noteOwn(frame);
    });
    mix?.worker.on('microphone-ended', ({ problem }) => {
      this.state = 'off';
      this.tellWorker();
      this.app.publishSoon();
      if (problem) this.onProblem(problem);
    });
  }

  /** Throws if we may not speak. */
  unmute(): void {
    if (!this.mix?.session) throw new Failure('This conference has no sound; turn it on first.');
    const { joined, settings } = this.app;
    if (joined.whyOneWay) throw new Failure(`${joined.whyOneWay}; join a conference to speak.`);
    if (settings.resources.recvOnly) throw new Failure('recvOnly is set, so nothing can be sent.');
    this.state = 'on';
    this.tellWorker();
  }

  /** Under push to talk it stays open, so that the first syllable is not lost. */
  mute(): void {
    if (!this.app.settings.preferences.pushToTalk || this.state === 'off') return void this.close();
    this.state = 'ready';
    this.tellWorker();
  }

  close(): void {
    this.state = 'off';
    this.app.notices.clear('sound-microphone');
    this.tellWorker();
  }

  /** What goes out beside our voice, whenever sound is on. */
  share(what: SharedSoundKind | undefined): void {
    this.shared = what;
    this.app.notices.clear('sound-computer');
    this.mix?.worker.send({ type: 'share', what });
  }

  addSoundtrack(samples: Float32Array, atMs: number): void {
    if (this.shared === 'soundtrack') this.mix?.worker.send({ type: 'soundtrack', samples, atMs });
  }

  private tellWorker(): void {
    this.mix?.worker.send({
      type: 'microphone',
      source: this.state === 'off' ? undefined : this.source,
      sends: this.state === 'on',
      telephoneCodec: this.mix.session?.telephoneCodec,
    });
  }
}
