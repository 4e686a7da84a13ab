import { EventEmitter } from 'node:events';
import { setTimeout as delay } from 'node:timers/promises';
import { isDeepStrictEqual } from 'node:util';
import { MARK_FLAGS } from '../../rtp/feedback/options.ts';
import { MAIN_STREAM } from '../../rtp/local-source.ts';
import { SessionBrowser } from '../announce/session-browser.ts';
import type { State, Statistics } from '../api/state.ts';
import { VERSION } from '../base/about.ts';
import { monotonicMs } from '../base/clock.ts';
import { Failure } from '../base/errors.ts';
import { Notices } from '../base/notices.ts';
import { Phone } from '../calls/phone.ts';
import type { ClipPlayer } from '../clips/player.ts';
import { isClipPlan, watchClip } from '../clips/watch-clip.ts';
import type { AttendanceEvents } from '../conference/attendance.ts';
import type { Connection } from '../conference/connection.ts';
import { Conversation } from '../conference/conversation.ts';
import { groupText } from '../conference/invitation.ts';
import { titleOf } from '../conference/member-title.ts';
import type { PlanContext, SessionPlan } from '../conference/plan.ts';
import { Guests } from '../guests/guests.ts';
import { Outlets } from '../guests/outlets.ts';
import { Whip } from '../guests/whip.ts';
import { Hardware } from '../hardware/hardware.ts';
import { ChatLog } from '../meeting/chat-log.ts';
import { Meetings } from '../meeting/meetings.ts';
import { Sampler } from '../receive/sampler.ts';
import type { Source } from '../receive/source.ts';
import { sourceState, toldApart } from '../receive/source-state.ts';
import { Sources } from '../receive/sources.ts';
import { Speakers } from '../receive/speakers.ts';
import { Recorder, recordingOptions } from '../record/recorder.ts';
import { Devices } from '../send/devices.ts';
import { Overlays } from '../send/overlays.ts';
import { Presentation } from '../send/presentation.ts';
import { Sender } from '../send/sender.ts';
import type { Options } from '../settings/options.ts';
import type { Resources } from '../settings/resources.ts';
import { Settings } from '../settings/settings.ts';
import { Sound } from '../sound/sound.ts';
import type { IceServer } from '../transport/ice/servers.ts';
import { listInterfaces } from '../transport/route.ts';
import type { Kiosk } from '../wall/kiosk.ts';
import { StatisticsWindows } from '../windows/statistics-windows.ts';
import { Viewers } from '../windows/viewers.ts';
import { WindowIds } from '../windows/window-ids.ts';
import { type Host, hasPage } from '../workers/host.ts';
import { MediaWorker, reportRepeatedRestarts } from '../workers/media-worker.ts';
import { reportCompany } from './company-notices.ts';
import { DEMO_SENDERS } from './demo.ts';
import { Groups } from './groups.ts';
import { KeyBox } from './key-box.ts';
import { reportLimits } from './limit-notices.ts';
import { OnAir } from './on-air.ts';
import { Publisher } from './publisher.ts';
import { remember, warnIfKeyIsMissing } from './recent-conferences.ts';
import { actualRates, conferenceState, formatInfos, keyedBy, memberStates } from './state.ts';
import { globalFacts, globalReadings, sourceFacts } from './statistics.ts';

const TICK_MS = 1000;
/** Whoever reads our pictures may have stopped reading. */
const LONGEST_DECODING_AFTER_LEAVING_MS = 10_000;
/** Their causes end with the conference, and nothing else takes them down. */
const CONFERENCE_NOTICES = ['announce', 'clip', 'demo', 'hang-up', 'key-missing'];

/** One vic, whatever hosts it: it holds the parts together, and joins and leaves conferences. */
export class Engine extends EventEmitter<AttendanceEvents> {
  /** The conference in which we take part. */
  connection: Connection | undefined;
  kiosk: Kiosk | undefined;
  player: ClipPlayer | undefined;
  browser: SessionBrowser | undefined;
  interfaces = listInterfaces();
  readonly publisher = new Publisher(() => this.buildState());
  /** Before the sound, so that it is first to hear of a conference. */
  readonly keyBox = new KeyBox(this);
  readonly worker: MediaWorker;
  readonly sources: Sources;
  readonly groups: Groups;
  readonly devices: Devices;
  readonly sender: Sender;
  readonly presentation: Presentation;
  readonly meetings: Meetings;
  readonly conversation = new Conversation(this);
  private readonly chatLog = new ChatLog(this);
  readonly overlays: Overlays;
  readonly speakers: Speakers;
  readonly viewers: Viewers;
  readonly sound: Sound;
  readonly onAir: OnAir;
  readonly hardware: Hardware;
  readonly statisticsWindows: StatisticsWindows;
  readonly recorder: Recorder;
  readonly phone: Phone;
  readonly outlets: Outlets;
  readonly guests: Guests;
  readonly whip: Whip;
  /** Resolves when the worker is up and the devices are known. */
  readonly ready: Promise<void>;
  private globalSampler = new Sampler(0);
  private ticker: NodeJS.Timeout | undefined;
  private demoSenders: Engine[] = [];
  /** Joining and leaving take time, and must not overlap. */
  private lastMove: Promise<unknown> = Promise.resolve();
  private closed = false;
  private readonly senderListener = {
    onKeyFrameWanted: (stream: number) => this.senders[stream]?.askForKeyFrame(),
    onRateChanged: (stream: number) => this.senders[stream]?.followRate(),
  };

  constructor(
    readonly host: Host,
    readonly settings: Settings,
    readonly options: Options,
    readonly notices: Notices,
  ) {
    super();
    const changed = (): void => this.publisher.publishSoon();
    const ids = new WindowIds();
    notices.onChange = changed;
    this.worker = new MediaWorker(host.spawnWorker, (failure) => this.quit(failure));
    this.worker.isLive = true;
    reportRepeatedRestarts(this.worker, notices);
    this.sources = new Sources(this.worker, settings).on('changed', changed);
    this.groups = new Groups(this.sources, settings, notices, {
      onMembersChanged: changed,
      onText: (...text) => {
        this.emit('text', ...text);
        changed();
      },
      onTraffic: (...traffic) => this.emit('traffic', ...traffic),
    });
    reportLimits(this, this.groups, this.sources, notices);
    this.devices = new Devices(this.worker, hasPage(host));
    this.sender = new Sender(MAIN_STREAM, this.worker, settings, this.devices, notices, {
      options,
      hasOverlay: () => Boolean(this.overlays.state.title || this.overlays.state.imageName),
      shape: (wanted) => this.presentation.shapeCamera(wanted),
    }).on('changed', changed);
    this.presentation = new Presentation(this);
    this.presentation.sender.on('changed', changed);
    this.meetings = new Meetings(settings);
    this.overlays = new Overlays(MAIN_STREAM, this.worker, settings.resources, notices);
    this.speakers = new Speakers(this.sources, settings);
    this.viewers = new Viewers(ids, this.sources, this.speakers, settings, changed);
    this.sound = new Sound(this);
    this.onAir = new OnAir(this.sender, this.presentation, this.sound, this.devices, settings, notices);
    this.statisticsWindows = new StatisticsWindows(ids, this.sources, (source) => this.statisticsOf(source));
    this.recorder = new Recorder(
      this.worker,
      this.sources,
      notices,
      recordingOptions(options, settings.resources),
    );
    this.phone = new Phone(this);
    this.outlets = new Outlets(this);
    this.guests = new Guests(this);
    this.whip = new Whip(this);
    reportCompany(this, this.sound, notices);
    this.ready = this.devices.refresh().then(() => {
      this.sender.adoptDevice();
      changed();
    });
    this.hardware = new Hardware(this);
  }

  get planContext(): PlanContext {
    return {
      resources: this.settings.resources,
      options: this.options,
      interface: this.settings.preferences.interface,
      key: this.keyBox.given,
    };
  }

  /** What we tell the other members of a conference that we do. */
  markFlagsIn(connection: Connection): number {
    const records = this.recorder.isActive || this.options.dump !== undefined;
    const sound = MARK_FLAGS.hasSound | (this.sound.isUnmuted ? 0 : MARK_FLAGS.isMuted);
    return (records ? MARK_FLAGS.records : 0) | (this.sound.sessionOf(connection) ? sound : 0);
  }

  /** The one in which we take part, and then those that are only watched beside it. */
  get connections(): readonly Connection[] {
    return this.groups.connections;
  }

  /** By the numbers of their streams. */
  get senders(): readonly Sender[] {
    return [this.sender, this.presentation.sender];
  }

  get attended(): (number | null)[] {
    return [...this.viewers.all.map(({ source }) => source).reverse(), this.speakers.onStage];
  }

  get iceServers(): readonly IceServer[] {
    return this.phone.iceServers;
  }

  /** There is a user to ask. */
  get isAttended(): boolean {
    return this.host.kind !== 'headless' && !this.kiosk;
  }

  /** Throws while we are in no conference. */
  get joined(): Connection {
    if (!this.connection) throw new Failure('Join a conference first.');
    return this.connection;
  }

  get staying(): Connection {
    if (this.connection && !this.ticker) throw new Failure('vic is leaving the conference.');
    return this.joined;
  }

  /** Something that the state shows has changed. */
  publishSoon(): void {
    this.publisher.publishSoon();
  }

  quit(failure?: Failure): void {
    this.emit('quit', failure);
  }

  join(plan: SessionPlan): Promise<void> {
    return this.move(async () => {
      await this.disconnect();
      if (!this.closed) this.connect(plan);
    });
  }

  /** Joins one more, whose sources mix with the others'. Undefined if we are closing. */
  joinBeside(feed: SessionPlan): Promise<Connection | undefined> {
    return this.move(async () => {
      const plan = await this.keyBox.bringUpToDate(feed);
      if (this.closed) return undefined;
      if (!this.connection) return this.connect(plan);
      return this.groups.find(plan) ?? this.greet(this.groups.open(plan, this.senderListener));
    });
  }

  /** The others are not disturbed. If we took part in one of these, we do so in the first that stays. */
  leaveSome(leaving: readonly Connection[]): Promise<void> {
    return this.move(async () => {
      const [staying] = this.connections.filter((each) => !leaving.includes(each));
      if (!staying) return this.disconnect();
      if (staying !== this.connection) await this.guests.stop();
      if (staying !== this.connection) for (const sender of this.senders) sender.setConnection(staying);
      this.connection = staying;
      const left = this.connections.filter((each) => leaving.includes(each));
      await Promise.all(left.flatMap((each) => [this.sound.leaveWith(each), this.groups.close(each)]));
    });
  }

  /** Where a source is heard, as `address/port`. */
  groupOf(source: Source): string {
    return groupText((this.groups.connectionOf(source) ?? this.joined).plan);
  }

  leave(): Promise<void> {
    return this.move(() => this.disconnect());
  }

  async close(): Promise<void> {
    this.closed = true;
    this.browse(false);
    await Promise.all([this.phone.close(), this.leave()]);
    this.settings.save();
    this.publisher.publish();
    this.hardware.close();
    this.worker.stop();
  }

  browse(on: boolean): void {
    if (on) {
      this.browser ??= new SessionBrowser(this.settings.preferences.interface, () =>
        this.publisher.publishSoon(),
      );
    } else {
      this.browser?.close();
      this.browser = undefined;
    }
  }

  /** Listening for announcements follows the chosen interface, and the machine's. */
  refreshInterfaces(isChosenAnew = false): void {
    const before = this.interfaces;
    this.interfaces = listInterfaces();
    if (!isChosenAnew && isDeepStrictEqual(before, this.interfaces)) return;
    this.publisher.publishSoon();
    if (!this.browser) return;
    this.browse(false);
    this.browse(true);
  }

  /** Call it after anything that may change `markFlagsIn`. */
  tellMembers(): void {
    for (const connection of this.connections) connection.setMarkFlags(this.markFlagsIn(connection));
  }

  /** `who` is a CNAME or a numeric address. */
  focus(who: string): void {
    const { sdes, conference } = this.joined;
    this.speakers.focus(who);
    this.viewers.followSpeakers();
    this.sender.setFocus(who === sdes.cname || who === conference.localAddress.address);
    this.publishSoon();
  }

  /** The sound has a new dominant speaker. */
  hear(speaker: Source | 'us'): void {
    const source = speaker === 'us' ? this.sources.ownCamera : speaker;
    if (source) this.speakers.promote(source);
    this.viewers.followSpeakers();
    this.sender.setFocus(speaker === 'us');
    this.publisher.publishSoon();
  }

  private move<Result>(action: () => Promise<Result>): Promise<Result> {
    const moved = this.lastMove.then(action).finally(() => this.publisher.publishSoon());
    this.lastMove = moved.catch(() => {});
    return moved;
  }

  private connect(plan: SessionPlan): Connection {
    const connection = this.groups.open(plan, this.senderListener, this.isAttended);
    this.connection = connection;
    connection.line?.on('hangUp', (peer) => this.onAir.hangUp(titleOf(peer)));
    this.recorder.conference = this.settings.resources.conferenceName ?? plan.title;
    this.notices.clear('key');
    this.browse(false);
    for (const sender of this.senders) sender.setConnection(connection);
    this.globalSampler = new Sampler(monotonicMs());
    this.ticker = setInterval(() => this.tick(this.joined), TICK_MS);
    if (plan.demo) this.demoSenders = DEMO_SENDERS.map((resources) => this.startDemoSender(resources, plan));
    else if (isClipPlan(plan)) this.player = watchClip(this, plan);
    warnIfKeyIsMissing(plan, this.settings, this.notices);
    remember(plan, this.settings);
    this.emit('joined', connection);
    return this.greet(connection);
  }

  private greet(connection: Connection): Connection {
    this.emit('opened', connection);
    this.tellMembers();
    connection.start();
    return connection;
  }

  private async disconnect(): Promise<void> {
    const { connection } = this;
    if (!connection) return;
    clearInterval(this.ticker);
    this.ticker = undefined;
    this.emit('leaving', connection);
    this.player = undefined;
    this.sources.hold(false);
    for (const sender of this.senders) sender.setConnection(undefined);
    this.onAir.reset();
    this.sound.closeMicrophone();
    this.sound.share(undefined);
    const whipStopped = this.whip.stop();
    // Guests say BYE through our sockets.
    await this.guests.stop();
    await Promise.all([
      whipStopped,
      ...this.connections.map((each) => each.leave()),
      this.sound.stop(),
      ...this.demoSenders.splice(0).map((sender) => sender.close()),
    ]);
    const patience = delay(LONGEST_DECODING_AFTER_LEAVING_MS, undefined, { ref: false });
    // A worker that has just died has nothing left to finish.
    await Promise.race([
      Promise.allSettled([
        this.sources.finishDecoding(),
        this.chatLog.written,
        this.recorder.finish(Boolean(this.options.record)),
      ]),
      patience,
    ]);
    this.emit('left', connection);
    for (const id of CONFERENCE_NOTICES) this.notices.clear(id);
    this.settings.resetNote();
    this.viewers.closeAll();
    for (const { id } of this.statisticsWindows.all) this.statisticsWindows.close(id);
    this.sources.clear();
    this.connection = undefined;
    this.groups.clear();
  }

  private startDemoSender(resources: Resources, plan: SessionPlan): Engine {
    const settings = new Settings({
      inherited: {},
      commandLine: { ...resources, useHardwareDecode: false },
      file: undefined,
      identityOnly: true,
    });
    const warn = (text: string): void => this.notices.warn('demo', `Demo: ${text}`);
    const host = { kind: 'headless', spawnWorker: this.host.spawnWorker } as const;
    const engine = new Engine(host, settings, {}, new Notices(warn));
    Promise.all([engine.ready, engine.join({ ...plan, demo: false })])
      .then(() => engine.sender.transmit())
      .catch((error: Error) => engine.closed || warn(error.message));
    return engine;
  }

  private tick(connection: Connection): void {
    const nowMs = monotonicMs();
    for (const each of this.connections) each.tick(nowMs);
    this.sender.tick(nowMs);
    this.presentation.tick(nowMs);
    this.sources.tick(nowMs);
    this.recorder.tick(nowMs);
    this.tellMembers();
    this.globalSampler.sample(
      globalReadings(connection, this.connections, this.worker, this.sources.counters),
      this.settings.preferences.statsFilter,
      nowMs,
    );
    this.statisticsWindows.tick();
    this.emit('tick', connection);
    this.publisher.publish();
  }

  buildState(): State {
    const { settings, connection, speakers } = this;
    const nowMs = monotonicMs();
    const { call } = this.phone;
    const playback = this.player?.state ?? null;
    // A source of a paused clip has not stalled.
    const sources = this.sources.listed.map((source) => ({
      ...sourceState(source, playback?.paused ? 0 : nowMs, connection?.plan.wording),
      recording: this.recorder.stateOf(source),
      hardware: this.hardware.stateOf(source),
    }));
    const windows = [...this.viewers.all, ...this.statisticsWindows.all].map((window) => ({ ...window }));
    return {
      version: VERSION,
      host: this.host.kind,
      preferences: settings.preferences,
      conference: connection
        ? conferenceState(connection, this.sources, this.sound.plan, settings.resources.conferenceName, call)
        : null,
      call,
      phone: this.phone.state,
      givenKey: this.keyBox.state,
      sources: keyedBy(toldApart(sources), ({ id }) => id),
      members: keyedBy(
        connection ? memberStates(connection, this.sender.transmitting, this.markFlagsIn(connection)) : [],
        ({ ssrc }) => ssrc,
      ),
      sender: {
        ...this.sender.state,
        actual: actualRates(this.sender.sentSize, this.sources),
        overlay: this.overlays.state,
      },
      hardware: this.hardware.state,
      windows: keyedBy(windows, ({ id }) => id),
      walls: keyedBy(this.kiosk?.states ?? [], ({ monitor }) => monitor),
      speaker: speakers.recent[0] ?? null,
      sound: this.sound.state,
      playback,
      recording: this.recorder.state,
      announced: this.browser?.announcements ?? null,
      stage: {
        source: speakers.onStage,
        pinned: speakers.pinned !== null,
        beside: speakers.besideSlides?.id ?? null,
      },
      ...this.meetings.state,
      ...this.conversation.state,
      presentation: this.presentation.state,
      guests: this.guests.state,
      whip: this.whip.state,
      formats: formatInfos(this.worker.formats),
      interfaces: this.interfaces,
      recent: settings.recent,
      notices: this.notices.standing,
    };
  }

  private statisticsOf(id: number | null): Statistics {
    const timeMs = Date.now();
    if (id === null)
      return {
        title: this.joined.plan.title,
        timeMs,
        facts: globalFacts(this.joined, this.phone.call),
        rows: this.globalSampler.rows,
      };
    const source = this.sources.get(id);
    const facts = sourceFacts(source, this.settings.resources.sdesList);
    return { title: source.title, timeMs, facts, rows: source.sampler.rows };
  }
}
