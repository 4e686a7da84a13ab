import { app, type BrowserWindow, dialog, Menu, nativeTheme, screen, session } from 'electron';
import { recordedSoFar } from '../../api/recorded.ts';
import type { RunningHost } from '../../cli/run.ts';
import type { Engine } from '../../engine/engine.ts';
import { FileDialogs } from './dialogs.ts';
import { createPageSession } from './page-session.ts';
import { Pages } from './pages.ts';
import { warnIfUnplaceable } from './placing.ts';
import { Screens } from './screens.ts';
import { SideWindows } from './side-windows.ts';
import { spawnUtilityWorker } from './utility-worker.ts';

const MAIN_WINDOW_SIZE = { width: 1120, height: 720 };

export function electronHost(): RunningHost {
  let mainWindow: BrowserWindow;
  const dialogs = new FileDialogs();
  const screens = new Screens();
  return {
    kind: 'electron',
    screens,
    spawnWorker: spawnUtilityWorker,
    screenArea: () => screen.getDisplayMatching(mainWindow.getBounds()).workArea,

    chooseFile: () => dialogs.chooseVideo(mainWindow),

    async show(engine) {
      const pages = takeOverApp(engine, undefined, screens);
      dialogs.followDownloads(session.defaultSession);
      const sideWindows = new SideWindows(engine, pages);
      engine.publisher.subscribe(() => {
        const { theme } = engine.settings.preferences;
        if (nativeTheme.themeSource !== theme) nativeTheme.themeSource = theme;
        // Later, because a window's own events come back as commands.
        setImmediate(() => sideWindows.update());
      });
      const { geometry } = engine.settings.resources;
      if (geometry?.x !== undefined) warnIfUnplaceable(engine.notices);
      mainWindow = pages.open('', {
        ...MAIN_WINDOW_SIZE,
        ...geometry,
        minWidth: 200,
        minHeight: 100,
      });
      // Node loads this at its first use, which is slow. Now it overlaps the start of the page's process.
      new Response();
      mainWindow.on('close', (event) => {
        if (!engine.recorder.isActive && !engine.recorder.state.export) return;
        event.preventDefault();
        void confirmQuit(engine, mainWindow);
      });
      mainWindow.on('closed', () => engine.quit());
    },
  };
}

/** Afterwards there is no window in which to say what was recorded. */
async function confirmQuit(engine: Engine, window: BrowserWindow): Promise<void> {
  const { response } = await dialog.showMessageBox(window, {
    type: 'question',
    message: engine.recorder.isActive ? 'Stop recording and quit?' : 'Quit, and cancel the export?',
    detail: engine.recorder.isActive ? recordedSoFar(engine.recorder.state) : 'Its file is not finished yet.',
    buttons: ['Cancel', 'Quit'],
    cancelId: 0,
  });
  if (response === 1) engine.quit();
}

export function takeOverApp(engine: Engine, served?: string, screens?: Screens): Pages {
  createPageSession(served, screens);
  Menu.setApplicationMenu(null);
  // We say BYE and close our files first, and then exit by ourselves.
  app.on('window-all-closed', () => {});
  app.on('before-quit', (event) => {
    event.preventDefault();
    engine.quit();
  });
  // A signal to the whole group ends the GPU process too, and Chromium would abort before our files are closed.
  engine.on('quit', () => app.commandLine.appendSwitch('disable-gpu-process-crash-limit'));
  return new Pages(engine, served);
}
