/** Decodes the few pictures that show what a finding looked like. */
import type { Progress } from '../../base/progress.ts';
import type { MediaWorker } from '../../workers/media-worker.ts';
import type { Clip } from '../clip.ts';
import { readThrough } from '../read-through.ts';
import { isVideo } from '../tracks.ts';
import { Examination, type ExaminedStream } from './examination.ts';
import type { Moment } from './picture.ts';

export const MAX_STILLS = 24;
const MAX_STILLS_OF_SOURCE = 6;
const ROOM = { width: 960, height: 720 };
/** A still that lies further than this from where decoding can start is left out. */
export const MAX_RUN_UP_MS = 300_000;
/** Reading begins and ends this far outside, for the format to be recognized and late packets to come. */
const MARGIN_MS = 3000;
/** Few enough that the worker never sheds one. */
export const FRAMES_IN_FLIGHT = 16;

export interface Still {
  readonly moment: Moment;
  readonly jpeg: Uint8Array;
}

interface Job {
  readonly worker: MediaWorker;
  readonly progress: Progress;
  readonly signal: AbortSignal;
}

/** Rejects if no picture can be made by reading from `fromMs`. */
async function decodeAt(
  clip: Clip,
  { meter, video }: ExaminedStream,
  { atMs, keyMs }: Moment,
  fromMs: number,
  job: Job,
) {
  const { worker } = job;
  const source = meter.track.playedSsrc;
  let [fed, inFlight, hasPassed] = [0, 0, false];
  const examination: Examination = new Examination(clip, true, {
    onFrame(stream, frame) {
      if (hasPassed || stream.programme?.number !== video?.stream.programme?.number) return;
      const timeMs = examination.timeOf(stream, frame);
      const mayStart = (frame.key || stream.reader.format?.startsAnywhere) && timeMs >= keyMs - 1;
      hasPassed = fed > 0 && timeMs > atMs;
      if (hasPassed || (fed === 0 && !mayStart)) return;
      worker.sendFrame({ source, frame, show: true });
      fed++;
      inFlight++;
    },
  });
  worker.send({ type: 'remove-source', source });
  clip.rewind(fromMs);
  await readThrough(clip, examination.conference, {
    signal: job.signal,
    hasEnough: ({ offsetMs }) => hasPassed || offsetMs > atMs + MARGIN_MS,
    wants(packet) {
      const { track } = packet;
      // Requests and retransmissions may mend its pictures.
      return (!track || track.playedSsrc === source || !isVideo(track)) && examination.take(packet);
    },
    backPressure() {
      if (inFlight < FRAMES_IN_FLIGHT) return undefined;
      inFlight = 0;
      return worker.request({ type: 'drain' });
    },
  });
  worker.send({ type: 'close-decoder', source });
  await worker.request({ type: 'drain' });
  return worker.request({ type: 'still', source, room: ROOM });
}

/** For each source a whole picture and its worst moments, in order of time. Every source gets one before any gets a second. */
export async function takeStills(
  clip: Clip,
  streams: readonly ExaminedStream[],
  job: Job,
): Promise<Map<ExaminedStream, Still[]>> {
  const rank = ({ kind, lastedMs }: Moment): number => (kind === 'whole' ? Number.MAX_VALUE : lastedMs);
  const wanted = streams
    .flatMap((stream) =>
      (stream.video?.picture.moments ?? [])
        .filter(({ atMs, keyMs }) => atMs - keyMs <= MAX_RUN_UP_MS)
        .sort((a, b) => rank(b) - rank(a))
        .slice(0, MAX_STILLS_OF_SOURCE)
        .map((moment, place) => ({ stream, moment, place })),
    )
    .sort((a, b) => a.place - b.place)
    .slice(0, MAX_STILLS)
    .sort((a, b) => a.moment.atMs - b.moment.atMs);
  const stills = new Map(streams.map((stream) => [stream, [] as Still[]]));
  for (const [index, { stream, moment }] of wanted.entries()) {
    if (job.signal.aborted) break;
    job.progress.show('Taking stills', index / wanted.length);
    const from = (fromMs: number) => decodeAt(clip, stream, moment, fromMs, job).catch(() => undefined);
    const { firstMs } = stream.meter;
    const nearMs = moment.keyMs - MARGIN_MS;
    // Some senders give their parameter sets only at the start.
    const mayStartOver = nearMs > firstMs && moment.atMs - firstMs <= MAX_RUN_UP_MS;
    const jpeg = (await from(nearMs)) ?? (mayStartOver ? await from(firstMs) : undefined);
    if (jpeg) stills.get(stream)?.push({ moment, jpeg });
  }
  return stills;
}
