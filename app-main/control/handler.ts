import type { Command, CommandOf, ResultOf } from '../api/commands.ts';
import type { Engine } from '../engine/engine.ts';
import type { Page } from '../engine/on-air.ts';

/**
 * The `user` acts through a window, which shows what strangers send, so it may name no file. A
 * `program` runs with the user's rights and may, but Lock holds it back. The `host` passes on
 * a file that the user picked.
 */
export type Caller = 'user' | 'program' | 'host';

type Outcome<Type extends Command['type']> = ResultOf<Type> extends null ? unknown : ResultOf<Type>;
export type Handlers = {
  [Type in Command['type']]: (
    engine: Engine,
    command: CommandOf<Type>,
    caller: Caller,
    page: Page,
  ) => Outcome<Type> | Promise<Outcome<Type>>;
};
