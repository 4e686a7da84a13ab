/** The life of a vic that joins conferences, from its command line to its exit. */

import { once } from 'node:events';
import { setPriority } from 'node:os';
import { setTimeout as delay } from 'node:timers/promises';
import { parseCameraUrl } from '../../rtp/rtsp/url.ts';
import { announceConferences } from '../announce/announce.ts';
import { monotonicMs } from '../base/clock.ts';
import { Failure, reasonOf, UsageError } from '../base/errors.ts';
import { Notices } from '../base/notices.ts';
import { STOP_SIGNALS } from '../base/signals.ts';
import { say } from '../base/text.ts';
import { listenToBus } from '../bus/conference-bus.ts';
import { listenToMbus } from '../bus/mbus.ts';
import type { SessionPlan } from '../conference/plan.ts';
import { loadScript } from '../control/script.ts';
import { serveControl } from '../control/server.ts';
import { ownPid, runningVics, socketPathOf } from '../control/socket-folder.ts';
import { Engine } from '../engine/engine.ts';
import type { CommandLine } from '../flags/command-line.ts';
import { serveMetrics } from '../metrics/server.ts';
import { writeDump } from '../outputs/dump.ts';
import { writeFramesOut } from '../outputs/frames-out.ts';
import { Outputs } from '../outputs/outputs.ts';
import { refuseOverlap } from '../outputs/overlap.ts';
import { writeRateLog } from '../outputs/rate-log.ts';
import { writeStatsJson } from '../outputs/stats-json.ts';
import { LIVE, UNHURRIED } from '../receive/decoder-feed.ts';
import { usesCalls } from '../settings/call-options.ts';
import { Trace } from '../trace/trace.ts';
import { Feeds } from '../wall/feeds.ts';
import { stampOf } from '../wall/file-stamp.ts';
import { Kiosk } from '../wall/kiosk.ts';
import { type Host, hasPage } from '../workers/host.ts';
import { askPassword } from './ask-password.ts';
import { dial } from './dial.ts';
import { Reported } from './exit.ts';
import { feedsOf } from './feeds.ts';
import { meetingNamedIn, planNamedMeeting } from './meeting.ts';
import { inputsOf, outputsOf } from './named-files.ts';
import { loadSettings, planContextOf, planOf } from './setup.ts';
import { followWallFile, wallsOf } from './walls.ts';

/** One Ctrl-C reaches us twice under Electron: from the terminal, and from the launcher. */
const SAME_SIGNAL_MS = 1000;
/** A device that has given nothing and has not failed by then is only waiting for its input. */
const LONGEST_START_MS = 5000;

export interface RunningHost extends Host {
  /** Puts the engine before the user. */
  show?(engine: Engine): Promise<void>;
}

/** Resolves when vic has left and closed its files; rejects with what made it fail. */
export async function run(commandLine: CommandLine, host: RunningHost): Promise<void> {
  const { options, operands } = commandLine;
  const notices = new Notices(say);
  // Before it is read, so that no later save is missed.
  const wallFileStamp = options.wallFile === undefined ? undefined : await stampOf(options.wallFile);
  const walls = wallsOf(commandLine);
  // Like a script, a kiosk must not change with what its user last did in a window.
  const settings = loadSettings(commandLine, host.kind !== 'headless' && walls.length === 0, notices);
  const { resources } = settings;
  const given = operands[0] === 'play' ? { clips: operands.slice(1) } : { conferences: operands };
  if (host.kind === 'headless') await askForPassword(commandLine);
  const feedList = feedsOf(commandLine, walls, planContextOf(options, settings));
  const feedCount = feedList?.length ?? 1;
  refuseOverlap(outputsOf(options, resources, feedCount), inputsOf(options, resources, { ...given, walls }));
  const meeting = feedList ? undefined : meetingNamedIn(commandLine);
  const plan = feedList || meeting !== undefined ? undefined : await planOf(commandLine, settings);
  const hasWork =
    plan ||
    feedList ||
    meeting !== undefined ||
    options.controlSocket ||
    resources.startupScript ||
    usesCalls(options);
  if (host.kind === 'headless' && !hasWork) {
    throw new UsageError('--headless needs a conference to join, such as 239.255.0.1/5004.');
  }
  if (resources.priority !== undefined) adoptPriority(resources.priority);

  const engine = new Engine(host, settings, options, notices);
  const feeds = new Feeds(engine, feedList ?? []);
  if (walls.length > 0) engine.kiosk = new Kiosk(engine, walls, feeds);
  const quitting = new Promise<Failure | undefined>((resolve) => engine.on('quit', resolve));
  quitOnSignals(engine);
  const outputs = new Outputs(notices);
  let isOver = false;
  engine.once('quit', () => {
    isOver = true;
  });
  let closeControl: (() => void) | undefined;
  try {
    const start = async (): Promise<void> => {
      openOutputs(engine, outputs, feedCount);
      const sending = firstSent(engine);
      if (resources.confBusChannel) listenToBus(engine, resources.confBusChannel);
      if (options.mbus) listenToMbus(engine);
      announceConferences(engine, options.announce ?? false);
      const startScript = resources.startupScript
        ? await loadScript(engine, resources.startupScript)
        : undefined;
      closeControl = await openControl(engine);
      if (options.metricsPort !== undefined) await serveMetrics(engine, options.metricsPort);
      await engine.phone.start();
      await begin(
        engine,
        host,
        (meeting === undefined ? plan : await planNamedMeeting(engine, meeting)) ?? feeds,
      );
      if (options.call !== undefined) await placeCall(engine, options.call);
      if (wallFileStamp) followWallFile(commandLine, wallFileStamp, engine, feeds);
      startScript?.();
      await Promise.all([Promise.race([sending, delay(LONGEST_START_MS)]), networkFound(engine)]);
      if (!isOver) outputs.noteStarted();
    };
    const failure = await Promise.race([quitting, start().then(() => quitting)]);
    if (failure) throw failure;
    const missedAny = feeds.isWaiting || engine.connections.some(({ joined }) => !joined);
    if (missedAny && options.durationSeconds !== undefined) throw new Reported();
    outputs.noteStarted();
  } finally {
    engine.kiosk?.close();
    await engine.close();
    await outputs.close();
    closeControl?.();
  }
}

/** For the cameras of the command line that name a user and no password. A window asks for itself. */
async function askForPassword({ operands, options }: CommandLine): Promise<void> {
  const lacking = operands.flatMap((operand) => {
    const url = parseCameraUrl(operand);
    return url?.user && url.passwords.length === 0 ? `${url.user}@${url.host}` : [];
  });
  const password = lacking.length > 0 && !options.rtspPassword && (await askPassword(lacking.join(', ')));
  if (password) options.rtspPassword = () => password;
}

async function begin(engine: Engine, host: RunningHost, what: SessionPlan | Feeds): Promise<void> {
  const { options, settings, sender } = engine;
  const { autoquit, transmitOnStartup } = settings.resources;
  // Making a window takes one long turn, for which the sockets would lie unread.
  const showsFirst = host.kind === 'electron' && !engine.kiosk;
  if (showsFirst) await Promise.all([host.show?.(engine), delay(1)]);
  const joining = what instanceof Feeds ? what.join(engine.kiosk !== undefined) : engine.join(what);
  // A wall goes up at once, and shows that it waits for the network.
  if (engine.kiosk) joining.catch((failure) => engine.quit(failure));
  else await joining;
  const durationMs =
    options.durationSeconds === undefined ? autoquit || undefined : options.durationSeconds * 1000;
  if (durationMs !== undefined) setTimeout(() => engine.quit(), durationMs);
  await Promise.all([
    engine.ready,
    showsFirst || host.show?.(engine),
    (transmitOnStartup || options.present || options.guests || options.whip) && joining,
  ]);
  await reachOut(engine);
  if (options.present && engine.connection) present(engine, options.present);
  if (!transmitOnStartup || !engine.connection) return;

  const problem =
    'There is no camera; connect one, or choose a source with -D test, -D screen or -D file:PATH.';
  if (host.kind !== 'headless') {
    if (sender.hasOnlyTestCard) engine.notices.error('sender', problem);
    else sender.transmit();
    return;
  }
  if (sender.hasOnlyTestCard) throw new Failure(problem);
  sender.on('settled', (failure) => failure && engine.quit(new Reported()));
  // A pipeline that only feeds us is over when its input is.
  if (durationMs === undefined && !options.framesOut && !options.record)
    sender.on('ended', () => engine.quit());
  sender.transmit();
}

/** A headless vic that is there only for this call ends with it, and has failed if nobody answered. */
async function placeCall(engine: Engine, address: string): Promise<void> {
  const { host, options, phone } = engine;
  if (host.kind === 'headless' && options.listenPort === undefined) {
    phone.once('over', ({ ending }, wasUp) => {
      const isFine =
        ending?.cause === 'cancelled' || (wasUp && ending?.cause !== 'lost' && ending?.cause !== 'failed');
      engine.quit(isFine ? undefined : new Reported());
    });
  }
  await phone.place(address);
}

/** With no conference yet, a window's user turns these on there. */
async function reachOut(engine: Engine): Promise<void> {
  const { guests, whip, whep } = engine.options;
  if ((guests || whip) && !engine.connection && !engine.isAttended)
    throw new UsageError(`--${guests ? 'guests' : 'whip'} needs a conference, such as --meeting NAME.`);
  if (!engine.connection) return;
  if (whep) await engine.joinBeside(await dial(whep).plan(engine.planContext));
  if (guests) say(`Guests open ${await engine.guests.start()}`);
  if (whip) await engine.whip.start(whip);
}

function present(engine: Engine, source: string): void {
  if (engine.host.kind === 'headless')
    engine.presentation.sender.on('settled', (failure) => failure && engine.quit(new Reported()));
  engine.onAir.present({ source, sound: engine.options.presentSound }, undefined);
}

/** Resolves when all that a headless vic is to send is on its way. Until then, a device may still end it. */
function firstSent({ host, settings, options, worker, sound }: Engine): Promise<unknown> {
  if (host.kind !== 'headless' || usesCalls(options)) return Promise.resolve();
  return Promise.all([
    settings.resources.transmitOnStartup && new Promise((resolve) => worker.on('encoded', resolve)),
    options.microphone &&
      new Promise<void>((resolve) =>
        sound.on(
          'traffic',
          (_feed, _to, direction, flow) => direction === 'out' && flow === 'data' && resolve(),
        ),
      ),
  ]);
}

/** With `--duration`, a network that never comes is a failure. */
async function networkFound(engine: Engine): Promise<void> {
  if (engine.options.durationSeconds === undefined) return;
  while (engine.connection && !engine.connections.some(({ joined }) => joined)) await once(engine, 'tick');
}

function openOutputs(engine: Engine, outputs: Outputs, feedCount: number): void {
  const { statsJson, framesOut, decode, dump, record, trace } = engine.options;
  const { logFrameRate, outfile } = engine.settings.resources;
  if (framesOut) writeFramesOut(engine, outputs, framesOut);
  if (record) {
    engine.recorder.folder.prepare();
    engine.recorder.recordAll(true);
  } else if (hasPage(engine.host) && !engine.kiosk) {
    void engine.recorder.folder.tidy();
  }
  if (decode) {
    const demand = trace ? LIVE : UNHURRIED;
    engine.sources.on('added', (source) =>
      engine.sources.demand(source, 'decode', !source.stream.self, demand),
    );
  }
  if (statsJson) writeStatsJson(engine, outputs, statsJson);
  if (trace) new Trace(engine, outputs, trace);
  if (logFrameRate) writeRateLog(engine, outputs);
  if (outfile) writeDump(engine, outputs, outfile, 'own');
  if (dump) writeDump(engine, outputs, dump, 'session', feedCount);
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
      engine.quit();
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
