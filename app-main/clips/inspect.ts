/** `vic inspect`. */
import type { Finding } from '../api/playback.ts';
import type { Progress } from '../base/progress.ts';
import { titleOf } from '../conference/member-title.ts';
import { type SourceStats, sourceStats } from '../outputs/stats-json.ts';
import type { Source } from '../receive/source.ts';
import { Sources } from '../receive/sources.ts';
import type { Settings } from '../settings/settings.ts';
import type { MediaWorker } from '../workers/media-worker.ts';
import type { Clip } from './clip.ts';
import { whyNoPictures } from './explain.ts';
import { descriptionOf, destinationOf, Examination, type ExaminedStream } from './findings/examination.ts';
import type { PictureFigures, PictureMeter } from './findings/picture.ts';
import { FRAMES_IN_FLIGHT } from './findings/stills.ts';
import type { NetworkFigures } from './findings/track-meter.ts';
import { MAX_REORDER_WAIT_MS } from './offline-conference.ts';
import { readThrough } from './read-through.ts';

/** A larger clip is decoded only on request, since that takes minutes where counting takes seconds. */
export const ALWAYS_DECODED_BYTES = 32 * 1024 * 1024;

interface Diagnosis {
  readonly network: NetworkFigures;
  readonly findings: readonly Finding[];
}

interface ClipSource extends SourceStats, Diagnosis {
  readonly picture: PictureFigures;
  readonly destination: string;
  readonly payloadType: number | null;
  readonly keyFrames: number;
  readonly damagedFrames: number;
  readonly sizes: readonly string[];
  readonly problem: string | null;
}

interface OtherStream extends Diagnosis {
  readonly ssrc: number;
  readonly destination: string;
  readonly description: string;
  readonly packets: number;
}

/** The stats object, and what only a clip has. */
export interface Inspection {
  readonly time: string;
  readonly members: number;
  readonly speaker: null;
  readonly socket: { readonly receiveBuffer: 0; readonly kernelDrops: 0 };
  readonly sources: readonly ClipSource[];
  readonly clip: {
    readonly kind: string;
    readonly seconds: number;
    readonly datagrams: number;
    readonly decoded: boolean;
  };
  readonly otherStreams: readonly OtherStream[];
  readonly memberList: readonly { ssrc: number; name: string; cname: string | null }[];
  readonly rtcp: Readonly<Record<string, number>>;
  readonly warnings: readonly string[];
}

export interface Inspected {
  readonly inspection: Inspection;
  /** Its `sources`, and then its `otherStreams`. */
  readonly streams: readonly ExaminedStream[];
}

export async function inspect(
  clip: Clip,
  job: { worker: MediaWorker; settings: Settings; progress: Progress; signal: AbortSignal; decodes: boolean },
): Promise<Inspected> {
  const { worker, progress, decodes } = job;
  const sources = new Sources(worker, job.settings);

  let inFlight = 0;
  sources.on('added', (source) => {
    sources.mute(source, false);
    sources.demand(source, 'inspect', decodes);
  });

  const faults: string[] = [];
  const examination = new Examination(clip, decodes, {
    onSourceAdded: (stream) => sources.onSourceAdded(stream),
    onSourceRemoved: (stream) => sources.onSourceRemoved(stream),
    onFrame(stream, frame) {
      if (!decodes) return;
      inFlight++;
      sources.onFrame(stream, frame);
    },
    onWarning: (text) => faults.push(text),
  });
  const { conference } = examination;
  const { videoTracks } = clip;
  /** The last to end comes first. */
  const ends = videoTracks
    .map((track) => ({ ssrc: track.playedSsrc, atMs: clip.presence.staysOf(track).at(-1)?.untilMs ?? 0 }))
    .sort((a, b) => b.atMs - a.atMs);
  let nowMs = 0;
  const hasEnded = (): boolean => (ends.at(-1)?.atMs ?? Infinity) + MAX_REORDER_WAIT_MS < nowMs;
  /** Frees the decoders of the sources that have ended, one by one, so that the limit on decoders keeps none out. */
  const retire = async (): Promise<void> => {
    while (decodes && hasEnded() && !job.signal.aborted) {
      const ssrc = ends.pop()?.ssrc;
      for (const source of sources.all.filter(({ stream }) => stream.origin.ssrc === ssrc)) {
        sources.demand(source, 'inspect', true);
        source.stream.flush();
        source.feed.finish();
        await worker.request({ type: 'drain' });
        retired.push(source);
        sources.onSourceRemoved(source.stream);
      }
    }
  };
  const retired: Source[] = [];

  await readThrough(clip, conference, {
    signal: job.signal,
    wants(packet) {
      nowMs = packet.offsetMs;
      return examination.take(packet);
    },
    backPressure() {
      if (decodes && hasEnded()) return retire();
      if (inFlight < FRAMES_IN_FLIGHT) return undefined;
      inFlight = 0;
      return worker.request({ type: 'drain' });
    },
    onProgress: (fraction) => progress.show(`Reading ${clip.name}`, fraction),
  });
  // Those that have a decoder make room for those that had none.
  const lacksDecoder = ({ ssrc }: { ssrc: number }): number => Number(sources.find(ssrc)?.lacksDecoder ?? 0);
  ends.sort((a, b) => lacksDecoder(b) - lacksDecoder(a));
  nowMs = Infinity;
  await retire();
  await sources.finishDecoding();

  const byStream = new Map([...retired, ...sources.all].map((source) => [source.stream, source]));
  const streams = examination.finish().filter(({ video }) => !video || byStream.has(video.stream));
  const members = [...conference.members.values()];
  const inspection: Inspection = {
    time: new Date((clip.startMs ?? 0) + clip.durationMs).toISOString(),
    members: new Set([...members, ...clip.tracks].map(({ ssrc }) => ssrc)).size,
    speaker: null,
    socket: { receiveBuffer: 0, kernelDrops: 0 },
    sources: streams.flatMap((examined) => {
      const source = examined.video && byStream.get(examined.video.stream);
      return source && examined.video ? [clipSource(source, examined, examined.video.picture)] : [];
    }),
    clip: {
      kind: clip.files.kind,
      seconds: Math.round(clip.durationMs) / 1000,
      datagrams: clip.datagrams,
      decoded: decodes,
    },
    otherStreams: streams
      .filter(({ video }) => !video)
      .map(({ meter: { track, figures }, findings }) => ({
        ssrc: track.ssrc,
        destination: destinationOf(track),
        description: descriptionOf(track),
        packets: track.packets,
        network: figures,
        findings,
      })),
    memberList: members.map((member) => ({
      ssrc: member.ssrc,
      name: titleOf(member),
      cname: member.sdes.cname ?? null,
    })),
    rtcp: examination.rtcp,
    warnings: [...clip.warnings, ...faults],
  };
  return { inspection, streams };
}

function clipSource(source: Source, { meter, findings }: ExaminedStream, picture: PictureMeter): ClipSource {
  const { stream, decoder, decoded } = source;
  const { keyFrames } = picture;
  const stats = sourceStats(source);
  // The conference takes these for late packets.
  const repaired = meter.restored;
  return {
    ...stats,
    packets: stats.packets - repaired,
    lost: stats.lost + repaired,
    repaired,
    destination: destinationOf(meter.track),
    payloadType: stream.reader.payloadType ?? null,
    keyFrames,
    damagedFrames: stream.damagedFrames,
    sizes: [...picture.sizes],
    problem: (decoded > 0 ? undefined : (whyNoPictures(stream, keyFrames) ?? decoder?.problem)) ?? null,
    network: meter.figures,
    picture: picture.figures,
    findings,
  };
}
