/** Main's side of VA-API: it probes, tells the worker what may run on the GPU, and bars what has failed. */
import { formatNamed } from '../../codecs/registry.ts';
import type { HardwareMode, HardwareState, HardwareUse, SourceHardware } from '../api/hardware.ts';
import { reasonOf } from '../base/errors.ts';
import type { Notices } from '../base/notices.ts';
import type { Source } from '../receive/source.ts';
import type { Sources } from '../receive/sources.ts';
import type { Settings } from '../settings/settings.ts';
import { CallWatch } from '../workers/call-watch.ts';
import type { Host } from '../workers/host.ts';
import { OUR_ENCODER } from '../workers/media-protocol.ts';
import type { MediaWorker } from '../workers/media-worker.ts';
import { isUseful, reasonAgainst, type Survey } from '../workers/survey.ts';
import { candidateDevices } from './devices.ts';
import { Probe, QUICK_SAMPLE } from './probe.ts';

interface HardwareParts {
  readonly host: Host;
  readonly worker: MediaWorker;
  readonly sources: Sources;
  readonly settings: Settings;
  readonly notices: Notices;
  readonly sender: { readonly transmitting: boolean };
  readonly ready: Promise<void>;
  publishSoon(): void;
}

export class Hardware {
  private gpu: { readonly survey: Survey; readonly watch: CallWatch } | undefined;
  private probe: Probe | undefined;
  private hasProbed = false;
  /** Why there is no `gpu`. */
  private absence = 'no GPU was found';
  private mode: HardwareMode;
  /** The switches that the user has set, by source. */
  private readonly modes = new Map<number, HardwareMode>();
  /** Why each stream that has failed stays in software. */
  private readonly barred = new Map<number, string>();
  private encoder: HardwareUse | undefined;

  constructor(private readonly app: HardwareParts) {
    const { worker, sources, settings } = app;
    this.mode = settings.preferences.hardware;
    worker.on('hardware-failed', ({ owner, reason, refused }) => {
      if (!refused) this.bar(owner, reason);
      else if (this.modeOf(owner) === 'on') this.explain(owner, reason);
    });
    worker.on('encoder-hardware', ({ use }) => {
      this.encoder = use;
    });
    worker.onRestart(() => this.orderNewWorker());
    sources.on('removed', ({ id }) => {
      this.modes.delete(id);
      this.pardon(id);
    });
    sources.on('succeeded', (_, heir) => heir.onGpu !== null && this.switchSource(heir, heir.onGpu));
    // The conference's own worker has the processor first.
    void app.ready.then(
      () => this.probeIfWanted(),
      () => {},
    );
  }

  get state(): HardwareState {
    return { summary: this.summary, encoder: (this.app.sender.transmitting && this.encoder) || null };
  }

  stateOf({ id, decoder }: Source): SourceHardware {
    const mode = this.modeOf(id);
    const reason = this.gpu ? (decoder?.hardwareReason ?? '') : this.absenceUnder(mode);
    const wanted = mode === 'on' || (mode === 'auto' && this.gpu !== undefined);
    return { wanted, active: decoder?.hardware ?? false, reason };
  }

  /** Null leaves it to the preference. Whatever failed before gets another chance. */
  switchSource(source: Source, on: boolean | null): void {
    const { id } = source;
    source.onGpu = on;
    if (on === null) this.modes.delete(id);
    else this.modes.set(id, on ? 'on' : 'off');
    this.pardon(id);
    this.apply();
  }

  /** The preferences may have changed. */
  update(): void {
    const mode = this.app.settings.preferences.hardware;
    if (mode === this.mode) return;
    this.mode = mode;
    for (const owner of this.barred.keys()) this.pardon(owner);
    this.app.notices.clear('hardware');
    this.apply();
  }

  close(): void {
    this.hasProbed = true;
    this.probe?.close();
    this.probe = undefined;
    this.gpu?.watch.close();
    this.gpu = undefined;
  }

  private get summary(): string {
    if (!this.gpu || this.mode === 'off') return `Software does everything: ${this.absenceUnder(this.mode)}.`;
    const { driver, device, formats } = this.gpu.survey;
    const labels = (job: 'decode' | 'encode'): string =>
      Object.keys(formats)
        .filter((name) => !reasonAgainst(formats[name][job], this.mode))
        .map((name) => formatNamed(name)?.label)
        .join(', ') || 'nothing';
    return `${driver?.vendor} on ${device} decodes ${labels('decode')}, and encodes ${labels('encode')}.`;
  }

  private absenceUnder(mode: HardwareMode): string {
    if (mode === 'off') return 'hardware is turned off';
    return this.probe ? 'the GPU is still being probed' : this.absence;
  }

  private modeOf(owner: number): HardwareMode {
    return this.modes.get(owner) ?? this.mode;
  }

  private apply(): void {
    this.order();
    void this.probeIfWanted();
  }

  private async probeIfWanted(): Promise<void> {
    const { settings, host, notices } = this.app;
    const insists = [this.mode, ...this.modes.values()].includes('on');
    if (this.mode === 'off' && !insists) return;
    const chosen = settings.resources.hardwareDevice;
    const devices = this.hasProbed ? [] : candidateDevices(chosen, insists);
    if (devices.length > 0) {
      this.hasProbed = true;
      const probe = new Probe(host.spawnWorker, QUICK_SAMPLE);
      this.probe = probe;
      for (const device of devices) {
        const survey = await probe.survey(device);
        if (this.probe !== probe) return;
        if (this.adopt(survey)) break;
      }
      probe.close();
      this.probe = undefined;
      this.app.publishSoon();
    }
    if (!this.gpu && !this.probe && (insists || chosen)) {
      notices.warn('hardware', `Video is coded in software: ${this.absence}. vic doctor says more.`);
    }
  }

  private adopt(survey: Survey): boolean {
    this.absence = `${survey.device} cannot be used (${survey.problem ?? 'its driver passed no trial'})`;
    if (!isUseful(survey)) return false;
    try {
      this.gpu = { survey, watch: new CallWatch(() => this.app.worker.kill()) };
    } catch (error) {
      this.giveUpGpu(error);
    }
    this.order();
    return true;
  }

  private giveUpGpu(error: unknown): void {
    this.gpu?.watch.close();
    this.gpu = undefined;
    this.absence = `no temporary file can be made (${reasonOf(error)})`;
  }

  private orderNewWorker(): void {
    const culprit = this.gpu?.watch.culprit;
    try {
      this.gpu?.watch.renew();
    } catch (error) {
      this.giveUpGpu(error);
    }
    if (culprit) this.bar(culprit.owner, `the driver ${culprit.crashed ? 'crashed' : 'hung'}`);
    else this.order();
  }

  private order(): void {
    if (!this.gpu) return;
    const { mode, modes, barred } = this;
    const { survey, watch } = this.gpu;
    this.app.worker.send({
      type: 'hardware',
      orders: { survey, callTablePath: watch.path, mode, modes, barred },
    });
  }

  private bar(owner: number, reason: string): void {
    this.barred.set(owner, reason);
    this.explain(owner, reason);
    this.order();
  }

  private pardon(owner: number): void {
    this.barred.delete(owner);
    this.app.notices.clear(`hardware ${owner}`);
  }

  private explain(owner: number, reason: string): void {
    const title = this.app.sources.find(owner)?.title;
    const what = owner === OUR_ENCODER ? 'Your video is now encoded' : title && `${title} is now decoded`;
    if (what) this.app.notices.warn(`hardware ${owner}`, `${what} in software: ${reason}.`);
  }
}
