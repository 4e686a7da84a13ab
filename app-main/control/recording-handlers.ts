import { Failure, UsageError } from '../base/errors.ts';
import { clipPaths } from '../clips/open-clip.ts';
import { planClip } from '../clips/watch-clip.ts';
import type { Handlers } from './handler.ts';

export const RECORDING_HANDLERS = {
  'open-clip': async (engine, { path, parts = [] }, caller) => {
    if (caller === 'user') throw new UsageError('A window cannot name a file; choose or drop it.');
    await engine.join(await planClip(clipPaths([path, ...parts]), engine.planContext));
  },
  playback: ({ player }, { type: _, ...changes }) => {
    if (!player) throw new Failure('No clip is open.');
    player.change(changes);
  },
  record: ({ recorder, sources }, { on, source, self }, caller) => {
    if (on) recorder.prepare();
    if (source === undefined) recorder.recordAll(on, self ?? (caller === 'user' || undefined));
    else recorder.record(sources.get(source), on);
  },
} satisfies Partial<Handlers>;
