/** The `export` command. */
import { lstat } from 'node:fs/promises';
import { join, resolve } from 'node:path';
import type { CommandOf } from '../api/commands.ts';
import { Failure } from '../base/errors.ts';
import { fileStem, fileTime } from '../base/text.ts';
import type { Clip } from '../clips/clip.ts';
import { type ComposeJob, composeClip, composedKindOf } from '../clips/compose/compose.ts';
import { isClipPlan } from '../clips/watch-clip.ts';
import type { Engine } from '../engine/engine.ts';
import { refuseOverlap } from '../outputs/overlap.ts';
import { type ExportWork, exportApart } from '../record/exports.ts';
import { titleOf } from '../record/meetings.ts';
import type { RecordingFolder } from '../record/recording-folder.ts';

const MAX_NAMESAKES = 1000;

/** It does not end as a recording's does, so it is never taken for one. */
async function unusedPath(folder: RecordingFolder, stem: string, ending: string): Promise<string> {
  await folder.prepareSoon();
  for (let count = 1; count <= MAX_NAMESAKES; count++) {
    const path = join(folder.path, `${stem}${count > 1 ? `-${count}` : ''}.${ending}`);
    if (!(await folder.lane.run(() => lstat(path)).catch(() => undefined))) return path;
  }
  throw new Failure(`${folder.path} has too many videos called ${stem}.`);
}

/** A clip's key cannot be handed to another process. While a clip is open there is no conference to hold up. */
function exportHere(clip: Clip, job: Omit<ComposeJob, 'signal' | 'onProgress' | 'warn'>): ExportWork {
  return async (signal, onProgress) => {
    const warnings: string[] = [];
    const own = clip.fork();
    clip.files.hold();
    try {
      const outcome = await composeClip(own, {
        ...job,
        signal,
        onProgress,
        warn: (text) => warnings.push(text),
      });
      return [outcome, ...warnings].join(' ');
    } finally {
      clip.close();
    }
  };
}

function openClipOf({ connection }: Engine): Clip {
  if (connection && isClipPlan(connection.plan)) return connection.plan.transport.clip;
  throw new Failure('No clip is open; name a meeting of list-recordings.');
}

export async function startExport(engine: Engine, command: CommandOf<'export'>): Promise<{ path: string }> {
  const { meeting: id, compose = 'grid', container = 'mp4', start = 0, duration } = command;
  const {
    recorder: { folder, exports },
    settings,
    options,
    host,
  } = engine;
  exports.checkIdle();
  const meeting = id === undefined ? undefined : await folder.meeting(id);
  const { name, startMs = Date.now() } = meeting
    ? { ...meeting, name: titleOf(meeting) }
    : openClipOf(engine);
  const stem = `${fileStem(name.replace(/\.[a-z][\w.]*$/i, ''))}_${fileTime(new Date(startMs))}_${compose}`;
  const path = command.path ? resolve(command.path) : await unusedPath(folder, stem, container);
  composedKindOf(path);
  const mayReplace = command.path !== undefined && !options.noClobber;
  const gpu = { mode: settings.preferences.hardware, device: settings.resources.hardwareDevice };
  let work: ExportWork;
  if (meeting) {
    work = exportApart([
      ...[`--compose=${compose}`, `--meeting=${id}`, `--start=${start.toFixed(3)}`],
      ...(duration === undefined ? [] : [`--duration=${duration.toFixed(3)}`]),
      ...(mayReplace ? [] : ['--no-clobber']),
      ...(gpu.mode === 'auto' ? [] : [`-XuseHardwareDecode=${gpu.mode === 'on'}`]),
      ...(gpu.device ? [`--hardware-device=${gpu.device}`] : []),
      ...[folder.path, path],
    ]);
  } else {
    const clip = openClipOf(engine);
    refuseOverlap(
      [{ role: 'The export', path }],
      clip.files.paths.map((each) => ({ role: 'a part of the clip', path: each })),
    );
    const part = { startMs: 1000 * start, durationMs: duration && 1000 * duration };
    work = exportHere(clip, {
      path,
      arrangement: compose,
      ...part,
      mayReplace,
      gpu,
      spawnWorker: host.spawnWorker,
    });
  }
  exports.start(path, work, () => engine.publishSoon());
  return { path };
}
