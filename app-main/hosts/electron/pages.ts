import { BrowserWindow, MessageChannelMain, nativeTheme, type WebContents } from 'electron';
import type { MainMessage } from '../../api/events.ts';
import { projectPath } from '../../base/about.ts';
import type { Caller } from '../../control/handler.ts';
import { answer } from '../../control/handlers.ts';
import type { Engine } from '../../engine/engine.ts';
import { attendPage } from '../attend-page.ts';
import { CHANNELS } from './channels.ts';
import { PAGE_ORIGIN } from './page-session.ts';

const RELOAD_DELAY_MS = 500;
/** Chromium's code for a load that another has replaced. */
const ABORTED = -3;

/** Opens sandboxed windows, and joins each to the engine and the worker. */
export class Pages {
  private readonly connected = new Map<WebContents, () => void>();
  private mainPage: WebContents | undefined;

  /** Pages that are `served` from an address get no bridge, and make their own links as in a browser. */
  constructor(
    private readonly engine: Engine,
    private readonly served?: string,
  ) {
    engine.worker.onRestart(() => {
      for (const page of this.connected.keys()) this.linkToWorker(page);
    });
    engine.sound.on('worker', () => this.linkToSound());
  }

  open(query: string, options: Electron.BrowserWindowConstructorOptions): BrowserWindow {
    const window = new BrowserWindow({
      title: 'vic',
      useContentSize: true,
      // From version 43 they would cut the corners off the picture in a frameless window.
      roundedCorners: options.frame !== false,
      backgroundColor: nativeTheme.shouldUseDarkColors ? '#0d0f12' : '#f1f3f5',
      ...options,
      webPreferences: {
        preload: this.served ? undefined : projectPath('dist/preload.cjs'),
        sandbox: true,
        contextIsolation: true,
        nodeIntegration: false,
        spellcheck: false,
        backgroundThrottling: !this.engine.kiosk,
      },
    });
    const page = window.webContents;
    if (query === '') this.mainPage = page;
    const send = (message: MainMessage): void => {
      // As one string it crosses the context bridge far faster than as objects.
      if (this.connected.has(page) && !page.isDestroyed())
        page.send(CHANNELS.message, JSON.stringify(message));
    };
    const reply = async (request: unknown, caller: Caller): Promise<void> => {
      const connection = this.connected.get(page);
      const message = await answer(this.engine, request, caller, page);
      // After a reload, the same id names another request.
      if (this.connected.get(page) === connection) send(message);
    };
    const load = (): void => {
      // It fails when the window is closed first.
      if (!window.isDestroyed())
        window.loadURL(`${this.served ?? `${PAGE_ORIGIN}/`}index.html${query}`).catch(() => {});
    };
    page.ipc.on(CHANNELS.connect, () => {
      this.disconnect(page);
      this.connected.set(page, () => {});
      this.connected.set(page, attendPage(this.engine, page, page === this.mainPage, send));
      this.linkToWorker(page);
      if (page === this.mainPage) this.linkToSound();
    });
    page.ipc.on(CHANNELS.request, (_, request) => reply(request, 'user'));
    page.ipc.on(CHANNELS.openClip, (_, id, path, ...parts) =>
      reply({ id, command: { type: 'open-clip', path, parts } }, 'host'),
    );
    page.on('will-navigate', (event) => event.preventDefault());
    page.setWindowOpenHandler(() => ({ action: 'deny' }));
    page.on('render-process-gone', () => {
      this.disconnect(page);
      setTimeout(load, RELOAD_DELAY_MS);
    });
    // Chromium gives up a load, even from loopback, when the machine's addresses change.
    page.on('did-fail-load', (_, code) => code !== ABORTED && setTimeout(load, RELOAD_DELAY_MS));
    page.on('destroyed', () => this.disconnect(page));
    load();
    return window;
  }

  private disconnect(page: WebContents): void {
    this.connected.get(page)?.();
    this.connected.delete(page);
  }

  /** Only the main window plays. */
  private linkToSound(): void {
    if (!this.mainPage || !this.connected.has(this.mainPage) || !this.engine.sound.isOn) return;
    const { port1, port2 } = new MessageChannelMain();
    if (this.engine.sound.link(port1)) this.mainPage.postMessage(CHANNELS.soundPort, null, [port2]);
  }

  private linkToWorker(page: WebContents): void {
    const { port1, port2 } = new MessageChannelMain();
    this.engine.worker.send({ type: 'picture-link' }, port1);
    page.postMessage(CHANNELS.picturePort, null, [port2]);
  }
}
