/** From packets to what a presenter is told, with no process, socket or sleep. */
import { EventEmitter } from 'node:events';
import { basename } from 'node:path';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { buildRtp } from '../../rtp/packet.ts';
import { packetOf, VP8_KEY } from '../../test/support/formats.ts';
import { MemoryGroup, TestClock } from '../../test/support/memory.ts';
import { PAINT_TIMEOUT_MS, type WallState } from '../api/wall.ts';
import { sceneOf } from '../api/wall-scene.ts';
import { Notices } from '../base/notices.ts';
import { Connection } from '../conference/connection.ts';
import { planAddress } from '../conference/plan.ts';
import { Sources } from '../receive/sources.ts';
import { Speakers } from '../receive/speakers.ts';
import { Settings } from '../settings/settings.ts';
import { Feeds } from './feeds.ts';
import { Kiosk } from './kiosk.ts';
import type { Presenter } from './presenter.ts';
import { RECHECK_MS, RETRY_MS } from './slideshow.ts';
import { NEXT_DIGIT_MS } from './wall.ts';
import { parseWallFile } from './wall-file.ts';

const FRAME_MS = 500;
const PLAN = await planAddress('239.255.0.1/5004', { resources: {}, options: {}, interface: '' });

class MemoryPresenter implements Presenter {
  walls: readonly WallState[] = [];
  readonly renewed: number[][] = [];

  show(walls: readonly WallState[]) {
    this.walls = walls;
  }

  renew(monitor: number, stallsInARow: number) {
    this.renewed.push([monitor, stallsInARow]);
  }

  scene(index = 0) {
    return sceneOf(this.walls[index], [], { width: 1920, height: 1080 }, true);
  }

  /** The sources that are drawn, and so decoded. */
  tiles = (index = 0) => this.scene(index).view.tiles.map(({ source }) => source);
}

/** It plays files by their names: a video for 3 s, and `bad` and `fatal` ones as such. */
class SlideWorker extends EventEmitter {
  isReady = true;
  restarts = 0;
  readonly played: string[] = [];
  /** By source. */
  readonly pictures = new Map<number, string>();

  constructor(private readonly clock: TestClock) {
    super();
  }

  onRestart() {}
  sendFrame() {}

  send({ type, source }) {
    if (type === 'remove-source') this.pictures.delete(source);
  }

  restart() {
    this.restarts++;
    this.pictures.clear();
  }

  async request({ source, path }) {
    const name = basename(path);
    this.played.push(name);
    if (name.startsWith('bad')) return { isStill: false, problem: `Cannot play ${path}.` };
    if (name.startsWith('fatal')) {
      this.restart();
      throw new Error('stopped');
    }
    this.pictures.set(source, name);
    this.emit('file-shown', { source, aspect: 1 });
    if (!name.endsWith('.mp4')) return { isStill: true };
    await new Promise<void>((resolve) => this.clock.wakeAt(this.clock.nowMs() + 3000, resolve));
    return { isStill: false };
  }
}

/** Cameras with the SSRCs from 1 to `cameras`, and the walls of this file. `disk` has each file's version. */
async function lobby(file: string, cameras: number, disk: Record<string, number> = {}) {
  const clock = new TestClock();
  const group = new MemoryGroup(clock);
  const settings = new Settings({ inherited: {}, commandLine: {}, file: undefined, identityOnly: true });
  const notices = new Notices(() => {});
  const nothing = () => {};
  const worker = new SlideWorker(clock);
  const sources = new Sources(worker, settings);
  const connection = new Connection(
    { ...PLAN, transport: group.transportAt('10.0.0.200') },
    settings,
    notices,
    {
      onSourceAdded: (stream) => sources.onSourceAdded(stream),
      onSourceRemoved: (stream) => sources.onSourceRemoved(stream),
      onFrame: (stream, frame) => sources.onFrame(stream, frame),
      onMembersChanged: nothing,
      onTraffic: nothing,
    },
    { clock },
  );
  connection.start();
  const parts = {
    worker,
    sources,
    speakers: new Speakers(sources, settings),
    notices,
    settings,
    options: {},
    connections: [connection],
    sound: { isOn: false, sessionOf: nothing, solo: nothing },
    groups: { connectionOf: () => connection },
    groupOf: () => '239.255.0.1/5004',
    publishSoon: nothing,
    quit: vi.fn(),
  };
  const files = {
    stampOf: async (path: string) => (path in disk ? { version: String(disk[path]), bytes: 1 } : undefined),
    async list(folder: string) {
      const paths = Object.keys(disk).filter((path) => path.startsWith(folder));
      if (paths.length === 0) throw new Error(`${folder} is empty.`);
      return paths.sort();
    },
  };
  const parse = (text: string) => parseWallFile(text, '/wall.conf', {}, nothing);
  const kiosk = new Kiosk(parts, parse(file), new Feeds(parts, []), clock, files);
  const presenter = new MemoryPresenter();
  kiosk.present(presenter);

  const silent = new Set<number>();
  for (let ssrc = 1; ssrc <= cameras; ssrc++) {
    const camera = group.transportAt(`10.0.0.${ssrc}`);
    camera.start({ onOpened: nothing, onDatagram: nothing });
    const send = (sequence: number) => {
      if (silent.has(ssrc)) return;
      const fields = { ssrc, sequence, timestamp: 90 * FRAME_MS * sequence, marker: true };
      camera.send(0, 'data', buildRtp(packetOf(VP8_KEY, fields)));
      clock.wakeAt(clock.nowMs() + FRAME_MS, () => send(sequence + 1));
    };
    send(0);
  }
  await clock.pass(2000);
  /** Gives the first wall's tiles afterwards. */
  const press = (...keys: string[]) => {
    for (const key of keys) kiosk.press(1, key);
    return presenter.tiles();
  };
  /** After so long: the first wall's cameras and files, or else what it says. */
  const seenIn = async (ms: number) => {
    await clock.pass(ms);
    const tiles = presenter.tiles().map((source) => (source < 0 ? worker.pictures.get(source) : source));
    return tiles.join(' ') || (presenter.scene().standby?.state ?? 'black');
  };
  const save = (text: string) => kiosk.change(parse(text));
  const told = () => notices.standing.map(({ text }) => text);
  return { ...parts, clock, kiosk, presenter, silent, press, seenIn, save, told };
}

test('a wall pages into a presenter', async () => {
  const { clock, presenter } = await lobby('layout = 2x1\npage-time = 5', 5);
  const seen = [];
  for (let turn = 0; turn < 4; turn++) {
    seen.push(`${presenter.tiles()} on page ${presenter.scene().paging.page}`);
    await clock.pass(5000);
  }
  expect(seen).toEqual(['1,2 on page 1', '3,4 on page 2', '5 on page 3', '1,2 on page 1']);
});

test('a presenter is asked to renew a wall that stops painting, unless it is on no screen', async () => {
  const { clock, kiosk, presenter } = await lobby('[monitor 1]\n[monitor 2]', 0);
  for (const monitor of [1, 2]) kiosk.notePaint(monitor);
  kiosk.restPaint(1);
  await clock.pass(PAINT_TIMEOUT_MS - 500);
  expect(presenter.renewed).toEqual([]);
  await clock.pass(1000);
  kiosk.expectPaint(2);
  await clock.pass(60_000);
  expect(presenter.renewed).toEqual([
    [2, 1],
    [2, 2],
  ]);
});

describe('keys', () => {
  test('turn the pages both ways, and a page that is turned to has its whole time', async () => {
    const { clock, press } = await lobby('layout = 2x1\npage-time = 5', 5);
    expect([press('ArrowLeft'), press('PageUp'), press(' ', 'PageDown')]).toEqual([[5], [3, 4], [1, 2]]);
    await clock.pass(4750);
    expect(press()).toEqual([1, 2]);
    await clock.pass(500);
    expect(press()).toEqual([3, 4]);
  });

  test('enlarge a tile to the whole screen, step through those of all pages, and go back', async () => {
    const { presenter, press } = await lobby('layout = 2x1', 3);
    press('2');
    expect(presenter.scene().view.tiles).toEqual([{ source: 2, x: 0, y: 0, width: 1920, height: 1080 }]);
    expect(presenter.scene().paging).toBeUndefined();
    expect([press('ArrowRight'), press('ArrowRight'), press('ArrowLeft')]).toEqual([[3], [1], [3]]);
    expect([press('Escape'), press('Enter'), press('Enter')]).toEqual([[1, 2], [1], [1, 2]]);
    expect([press('7'), press('0'), press('F5')]).toEqual(Array(3).fill([1, 2]));
  });

  test('take digits in quick succession for one number, if there is such a slot', async () => {
    const { clock, press } = await lobby('layout = auto', 12);
    expect([press('1', '2'), press('1', '0'), press('1', '3'), press('1')]).toEqual([[12], [10], [3], [1]]);
    await clock.pass(NEXT_DIGIT_MS);
    expect(press('2')).toEqual([2]);
  });

  test('leave a tile enlarged for enlarge-time, while no page turns and no other source is decoded', async () => {
    const { clock, kiosk, sources, press } = await lobby('layout = 2x1\npage-time = 3\nenlarge-time = 8', 4);
    const demand = vi.spyOn(sources, 'demand');
    kiosk.notePaint(1);
    press('2');
    await clock.pass(7500);
    expect(press()).toEqual([2]);
    expect(demand).not.toHaveBeenCalled();
    await clock.pass(1000);
    expect(press()).toEqual([1, 2]);
  });

  test('with enlarge-time = 0 leave it until it has lost its slot', async () => {
    const { clock, silent, press } = await lobby('enlarge-time = 0', 3);
    press('2');
    await clock.pass(120_000);
    expect(press()).toEqual([2]);
    silent.add(2);
    await clock.pass(31_000);
    expect(press()).toEqual([1, 3]);
  });

  test('switch the names of their own wall, and quit', async () => {
    const { presenter, press, quit } = await lobby('[monitor 1]\n[monitor 2]', 1);
    const namesAfter = (key: string) => press(key) && presenter.walls.map(({ names }) => names);
    expect([namesAfter('n'), namesAfter('N')]).toEqual([
      [true, false],
      [false, false],
    ]);
    press('q');
    expect(quit).toHaveBeenCalledOnce();
  });

  test('that are switched off do nothing, while commands still do', async () => {
    const { kiosk, press, quit } = await lobby('keys = no', 2);
    expect(press('2', 'q')).toEqual([1, 2]);
    expect(quit).not.toHaveBeenCalled();
    kiosk.obey({ type: 'wall-enlarge', slot: 2 });
    expect(press('Escape')).toEqual([2]);
    expect(() => kiosk.obey({ type: 'wall-enlarge', slot: 3 })).toThrow('holds nothing');
    expect(() => kiosk.obey({ type: 'wall-names', monitor: 2 })).toThrow('Monitor 2 has no wall');
  });
});

describe('a wall that is changed', () => {
  test('keeps its sources in their slots, a dead one in its pin, and what is enlarged', async () => {
    const { presenter, silent, press, seenIn, save } = await lobby('pin 1 = 10.0.0.3\npin 2 = 10.0.0.4', 4);
    silent.add(4);
    expect(await seenIn(3000)).toBe('3 1 2');
    press('4');
    save('names = yes\npin 1 = 10.0.0.3\npin 3 = 10.0.0.4\nlabel 3 = Door');
    expect(press()).toEqual([2]);
    press('Escape');
    expect(presenter.walls[0]).toMatchObject({
      names: true,
      slots: [{ source: 3 }, { source: 1 }, { name: 'Door', status: 'lost' }, { source: 2 }],
    });
    save('pin 1 = 10.0.0.2\npinned-only = yes');
    expect(press()).toEqual([2]);
  });

  test('gains and loses monitors, and a wall that has gone is not renewed', async () => {
    const { clock, kiosk, presenter, save } = await lobby('[monitor 2]', 1);
    kiosk.notePaint(2);
    save('[monitor 3]\n[monitor 1]');
    await clock.pass(2 * PAINT_TIMEOUT_MS);
    expect(presenter.walls.map(({ monitor }) => monitor)).toEqual([1, 3]);
    expect([presenter.tiles(1), presenter.renewed]).toEqual([[1], []]);
  });
});

describe("the owner's pictures", () => {
  test('are shown in turn while no source lives, a video to its end, and with no caption', async () => {
    const disk = { '/ads/1.png': 1, '/ads/2.mp4': 1, '/last.png': 1 };
    const file = 'standby = ads\nstandby = last.png\npicture-time = 5\nnames = yes\npin 1 = 10.0.0.1';
    const { presenter, silent, seenIn, worker } = await lobby(file, 1, disk);
    expect([await seenIn(20_000), worker.played]).toEqual(['1', ['1.png']]);
    silent.add(1);
    const seen = [
      await seenIn(2500),
      await seenIn(4000),
      await seenIn(1000),
      await seenIn(3000),
      await seenIn(5000),
    ];
    expect(seen).toEqual(['1.png', '1.png', '2.mp4', 'last.png', '1.png']);
    expect(presenter.scene()).toMatchObject({
      slots: [],
      standby: undefined,
      view: { tiles: [{ width: 1920 }] },
    });
  });

  test('may be missing, come later, change and go, and no address is ever shown', async () => {
    const disk = {};
    const { presenter, seenIn, worker, told } = await lobby('standby = ads', 0, disk);
    expect(presenter.scene().standby).toMatchObject({ state: 'On standby', details: '' });
    expect(told()).toEqual(['/ads is empty.']);
    disk['/ads/a.png'] = 1;
    expect([await seenIn(RECHECK_MS), told()]).toEqual(['a.png', []]);
    expect([await seenIn(60_000), worker.played]).toEqual(['a.png', ['a.png']]);
    disk['/ads/a.png'] = 2;
    await seenIn(RECHECK_MS);
    expect(worker.played).toHaveLength(2);
    delete disk['/ads/a.png'];
    expect([await seenIn(RECHECK_MS + 250), worker.pictures.size]).toEqual(['On standby', 0]);
  });

  test('that are broken, or bring the worker down twice, are told of and left until they change', async () => {
    const disk = { '/ads/bad.png': 1, '/ads/fatal.png': 1, '/ads/good.png': 1 };
    const { seenIn, worker, told } = await lobby('standby = ads\npicture-time = 5', 0, disk);
    expect(await seenIn(60_000)).toBe('good.png');
    expect(worker.played).toEqual(['bad.png', 'fatal.png', 'fatal.png', 'good.png']);
    expect(told()).toEqual([expect.stringContaining('bad.png'), expect.stringContaining('stopped twice')]);
    disk['/ads/bad.png'] = 2;
    delete disk['/ads/fatal.png'];
    expect(await seenIn(6000)).toBe('good.png');
    expect([worker.played.slice(4), told().length]).toEqual([['bad.png', 'good.png'], 1]);
    await seenIn(RETRY_MS + 6000);
    expect(worker.played.slice(6)).toEqual(['bad.png', 'good.png']);
  });

  test('are given to a new worker, and taken from it when the wall no longer has them', async () => {
    const { seenIn, worker, save } = await lobby('standby = ads', 0, { '/ads/1.png': 1, '/ads/2.png': 1 });
    worker.restart();
    expect(await seenIn(250)).toBe('1.png');
    save('names = yes');
    expect([await seenIn(0), worker.pictures.size]).toEqual(['Waiting for video', 0]);
  });

  test('hold a slot on every page, live for good, with a caption only if it has a label', async () => {
    const file = 'layout = 3x1\npicture 1 = logo.png\npicture 3 = menu.png\nlabel 3 = Menu\npage-time = 20';
    const { presenter, seenIn, press } = await lobby(file, 2, { '/logo.png': 1, '/menu.png': 1 });
    expect([await seenIn(0), await seenIn(20_000)]).toEqual(['logo.png 1 menu.png', 'logo.png 2 menu.png']);
    expect(presenter.scene().slots).toMatchObject([
      { slot: { source: 2 } },
      { slot: { name: 'Menu', status: 'live' }, bounds: { width: 358, height: 358 } },
    ]);
    press('3');
    expect(await seenIn(0)).toBe('menu.png');
  });
});

test('a timetable changes the wall by the minute, and the last section that holds counts', async () => {
  // The test's clock starts as Thursday, 1 January 2026 does in Greenwich.
  vi.stubEnv('TZ', 'UTC');
  onTestFinished(() => void vi.unstubAllEnvs());
  const file = `pin 2 = 10.0.0.1
    [wed 22:00-0:01]
    show = black
    [thu 0:02-0:04]
    show = standby
    standby = night.png
    [monitor 1, 0:03-0:05]
    layout = 1x1
    page-time = 999
    [monitor 2, thu]
    show = standby`;
  const { presenter, seenIn } = await lobby(file, 2, { '/night.png': 1 });
  const seen = [await seenIn(0)];
  for (let minute = 1; minute <= 5; minute++) seen.push(await seenIn(60_000));
  expect(seen).toEqual(['black', '2 1', 'night.png', '2', '2', '2 1']);
  expect(presenter.scene(1).standby.state).toBe('On standby');
});
