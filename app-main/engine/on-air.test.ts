import fc from 'fast-check';
import { expect, test } from 'vitest';
import { applyChanges } from '../../app-renderer/link/apply-changes.ts';
import { startEngine } from '../../test/support/idle-engine.ts';
import { freePort } from '../../test/support/processes.ts';
import { answer } from '../control/handlers.ts';
import { attendPage } from '../hosts/attend-page.ts';

const [CAMERA, SCREEN] = ['/dev/video0', 'screen'];
const DEVICES = [
  { id: CAMERA, label: 'Camera', kind: 'camera', inputs: [], analogue: false },
  { id: SCREEN, label: 'Screen', kind: 'screen', inputs: [], analogue: false },
];
const isScreen = (device) => device === SCREEN || device === 'page';

const on = fc.boolean();
const slides = fc.constantFrom(SCREEN, CAMERA, 'test', null);
const byWindow = (command) => fc.record({ by: fc.constantFrom('A', 'B'), command });
const commandOf = (type, fields = {}) => fc.record({ type: fc.constant(type), ...fields });
const steps = fc.oneof(
  { weight: 3, arbitrary: byWindow(commandOf('transmit', { on })) },
  { weight: 3, arbitrary: byWindow(commandOf('share', { on })) },
  { weight: 4, arbitrary: byWindow(commandOf('microphone', { on, held: on })) },
  byWindow(commandOf('configure', { device: fc.constantFrom(CAMERA, SCREEN, 'test') })),
  { weight: 2, arbitrary: byWindow(commandOf('present', { source: slides })) },
  fc.record({ by: fc.constant('program'), command: commandOf('present', { source: slides }) }),
  byWindow(commandOf('preview', { on })),
  byWindow(commandOf('set', { pushToTalk: on })),
  byWindow(fc.oneof(commandOf('release'), commandOf('sound', { on }))),
  fc.record({ by: fc.constant('program'), command: commandOf('microphone', { on }) }),
  fc.record({ by: fc.constant('program'), command: commandOf('transmit', { on }) }),
  fc.record({ closes: fc.constantFrom('A', 'B') }),
  fc.record({ happens: fc.constantFrom('hang-up', 'unplugging', 'another conference') }),
);

/** Two main windows and a program, at an engine whose workers do as they are told. */
async function startRoom() {
  const { engine, orders, says, byAddress } = startEngine({}, DEVICES);
  const port = freePort() + 2;
  const windows = new Map();
  const told = [{}, {}];
  const tell = engine.worker.send.bind(engine.worker);
  engine.worker.send = (message) => {
    if ('stream' in message) told[message.stream][message.type] = message.settings;
    tell(message);
  };
  const deviceOf = ({ send, capture }) => (send ? capture.device : null);
  let shown = {};
  engine.publisher.subscribe((event) => {
    if (event.type === 'state') shown = event.state;
    if (event.type === 'changes') shown = applyChanges(shown, event.changes);
  });
  await engine.ready;

  function pageOf(name) {
    const page = {};
    if (!windows.has(name)) windows.set(name, { page, close: attendPage(engine, page, true, () => {}) });
    return windows.get(name).page;
  }

  async function take({ by, command, closes, happens }) {
    if (by) {
      const isProgram = by === 'program';
      const reply = answer(
        engine,
        { id: 1, command },
        isProgram ? by : 'user',
        isProgram ? undefined : pageOf(by),
      );
      await new Promise(setImmediate);
      for (const [stream, { capture }] of told.entries())
        if (capture) says.media({ type: 'capture-opened', stream });
      return (await reply).error === undefined;
    }
    windows.get(closes)?.close();
    windows.delete(closes);
    if (happens === 'hang-up') engine.onAir.hangUp('Ann');
    if (happens === 'unplugging') says.media({ type: 'capture-ended', stream: 0, problem: undefined });
    if (happens === 'another conference') {
      await engine.join(await byAddress(port));
      await engine.sound.start();
      await new Promise(setImmediate);
    }
    engine.publisher.publish();
    return true;
  }

  return {
    take,
    windows,
    /** By what the workers were last told. */
    sent: () => ({
      video: deviceOf(told[0]),
      slides: deviceOf(told[1]),
      microphone: engine.sound.session !== undefined && orders.microphone.sends,
    }),
    shown: () => ({
      video: shown.sender.transmitting ? shown.sender.settings.device : null,
      slides: shown.presentation?.source ?? null,
      microphone: shown.sound?.microphone === 'on',
    }),
    pushToTalk: () => shown.preferences.pushToTalk,
  };
}

test('after any steps, what is sent is what the windows show, and somebody asked for it', async () => {
  const room = await startRoom();
  const seen = new Set();
  await fc.assert(
    fc.asyncProperty(fc.array(steps, { minLength: 10, maxLength: 30 }), async (walk) => {
      await room.take({ happens: 'another conference' });
      let [videoBy, slidesBy, opening, cameraWasOn] = [undefined, undefined, undefined, false];
      for (const step of walk) {
        const before = room.sent();
        const { by, command = {}, closes, happens } = step;
        const worked = await room.take(step);
        const { video, slides, microphone } = room.sent();
        const asks = (type) => worked && command.type === type && command.on !== false;
        expect({ video, slides, microphone }).toEqual(room.shown());

        if (asks('present')) slidesBy = by;
        if (asks('present') || (slides && slides !== before.slides)) expect(slides).toBe(command.source);
        if (slides) expect(closes).not.toBe(slidesBy);
        if (slides === CAMERA && before.slides !== CAMERA) expect(video).not.toBe(CAMERA);

        if (video && (!before.video || (by === 'program' && asks('transmit')))) videoBy = by;
        if (video && !before.video) expect(asks('transmit') || asks('share')).toBe(true);
        if (!isScreen(before.video)) cameraWasOn = before.video !== null;
        if (isScreen(before.video) && video && !isScreen(video) && !asks('configure'))
          expect(cameraWasOn).toBe(true);
        if (video === 'page' && before.video !== 'page') expect(asks('share')).toBe(true);

        if (
          asks('microphone') &&
          (!command.held || opening?.command.held || !before.microphone || room.pushToTalk())
        )
          opening = step;
        if (microphone && !before.microphone) expect(asks('microphone')).toBe(true);
        if (microphone && room.pushToTalk())
          expect(opening.command.held || opening.by === 'program').toBe(true);
        if (microphone && opening.command.held) {
          expect(closes).not.toBe(opening.by);
          expect(by === opening.by && command.type === 'microphone' && !command.on).toBe(false);
        }

        if (happens === 'hang-up' || room.windows.size === 0) {
          if (video) expect([videoBy, video]).toEqual(['program', expect.not.stringMatching(/^page$/)]);
          if (slides) expect(slidesBy).toBe('program');
          if (microphone) expect(opening.by).toBe('program');
        }
        if (happens === 'another conference')
          expect([video, slides, microphone]).toEqual([null, null, false]);
        seen.add(`${video} ${microphone}`).add(`slides ${slides}`);
      }
    }),
    { seed: 14, numRuns: 150 },
  );
  // Each device and none, with the microphone open and closed, and each kind of slides and none.
  expect(seen.size).toBe(10 + 4);
});
