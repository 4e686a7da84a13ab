import { EventEmitter } from 'node:events';
import { isDeepStrictEqual } from 'node:util';
import type { SoundPacket } from '../../codecs/sound/formats.ts';
import type { SoundState } from '../api/sound.ts';
import { monotonicMs } from '../base/clock.ts';
import { Failure } from '../base/errors.ts';
import type { Attendance } from '../conference/attendance.ts';
import type { Connection } from '../conference/connection.ts';
import { groupText } from '../conference/invitation.ts';
import type { SessionPlan } from '../conference/plan.ts';
import { soundBeside, takesFeedSound, wantsSound } from '../conference/plan.ts';
import { Successions } from '../conference/successions.ts';
import type { Source } from '../receive/source.ts';
import type { SubmixName } from '../workers/sound-protocol.ts';
import { joinSound } from './join.ts';
import { Microphone, type MicrophoneParts } from './microphone.ts';
import { Mix } from './mix.ts';
import { fourPortsText } from './port-overlap.ts';
import type { SoundSession, SoundSessionListener } from './session.ts';
import { memberState, type SoundStats, senderStats } from './state.ts';
import type { HeardSound, Voice } from './voice.ts';

const IS_OFF = 'Sound is off; turn it on first.';
const NOTICES = [
  'sound',
  'sound-ports',
  'sound-network',
  'sound-microphone',
  'sound-output',
  'sound-computer',
];

interface SoundParts extends Attendance, MicrophoneParts {
  readonly playback: { readonly isAtOwnPace: boolean };
}

interface Events {
  /** A new worker is up, with no link to any page. */
  worker: [];
  heard: [HeardSound];
  traffic: [Connection, to: SessionPlan, ...Parameters<SoundSessionListener['onTraffic']>];
}

/** The sound of all our conferences, in one mix. While it is off, it has no socket, process or timer. */
export class Sound extends EventEmitter<Events> {
  readonly microphone: Microphone;
  private current: Mix | undefined;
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
  private soloed: readonly number[] | undefined;
  private leaving: Promise<unknown> = Promise.resolve();

  constructor(private readonly app: SoundParts) {
    super();
    this.microphone = new Microphone(app, (problem) => this.fail('sound-microphone', problem));
    const retie = (): void => this.current?.voices.retieSoon();
    app.sources.on('added', retie).on('removed', retie);
    app.sources.on('frame', (source, frame) => this.current?.voices.noteFrame(source, frame));
    app.sources.on('sound', (source, packet) => this.playProgramme(source, packet));
    app.sources.on('removed', (source) => this.current?.voices.removeProgramme(source));
    app.on('leaving', () => {
      this.isInConference = false;
      this.finalStats = this.stats;
    });
    app.on('left', () => this.volumes.clear());
    app.on('tick', () => {
      this.current?.tick(monotonicMs());
      this.volumes.review(monotonicMs());
    });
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
    return connection && this.current?.sessions.get(connection);
  }

  /** That of the conference in which we take part. */
  get session(): SoundSession | undefined {
    return this.current?.session;
  }

  get plan(): SessionPlan | undefined {
    return this.session?.plan;
  }

  get isOn(): boolean {
    return this.current !== undefined;
  }

  get isUnmuted(): boolean {
    return this.microphone.state === 'on';
  }

  get state(): SoundState | null {
    if (!this.current) return null;
    const { sessions, voices, output } = this.current;
    const [session] = sessions.values();
    const { address, port } = (session ?? this.app.joined).plan;
    return {
      address,
      port,
      pagePlays: output.system === 'page',
      pageRecords: this.microphone.source.system === 'page',
      microphone: this.microphone.state,
      speaking: voices.own.speaking,
      members: Object.fromEntries(Array.from(voices.byId, ([ssrc, voice]) => [ssrc, memberState(voice)])),
    };
  }

  get stats(): SoundStats | undefined {
    if (!this.current) return this.finalStats;
    const voices = [...this.current.voices.byId.values()];
    return { members: voices.length + 1, sources: voices.filter(({ format }) => format).map(senderStats) };
  }

  /** The conferences in which a source carries its own sound. */
  private get carriers(): Connection[] {
    const { sources, groups } = this.app;
    return sources.all.flatMap((source) => (source.stream.sound && groups.connectionOf(source)) || []);
  }

  private get active(): Mix {
    if (!this.current) throw new Failure(IS_OFF);
    return this.current;
  }

  /** Throws if its ports cannot be opened. */
  async start(): Promise<void> {
    await this.leaving;
    if (!this.isInConference) throw new Failure('Join a conference first.');
    const { sound, wording } = this.app.joined.plan;
    const carriers = new Set(this.carriers);
    if (wording && !sound && carriers.size === 0) throw new Failure(wording.noSound);
    this.isTurnedOff = false;
    if (carriers.size > 0) this.turnOn();
    for (const connection of this.app.connections) {
      if (!this.sessionOf(connection) && !carriers.has(connection))
        this.open(connection, connection.plan.sound ?? soundBeside(connection.plan));
    }
  }

  /** Resolves when BYE is sent and the sockets are closed. */
  async stop(): Promise<void> {
    const mix = this.current;
    this.current = undefined;
    this.isTurnedOff = true;
    this.app.recorder.hasSound = false;
    this.microphone.feed(undefined);
    for (const id of NOTICES) this.app.notices.clear(id);
    mix?.close();
    for (const session of mix?.sessions.values() ?? []) this.leave(session);
    await this.leaving;
  }

  /** Leaves the sound of one conference. The others' goes on. */
  async leaveWith(connection: Connection): Promise<void> {
    const session = this.sessionOf(connection);
    if (!session) return;
    const { sessions, voices } = this.active;
    if (session === this.session) this.microphone.close();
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

  /** Throws while sound is off. */
  setMicrophone(on: boolean): void {
    if (!this.current) throw new Failure(IS_OFF);
    if (on) this.microphone.unmute();
    else this.microphone.mute();
  }

  /** Adds a packet to a mix, which is then `heard` in Opus. With none, it keeps the mix going through a silence. */
  mix(submix: SubmixName, sound: HeardSound | undefined): void {
    if (sound)
      this.current?.worker.sendPacket({
        ssrc: sound.voice,
        packet: sound.packet,
        wantsLevels: false,
        submix,
      });
    else this.current?.worker.send({ type: 'keep-mixing', submix });
  }

  /** After a change of preferences. */
  update(): void {
    for (const [{ sdes }, { rtp }] of this.current?.sessions ?? []) rtp.setSdes(sdes);
    if (this.microphone.state === 'ready') this.microphone.mute();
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
    this.current?.voices.applyAll();
  }

  /** Hands a page's sound link to the worker. False if there is none to take it. */
  link(link: unknown, headers?: Readonly<Record<string, string>>): boolean {
    this.current?.worker.send({ type: 'sound-link', headers }, link);
    return this.current?.worker.isReady ?? false;
  }

  private playProgramme(source: Source, packet: SoundPacket): void {
    const { options, playback } = this.app;
    if (this.isInConference && !this.isTurnedOff && takesFeedSound(options)) this.turnOn();
    if (playback.isAtOwnPace) this.current?.voices.receiveProgramme(source, packet);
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
    if ([...(this.current?.sessions.values() ?? [])].some(isSame)) return;
    const session = joinSound(connection, plan, {
      voices: () => mix.voices,
      onOverlap: () => this.holdBack(connection, session),
      onTraffic: (...traffic) => this.emit('traffic', connection, plan, ...traffic),
    });
    const mix: Mix = this.turnOn();
    mix.sessions.set(connection, session);
  }

  private turnOn(): Mix {
    if (this.current) return this.current;
    const { app } = this;
    const mix = new Mix(app, this.volumes, (source) => this.soloed?.some((id) => id === source?.id) ?? true);
    this.current = mix;
    mix.on('heard', (sound) => this.emit('heard', sound));
    mix.on('failed', () => {
      void this.stop();
      this.fail('sound', 'The sound worker cannot start; `npm run build` makes it anew.');
    });
    this.microphone.feed(mix);
    mix.worker.on('ready', () => this.emit('worker'));
    app.recorder.hasSound = true;
    for (const id of NOTICES) app.notices.clear(id);
    return mix;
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
}
