/** `vic export --compose`. */
import { once } from 'node:events';
import { setImmediate as breathe } from 'node:timers/promises';
import { frameBytes, type Size } from '../../../codecs/types.ts';
import type { HardwareMode } from '../../api/hardware.ts';
import { type Arrangement, clockText, sizeText } from '../../api/recorded.ts';
import { Failure, reasonOf, UsageError } from '../../base/errors.ts';
import { lendGpu } from '../../hardware/lend-gpu.ts';
import { Draft } from '../../record/draft.ts';
import { kindOf } from '../../record/export-file.ts';
import type { ComposeProgress, Composition, TimedFrame, TimedSound } from '../../workers/compose-protocol.ts';
import { MediaWorker } from '../../workers/media-worker.ts';
import type { SpawnWorker } from '../../workers/worker-process.ts';
import type { Clip } from '../clip.ts';
import { explainNoVideo } from '../explain.ts';
import { KeyFrameFinder, RUN_UP_MS } from '../key-frame-finder.ts';
import { PACKETS_BETWEEN_BREATHS } from '../read-through.ts';
import { MAX_COMPOSED_TRACKS, type Roster, rosterOf } from './roster.ts';
import { readTimed } from './timing.ts';

const SIZES = { usual: { width: 1280, height: 720 }, large: { width: 1920, height: 1080 } };
const USUAL_FPS = 30;
/** So that the worker has its next work while main reads. */
const MAX_REQUESTS_AHEAD = 3;
/** Of frames and sound in half a second of a clip. */
export const MAX_STEP_BYTES = 128 * 1024 * 1024;
const PACKET_OVERHEAD_BYTES = 512;

export interface ComposeJob {
  readonly path: string;
  readonly arrangement: Arrangement;
  readonly startMs?: number;
  readonly durationMs?: number;
  readonly size?: Size;
  readonly fps?: number;
  readonly kbps?: number;
  readonly mayReplace: boolean;
  readonly gpu: { readonly mode: HardwareMode; readonly device: string | undefined };
  readonly spawnWorker: SpawnWorker;
  readonly signal: AbortSignal;
  onProgress(fraction: number): void;
  warn(text: string): void;
}

export function composedKindOf(path: string): Composition['kind'] {
  const kind = kindOf(path);
  if (kind === 'y4m')
    throw new UsageError(`--compose cannot write ${path}: its name must end in .mp4 or .mkv.`);
  return kind;
}

/** The larger one, where the smaller would lose detail. */
function sizeFor({ tiles, videos }: Roster, arrangement: Arrangement): Size {
  const rows = arrangement === 'grid' ? Math.ceil(Math.sqrt(videos.length)) : 1;
  const tallest = Math.max(...videos.map(({ track }) => track.size?.height ?? 0));
  const hasSlides = tiles.some(({ kind }) => kind === 'slides');
  return hasSlides || rows * tallest > SIZES.usual.height ? SIZES.large : SIZES.usual;
}

function plan(clip: Clip, roster: Roster, job: ComposeJob): Composition {
  const { path, arrangement, startMs = 0, durationMs = Infinity, fps = USUAL_FPS, kbps } = job;
  const { tiles, voices } = roster;
  if (tiles.length === 0) throw new Failure(explainNoVideo(clip));
  const fromMs = roster.fromMs + startMs;
  if (startMs > 0 && fromMs >= roster.untilMs)
    throw new Failure(
      `${clip.name} is only ${clockText(roster.untilMs - roster.fromMs)} long; give an earlier --start.`,
    );
  const { width, height } = job.size ?? sizeFor(roster, arrangement);
  return {
    path,
    kind: composedKindOf(path),
    title: clip.name,
    dateMs: clip.startMs && clip.startMs + fromMs,
    fromMs,
    untilMs: Math.min(roster.untilMs, fromMs + durationMs),
    size: { width: width & ~1, height: height & ~1 },
    ...{ arrangement, fps, kbps, tiles, voices },
  };
}

/** To the key frames that the pictures of this time need. */
async function rewindFor(clip: Clip, { videos }: Roster, atMs: number): Promise<void> {
  const search = new KeyFrameFinder(clip).findStarts([...new Set(videos.map(({ track }) => track))], atMs);
  let step = search.next();
  for (let count = 1; !step.done; step = search.next())
    if (count++ % PACKETS_BETWEEN_BREATHS === 0) await breathe();
  clip.rewind(Math.min(atMs - RUN_UP_MS, ...step.value.values()));
}

/** Undefined if it was stopped. */
async function feed(
  clip: Clip,
  roster: Roster,
  composition: Composition,
  worker: MediaWorker,
  job: ComposeJob,
): Promise<ComposeProgress | undefined> {
  const { fromMs, untilMs, fps } = composition;
  const frames: TimedFrame[] = [];
  const sounds: TimedSound[] = [];
  const unanswered: Promise<ComposeProgress>[] = [];
  let first: Composition | undefined = composition;

  function send(settledMs: number): Promise<ComposeProgress> {
    const answer = worker.request({
      type: 'compose',
      composition: first,
      frames: frames.splice(0),
      sounds: sounds.splice(0),
      settledMs,
    });
    first = undefined;
    answer.then(
      ({ pictures }) =>
        job.signal.aborted || job.onProgress(Math.min((1000 * pictures) / fps / (untilMs - fromMs), 1)),
      () => {},
    );
    return answer;
  }

  let sentMs = -Infinity;
  let stepBytes = 0;
  function count(bytes: number): void {
    stepBytes += bytes + PACKET_OVERHEAD_BYTES;
    if (stepBytes > MAX_STEP_BYTES)
      throw new Error(`the times in ${clip.name} stand still, so nobody can be placed by them`);
  }
  const sink = {
    untilMs,
    takeFrame(timed: TimedFrame) {
      count(frameBytes(timed.frame));
      frames.push(timed);
    },
    takeSound(sound: TimedSound) {
      count(sound.packet.payload.length);
      if (sound.timeMs > fromMs - RUN_UP_MS) sounds.push(sound);
    },
    async settle(settledMs: number) {
      stepBytes = 0;
      // A long silence goes in steps too, so that there is progress to show, and a place to stop.
      do {
        sentMs = Math.min(Math.max(sentMs, fromMs) + 2000, settledMs);
        if (unanswered.push(send(sentMs)) > MAX_REQUESTS_AHEAD) await unanswered.shift();
      } while (sentMs < settledMs && settledMs <= untilMs && !job.signal.aborted);
    },
  };
  await rewindFor(clip, roster, fromMs);
  await readTimed(clip, roster, sink, job.signal);
  if (job.signal.aborted) return undefined;
  return Promise.race([send(Infinity), once(job.signal, 'abort').then(() => undefined)]);
}

class GpuFailure extends Error {}

async function attempt(
  clip: Clip,
  roster: Roster,
  composition: Composition,
  job: ComposeJob,
): Promise<ComposeProgress | undefined> {
  const worker = new MediaWorker(job.spawnWorker, (failure) => job.warn(failure.message));
  // It may be waiting for a reader or a disk.
  const stop = (): void => worker.stop();
  job.signal.addEventListener('abort', stop);
  let draft: Draft | undefined;
  let giveBack: (() => void) | undefined;
  try {
    draft = await Draft.open(worker, job.path, job.mayReplace);
    giveBack = await lendGpu(worker, job.spawnWorker, job.gpu, job.warn);
    const path = draft?.path ?? job.path;
    const made = await feed(clip, roster, { ...composition, path }, worker, job).catch((error) => {
      const reason =
        worker.pid === undefined ? 'the media worker stopped' : reasonOf(error).replace(/\.$/, '');
      throw giveBack ? new GpuFailure(reason) : new Failure(`Cannot write ${job.path}: ${reason}.`);
    });
    if (made) await draft?.commit();
    return made;
  } catch (error) {
    if (job.signal.aborted) return undefined;
    throw error;
  } finally {
    job.signal.removeEventListener('abort', stop);
    giveBack?.();
    worker.stop();
    draft?.discard();
  }
}

/** Gives a sentence on what it made, or undefined if it was stopped. Then, and after a failure, no file is left. */
export async function composeClip(clip: Clip, job: ComposeJob): Promise<string | undefined> {
  const roster = rosterOf(clip);
  const composition = plan(clip, roster, job);
  const made = await attempt(clip, roster, composition, job).catch((error) => {
    if (!(error instanceof GpuFailure)) throw error;
    job.warn(`With the GPU it failed (${error.message}), so it begins again in software.`);
    return attempt(clip, roster, composition, { ...job, gpu: { ...job.gpu, mode: 'off' } });
  });
  if (!made) return undefined;
  const crowded = roster.isCrowded ? [`Only the ${MAX_COMPOSED_TRACKS} busiest streams are in it.`] : [];
  for (const warning of [...clip.warnings, ...crowded, ...made.warnings]) job.warn(warning);
  const { tiles, voices, size, fps } = composition;
  const people = new Set(tiles.map(({ person }) => person)).size;
  const facts = [
    `${people} ${people === 1 ? 'person' : 'people'}`,
    `${size.width}x${size.height}`,
    sizeText(made.bytes),
    voices.length === 0 && 'no sound',
    made.isOnGpu && 'encoded on the GPU',
  ];
  return `Wrote ${clockText((1000 * made.pictures) / fps)} (${facts.filter(Boolean).join(', ')}) to ${job.path}.`;
}
