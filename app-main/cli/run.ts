/** The life of a vic that joins conferences, from its command line to its exit. */

import { setPriority } from 'node:os';
import { announceConferences } from '../announce/announce.ts';
import { listenToBus } from '../bus/conference-bus.ts';
import { listenToMbus } from '../bus/mbus.ts';
import { monotonicMs } from '../clock.ts';
import type { Plan } from '../conference/plan.ts';
import { loadScript } from '../control/script.ts';
import { serveControl } from '../control/server.ts';
import { ownPid, runningVics, socketPathOf } from '../control/socket-folder.ts';
import { Engine, type Host } from '../engine/engine.ts';
import { Notices } from '../engine/notices.ts';
import { Failure, reasonOf, UsageError } from '../errors.ts';
import { Feeds } from '../kiosk/feeds.ts';
import { Kiosk } from '../kiosk/kiosk.ts';
import { LIVE, UNHURRIED } from '../media/decoder-feed.ts';
import { serveMetrics } from '../metrics/server.ts';
import { writeDump } from '../outputs/dump.ts';
import { writeFramesOut } from '../outputs/frames-out.ts';
import type { OutputFile } from '../outputs/output-file.ts';
import { writeRateLog } from '../outputs/rate-log.ts';
import { writeStatsJson } from '../outputs/stats-json.ts';
import { STOP_SIGNALS } from '../signals.ts';
import { say } from '../text.ts';
import { Trace } from '../trace/trace.ts';
import type { CommandLine } from './command-line.ts';
import { Reported } from './exit.ts';
import { feedsOf } from './feeds.ts';
import { loadSettings, planContextOf, planOf } from './setup.ts';
import { wallsOf } from './walls.ts';

/** One Ctrl-C reaches us twice under Electron: from the terminal, and from the launcher. */
const SAME_SIGNAL_MS = 1000;

export interface RunningHost extends Host {
  /** Puts the engine before the user. */
  show?(engine: Engine): Promise<void>;
}

/** Resolves when vic has left and closed its files; rejects with what made it fail. */
export async function run(commandLine: CommandLine, host: RunningHost): Promise<void> {
  const { options } = commandLine;
  const notices = new Notices(say);
  const walls = wallsOf(commandLine);
  // Like a script, a kiosk must not change with what its user last did in a window.
  const settings = loadSettings(commandLine, host.kind !== 'headless' && walls.length === 0, notices);
  const { resources } = settings;
  const feedList = feedsOf(commandLine, walls, planContextOf(options, settings));
  const plan = feedList ? undefined : await planOf(commandLine, settings);
  if (!plan && !feedList && host.kind === 'headless' && !options.controlSocket && !resources.startupScript) {
    throw new UsageError('--headless needs a conference to join, such as 239.255.0.1/5004.');
  }
  if (resources.priority !== undefined) adoptPriority(resources.priority);

  const engine = new Engine(host, settings, options, notices);
  const feeds = new Feeds(engine, feedList ?? []);
  if (walls.length > 0) engine.kiosk = new Kiosk(engine, walls, feeds);
  const quitting = new Promise<Failure | undefined>((resolve) => engine.on('quit', resolve));
  quitOnSignals(engine);
  const outputs: Pick<OutputFile, 'close'>[] = [];
  let closeControl: (() => void) | undefined;
  try {
    const start = async (): Promise<void> => {
      outputs.push(...openOutputs(engine));
      if (resources.confBusChannel) listenToBus(engine, resources.confBusChannel);
      if (options.mbus) listenToMbus(engine);
      if (options.announce) announceConferences(engine);
      const startScript = resources.startupScript
        ? await loadScript(engine, resources.startupScript)
        : undefined;
      closeControl = await openControl(engine);
      if (options.metricsPort !== undefined) await serveMetrics(engine, options.metricsPort);
      await begin(engine, host, plan ?? feeds);
      startScript?.();
    };
    const failure = await Promise.race([quitting, start().then(() => quitting)]);
    if (failure) throw failure;
    const missedAny = feeds.isWaiting || engine.connections.some(({ joined }) => !joined);
    if (missedAny && options.durationSeconds !== undefined) throw new Reported();
  } finally {
    await engine.close();
    await Promise.all(outputs.map((output) => output.close()));
    closeControl?.();
  }
}

async function begin(engine: Engine, host: RunningHost, what: Plan | Feeds): Promise<void> {
  const { options, settings, sender } = engine;
  const { autoquit, transmitOnStartup } = settings.resources;
  const joining = what instanceof Feeds ? what.join(engine.kiosk !== undefined) : engine.join(what);
  // A wall goes up at once, and shows that it waits for the network.
  if (engine.kiosk) joining.catch((failure) => engine.emit('quit', failure));
  else await joining;
  const durationMs =
    options.durationSeconds === undefined ? autoquit || undefined : options.durationSeconds * 1000;
  if (durationMs !== undefined) setTimeout(() => engine.emit('quit'), durationMs);
  await Promise.all([engine.ready, host.show?.(engine), transmitOnStartup && joining]);
  if (!transmitOnStartup || !engine.connection) return;

  const problem =
    'There is no camera; connect one, or choose a source with -D test, -D screen or -D file:PATH.';
  if (host.kind !== 'headless') {
    if (sender.hasOnlyTestCard) engine.notices.error('sender', problem);
    else sender.transmit();
    return;
  }
  if (sender.hasOnlyTestCard) throw new Failure(problem);
  sender.on('settled', (failure) => failure && engine.emit('quit', new Reported()));
  // A pipeline that only feeds us is over when its input is.
  if (durationMs === undefined && !options.framesOut && !options.record)
    sender.on('ended', () => engine.emit('quit'));
  sender.transmit();
}

function openOutputs(engine: Engine): Pick<OutputFile, 'close'>[] {
  const { statsJson, framesOut, decode, dump, record } = engine.options;
  const { logFrameRate, outfile } = engine.settings.resources;
  if (framesOut) writeFramesOut(engine, framesOut);
  if (record) {
    engine.recorder.prepare();
    engine.recorder.recordAll(true);
  }
  if (decode) {
    const appetite = engine.options.trace ? LIVE : UNHURRIED;
    engine.sources.on('added', (source) =>
      engine.sources.demand(source, 'decode', !source.stream.self, appetite),
    );
  }
  return [
    ...(statsJson ? [writeStatsJson(engine, statsJson)] : []),
    ...(engine.options.trace ? [new Trace(engine, engine.options.trace)] : []),
    ...(logFrameRate ? [writeRateLog(engine)] : []),
    ...(outfile ? [writeDump(engine, outfile, 'own')] : []),
    ...(dump ? [writeDump(engine, dump, 'session')] : []),
  ];
}

async function openControl(engine: Engine): Promise<(() => void) | undefined> {
  const { controlSocket } = engine.options;
  if (controlSocket) return serveControl(engine, controlSocket);
  try {
    runningVics();
    return await serveControl(engine, socketPathOf(ownPid()));
  } catch (error) {
    engine.notices.warn('control', `vic ctl cannot reach this vic: ${reasonOf(error)}`);
    return undefined;
  }
}

function quitOnSignals(engine: Engine): void {
  let firstMs: number | undefined;
  for (const signal of STOP_SIGNALS) {
    process.on(signal, () => {
      firstMs ??= monotonicMs();
      if (monotonicMs() - firstMs > SAME_SIGNAL_MS) process.exit(1);
      engine.emit('quit');
    });
  }
}

/** Before the worker starts, so that it inherits it. */
function adoptPriority(priority: number): void {
  try {
    setPriority(priority);
  } catch {
    say(`Only root can raise the priority to ${priority}; going on as before.`);
  }
}
