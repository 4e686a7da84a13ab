/** A vic with its windows on a desktop of its own, under either host. */
import { existsSync, readFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { _electron, type BrowserContext, chromium, type Page } from 'playwright-core';
import { describe, expect, onTestFinished } from 'vitest';
import { findElectron } from '../../../app-main/hosts/electron/launch.ts';
import { ROOT, scratchFolder } from '../../support/paths.ts';
import { start } from '../../support/processes.ts';
import { controlOf, privateEnv, startVic } from '../../support/vic.ts';

export const SCREEN = { width: 1400, height: 900 };
const PATIENCE_MS = 45_000;
/** A test is a whole tour of a window, which is slow on a loaded machine. */
const TEST_TIMEOUT_MS = 240_000;

const ELECTRON = findElectron();
export const CHROMIUM = ['chromium', 'chromium-browser', 'google-chrome']
  .flatMap((name) => (process.env.PATH ?? '').split(delimiter).map((folder) => join(folder, name)))
  .find(existsSync);
const BINARIES = { electron: ELECTRON, web: CHROMIUM };
export const CHROMIUM_SWITCHES = [
  '--disable-background-networking',
  '--disable-component-update',
  '--no-proxy-server',
  '--disable-gpu',
  // The address bar's own pages cost as much to load as ours. This list replaces Playwright's, so it repeats what matters of that.
  '--disable-features=WebUIOmniboxPopup,WebUIOmniboxAimPopup,AimEnabled,HttpsUpgrades,MediaRouter,NetworkTimeServiceQuerying,OptimizationHints,PaintHolding,PreconnectToSearch,SuppressFullscreenFromUnfocusedView,Translate',
  '--auto-select-screen-capture-source',
  '--window-size=1120,800',
];

type HostName = 'electron' | 'web';
type Word = string | number;

/** Runs a suite under these hosts, and reports it skipped where there is no binary. */
export function underHosts(suite: (host: HostName) => void, hosts: HostName[] = ['electron', 'web']) {
  for (const host of hosts) {
    describe.skipIf(!BINARIES[host])(`under ${host}`, { timeout: TEST_TIMEOUT_MS }, () => suite(host));
  }
}

/** For what the page does alike under both hosts. Where there is no binary for this one, the other stands in. */
export function underOneHost(preferred: HostName, suite: (host: HostName) => void) {
  const other = preferred === 'web' ? 'electron' : 'web';
  underHosts(suite, [BINARIES[preferred] ? preferred : other]);
}

/** An X server with a window manager. Its only socket is abstract, and so private to the test's LAN. */
export async function startDesktop(home: string) {
  const screen = ['-screen', 0, `${SCREEN.width}x${SCREEN.height}x24`];
  const server = start([
    'Xvfb',
    '-displayfd',
    1,
    ...screen,
    '-nolisten',
    'tcp',
    '-nolisten',
    'unix',
    '-noreset',
  ]);
  await expect.poll(() => server.stdout().toString()).toMatch(/\d\n/);
  const env = { ...privateEnv(home), DISPLAY: `:${server.stdout().toString().trim()}` };
  const manager = start(['openbox', '--startup', 'echo ready'], { env });
  await expect.poll(() => manager.stdout().toString()).toContain('ready');
  return { ...process.env, ...env } as Record<string, string>;
}

interface Options {
  /** Runs in each page before the page's own script. */
  prepare?: () => void;
  env?: Record<string, string>;
  /** As a new user has it. Otherwise cards show their details, which most tests read. */
  isPlain?: boolean;
  /** More of Chromium's. */
  switches?: string[];
}

async function launchElectron(
  args: Word[],
  env: Record<string, string>,
  downloads: string,
  switches: string[],
) {
  const statsFile = join(scratchFolder(), 'stats.jsonl');
  const electron = await _electron.launch({
    executablePath: ELECTRON,
    args: [...switches, '--disable-gpu', ROOT, '--', '--stats-json', statsFile, ...args.map(String)],
    env,
    timeout: PATIENCE_MS,
  });
  const child = electron.process();
  const exited = new Promise((resolve) => child.on('exit', resolve));
  onTestFinished(async () => {
    child.kill();
    await exited;
  });
  const page = await electron.firstWindow({ timeout: PATIENCE_MS });
  // Playwright's own way to the electron module needs a newer Node than our oldest Electron has.
  const electronModule = await electron.evaluateHandle(() => process.mainModule.require('electron'));
  // These stand in for the user at the two native choosers, which Playwright cannot reach.
  await electronModule.evaluate(({ session, Menu }, folder) => {
    session.defaultSession.on('will-download', (_, item) =>
      item.setSavePath(`${folder}/${item.getFilename()}`),
    );
    Menu.prototype.popup = function () {
      this.items[0].click();
    };
  }, downloads);
  const stats = () => JSON.parse(readFileSync(statsFile, 'utf8').split('\n').at(-2) ?? 'null');
  return { context: electron.context(), page, stats, exited, electronModule };
}

async function launchWeb(args: Word[], env: Record<string, string>, downloads: string, switches: string[]) {
  const vic = startVic(['--web', ...args], { home: env.HOME, env: { DISPLAY: env.DISPLAY } });
  const browser = await chromium.launch({
    executablePath: CHROMIUM,
    headless: false,
    env,
    args: [...CHROMIUM_SWITCHES, ...switches],
  });
  onTestFinished(() => browser.close());
  const context = await browser.newContext({
    viewport: null,
    permissions: ['clipboard-read', 'clipboard-write'],
  });
  context.on('page', (page) =>
    page.on('download', (file) => file.saveAs(join(downloads, file.suggestedFilename()))),
  );
  const page = await context.newPage();
  await page.goto(await vic.url());
  return { context, page, stats: vic.stats, exited: vic.exited, electronModule: undefined };
}

/** A page's exceptions and console errors, which include each breach of the content security policy. */
function collectProblems(context: BrowserContext) {
  const problems: string[] = [];
  context.on('weberror', (error) => problems.push(String(error.error().stack)));
  context.on('console', (message) => {
    // The browser logs a link that is down, and a clip that is refused.
    const expected = /^WebSocket connection|ERR_CONNECTION_|status of 422/.test(message.text());
    if (message.type() === 'error' && !expected) problems.push(message.text());
  });
  return problems;
}

/** Fails the test at its end if any page has had a problem. */
export async function openVic(host: HostName, args: Word[], options: Options = {}) {
  const downloads = scratchFolder();
  const env = { ...(await startDesktop(scratchFolder())), ...options.env };
  const launched = await (host === 'web' ? launchWeb : launchElectron)(
    options.isPlain ? args : ['-XshowDetails=true', ...args],
    env,
    downloads,
    options.switches ?? [],
  );
  const { context, page } = launched;
  context.setDefaultTimeout(PATIENCE_MS);
  const problems = collectProblems(context);
  onTestFinished(() => expect(problems).toEqual([]));
  await page.locator('main').waitFor();
  if (options.prepare) {
    await context.addInitScript(options.prepare);
    await page.reload();
  }

  return {
    ...launched,
    ...controlOf(env),
    env,
    downloads,
    problems,
    card: (title: string) => page.getByRole('article', { name: title, exact: true }),
    /** How many pictures of the source with this CNAME have been decoded, as of the last stats line. */
    decoded: (cname: string): number => launched.stats()?.sources.find((s) => s.cname === cname)?.decoded,
    /** Does something that opens a window, and gives that window. */
    async opens(action: () => Promise<unknown>): Promise<Page> {
      const [opened] = await Promise.all([context.waitForEvent('page'), action()]);
      await opened.locator('main').waitFor();
      return opened;
    },
  };
}

export type App = Awaited<ReturnType<typeof openVic>>;
