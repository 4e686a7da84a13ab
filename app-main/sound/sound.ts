import { EventEmitter } from 'node:events';
import { isDeepStrictEqual } from 'node:util';
import type { SoundPacket } from '../../codecs/sound/formats.ts';
import type { Member } from '../../rtp/member.ts';
import type { SoundState } from '../api/sound.ts';
import { monotonicMs } from '../base/clock.ts';
import { Failure } from '../base/errors.ts';
import type { Notices } from '../base/notices.ts';
import type { Attendance } from '../conference/attendance.ts';
import type { Connection } from '../conference/connection.ts';
import { groupText } from '../conference/invitation.ts';
import type { SessionPlan } from '../conference/plan.ts';
import { soundBeside, takesFeedSound, wantsSound } from '../conference/plan.ts';
import { Successions } from '../conference/successions.ts';
import type { Source } from '../receive/source.ts';
import type { Options } from '../settings/options.ts';
import type { Settings } from '../settings/settings.ts';
import { type Host, hasPage } from '../workers/host.ts';
import type {
  MicrophoneSource,
  SharedSoundKind,
  SoundOutput,
  SubmixName,
} from '../workers/sound-protocol.ts';
import { SoundWorker } from '../workers/sound-worker.ts';
import { fourPortsText, PortOverlap } from './port-overlap.ts';
import { SoundSession, type SoundSessionListener } from './session.ts';
import { memberState, type SoundStats, senderStats } from './state.ts';
import { type HeardSound, packetOfSpoken, type Voice } from './voice.ts';
import { type VoiceParts, Voices } from './voices.ts';

const JUDGING_INTERVAL_MS = 100;
/** Whoever was on our ports before us has been heard by then. */
const SETTLED_AFTER_MS = 8000;
const NOTICES = [
  'sound',
  'sound-ports',
  'sound-network',
  'sound-microphone',
  'sound-output',
  'sound-computer',
];

interface SoundParts extends Attendance, VoiceParts {
  readonly host: Host;
  readonly options: Options;
  readonly settings: Settings;
  readonly notices: Notices;
  readonly connection: Connection | undefined;
  readonly player: { readonly state: { readonly speed: number } } | undefined;
}

/** What there is while sound is on. */
interface Call {
  /** One for each conference that has a session of sound. A programme's sound needs none. */
  readonly sessions: Map<Connection, SoundSession>;
  readonly worker: SoundWorker;
  readonly voices: Voices;
  readonly judging: NodeJS.Timeout;
}

interface Events {
  /** A new worker is up, with no link to any page. */
  worker: [];
  heard: [HeardSound];
  traffic: [Connection, to: SessionPlan, ...Parameters<SoundSessionListener['onTraffic']>];
}

/** The sound of all our conferences, in one mix. While it is off, it has no socket, process or timer. */
export class Sound extends EventEmitter<Events> {
  private call: Call | undefined;
  private microphone: SoundState['microphone'] = 'off';
  /** For the last line of statistics, which is written after we have left. */
  private finalStats: SoundStats | undefined;
  /** The connection is kept until we have left, which is too late to join its sound. */
  private isInConference = false;
  /** By the user, so a feed that is joined late stays silent too. */
  private isTurnedOff = false;
  /** They outlast turning the sound off and on. */
  private readonly volumes = new Successions<Voice, number>({
    senderOf: ({ member: { ssrc, address, sdes, lastDataMs }, source }) => ({
      ssrc,
      address,
      sdes,
      lastDataMs,
      program: source?.stream.programme?.number,
    }),
    choicesOf: ({ volume }) => (volume === 1 ? undefined : volume),
    inherit: (heir, volume) => this.setVolume(heir.id, volume),
  });
  private shared: SharedSoundKind | undefined;
  private soloed: readonly number[] | undefined;
  private leaving: Promise<unknown> = Promise.resolve();

  constructor(private readonly app: SoundParts) {
    super();
    const retie = (): void => this.call?.voices.retieSoon();
    app.sources.on('added', retie).on('removed', retie);
    app.sources.on('frame', (source, frame) => this.call?.voices.noteFrame(source, frame));
    app.sources.on('sound', (source, packet) => this.playProgramme(source, packet));
    app.sources.on('removed', (source) => this.call?.voices.removeProgramme(source));
    app.on('leaving', () => {
      this.isInConference = false;
      this.finalStats = this.stats;
    });
    app.on('left', () => this.volumes.clear());
    app.on('tick', () => this.tick());
    app.on('joined', () => {
      this.isInConference = true;
      this.isTurnedOff = false;
      this.finalStats = undefined;
    });
    app.on('opened', async (connection) => {
      // A camera says only later whether it has sound, and many have none.
      if (connection.plan.camera) await connection.plan.camera.hasSound;
      if (this.isInConference && app.connections.includes(connection)) this.startWith(connection);
    });
  }

  sessionOf(connection: Connection | undefined): SoundSession | undefined {
    return connection && this.call?.sessions.get(connection);
  }

  /** That of the conference in which we take part. */
  get session(): SoundSession | undefined {
    return this.sessionOf(this.app.connection);
  }

  get plan(): SessionPlan | undefined {
    return this.session?.plan;
  }

  get isOn(): boolean {
    return this.call !== undefined;
  }

  get isUnmuted(): boolean {
    return this.microphone === 'on';
  }

  get state(): SoundState | null {
    if (!this.call) return null;
    const { sessions, voices } = this.call;
    const [session] = sessions.values();
    const { address, port } = (session ?? this.app.joined).plan;
    return {
      address,
      port,
      pagePlays: this.output.system === 'page',
      pageRecords: this.source.system === 'page',
      microphone: this.microphone,
      speaking: voices.own.speaking,
      members: Object.fromEntries(Array.from(voices.byId, ([ssrc, voice]) => [ssrc, memberState(voice)])),
    };
  }

  get stats(): SoundStats | undefined {
    if (!this.call) return this.finalStats;
    const voices = [...this.call.voices.byId.values()];
    return { members: voices.length + 1, sources: voices.filter(({ format }) => format).map(senderStats) };
  }

  private get output(): SoundOutput {
    const { options, host } = this.app;
    return options.audioOut ?? { system: hasPage(host) ? 'page' : 'any' };
  }

  private get source(): MicrophoneSource {
    const { options, host } = this.app;
    return options.microphone ?? (hasPage(host) ? { system: 'page' } : { system: 'pulse', name: '' });
  }

  /** The conferences in which a source carries its own sound. */
  private get carriers(): Connection[] {
    const { sources, groups } = this.app;
    return sources.all.flatMap((source) => (source.stream.sound && groups.connectionOf(source)) || []);
  }

  private get active(): Call {
    if (!this.call) throw new Failure('Sound is off; turn it on first.');
    return this.call;
  }

  /** Throws if its ports cannot be opened. */
  async start(): Promise<void> {
    await this.leaving;
    if (!this.isInConference) throw new Failure('Join a conference first.');
    const { sound, wording } = this.app.joined.plan;
    const carriers = new Set(this.carriers);
    if (wording && !sound && carriers.size === 0) throw new Failure(wording.noSound);
    this.isTurnedOff = false;
    if (carriers.size > 0) this.call ??= this.startCall();
    for (const connection of this.app.connections) {
      if (!this.sessionOf(connection) && !carriers.has(connection))
        this.open(connection, connection.plan.sound ?? soundBeside(connection.plan));
    }
  }

  /** Resolves when BYE is sent and the sockets are closed. */
  async stop(): Promise<void> {
    const { call } = this;
    this.call = undefined;
    this.isTurnedOff = true;
    this.app.recorder.hasSound = false;
    this.microphone = 'off';
    for (const id of NOTICES) this.app.notices.clear(id);
    if (call) {
      clearInterval(call.judging);
      call.voices.clear();
      call.worker.stop();
      for (const session of call.sessions.values()) this.leave(session);
    }
    await this.leaving;
  }

  /** Leaves the sound of one conference. The others' goes on. */
  async leaveWith(connection: Connection): Promise<void> {
    const session = this.sessionOf(connection);
    if (!session) return;
    const { sessions, voices } = this.active;
    if (session === this.session) this.closeMicrophone();
    if (sessions.size === 1 && this.carriers.length === 0) {
      const { isTurnedOff } = this;
      void this.stop();
      this.isTurnedOff = isTurnedOff;
    } else {
      sessions.delete(connection);
      for (const member of session.rtp.members.values()) voices.remove(member);
      this.leave(session);
    }
    await this.leaving;
  }

  /** Under push to talk it stays open when muted, so that the first syllable is not lost. */
  setMicrophone(on: boolean): void {
    const { worker } = this.active;
    if (on && !this.session) throw new Failure('This conference has no sound; turn it on first.');
    const whyOneWay = on && this.app.joined.whyOneWay;
    if (whyOneWay) throw new Failure(`${whyOneWay}; join a conference to speak.`);
    const { resources, preferences } = this.app.settings;
    if (on && resources.recvOnly) throw new Failure('recvOnly is set, so nothing can be sent.');
    if (on) this.microphone = 'on';
    else this.microphone = preferences.pushToTalk && this.microphone !== 'off' ? 'ready' : 'off';
    if (this.microphone === 'off') this.app.notices.clear('sound-microphone');
    this.tellMicrophone(worker);
  }

  /** What goes out beside our voice, whenever sound is on. */
  share(what: SharedSoundKind | undefined): void {
    this.shared = what;
    this.app.notices.clear('sound-computer');
    this.call?.worker.send({ type: 'share', what });
  }

  addSoundtrack(samples: Float32Array, atMs: number): void {
    if (this.shared === 'soundtrack') this.call?.worker.send({ type: 'soundtrack', samples, atMs });
  }

  /** Adds a packet to a mix, which is then `heard` in Opus. With none, it keeps the mix going through a silence. */
  mix(submix: SubmixName, sound: HeardSound | undefined): void {
    if (sound)
      this.call?.worker.sendPacket({ ssrc: sound.voice, packet: sound.packet, wantsLevels: false, submix });
    else this.call?.worker.send({ type: 'keep-mixing', submix });
  }

  closeMicrophone(): void {
    this.microphone = 'off';
    if (this.call) this.setMicrophone(false);
  }

  /** After a change of preferences. */
  update(): void {
    for (const [{ sdes }, { rtp }] of this.call?.sessions ?? []) rtp.setSdes(sdes);
    if (this.microphone === 'ready') this.setMicrophone(false);
  }

  setVolume(ssrc: number, volume: number): void {
    const { voices } = this.active;
    const voice = voices.byId.get(ssrc);
    if (!voice) throw new Failure(`Nobody in the sound session has the SSRC ${ssrc}; they may have left.`);
    voice.volume = volume;
    voices.apply(voice);
  }

  /** Only the sound of the sources with these ids is played; with undefined, everyone's. All is still recorded. */
  solo(sources: readonly number[] | undefined): void {
    if (isDeepStrictEqual(sources, this.soloed)) return;
    this.soloed = sources;
    const voices = this.call?.voices;
    for (const voice of voices?.byId.values() ?? []) voices?.apply(voice);
  }

  /** Hands a page's sound link to the worker. False if there is none to take it. */
  link(link: unknown, headers?: Readonly<Record<string, string>>): boolean {
    this.call?.worker.send({ type: 'sound-link', headers }, link);
    return this.call?.worker.isReady ?? false;
  }

  private playProgramme(source: Source, packet: SoundPacket): void {
    const { options, player } = this.app;
    if (this.isInConference && !this.isTurnedOff && takesFeedSound(options)) this.call ??= this.startCall();
    if ((player?.state.speed ?? 1) === 1) this.call?.voices.receiveProgramme(source, packet);
  }

  private startWith(connection: Connection): void {
    const { options, settings, notices, joined } = this.app;
    const { plan: video, whyOneWay } = connection;
    const plan = video.sound ?? (video.demo && wantsSound(options) ? soundBeside(video) : undefined);
    if (!plan || this.isTurnedOff) return;
    try {
      this.open(connection, plan);
      const speaks = options.microphone && !whyOneWay && !settings.preferences.pushToTalk;
      if (speaks && connection === joined) this.setMicrophone(true);
    } catch (error) {
      if (!(error instanceof Failure)) throw error;
      if (connection === joined) this.fail('sound', `There is no sound. ${error.message}`);
      else notices.error('sound', `${video.title} has no sound. ${error.message}`);
    }
  }

  /** A script that asked for sound is better served by an exit than by silence. */
  private fail(id: string, text: string): void {
    const { host, options, notices } = this.app;
    if (host.kind === 'headless' && wantsSound(options)) this.app.quit(new Failure(text));
    else notices.error(id, text);
  }

  private open(connection: Connection, plan: SessionPlan): void {
    // `--audio=ADDRESS` gives all feeds the same.
    const isSame = (other: SoundSession): boolean => groupText(other.plan) === groupText(plan);
    if ([...(this.call?.sessions.values() ?? [])].some(isSame)) return;
    const { conference, sdes, privacy, clock, line, plan: video } = connection;
    const overlap = new PortOverlap();
    const openedMs = monotonicMs();
    /** Keeps the members of another conference's video off our UDP ports. Of the two conferences, the later gives way. */
    const screen = (member: Member): void => {
      if (plan.transport || !overlap.isOfVideo(member) || !voices.byMember.has(member)) return;
      voices.remove(member);
      if (monotonicMs() - openedMs < SETTLED_AFTER_MS) setImmediate(() => this.holdBack(connection, session));
    };
    const listener: SoundSessionListener = {
      onPacket: (member, packet) => {
        if (voices.receive(member, packet, session)) return;
        overlap.judge(member, packet);
        screen(member);
      },
      onMemberAdded: (member) => {
        if (!session.live.isLeaving) voices.add(member, connection, session);
        screen(member);
      },
      onMemberChanged: (member) => {
        voices.retieSoon();
        screen(member);
      },
      onMemberRemoved: (member) => {
        voices.remove(member);
        overlap.forget(member);
      },
      onTraffic: (...traffic) => this.emit('traffic', connection, plan, ...traffic),
    };
    const around = { privacy, clock, line: plan.address === video.address ? line : undefined };
    const session = new SoundSession(plan, { ssrc: conference.ssrc, sdes }, around, listener);
    session.rtp.limitControl(connection.packetRules.mtu);
    this.call ??= this.startCall();
    const { voices, sessions } = this.call;
    sessions.set(connection, session);
  }

  private startCall(): Call {
    const { app } = this;
    const worker = new SoundWorker(app.host.spawnWorker, () => {
      void this.stop();
      this.fail('sound', 'The sound worker cannot start; `npm run build` makes it anew.');
    });
    const voices = new Voices(
      app,
      worker,
      this.volumes,
      (source) => this.soloed?.some((id) => id === source?.id) ?? true,
      (sound) => this.emit('heard', sound),
    );
    const judging = setInterval(() => voices.judge(monotonicMs()), JUDGING_INTERVAL_MS);
    const call = { sessions: new Map(), worker, voices, judging };
    app.recorder.hasSound = true;
    for (const id of NOTICES) app.notices.clear(id);
    this.listen(call);
    return call;
  }

  private leave({ live }: SoundSession): void {
    this.leaving = Promise.all([this.leaving, live.leave()]).then(() => {});
  }

  private holdBack(connection: Connection, session: SoundSession): void {
    if (session !== this.sessionOf(connection)) return;
    void this.leaveWith(connection);
    const { plan } = session;
    this.app.notices.error(
      'sound-ports',
      `Sound is off, since ${groupText(plan)} carries the video of another conference. ${fourPortsText(plan.port + 2)}`,
    );
  }

  private listen({ worker, voices }: Call): void {
    const { notices } = this.app;
    worker.on('ready', () => {
      worker.send({ type: 'output', output: this.output });
      this.tellMicrophone(worker);
      worker.send({ type: 'share', what: this.shared });
      for (const voice of voices.byId.values()) voices.apply(voice);
      this.emit('worker');
    });
    worker.on('spoken', ({ frame }) => {
      if (this.microphone !== 'on' && !this.shared) return;
      this.session?.speak(frame);
      voices.noteOwn(frame);
    });
    worker.on('submixed', ({ submix: mix, frame: { payload, position } }) => {
      if (payload)
        this.emit('heard', {
          voice: -2,
          cname: undefined,
          isSpeaking: true,
          mix,
          packet: packetOfSpoken(payload, position),
        });
    });
    worker.on('levels', ({ levels }) => {
      for (const [ssrc, dbov, durationMs] of levels)
        voices.byId.get(ssrc)?.activity.add(dbov, durationMs, monotonicMs());
    });
    worker.on('voices', ({ voices: reports, heardMs }) => voices.takeReports(reports, heardMs));
    worker.on('problem', ({ part, text }) =>
      text ? notices.error(`sound-${part}`, text) : notices.clear(`sound-${part}`),
    );
    worker.on('microphone-ended', ({ problem }) => {
      this.microphone = 'off';
      this.tellMicrophone(worker);
      this.app.publishSoon();
      if (problem) this.fail('sound-microphone', problem);
    });
  }

  private tellMicrophone(worker: SoundWorker): void {
    const source = this.microphone === 'off' ? undefined : this.source;
    worker.send({
      type: 'microphone',
      source,
      sends: this.microphone === 'on',
      telephoneCodec: this.session?.telephoneCodec,
    });
  }

  private tick(): void {
    if (!this.call) return;
    const { sessions, worker, voices } = this.call;
    const { notices } = this.app;
    let problem: string | undefined;
    for (const [{ transport }, { live }] of sessions) {
      live.tick(monotonicMs());
      if (!transport.problem) problem ??= live.transport.problem;
    }
    voices.retieSoon();
    this.volumes.review(monotonicMs());
    if (problem) notices.error('sound-network', `There is no sound. ${problem}`);
    else notices.clear('sound-network');
    let worstLoss = 0;
    for (const { reportOnUs } of this.session?.rtp.members.values() ?? [])
      worstLoss = Math.max(worstLoss, reportOnUs?.fractionLost ?? 0);
    worker.send({ type: 'loss', percent: 100 * worstLoss });
  }
}
