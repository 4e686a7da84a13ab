import { spawn } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { createServer, type IncomingMessage } from 'node:http';
import { type WebSocket, WebSocketServer } from 'ws';
import type { MainMessage } from '../api/events.ts';
import { MAX_BACKLOG_BYTES, MAX_REQUEST_BYTES } from '../api/limits.ts';
import { Failure } from '../base/errors.ts';
import { isSameSecret, listenOnLoopback, namesLoopback } from '../base/http.ts';
import { parseJson } from '../base/json-lines.ts';
import { loadPageFiles } from '../base/page-files.ts';
import { say } from '../base/text.ts';
import type { RunningHost } from '../cli/run.ts';
import { answer } from '../control/handlers.ts';
import type { Engine } from '../engine/engine.ts';
import { isKiosk, type Options } from '../settings/options.ts';
import { forkWorker } from '../workers/worker-process.ts';
import { attendPage } from './attend-page.ts';
import { receiveClip } from './clip-upload.ts';
import { hasDisplay } from './electron/launch.ts';
import { explainAbsence, type StartProblem } from './electron/start-problems.ts';

/** Serves the windows to a browser on this machine. Port 0 is any free one. */
export function webHost(port: number, opensBrowser: boolean, reason?: string): RunningHost {
  return {
    kind: 'web',
    spawnWorker: forkWorker,
    async show(engine) {
      const address = await servePages(engine, port);
      say(`${reason ? `${reason} ` : ''}Open ${address}`);
      for (const { monitor } of engine.kiosk?.states.slice(1) ?? [])
        say(`The wall of monitor ${monitor} is ${address}?wall=${monitor}`);
      if (opensBrowser) openInBrowser(address);
    },
  };
}

/**
 * For a vic that wanted desktop windows. `death` is why Electron did not start, if there is one to start.
 * `whyPage` is empty unless it wanted a native wall.
 */
export function browserInstead(
  death: StartProblem | undefined,
  options: Options,
  whyPage: string,
): RunningHost {
  const instead = ', so the windows are for your browser.';
  if (!hasDisplay()) return webHost(0, false, whyPage || `There is no display${instead}`);
  if (!death) return webHost(0, true, `${explainAbsence().cause}${instead}`);
  // A wall's service starts it again, until the display is up.
  if (death.isOfDisplay && isKiosk(options)) throw new Failure(`${death.cause}. ${death.cure}`);
  const host = webHost(0, true);
  return {
    ...host,
    async show(engine) {
      // As a notice, it also reaches a user who started vic from a menu.
      engine.notices.warn('electron', `${death.cause}${instead} ${death.cure}`);
      await host.show?.(engine);
    },
  };
}

/** Gives the main page's address. */
export async function servePages(engine: Engine, port: number): Promise<string> {
  const token = randomBytes(18).toString('hex');
  const files = loadPageFiles();
  const sockets = new WebSocketServer({ noServer: true, maxPayload: MAX_REQUEST_BYTES });

  const server = createServer((request, response) => {
    const path = admittedPath(request, token);
    const file = path === undefined ? undefined : files.get(path || 'index.html');
    if (path === 'clip' && request.method === 'PUT') void receiveClip(engine, request, response);
    else if (file) response.writeHead(200, file.headers).end(file.body);
    else if (path !== undefined) response.writeHead(404).end();
    else
      response
        .writeHead(403, { 'Content-Type': 'text/plain' })
        .end('Open the whole address that vic printed.\n');
  });

  server.on('upgrade', (request, socket, head) => {
    socket.on('error', () => socket.destroy());
    const path = admittedPath(request, token);
    if (path === 'control') {
      sockets.handleUpgrade(request, socket, head, (page) =>
        attend(engine, page, !request.url?.includes('?window=')),
      );
    } else if (path === 'pictures' && engine.worker.pid !== undefined) {
      // The worker takes the connection over, so that no picture passes through this process.
      engine.worker.send(
        { type: 'picture-link', headers: request.headers as Record<string, string> },
        socket,
      );
    } else if (path !== 'sound' || !engine.sound.link(socket, request.headers as Record<string, string>)) {
      const isLink = path === 'pictures' || path === 'sound';
      socket.end(`HTTP/1.1 ${isLink ? '503 Service Unavailable' : '403 Forbidden'}\r\n\r\n`);
    }
  });

  const origin = await listenOnLoopback(server, port, '--web alone takes a free one');
  return `${origin}/${token}/`;
}

/**
 * What follows the token, or undefined for a request that is not from our own page. Other sites can
 * make a browser call us, but not with our Origin; by DNS rebinding, not with our Host.
 */
function admittedPath(
  { url = '', headers: { host = '', origin } }: IncomingMessage,
  token: string,
): string | undefined {
  if (!namesLoopback(host)) return undefined;
  if (origin !== undefined && origin !== `http://${host}`) return undefined;
  const [, given = '', path] = /^\/([\da-f]+)\/([^?]*)/.exec(url) ?? [];
  return isSameSecret(given, token) ? path : undefined;
}

function attend(engine: Engine, page: WebSocket, isMain: boolean): void {
  const send = (message: MainMessage): void => {
    if (page.bufferedAmount > MAX_BACKLOG_BYTES) page.terminate();
    else page.send(JSON.stringify(message));
  };
  page.on('close', attendPage(engine, page, isMain, send));
  page.on('error', () => page.terminate());
  page.on('message', (data) => answer(engine, parseJson(data.toString()), 'user', page).then(send));
}

function openInBrowser(address: string): void {
  const browser = spawn('xdg-open', [address], { stdio: 'ignore', detached: true });
  // The address is on the screen, so a missing xdg-open costs the user one click.
  browser.on('error', () => {});
  browser.unref();
}
