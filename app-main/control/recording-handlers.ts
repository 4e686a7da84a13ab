import { join } from 'node:path';
import { Failure, UsageError } from '../base/errors.ts';
import { clipPaths } from '../clips/open-clip.ts';
import { planClip } from '../clips/watch-clip.ts';
import { showInFileManager } from '../record/file-manager.ts';
import { listOf } from '../record/meetings.ts';
import type { Handlers } from './handler.ts';
import { startExport } from './start-export.ts';

const MAX_LISTED_MEETINGS = 500;

export const RECORDING_HANDLERS = {
  'open-clip': async (engine, { path, parts = [] }, caller) => {
    if (caller === 'user') throw new UsageError('A window cannot name a file; choose or drop it.');
    await engine.join(await planClip(clipPaths([path, ...parts]), engine.planContext));
  },
  playback: ({ playback: { player } }, { type: _, ...changes }) => {
    if (!player) throw new Failure('No clip is open.');
    player.change(changes);
  },
  record: async ({ recorder, sources }, { on, source, self }, caller) => {
    if (on) await recorder.folder.prepareSoon();
    if (source === undefined) recorder.recordAll(on, self ?? (caller === 'user' || undefined));
    else recorder.record(sources.get(source), on);
  },
  'list-recordings': async ({ recorder: { folder, take } }) =>
    listOf(folder.path, await folder.meetings(), take, MAX_LISTED_MEETINGS),
  'recording-thumbnail': async ({ recorder: { folder } }, { meeting }) => {
    const file = await folder.thumbnail(await folder.meeting(meeting));
    return { content: file ? Buffer.from(file).toString('base64') : null };
  },
  'play-recording': async (engine, { meeting }) => {
    const { planContext, recorder } = engine;
    const options = { ...planContext.options, meeting, ssrc: undefined, sdp: undefined };
    const { path } = recorder.folder;
    await engine.join(await planClip([{ path, name: path }], { ...planContext, options }));
  },
  'show-recording': async ({ recorder: { folder, exports } }, { meeting }) => {
    const path = meeting
      ? join(folder.path, (await folder.meeting(meeting)).files[0].name)
      : exports.lastPath;
    if (!path) throw new Failure('Nothing has been exported; name a meeting.');
    await showInFileManager(path);
  },
  'delete-recording': async ({ recorder: { folder } }, { meeting }) =>
    folder.delete(await folder.meeting(meeting)),
  export: (engine, command, caller) => {
    if (command.path && caller === 'user') throw new UsageError('A window cannot name a file; vic names it.');
    return startExport(engine, command);
  },
  'cancel-export': ({ recorder }) => recorder.exports.cancel(),
} satisfies Partial<Handlers>;
