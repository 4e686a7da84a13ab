/** A kiosk with no browser. */
import { closeSync } from 'node:fs';
import { setFlagsFromString } from 'node:v8';
import { netAddon } from '../../../native/net.ts';
import { Failure, reasonOf } from '../../base/errors.ts';
import { run } from '../../cli/run.ts';
import type { CommandLine } from '../../flags/command-line.ts';
import { wallWorkers } from '../../workers/worker-process.ts';
import { hasDisplay } from '../electron/launch.ts';
import { readTerminalKeys } from './keys.ts';
import { NativePresenter, WALL_MEMORY_BYTES } from './presenter.ts';
import { ScreenProcess } from './screen-process.ts';

/** Resolves when vic is done, or with what to tell the user if the page must take over. */
export async function runNatively(commandLine: CommandLine): Promise<string | undefined> {
  const { options, resources } = commandLine;
  const memory = netAddon().shareMemory(WALL_MEMORY_BYTES);
  let screen: ScreenProcess;
  try {
    screen = await ScreenProcess.startOnAny(options, memory);
  } catch (error) {
    closeSync(memory);
    const problem = `The native presenter cannot start: ${reasonOf(error)}.`;
    // No page could be shown either, and a wall's service starts it again until the screen is there.
    if (options.presenter === 'native' && !hasDisplay()) throw new Failure(problem);
    return `${problem} The wall is a page instead.`;
  }

  // Left alone, V8's young generation grows to 48 MB, and main keeps little there.
  setFlagsFromString('--semi-space-growth-factor=1');
  const captures = Boolean(resources.transmitOnStartup || resources.defaultDevice || options.present);
  await run(commandLine, {
    kind: 'native',
    spawnWorker: wallWorkers(memory, captures),
    async show(engine) {
      const { kiosk } = engine;
      if (!kiosk) return;
      kiosk.present(
        new NativePresenter(engine, kiosk, screen, () => ScreenProcess.start(screen.kind, memory)),
      );
      if (screen.kind !== 'kms') return;
      readTerminalKeys((key) => {
        for (const { monitor } of kiosk.states) kiosk.press(monitor, key);
      });
    },
  });
  return undefined;
}
