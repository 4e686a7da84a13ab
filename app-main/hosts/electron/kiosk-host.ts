import { networkInterfaces } from 'node:os';
import { app, type BrowserWindow, type Display, powerSaveBlocker, screen } from 'electron';
import type { WallState } from '../../api/wall.ts';
import { killIfAlive } from '../../base/signals.ts';
import type { RunningHost } from '../../cli/run.ts';
import type { Engine } from '../../engine/engine.ts';
import { hangWalls } from '../../wall/monitors.ts';
import type { Presenter } from '../../wall/presenter.ts';
import { forkWorker } from '../../workers/worker-process.ts';
import { servePages } from '../web.ts';
import { takeOverApp } from './host.ts';
import type { Pages } from './pages.ts';
import { warnIfUnplaceable } from './placing.ts';
import { spawnUtilityWorker } from './utility-worker.ts';

/** Plugging a monitor in brings a burst of changes. */
const MONITORS_SETTLE_MS = 500;

/**
 * A MessagePort takes fresh memory three times over for each large picture, and costs twice the CPU of a
 * WebSocket. So a wall is served as to a browser, unless not even loopback is up.
 */
export function kioskHost(): RunningHost {
  const isServed = Object.values(networkInterfaces()).some((entries) =>
    entries?.some(({ address }) => address === '127.0.0.1'),
  );
  return {
    kind: 'electron',
    spawnWorker: isServed ? forkWorker : spawnUtilityWorker,
    async show(engine) {
      const pages = takeOverApp(engine, isServed ? await servePages(engine, 0) : undefined);
      const windows = new WallWindows(engine, pages);
      engine.kiosk?.present(windows);
      const settling = setTimeout(() => windows.hang(), MONITORS_SETTLE_MS);
      const rehang = (): void => void settling.refresh();
      screen.on('display-added', rehang).on('display-removed', rehang).on('display-metrics-changed', rehang);
      engine.kiosk?.on('painting', (monitor) => windows.hidePointer(monitor));
      powerSaveBlocker.start('prevent-display-sleep');
    },
  };
}

/** Keeps a full-screen window for each wall whose monitor is there. */
class WallWindows implements Presenter {
  /** Like `shown` and `monitors`, by the numbers of the walls' monitors. */
  private walls: readonly number[] = [];
  private readonly shown = new Map<number, { window: BrowserWindow; place: string }>();
  private monitors = new Map<number, Display>();

  constructor(
    private readonly engine: Engine,
    private readonly pages: Pages,
  ) {}

  /** Each page follows the state by itself. */
  show(states: readonly WallState[]): void {
    const walls = states.map(({ monitor }) => monitor);
    if (String(walls) === String(this.walls)) return;
    const gone = this.walls.filter((monitor) => !walls.includes(monitor));
    // The first wall's page is the main one, which plays the sound.
    if (walls[0] !== this.walls[0]) for (const monitor of [walls[0], this.walls[0]]) this.close(monitor);
    this.walls = walls;
    for (const monitor of gone) {
      this.close(monitor);
      this.engine.notices.clear(`monitor-${monitor}`);
    }
    this.hang();
    if (walls.some((monitor) => monitor > 1)) warnIfUnplaceable(this.engine.notices);
  }

  hang(): void {
    const { notices } = this.engine;
    this.monitors = hangWalls(this.walls, screen.getAllDisplays(), this.monitors);
    for (const monitor of this.walls) {
      const display = this.monitors.get(monitor);
      // A full-screen window cannot be moved under every window manager, so it is made anew.
      if (this.shown.get(monitor)?.place !== JSON.stringify(display?.bounds)) this.close(monitor);
      if (display && !this.shown.has(monitor)) this.open(monitor, display);
      if (display) notices.clear(`monitor-${monitor}`);
      else notices.warn(`monitor-${monitor}`, `There is no monitor ${monitor}; its wall waits for one.`);
    }
  }

  renew(monitor: number, stallsInARow: number): void {
    // A renderer that hangs may outlive its window. If a new one did not help, the compositor is at fault.
    const stuck = [this.shown.get(monitor)?.window.webContents.getOSProcessId()];
    if (stallsInARow > 1) stuck.push(app.getAppMetrics().find(({ type }) => type === 'GPU')?.pid);
    for (const pid of stuck) killIfAlive(pid);
    this.close(monitor);
    this.hang();
  }

  /** Chromium looks at the page's `cursor: none` only when the pointer moves, and here it may never. */
  hidePointer(monitor: number): void {
    this.shown.get(monitor)?.window.webContents.sendInputEvent({ type: 'mouseMove', x: 1, y: 1 });
  }

  private open(monitor: number, { bounds }: Display): void {
    const window = this.pages.open(monitor === this.walls[0] ? '' : `?wall=${monitor}`, {
      ...bounds,
      frame: false,
      fullscreen: true,
      backgroundColor: '#000000',
    });
    this.shown.set(monitor, { window, place: JSON.stringify(bounds) });
    window.on('closed', () => {
      if (this.shown.get(monitor)?.window !== window) return;
      this.shown.delete(monitor);
      this.engine.quit();
    });
    this.engine.kiosk?.expectPaint(monitor);
  }

  private close(monitor: number): void {
    const window = this.shown.get(monitor)?.window;
    this.shown.delete(monitor);
    this.engine.kiosk?.restPaint(monitor);
    window?.destroy();
  }
}
