import { DominantSpeaker } from '../../codecs/sound/dominant-speaker.ts';
import type { SoundPacket } from '../../codecs/sound/formats.ts';
import { LEVEL_EXTENSION_URI, OUR_LEVEL_EXTENSION_ID, readLevel } from '../../codecs/sound/levels.ts';
import { SAMPLES_PER_MS } from '../../codecs/sound/samples.ts';
import { type Activity, VoiceActivity } from '../../codecs/sound/voice-activity.ts';
import { type Frame, VIDEO_CLOCK_HZ } from '../../codecs/types.ts';
import { peopleAmong } from '../../rtp/feedback/options.ts';
import type { Member } from '../../rtp/member.ts';
import type { OrderedPacket } from '../../rtp/types.ts';
import { monotonicMs } from '../base/clock.ts';
import type { Connection } from '../conference/connection.ts';
import type { Successions } from '../conference/successions.ts';
import type { Source } from '../receive/source.ts';
import type { Sources } from '../receive/sources.ts';
import type { MediaWorker } from '../workers/media-worker.ts';
import { FRAME_MS, type SpokenFrame, type VoiceReport } from '../workers/sound-protocol.ts';
import type { SoundWorker } from '../workers/sound-worker.ts';
import { capturedAtMs } from './lip-sync.ts';
import { ProgrammeVoice } from './programme-voice.ts';
import type { SoundSession } from './session.ts';
import { tie } from './ties.ts';
import { type HeardSound, packetOfSpoken, type Speaker, Voice, type VoiceRecorder } from './voice.ts';

/** Longer than any pause of DTX. After it, a sender counts as muted, and its video does not wait. */
const MUTED_AFTER_MS = 5000;

export interface VoiceParts {
  readonly sources: Sources;
  readonly worker: Pick<MediaWorker, 'delayFrames'>;
  readonly recorder: VoiceRecorder;
  readonly connections: readonly Connection[];
  readonly joined: Connection;
  readonly groups: { connectionOf(source: Source): Connection | undefined };
  readonly floor: {
    /** The ids of the sources that the user looks at, the likeliest first. */
    readonly attended: readonly (number | null)[];
    hear(speaker: Source | 'us'): void;
  };
  publishSoon(): void;
}

/** Everyone in the sound sessions: whose video is theirs, who speaks, and which of the two must wait. */
export class Voices {
  readonly byId = new Map<number, Voice>();
  readonly byMember = new Map<Member, Voice>();
  readonly own = { activity: new VoiceActivity(), speaking: false };
  private readonly programmes = new Map<Source, ProgrammeVoice>();
  /** Several channels at once are noise, so one is played. */
  private tuned: ProgrammeVoice | undefined;
  private readonly bySource = new Map<Source, Voice>();
  /** The sender's wall clock at each source's tick 0. */
  private readonly videoStartsMs = new WeakMap<Source, number>();
  private readonly dominant = new DominantSpeaker<Source | 'us'>();
  private ties = new Map<Member, Member>();
  private areTied = true;
  private readonly us: { -readonly [Field in keyof Speaker]: Speaker[Field] } = {
    ssrc: 0,
    title: '',
    self: true,
    source: undefined,
  };

  constructor(
    private readonly app: VoiceParts,
    private readonly worker: SoundWorker,
    private readonly volumes: Successions<Voice, number>,
    private readonly isHeard: (source: Source | undefined) => boolean,
    private readonly onSound?: (sound: HeardSound) => void,
  ) {}

  add(member: Member, connection: Connection, { hints }: SoundSession): void {
    const voice = new Voice(this.freeId(member), member, connection, hints);
    this.byId.set(voice.id, voice);
    this.byMember.set(member, voice);
    this.volumes.add(voice, monotonicMs());
    if (!this.isHeard(undefined)) this.apply(voice);
    this.retieSoon();
  }

  remove(member: Member): void {
    const voice = this.byMember.get(member);
    if (!voice) return;
    this.attach(voice, undefined);
    this.app.recorder.endSpeaker(voice);
    this.byMember.delete(member);
    this.forget(voice);
    this.retieSoon();
  }

  removeProgramme(source: Source): void {
    const voice = this.programmes.get(source);
    if (!voice) return;
    this.programmes.delete(source);
    this.app.worker.delayFrames(source.id, 0);
    this.forget(voice);
  }

  /** Takes the sound that a source carries. The recorder has that from the source itself. */
  receiveProgramme(source: Source, packet: SoundPacket): void {
    const voice = this.programmes.get(source) ?? this.addProgramme(source);
    if (!voice || voice !== this.tuned) return;
    voice.lastPacketMs = monotonicMs();
    this.worker.sendPacket({ ssrc: voice.id, packet, wantsLevels: true });
    this.onSound?.({
      voice: voice.id,
      cname: undefined,
      isSpeaking: true,
      connection: voice.connection,
      packet,
    });
  }

  clear(): void {
    for (const member of this.byMember.keys()) this.remove(member);
    for (const source of this.programmes.keys()) this.removeProgramme(source);
    this.app.recorder.endSpeaker(this.us);
  }

  retieSoon(): void {
    this.areTied = false;
  }

  /** Tells whether it was sound that we can play. */
  receive(member: Member, ordered: OrderedPacket, { plan }: SoundSession): boolean {
    const voice = this.byMember.get(member);
    const packets = voice?.read(ordered);
    if (!voice || !packets) return false;
    // An id means only what an SDP file says, or between vics, what we have agreed.
    const id = member.sdes.tool?.startsWith('vic-')
      ? OUR_LEVEL_EXTENSION_ID
      : plan.media?.extensionIds?.get(LEVEL_EXTENSION_URI);
    const dbov = ordered.extension && id ? readLevel(ordered.extension, id) : undefined;
    const videoStartMs = voice.source && this.videoStartsMs.get(voice.source);
    for (const packet of packets) {
      if (dbov !== undefined) voice.activity.add(dbov, packet.length / SAMPLES_PER_MS, ordered.arrivalMs);
      this.worker.sendPacket({ ssrc: voice.id, packet, wantsLevels: dbov === undefined });
      this.onSound?.({
        voice: voice.id,
        cname: member.sdes.cname,
        isSpeaking: voice.speaking,
        connection: voice.connection,
        packet,
      });
      const soundMs = voice.capturedAtMs(packet.time);
      this.app.recorder.pushSound(voice, packet, soundMs && videoStartMs && soundMs - videoStartMs);
    }
    return true;
  }

  noteOwn({ payload, dbov, capturedMs, position }: SpokenFrame): void {
    const { sources, recorder, joined } = this.app;
    this.own.activity.add(dbov, FRAME_MS, monotonicMs());
    if (!payload) return;
    const { name, cname } = joined.conference.sdes;
    this.onSound?.({
      voice: -1,
      connection: joined,
      cname,
      isSpeaking: this.own.speaking,
      packet: packetOfSpoken(payload, position),
    });
    if (!recorder.isActive) return;
    Object.assign(this.us, { title: name || cname, source: sources.ownCamera });
    recorder.pushSound(this.us, packetOfSpoken(payload, capturedMs * SAMPLES_PER_MS));
  }

  noteFrame(source: Source, frame: Frame): void {
    const { tuned } = this;
    if (tuned?.source === source) {
      const earlyMs = tuned.noteFrame(frame, monotonicMs());
      this.app.worker.delayFrames(source.id, Math.max(tuned.sync.videoWaitMs, 0), earlyMs);
    }
    const { ticks } = frame;
    const { firstTimestamp } = source.stream;
    const member = this.memberOf(source);
    const capturedMs = member && capturedAtMs(member, firstTimestamp + ticks, VIDEO_CLOCK_HZ);
    if (capturedMs === undefined) return;
    this.videoStartsMs.set(source, capturedMs - (1000 * ticks) / VIDEO_CLOCK_HZ);
    this.bySource.get(source)?.sync.noteFrame(monotonicMs() - capturedMs);
  }

  takeReports(reports: readonly VoiceReport[], heardMs: number | undefined): void {
    for (const report of reports) {
      const voice = this.byId.get(report.ssrc);
      if (!voice) continue;
      voice.report = report;
      const isLive = monotonicMs() - voice.lastHeardMs < MUTED_AFTER_MS;
      const capturedMs = isLive && voice.source && voice.volume > 0 && voice.capturedAtMs(report.time);
      const before = voice.sync.videoWaitMs;
      voice.sync.update(heardMs && capturedMs ? heardMs - capturedMs : undefined);
      if (voice.sync.videoWaitMs !== before) this.apply(voice);
    }
  }

  /** Tells both workers how a voice is to be played. */
  apply({ id, volume, source, sync: { videoWaitMs } }: Voice): void {
    const extraDelayMs = Math.max(-videoWaitMs, 0);
    this.worker.send({ type: 'voice', ssrc: id, volume: this.isHeard(source) ? volume : 0, extraDelayMs });
    if (source) this.app.worker.delayFrames(source.id, Math.max(videoWaitMs, 0));
  }

  applyAll(): void {
    for (const voice of this.byId.values()) this.apply(voice);
  }

  /** Call it ten times a second. */
  judge(nowMs: number): void {
    const { app } = this;
    if (!this.areTied) this.retie();
    if (this.programmes.size > 0) this.tune();
    const candidates = new Map<Source | 'us', Activity>();
    const hear = (voice: Pick<Voice, 'activity' | 'speaking'>, who: Source | 'us' | undefined): void => {
      const activity = voice.activity.judge(nowMs);
      if (voice.speaking !== (activity.kind === 'speech')) app.publishSoon();
      voice.speaking = activity.kind === 'speech';
      // A fan beside our own microphone is no reason to send more.
      if (who)
        candidates.set(who, who === 'us' && !voice.speaking ? { ...activity, kind: 'none' } : activity);
    };
    hear(this.own, 'us');
    for (const voice of this.byMember.values()) hear(voice, voice.source);
    const speaker = this.dominant.update(candidates, nowMs);
    if (speaker) app.floor.hear(speaker);
  }

  private freeId({ ssrc }: Member): number {
    let id = ssrc;
    while (this.byId.has(id)) id = (id + 1) >>> 0;
    return id;
  }

  private forget(voice: Voice): void {
    this.volumes.remove(voice);
    this.byId.delete(voice.id);
    this.worker.send({ type: 'remove-voice', ssrc: voice.id });
  }

  private addProgramme(source: Source): ProgrammeVoice | undefined {
    const [member, connection] = [this.memberOf(source), this.app.groups.connectionOf(source)];
    if (!member || !connection) return undefined;
    const voice = new ProgrammeVoice(this.freeId(member), member, connection, source);
    voice.videoSsrc = member.ssrc;
    this.programmes.set(source, voice);
    this.byId.set(voice.id, voice);
    this.volumes.add(voice, monotonicMs());
    this.tune();
    this.app.publishSoon();
    return voice;
  }

  private tune(): void {
    const audible = [...this.programmes.values()].filter(({ source }) => this.isHeard(source));
    const [attended] = this.app.floor.attended.flatMap(
      (id) => audible.find(({ source }) => source.id === id) ?? [],
    );
    const [before, next] = [this.tuned, attended ?? audible.at(0)];
    if (next === before) return;
    this.tuned = next;
    if (before) {
      before.lastPacketMs = -Infinity;
      before.report = undefined;
      before.sync.update(undefined);
      this.app.worker.delayFrames(before.source.id, 0);
      this.worker.send({ type: 'remove-voice', ssrc: before.id });
    }
    if (next) this.apply(next);
  }

  private memberOf(source: Source): Member | undefined {
    if (source.stream.self) return undefined;
    return this.app.groups.connectionOf(source)?.conference.members.get(source.stream.origin.ssrc);
  }

  /** Each within its own conference: the same SSRC in another is someone else's. */
  private retie(): void {
    const { connections, sources } = this.app;
    const voices = [...this.byMember.values()];
    const tiesIn = (connection: Connection): [Member, Member][] => {
      const sounds = voices.flatMap((voice) => (voice.connection === connection ? [voice.member] : []));
      if (sounds.length === 0) return [];
      return [...tie(sounds, peopleAmong(connection.conference.members.values()), this.ties)];
    };
    this.ties = new Map(connections.flatMap(tiesIn));
    const byVideo = new Map(sources.all.map((source) => [this.memberOf(source), source]));
    byVideo.delete(undefined);
    const sourceOf = ({ member }: Voice): Source | undefined => byVideo.get(this.ties.get(member));
    for (const voice of voices) voice.videoSsrc = this.ties.get(voice.member)?.ssrc;
    const moved = voices.filter((voice) => voice.source !== sourceOf(voice));
    for (const voice of moved) this.attach(voice, undefined);
    for (const voice of moved) this.attach(voice, sourceOf(voice));
    this.areTied = true;
    this.app.publishSoon();
  }

  private attach(voice: Voice, source: Source | undefined): void {
    if (voice.source) {
      voice.sync.update(undefined);
      this.apply(voice);
      this.bySource.delete(voice.source);
    }
    voice.source = source;
    if (source) this.bySource.set(source, voice);
    this.apply(voice);
  }
}
