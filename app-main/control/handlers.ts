/** Carries out commands, whoever sends them. */

import * as z from 'zod';
import { formatNamed } from '../../codecs/registry.ts';
import { withoutPasswords } from '../../rtp/rtsp/url.ts';
import { decodeText } from '../../rtp/text.ts';
import type { Command, NamedFile } from '../api/commands.ts';
import type { Reply } from '../api/events.ts';
import { Failure, reasonOf, UsageError } from '../base/errors.ts';
import { displayText, fileStem, fileTime } from '../base/text.ts';
import { parseFormatName } from '../base/values.ts';
import { describeOwnStream } from '../conference/invitation.ts';
import { readLink } from '../conference/meeting-link.ts';
import { planSdp } from '../conference/plan.ts';
import { readPlaylist } from '../conference/playlist.ts';
import { keyGivenIn } from '../crypto/given-key.ts';
import { planDemo } from '../engine/demo.ts';
import type { Engine } from '../engine/engine.ts';
import { tellMembers } from '../engine/marks.ts';
import type { Page } from '../engine/on-air.ts';
import { planRecent, remember } from '../engine/recent-conferences.ts';
import { statisticsCsv } from '../engine/statistics.ts';
import { sendSettings } from '../send/send-settings.ts';
import { defined } from '../settings/settings.ts';
import type { Kiosk } from '../wall/kiosk.ts';
import { checkTyped, planTyped } from './address-box.ts';
import { CALL_HANDLERS, checkCall, isCallAddress } from './call-handlers.ts';
import { GUEST_HANDLERS } from './guest-handlers.ts';
import type { Caller, Handlers } from './handler.ts';
import { joinMeeting, MEETING_HANDLERS } from './meeting-handlers.ts';
import { parseCommand } from './parse-command.ts';
import { RECORDING_HANDLERS } from './recording-handlers.ts';

function namedFile(title: string, extension: string, content: string | Uint8Array): NamedFile {
  const name = `${fileStem(title)}_${fileTime(new Date())}.${extension}`;
  if (typeof content === 'string') return { name, encoding: 'utf8', content };
  return { name, encoding: 'base64', content: Buffer.from(content).toString('base64') };
}

function kioskOf({ kiosk }: Engine): Kiosk {
  if (!kiosk) throw new Failure('This vic has no wall; start it with --kiosk or --wall.');
  return kiosk;
}

async function changeKey(engine: Engine, change: Promise<void>): Promise<void> {
  await change;
  engine.notices.clear('key-missing');
  if (engine.connection) remember(engine.connection.plan, engine.settings);
}

const HANDLERS: Handlers = {
  'check-address': ({ planContext, phone }, { address }) =>
    isCallAddress(address, true) ? checkCall(address, phone) : checkTyped(address, planContext),
  join: async (engine, { address }, caller, page) => {
    if (isCallAddress(address, caller === 'user')) return engine.phone.place(address, undefined, page);
    const meeting = readLink(address);
    if (meeting) return joinMeeting(engine, meeting, {}, caller);
    await engine.join(await planTyped(address, engine.planContext, caller === 'user'));
  },
  'join-sdp': async (engine, { file, address }) => {
    await engine.join(await planSdp(Buffer.from(file, 'base64'), address, engine.planContext));
  },
  'join-playlist': async (engine, { file, name = 'Playlist' }) => {
    const warnings: string[] = [];
    const text = decodeText(Buffer.from(file, 'base64'));
    const channels = readPlaylist(displayText(name), text, engine.planContext, (warning) =>
      warnings.push(warning),
    );
    const [first, ...others] = await Promise.all(channels.map(({ plan }) => plan()));
    await engine.join({ ...first, feed: 0, warnings: [...first.warnings, ...warnings.slice(-3)] });
    for (const [index, plan] of others.entries()) await engine.joinBeside({ ...plan, feed: index + 1 });
  },
  'join-recent': async (engine, { address }, caller) => {
    const { planContext: context, settings } = engine;
    // As when it is typed. A description says for itself whether there is sound.
    const hasSound = caller === 'user' && !settings.recall(address)?.sdp;
    const options = hasSound ? { audio: '', ...context.options } : context.options;
    await engine.join(await planRecent(address, settings, { ...context, options }));
  },
  'camera-login': ({ connections }, { user, password }) => {
    const refused = connections.flatMap(({ plan: { camera } }) =>
      camera?.state.trouble === 'password' ? camera : [],
    );
    if (refused.length === 0) throw new Failure('No camera waits for a password.');
    for (const camera of refused) camera.logIn(user, password);
  },
  'find-cameras': async ({ settings }, { address, user, password = '' }) => {
    if (!address !== !user) throw new UsageError("A login takes both the camera's address and a user.");
    const { findCameras } = await import('../announce/onvif/find-cameras.ts');
    return findCameras(
      settings.preferences.interface,
      address && user ? { address, user, password } : undefined,
    );
  },
  'join-demo': async (engine) => {
    await engine.join(await planDemo(keyGivenIn(engine.planContext)));
  },
  leave: (engine) => engine.leave(),
  ...CALL_HANDLERS,
  key: (engine, command) => changeKey(engine, engine.keyBox.set(command)),
  'clear-key': (engine) => changeKey(engine, engine.keyBox.clear()),
  browse: ({ browsing }, { on }) => (on ? browsing.start() : browsing.stop()),
  'join-announced': async (engine, { id }) => {
    const context = { ...engine.planContext, isAnnounced: true };
    await engine.join(await planSdp(engine.browsing.sdpOf(id), undefined, context));
  },
  ...MEETING_HANDLERS,
  ...GUEST_HANDLERS,
  ...RECORDING_HANDLERS,
  'receive-layers': ({ joined }, { count }) => joined.setLayers(count),
  // The reply goes out first.
  quit: (engine) => void setImmediate(() => engine.quit()),
  'forget-recent': ({ settings }, { address }) => settings.forget(address),
  'dismiss-notice': ({ notices }, { id }) => notices.dismiss(id),
  set: (engine, { type: _, ...changes }) => {
    engine.settings.setPreferences(changes);
    for (const connection of engine.connections) connection.updateSdes();
    if (changes.pushToTalk) engine.onAir.requireHold();
    engine.sound.update();
    for (const sender of engine.senders) sender.update();
    engine.hardware.update();
    if (changes.switchIntervalMs) engine.viewers.restartTimers();
    if (changes.interface !== undefined) engine.browsing.refreshInterfaces(true);
  },

  transmit: async ({ onAir, sender, ready }, { on }, caller, page) => {
    await ready;
    onAir.transmit(on, page);
    // A window shows the failure as a notice; a program is better served by an error.
    if (on && caller === 'program') await sender.opened();
  },
  share: async ({ onAir, ready }, { on }, _, page) => {
    await ready;
    onAir.share(on, page);
  },
  release: ({ sender }) => sender.release(),
  lock: ({ sender }, { on }, caller) => {
    if (caller === 'program' && sender.lockedBy === 'user') {
      if (!on) throw new Failure('Transmission was locked in the window, and can be unlocked only there.');
    } else {
      sender.lockedBy = on ? (caller === 'program' ? 'program' : 'user') : undefined;
    }
  },
  configure: async ({ onAir, ready }, { type: _, ...changes }, _caller, page) => {
    await ready;
    onAir.configure(changes, page);
  },
  'refresh-devices': (engine) => {
    engine.browsing.refreshInterfaces();
    return engine.devices.refresh();
  },
  'refresh-interfaces': (engine) => engine.browsing.refreshInterfaces(),
  'choose-file': async ({ host, onAir, devices }, _command, _caller, page) => {
    if (!host.chooseFile)
      throw new Failure('Only the desktop app can ask for a file; start vic with -D file:PATH.');
    const path = await host.chooseFile();
    if (path) onAir.configure({ device: devices.choose(`file:${path}`).id }, page);
  },
  overlay: ({ overlays }, command) => overlays.change(command),
  describe: ({ joined, settings, sound, presentation }) => {
    const sdp = describeOwnStream(
      { ...joined.plan, sound: sound.plan },
      sendSettings(settings, joined.plan),
      joined.reachableAddress,
      { slides: presentation.format },
    );
    return namedFile(joined.plan.title, 'sdp', sdp);
  },

  sound: ({ sound }, { on }) => (on ? sound.start() : sound.stop()),
  microphone: ({ onAir }, command, _, page) => onAir.setMicrophone(command, page),
  volume: ({ sound }, { ssrc, volume }) => sound.setVolume(ssrc, volume),

  mute: ({ sources }, { source, muted }) => sources.mute(sources.get(source), muted),
  adjust: ({ sources }, { type: _, source, ...changes }) =>
    sources.adjust(sources.get(source), defined(changes)),
  hardware: ({ hardware, sources }, { source, on }) => hardware.switchSource(sources.get(source), on),
  'override-format': ({ sources }, { source: id, format }) => {
    const source = sources.get(id);
    if (source.stream.self) throw new Failure('This is your own video; choose its format in the controls.');
    source.chooseFormat(format === null ? undefined : formatNamed(parseFormatName(format)));
  },
  'dismiss-source': ({ sources }, { source }) => sources.dismiss(sources.get(source)),
  snapshot: async ({ sources }, { source: id }) => {
    const source = sources.get(id);
    return namedFile(source.title, 'png', await sources.snapshot(source));
  },
  pin: ({ speakers, sources }, { source }) => speakers.pin(source === null ? undefined : sources.get(source)),
  focus: ({ floor }, { who }) => floor.focus(who),

  'open-viewer': ({ viewers, sources }, { source: id, mode = 'locked' }, caller) => {
    const source = sources.get(id);
    const restored = caller === 'program' && mode === 'locked' ? viewers.takeRestored(source) : undefined;
    return { window: restored ?? viewers.open(source, mode) };
  },
  'toggle-viewer': ({ viewers, sources }, { source }) => viewers.toggle(sources.get(source)),
  'set-viewer': ({ viewers }, command) => viewers.change(command),
  'step-viewer': ({ viewers }, { window, step }) => viewers.step(window, step),
  'resize-window': ({ viewers, statisticsWindows }, { window, width, height }) =>
    (statisticsWindows.has(window) ? statisticsWindows : viewers).place(window, { width, height }),
  // These two report what has happened to a window, which may have gone meanwhile.
  'window-moved': ({ viewers, statisticsWindows }, { type: _, window, ...bounds }) =>
    viewers.has(window) ? viewers.noteMove(window, bounds) : statisticsWindows.place(window, bounds, 0),
  'close-window': ({ viewers, statisticsWindows }, { window }) =>
    (viewers.has(window) ? viewers : statisticsWindows).close(window),
  autoplace: ({ viewers, host }, { area = host.screenArea?.() }) => {
    if (!area) throw new UsageError('Give the area to fill: area={"x":0,"y":0,"width":1920,"height":1080}.');
    viewers.autoplace(area);
  },
  'open-statistics': ({ statisticsWindows }, { source }) => ({ window: statisticsWindows.open(source) }),
  'export-statistics': ({ statisticsWindows }, { source }) => {
    const samples = statisticsWindows.history(source);
    return namedFile(samples[samples.length - 1].title, 'csv', statisticsCsv(samples));
  },

  'wall-enlarge': (engine, command) => kioskOf(engine).obey(command),
  'wall-digit': (engine, command) => kioskOf(engine).obey(command),
  'wall-step': (engine, command) => kioskOf(engine).obey(command),
  'wall-names': (engine, command) => kioskOf(engine).obey(command),
  'wall-reload': (engine) => kioskOf(engine).reload(),
  'wall-painted': ({ kiosk }, { monitor }) => kiosk?.notePaint(monitor),
};

/** Whether a command would start or end transmission, or turn it to another device or audience. */
function touchesTransmission(command: Command, transmitting: boolean): boolean {
  if (
    [
      'transmit',
      'share',
      'present',
      'present-file',
      'guests',
      'admit',
      'whip',
      'release',
      'answer',
      'call',
      'hold',
      'microphone',
      'sound',
      'key',
      'clear-key',
    ].includes(command.type)
  )
    return true;
  if (!transmitting) return false;
  if (command.type === 'configure') return command.device !== undefined;
  return [
    'join',
    'join-recent',
    'join-sdp',
    'join-playlist',
    'join-meeting',
    'new-meeting',
    'join-demo',
    'join-announced',
    'open-clip',
    'leave',
    'hang-up',
    'quit',
  ].includes(command.type);
}

/** Every subscriber has seen the command's effects by the time that it resolves. `page` is a user's window. */
export async function execute(
  engine: Engine,
  input: unknown,
  caller: Caller,
  page: Page = caller === 'program' ? undefined : {},
): Promise<unknown> {
  const command = parseCommand(input);
  const { lockedBy } = engine.sender;
  const transmitting = engine.senders.some((sender) => sender.transmitting);
  if (caller === 'program' && lockedBy && touchesTransmission(command, transmitting)) {
    throw new Failure('Transmission is locked; unlock it first.');
  }
  const handler = HANDLERS[command.type] as (
    engine: Engine,
    command: Command,
    caller: Caller,
    page: Page,
  ) => unknown;
  const subject =
    'source' in command && typeof command.source === 'number'
      ? engine.sources.find(command.source)
      : undefined;
  if (subject) subject.isFollowed = true;
  try {
    return (await handler(engine, command, caller, page)) ?? null;
  } finally {
    tellMembers(engine);
    engine.publisher.publish();
  }
}

const requestSchema = z.object({ id: z.number(), command: z.unknown() });

/** Never rejects. What is not even a request gets a reply with id 0. */
export async function answer(engine: Engine, request: unknown, caller: Caller, page?: Page): Promise<Reply> {
  const { id, command } = requestSchema.safeParse(request).data ?? { id: 0, command: undefined };
  try {
    return { type: 'reply', id, result: await execute(engine, command, caller, page) };
  } catch (error) {
    return { type: 'reply', id, error: withoutPasswords(reasonOf(error)) };
  }
}
