import { EventEmitter } from 'node:events';
import { isDeepStrictEqual } from 'node:util';
import type { Slot, WallState } from '../api/wall.ts';
import { type WallCommand, wallCommandFor } from '../api/wall-keys.ts';
import { Alarm } from '../base/alarm.ts';
import { type Clock, SYSTEM_CLOCK } from '../base/clock.ts';
import { Failure } from '../base/errors.ts';
import type { Notices } from '../base/notices.ts';
import type { Connection } from '../conference/connection.ts';
import type { Source } from '../receive/source.ts';
import type { Speakers } from '../receive/speakers.ts';
import type { Options } from '../settings/options.ts';
import type { Settings } from '../settings/settings.ts';
import { type WallSettings, withPublicNames } from '../settings/wall-settings.ts';
import type { Sound } from '../sound/sound.ts';
import type { MediaWorker } from '../workers/media-worker.ts';
import type { Feeds } from './feeds.ts';
import type { Presenter } from './presenter.ts';
import { isAlive, type Seat } from './seating.ts';
import { SLIDE_FILES } from './slide-files.ts';
import { Slideshows } from './slideshow.ts';
import { SourceWatch, type WatchedParts } from './source-watch.ts';
import { Wall } from './wall.ts';
import { wallWarnings } from './wall-warnings.ts';

const REVIEW_INTERVAL_MS = 250;
const ONE_TILE = { layout: { kind: 'auto' }, page: 1, pages: 1, enlarged: false } as const;

interface KioskParts extends WatchedParts {
  readonly worker: MediaWorker;
  readonly speakers: Speakers;
  readonly notices: Notices;
  readonly settings: Settings;
  readonly options: Options;
  readonly connections: readonly Connection[];
  readonly sound: Pick<Sound, 'isOn' | 'sessionOf' | 'solo'>;
  publishSoon(): void;
  quit(): void;
}

interface Events {
  /** This monitor's wall has said once more that it paints. */
  painting: [monitor: number];
}

/** Keeps the walls up with the sources. */
export class Kiosk extends EventEmitter<Events> {
  /** In the order of their monitors. */
  walls: readonly Wall[] = [];
  states: readonly WallState[] = [];
  /** Reads the wall file again, and rejects with what is wrong in it. Whoever has the file sets this. */
  reload = (): Promise<void> =>
    Promise.reject(new Failure('This wall has no file to read again; start it with --wall FILE.'));
  private readonly watch: SourceWatch;
  private readonly slideshows: Slideshows;
  private presenter: Presenter | undefined;
  private readonly alarm: Alarm;
  private reviewedMs: number;
  private isClosed = false;
  private warm = new Set<Source>();
  private warnings: readonly string[] = [];
  /** Someone has been named as the speaker, so there is a script that does it. */
  private wasToldSpeaker = false;

  constructor(
    private readonly app: KioskParts,
    settings: readonly WallSettings[],
    private readonly feeds: Feeds,
    private readonly clock: Clock = SYSTEM_CLOCK,
    files = SLIDE_FILES,
  ) {
    super();
    this.watch = new SourceWatch(app, feeds, clock);
    this.slideshows = new Slideshows({ worker: app.worker, notices: app.notices, clock, files });
    app.worker.on('file-shown', ({ source, aspect }) => {
      this.slideshows.notePicture(source, aspect);
      this.review();
    });
    this.alarm = new Alarm(() => this.review(), clock);
    this.reviewedMs = clock.nowMs();
    this.change(settings);
  }

  /** A monitor that had a wall keeps it, with its sources in their slots. */
  change(settings: readonly WallSettings[]): void {
    const before = this.walls;
    this.walls = settings
      .map(withPublicNames)
      .sort((a, b) => a.monitor - b.monitor)
      .map((usual) => Object.assign(this.wallOf(usual.monitor) ?? new Wall(usual), { usual }));
    for (const wall of before)
      if (!this.walls.includes(wall)) this.app.notices.clear(`wall-${wall.usual.monitor}`);
    this.review();
  }

  /** It takes the place of any other. A browser's page needs none, as it follows the state. */
  present(presenter: Presenter): void {
    this.presenter = presenter;
    presenter.show(this.states);
  }

  /** This monitor's wall has been put on a screen, and should paint soon. */
  expectPaint(monitor: number): void {
    this.wallOf(monitor)?.paint.expect(this.clock.nowMs());
  }

  /** It is on no screen. */
  restPaint(monitor: number): void {
    this.wallOf(monitor)?.paint.rest();
  }

  /** Call it every `PAINT_REPORT_INTERVAL_MS` while the wall paints. */
  notePaint(monitor: number): void {
    this.wallOf(monitor)?.paint.notePaint(this.clock.nowMs());
    this.emit('painting', monitor);
    this.app.notices.clear(`wall-${monitor}`);
  }

  /** `key` is a `KeyboardEvent.key`. One that means nothing here does nothing. */
  press(monitor: number, key: string): void {
    const wall = this.wallOf(monitor);
    const command = wallCommandFor(key, monitor);
    if (!wall?.settings.keys || !command) return;
    if (command.type === 'quit') this.app.quit();
    else if (wall.obey(command, this.clock.nowMs())) this.review();
  }

  obey(command: WallCommand): void {
    const { monitor } = command;
    const walls = this.walls.filter(({ settings }) => (monitor ?? settings.monitor) === settings.monitor);
    if (walls.length === 0)
      throw new Failure(`Monitor ${monitor} has no wall; vic ctl state walls lists them.`);
    const obeyed = walls.filter((wall) => wall.obey(command, this.clock.nowMs()));
    if (obeyed.length === 0)
      throw new Failure('That slot holds nothing; vic ctl state walls lists the slots.');
    this.review();
  }

  close(): void {
    this.isClosed = true;
    this.alarm.cancel();
    this.slideshows.close();
  }

  private wallOf(monitor: number): Wall | undefined {
    return this.walls.find(({ settings }) => settings.monitor === monitor);
  }

  private review(): void {
    if (this.isClosed) return;
    const { speakers } = this.app;
    const nowMs = this.clock.nowMs();
    this.alarm.ringBy(nowMs + REVIEW_INTERVAL_MS);
    const sightings = speakers.eligible.flatMap((source) =>
      source.plan.largeOf ? [] : this.watch.sight(source, nowMs),
    );
    const spoke = [...(speakers.pinned === null ? [] : [speakers.pinned]), ...speakers.recent];
    const ranked = [...spoke, ...(speakers.besideSlides ? [speakers.besideSlides.id] : [])];
    const lateMs = Math.max(0, nowMs - this.reviewedMs - REVIEW_INTERVAL_MS);
    this.reviewedMs = nowMs;
    for (const wall of this.walls) {
      wall.keepTime(new Date(this.clock.wallClockMs(nowMs)));
      wall.update(sightings, ranked, nowMs, (feed) => this.feeds.has(feed), this.feeds.cameras);
      wall.paint.excuse(lateMs);
      if (wall.paint.takeStall(nowMs)) this.renew(wall);
    }
    this.wasToldSpeaker ||= spoke.length > 0 && !this.app.sound.isOn;
    this.warnOfSettings();
    this.warmUp(nowMs);
    const states = this.walls.map((wall) => this.stateOf(wall, nowMs));
    this.slideshows.update(new Set(states.flatMap(({ slots }) => slots.map((slot) => slot?.source))));
    if (isDeepStrictEqual(states, this.states)) return;
    this.states = states;
    const enlarged = states.flatMap(({ enlarged, slots }) => (enlarged ? slots : []));
    // A camera's large stream has the sound, even while its small one is shown.
    const larges = this.walls.flatMap((wall) => this.watch.largeOf(wall.enlarged)?.id ?? []);
    const heard = [...enlarged.flatMap((slot) => slot?.source ?? []), ...larges];
    this.app.sound.solo(enlarged.length > 0 ? heard : undefined);
    this.presenter?.show(states);
    this.app.publishSoon();
  }

  private renew({ settings: { monitor }, paint }: Wall): void {
    const cure = this.presenter ? 'its window is made anew' : 'check its browser';
    this.app.notices.warn(`wall-${monitor}`, `The wall of monitor ${monitor} has stopped painting; ${cure}.`);
    this.presenter?.renew(monitor, paint.stallsInARow);
  }

  private warnOfSettings(): void {
    const { notices } = this.app;
    const warnings = this.walls.flatMap(({ settings }) =>
      wallWarnings(settings, this.knowsSpeaker(settings)),
    );
    for (const text of this.warnings) if (!warnings.includes(text)) notices.clear(text);
    for (const text of warnings) if (!this.warnings.includes(text)) notices.warn(text, text);
    this.warnings = warnings;
  }

  private knowsSpeaker({ feeds }: WallSettings): boolean {
    const { connections, sound, options, settings } = this.app;
    const isTold = this.wasToldSpeaker || options.mbus || settings.resources.confBusChannel;
    if (connections.length === 0 || isTold || (options.audio && sound.isOn)) return true;
    return connections.some((connection) => {
      const names = this.feeds.namesOf(connection);
      const isShown = feeds.length === 0 || names.length === 0 || names.some((name) => feeds.includes(name));
      return isShown && sound.sessionOf(connection);
    });
  }

  /** What is on a page stays warm with it, until the page's own watch has taken over. */
  private warmUp(nowMs: number): void {
    const { sources } = this.app;
    const sourcesOf = (seats: readonly (Seat | undefined)[]): Source[] =>
      seats.flatMap((seat) => (seat && isAlive(seat) && sources.find(seat.holder?.id)) || []);
    const watched = this.walls.filter(
      ({ paint, settings }) => settings.show === 'sources' && paint.isPainting(nowMs),
    );
    const warm = new Set(watched.flatMap(({ upcoming }) => sourcesOf(upcoming)));
    for (const wall of watched)
      for (const source of sourcesOf(wall.shown)) if (this.warm.has(source)) warm.add(source);
    for (const { enlarged } of watched) {
      const large = this.watch.largeOf(enlarged);
      if (large) warm.add(large);
    }
    for (const source of this.warm) if (!warm.has(source)) sources.demand(source, 'next page', false);
    for (const source of warm) if (!this.warm.has(source)) sources.demand(source, 'next page', true);
    this.warm = warm;
  }

  private stateOf(wall: Wall, nowMs: number): WallState {
    const { monitor, layout, title, keys, fps, labels, pictures, pictureMs, standby, show } = wall.settings;
    const feeds = this.feeds.statesFor((name) => wall.showsFeed(name));
    const lone = { monitor, title, names: wall.showsNames, keys, fps, feeds, ...ONE_TILE };
    const slotOf = (paths: readonly string[], name = ''): Slot | null => {
      const { source, aspect } = this.slideshows.of(paths, pictureMs);
      return aspect ? { source, aspect, name, status: 'live', lostAtMs: null, pinned: true } : null;
    };
    // All are kept ready, though they may not be shown now.
    for (const paths of Object.values(pictures)) this.slideshows.of(paths, pictureMs);
    const standbyShow = standby.length > 0 ? this.slideshows.of(standby, pictureMs) : undefined;

    if (show === 'black') return { ...lone, show, slots: [] };
    if (show === 'standby' || (standbyShow && !wall.hasLivingSource)) {
      const slot = standbyShow && slotOf(standby);
      return { ...lone, show: standbyShow?.isStarting ? 'black' : 'standby', slots: slot ? [slot] : [] };
    }
    const slots = wall.shown.map((seat) => {
      const slot = seat?.pin?.slot ?? 0;
      return pictures[slot]
        ? slotOf(pictures[slot], labels[slot])
        : seat
          ? this.watch.slotOf(seat, labels, nowMs, seat === wall.enlarged)
          : null;
    });
    if (wall.enlarged) return { ...lone, show, slots, enlarged: true };
    return { ...lone, show, slots, layout, page: wall.pageIndex + 1, pages: wall.pages.length };
  }
}
