import { EventEmitter } from 'node:events';
import { setTimeout as delay } from 'node:timers/promises';
import { MAIN_STREAM } from '../../rtp/local-source.ts';
import { monotonicMs } from '../base/clock.ts';
import { Failure } from '../base/errors.ts';
import type { Notices } from '../base/notices.ts';
import { Phone } from '../calls/phone.ts';
import { Playback } from '../clips/playback.ts';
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
import type { Source } from '../receive/source.ts';
import { Sources } from '../receive/sources.ts';
import { Speakers } from '../receive/speakers.ts';
import { Recorder, recordingOptions } from '../record/recorder.ts';
import { Devices } from '../send/devices.ts';
import { Overlays } from '../send/overlays.ts';
import { Presentation } from '../send/presentation.ts';
import { Sender } from '../send/sender.ts';
import type { Options } from '../settings/options.ts';
import type { Settings } from '../settings/settings.ts';
import { Sound } from '../sound/sound.ts';
import type { IceServer } from '../transport/ice/servers.ts';
import type { Kiosk } from '../wall/kiosk.ts';
import { StatisticsWindows } from '../windows/statistics-windows.ts';
import { Viewers } from '../windows/viewers.ts';
import { WindowIds } from '../windows/window-ids.ts';
import { type Host, hasPage } from '../workers/host.ts';
import { MediaWorker, reportRepeatedRestarts } from '../workers/media-worker.ts';
import { Browsing } from './browsing.ts';
import { reportCompany } from './company-notices.ts';
import { DemoSenders } from './demo.ts';
import { Floor } from './floor.ts';
import { Groups } from './groups.ts';
import { KeyBox } from './key-box.ts';
import { reportLimits } from './limit-notices.ts';
import { tellMembers } from './marks.ts';
import { OnAir } from './on-air.ts';
import { Publisher } from './publisher.ts';
import { rememberConferences } from './recent-conferences.ts';
import { buildState } from './state.ts';
import { StatisticsSheets } from './statistics.ts';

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
  readonly publisher: Publisher = new Publisher(() => buildState(this));
  /** Before the sound, so that it is first to hear of a conference. */
  readonly keyBox = new KeyBox(this);
  readonly playback: Playback = new Playback(this);
  readonly browsing: Browsing;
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
  readonly floor = new Floor(this);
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
  private readonly sheets = new StatisticsSheets(this);
  private readonly demoSenders: DemoSenders;
  private ticker: NodeJS.Timeout | undefined;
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
    rememberConferences(this, settings, notices);
    this.browsing = new Browsing(settings, changed);
    const headless = { kind: 'headless', spawnWorker: host.spawnWorker } as const;
    this.demoSenders = new DemoSenders(this, (own, told) => new Engine(headless, own, {}, told));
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
    this.statisticsWindows = new StatisticsWindows(ids, this.sources, (source) => this.sheets.of(source));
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

  /** The one in which we take part, and then those that are only watched beside it. */
  get connections(): readonly Connection[] {
    return this.groups.connections;
  }

  /** By the numbers of their streams. */
  get senders(): readonly Sender[] {
    return [this.sender, this.presentation.sender];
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
    this.browsing.stop();
    await Promise.all([this.phone.close(), this.leave()]);
    this.settings.save();
    this.publisher.publish();
    this.hardware.close();
    this.worker.stop();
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
    this.browsing.stop();
    for (const sender of this.senders) sender.setConnection(connection);
    this.ticker = setInterval(() => this.tick(this.joined), TICK_MS);
    this.emit('joined', connection);
    return this.greet(connection);
  }

  private greet(connection: Connection): Connection {
    this.emit('opened', connection);
    tellMembers(this);
    connection.start();
    return connection;
  }

  private async disconnect(): Promise<void> {
    const { connection } = this;
    if (!connection) return;
    clearInterval(this.ticker);
    this.ticker = undefined;
    this.emit('leaving', connection);
    this.sources.hold(false);
    for (const sender of this.senders) sender.setConnection(undefined);
    this.onAir.reset();
    this.sound.microphone.close();
    this.sound.microphone.share(undefined);
    const whipStopped = this.whip.stop();
    // Guests say BYE through our sockets.
    await this.guests.stop();
    await Promise.all([
      whipStopped,
      ...this.connections.map((each) => each.leave()),
      this.sound.stop(),
      this.demoSenders.stop(),
    ]);
    const timeout = delay(LONGEST_DECODING_AFTER_LEAVING_MS, undefined, { ref: false });
    // A worker that has just died has nothing left to finish.
    await Promise.race([
      Promise.allSettled([
        this.sources.finishDecoding(),
        this.chatLog.written,
        this.recorder.finish(Boolean(this.options.record)),
      ]),
      timeout,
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

  private tick(connection: Connection): void {
    const nowMs = monotonicMs();
    for (const each of this.connections) each.tick(nowMs);
    this.sender.tick(nowMs);
    this.presentation.tick(nowMs);
    this.sources.tick(nowMs);
    this.recorder.tick(nowMs);
    tellMembers(this);
    this.sheets.tick(nowMs);
    this.statisticsWindows.tick();
    this.emit('tick', connection);
    this.publisher.publish();
  }
}
