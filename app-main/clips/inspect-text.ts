/** What `vic inspect` prints. */
import { printable } from '../base/text.ts';
import type { Clip } from './clip.ts';
import { explainNoVideo } from './explain.ts';
import { type ExaminedStream, hasFault } from './findings/examination.ts';
import { figuresLine, hexSsrc, NO_FAULT } from './findings/summary.ts';
import type { Inspected } from './inspect.ts';
import { isSound } from './tracks.ts';

const hex = (ssrc: number): string => `${ssrc} (${hexSsrc(ssrc)})`;

const findingLines = (stream: ExaminedStream): string[] =>
  stream.findings.map(({ severity, text }) => `  ${severity === 'fault' ? 'Fault' : 'Note'}: ${text}`);

export function inspectionText(clip: Clip, { inspection, streams }: Inspected): string {
  const { sources, otherStreams, memberList, rtcp, clip: about } = inspection;
  const lines = [
    `${clip.name}: ${about.kind}, ${about.seconds.toFixed(1)} s, ${about.datagrams} UDP datagrams`,
  ];
  if (sources.length === 0) lines.push('', explainNoVideo(clip));
  for (const [index, source] of sources.entries()) {
    const { problem, findings } = source;
    const decoded = about.decoded ? `${source.decoded} decoded` : 'not decoded without --decode';
    lines.push(
      '',
      `Video ${hex(source.ssrc)}${source.program ? `, programme ${source.program}` : ''}: ${source.name}, to ${source.destination}`,
      `  ${[source.format, `payload type ${source.payloadType}`, source.sizes.join(' then ')].filter(Boolean).join(', ')}`,
      `  ${source.packets} packets, ${source.lost} lost${source.repaired ? `, ${source.repaired} repaired` : ''}`,
      `  ${source.frames} frames (${source.keyFrames} key, ${source.damagedFrames} damaged), ${decoded}`,
      `  ${figuresLine(streams[index])}`,
      ...(problem && !findings.some(({ text }) => text === problem) ? [`  ${problem}`] : []),
      ...(problem || hasFault(source) ? [] : [`  ${NO_FAULT}`]),
      ...findingLines(streams[index]),
    );
  }
  const rest = [
    ...otherStreams.flatMap(({ ssrc, description, destination, packets, network }, index) => {
      const stream = streams[sources.length + index];
      return [
        `Not video ${hex(ssrc)}: ${description}, to ${destination}, ${packets} packets`,
        ...(isSound(stream.meter.track) ? [`  ${network.lost} lost, ${figuresLine(stream)}`] : []),
        ...findingLines(stream),
      ];
    }),
    ...memberList
      .filter(({ cname }) => cname)
      .map(({ ssrc, name, cname }) => `Member ${hex(ssrc)}: ${name === cname ? name : `${name}, ${cname}`}`),
  ];
  const reports = Object.entries(rtcp).map(([kind, count]) => `${count} ${kind}`);
  if (reports.length > 0) rest.push(`RTCP: ${reports.join(', ')}`);
  return [...lines, ...(rest.length > 0 ? ['', ...rest] : [])].map((line) => `${printable(line)}\n`).join('');
}
