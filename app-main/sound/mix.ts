import { EventEmitter } from 'node:events';
import { monotonicMs } from '../base/clock.ts';
import type { Notices } from '../base/notices.ts';
import type { Connection } from '../conference/connection.ts';
import type { Successions } from '../conference/successions.ts';
import type { Source } from '../receive/source.ts';
import type { Options } from '../settings/options.ts';
import { type Host, hasPage } from '../workers/host.ts';
import type { SoundOutput } from '../workers/sound-protocol.ts';
import { SoundWorker } from '../workers/sound-worker.ts';
import type { SoundSession } from './session.ts';
import { type HeardSound, packetOfSpoken, type Voice } from './voice.ts';
import { type VoiceParts, Voices } from './voices.ts';

const JUDGING_INTERVAL_MS = 100;

export interface MixParts extends VoiceParts {
  readonly host: Host;
  readonly options: Options;
  readonly notices: Notices;
  readonly connection: Connection | undefined;
}

interface Events {
  heard: [HeardSound];
  /** The worker cannot start. */
  failed: [];
}

/** What there is while sound is on: the worker, the sessions, and their voices. */
export class Mix extends EventEmitter<Events> {
  /** One for each conference that has a session of sound. A programme's sound needs none. */
  readonly sessions = new Map<Connection, SoundSession>();
  readonly worker: SoundWorker;
  readonly voices: Voices;
  private readonly judging: NodeJS.Timeout;

  constructor(
    private readonly app: MixParts,
    volumes: Successions<Voice, number>,
    isHeard: (source: Source | undefined) => boolean,
  ) {
    super();
    const worker = new SoundWorker(app.host.spawnWorker, () => this.emit('failed'));
    const voices = new Voices(app, worker, volumes, isHeard, (sound) => this.emit('heard', sound));
    [this.worker, this.voices] = [worker, voices];
    this.judging = setInterval(() => voices.judge(monotonicMs()), JUDGING_INTERVAL_MS);
    worker.on('ready', () => {
      worker.send({ type: 'output', output: this.output });
      voices.applyAll();
    });
    worker.on('submixed', ({ submix: mix, frame: { payload, position } }) => {
      if (!payload) return;
      const packet = packetOfSpoken(payload, position);
      this.emit('heard', { voice: -2, cname: undefined, isSpeaking: true, mix, packet });
    });
    worker.on('levels', ({ levels }) => {
      for (const [ssrc, dbov, durationMs] of levels)
        voices.byId.get(ssrc)?.activity.add(dbov, durationMs, monotonicMs());
    });
    worker.on('voices', ({ voices: reports, heardMs }) => voices.takeReports(reports, heardMs));
    worker.on('problem', ({ part, text }) =>
      text ? app.notices.error(`sound-${part}`, text) : app.notices.clear(`sound-${part}`),
    );
  }

  get output(): SoundOutput {
    const { options, host } = this.app;
    return options.audioOut ?? { system: hasPage(host) ? 'page' : 'any' };
  }

  /** That of the conference in which we take part. */
  get session(): SoundSession | undefined {
    return this.app.connection && this.sessions.get(this.app.connection);
  }

  /** Call it every second. */
  tick(nowMs: number): void {
    const { notices } = this.app;
    let problem: string | undefined;
    for (const [{ transport }, { live }] of this.sessions) {
      live.tick(nowMs);
      if (!transport.problem) problem ??= live.transport.problem;
    }
    this.voices.retieSoon();
    if (problem) notices.error('sound-network', `There is no sound. ${problem}`);
    else notices.clear('sound-network');
    let worstLoss = 0;
    for (const { reportOnUs } of this.session?.rtp.members.values() ?? [])
      worstLoss = Math.max(worstLoss, reportOnUs?.fractionLost ?? 0);
    this.worker.send({ type: 'loss', percent: 100 * worstLoss });
  }

  /** Its sessions are still to be left. */
  close(): void {
    clearInterval(this.judging);
    this.voices.clear();
    this.worker.stop();
  }
}
