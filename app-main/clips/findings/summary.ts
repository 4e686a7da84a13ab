/** An examination as the player shows it, and the line of figures that goes with each stream's findings. */
import type { ClipFindings, FaultMark } from '../../api/playback.ts';
import { displayText } from '../../base/text.ts';
import { overlaps } from '../spans.ts';
import { isSound } from '../tracks.ts';
import { Episodes } from './episodes.ts';
import { type ExaminedStream, hasFault, isFault } from './examination.ts';
import { bitRate, counted, duration, whole } from './words.ts';

export const MAX_STREAMS_TOLD = 32;
export const NO_FAULT = 'No fault was found.';

export const hexSsrc = (ssrc: number): string => `0x${ssrc.toString(16).padStart(8, '0')}`;

export function figuresLine({ meter, video }: ExaminedStream): string {
  const { kbps, jitter, packetsAsked, keyFramesAsked } = meter.figures;
  const keyMs = video?.picture.figures.keyFrameIntervalMs;
  const hasFewKeys = video && video.picture.keyFrames < video.stream.frames;
  return [
    bitRate(kbps),
    jitter && `jitter ${duration(jitter.meanMs)} on average and ${duration(jitter.maxMs)} at most`,
    keyMs && hasFewKeys && `a key frame every ${duration(keyMs)}`,
    packetsAsked > 0 && `${counted(packetsAsked, 'packet')} asked for again`,
    keyFramesAsked > 0 && `${counted(keyFramesAsked, 'key frame')} asked for`,
  ]
    .filter(Boolean)
    .join(', ');
}

/** Video and sound, without the streams that only repair them. If there are too many, those with faults are kept. */
export function streamsToTell(all: readonly ExaminedStream[]): { told: ExaminedStream[]; unlisted: number } {
  const media = all.filter(({ video, meter }) => video || isSound(meter.track));
  const kept = new Set(
    [...media.filter(hasFault), ...media.filter((each) => !hasFault(each))].slice(0, MAX_STREAMS_TOLD),
  );
  return { told: media.filter((each) => kept.has(each)), unlisted: media.length - kept.size };
}

function paragraphOf(stream: ExaminedStream): string {
  const { title, meter, findings } = stream;
  return [
    `${displayText(title)}, SSRC ${hexSsrc(meter.track.ssrc)}: ${counted(meter.figures.packets, 'packet')}, ${figuresLine(stream)}.`,
    ...(hasFault(stream) ? [] : [NO_FAULT]),
    ...findings.map(({ text }) => text),
  ].join(' ');
}

function marksOf(streams: readonly ExaminedStream[]): FaultMark[] {
  const faults = streams.flatMap(({ findings }) => findings.filter(isFault));
  const all = new Episodes(100);
  for (const { spans } of faults) for (const { fromMs, untilMs } of spans) all.add(fromMs, untilMs);
  return all.spans.map((mark) => {
    const within = faults.filter(({ spans }) => spans.some((span) => overlaps(span, mark)));
    return { ...mark, kinds: [...new Set(within.map(({ kind }) => kind))] };
  });
}

export function summarize(name: string, durationMs: number, all: readonly ExaminedStream[]): ClipFindings {
  const { told, unlisted } = streamsToTell(all);
  const paragraphs = [
    `${displayText(name)}, ${duration(durationMs)}. Times are from its start.`,
    ...told.map(paragraphOf),
    ...(unlisted > 0 ? [`vic inspect lists ${whole(unlisted)} more.`] : []),
  ];
  return {
    text: paragraphs.join('\n\n'),
    streams: told.map(({ title, meter, findings }) => ({
      ssrc: meter.track.playedSsrc,
      title: displayText(title),
      findings,
    })),
    unlisted,
    marks: marksOf(told),
  };
}
