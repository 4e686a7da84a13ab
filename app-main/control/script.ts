import { resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import type { Command } from '../api/commands.ts';
import type { Event } from '../api/events.ts';
import type { State } from '../api/state.ts';
import { Failure, reasonOf } from '../base/errors.ts';
import type { Engine } from '../engine/engine.ts';
import { buildState } from '../engine/state.ts';
import { execute } from './handlers.ts';

/** Code from V8's cache cannot `import()`, so scripts/setup/load-bundle.cjs lends the bundle its own. */
declare function importModule(url: string): Promise<{ default?: unknown }>;

/** What the default export of a `-u` module is called with. */
export interface ScriptApi {
  /** Resolves with the command's result, and rejects with its error. */
  send(command: Command): Promise<unknown>;
  /** The first event is the whole state. Returns the way to unsubscribe. */
  subscribe(listener: (event: Event) => unknown): () => void;
  state(): State;
}

/** Returns the way to start the module. Whatever it throws from then on is reported, and the conference goes on. */
export async function loadScript(engine: Engine, path: string): Promise<() => void> {
  let main: unknown;
  try {
    main = (await importModule(pathToFileURL(resolve(path)).href)).default;
  } catch (error) {
    const isMissing =
      (error as NodeJS.ErrnoException).code === 'ERR_MODULE_NOT_FOUND' &&
      reasonOf(error).includes(`'${resolve(path)}'`);
    throw new Failure(`Cannot load ${path}: ${isMissing ? 'there is no such file' : reasonOf(error)}.`);
  }
  if (typeof main !== 'function') throw new Failure(`${path} must export a function as its default.`);

  const guarded = (action: () => unknown): void => {
    Promise.resolve()
      .then(action)
      .catch((error) => engine.notices.error('script', `${path}: ${reasonOf(error)}`));
  };
  const api: ScriptApi = {
    send: (command) => execute(engine, command, 'program'),
    subscribe: (listener) =>
      engine.publisher.subscribe((event) => guarded(() => listener(structuredClone(event)))),
    state: () => structuredClone(buildState(engine)),
  };
  return () => guarded(() => main(api));
}
