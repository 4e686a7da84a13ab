import { setImmediate as breathe } from 'node:timers/promises';
import type { ClipFindings } from '../../api/playback.ts';
import { monotonicMs } from '../../base/clock.ts';
import type { Clip } from '../clip.ts';
import { readThrough } from '../read-through.ts';
import { isVideo } from '../tracks.ts';
import { Examination } from './examination.ts';
import { summarize } from './summary.ts';

/** The player shares this thread, and is kept waiting no longer. */
const TURN_MS = 2;

/** Reads a clip through without moving its place. With `ssrc`, it tells of no other source. Rejects once `signal` is aborted. */
export async function examineWhilePlaying(
  played: Clip,
  ssrc: number | undefined,
  signal: AbortSignal,
): Promise<ClipFindings> {
  await breathe(undefined, { signal });
  const clip = played.fork();
  const examination = new Examination(clip, false);
  let turnEndsMs = 0;
  await readThrough(clip, examination.conference, {
    signal,
    wants: (packet) => examination.take(packet),
    backPressure() {
      if (monotonicMs() < turnEndsMs) return undefined;
      return breathe(undefined, { signal }).then(() => {
        turnEndsMs = monotonicMs() + TURN_MS;
      });
    },
  });
  signal.throwIfAborted();
  const streams = examination
    .finish()
    .filter(({ meter: { track } }) => !isVideo(track) || track.playedSsrc === (ssrc ?? track.playedSsrc));
  return summarize(clip.name, clip.durationMs, streams);
}
