/** The examination of a clip, from its packets to its sentences and plots. */
import { ok } from 'node:assert/strict';
import type { Clip } from '../../app-main/clips/clip.ts';
import { Examination } from '../../app-main/clips/findings/examination.ts';
import { plotsOf } from '../../app-main/clips/findings/plots.ts';
import { summarize } from '../../app-main/clips/findings/summary.ts';
import { Presence } from '../../app-main/clips/presence.ts';
import { Tracks } from '../../app-main/clips/tracks.ts';
import { buildRtp, isRtcp, parseRtp } from '../../rtp/packet.ts';
import { buildFeedback } from '../../rtp/rtcp/feedback.ts';
import { ffmpegPackets, testPictures } from '../support/formats.ts';
import { host } from '../support/rtp.ts';
import type { Input } from './mutate.ts';
import { target } from './target.ts';

const ENDS = { from: host(1), to: host(2) };
const SSRC = 7;

/** Each message is a datagram, behind a byte that says how long after the one before it comes. */
async function seeds(): Promise<Input[]> {
  const requests = [
    buildFeedback(9, { type: 'nack', mediaSsrc: SSRC, sequences: [3, 5] }),
    buildFeedback(9, { type: 'pli', mediaSsrc: SSRC }),
  ];
  const encoders = ['libx264 -g 4 -bf 1', 'libx265 -x265-params log-level=none', 'libvpx -g 4'];
  const streams = encoders.map(async (encoder) => {
    const packets = await ffmpegPackets(`${testPictures({ width: 64, height: 64 }, 12)} -c:v ${encoder}`, {
      mtu: 300,
    });
    const datagrams = packets.map((packet) => buildRtp({ ...packet, ssrc: SSRC }));
    datagrams.splice(6, 0, ...requests);
    return datagrams.map((data, index) => Buffer.concat([Buffer.of(index % 9 === 8 ? 40 : 3), data]));
  });
  return Promise.all(streams);
}

function examine(input: Input) {
  let durationMs = 0;
  const tracks = new Tracks(new Map(), new Map());
  const datagrams = input.map((message) => {
    durationMs += (message[0] ?? 0) ** 2;
    const data = message.subarray(1);
    const packet = isRtcp(data) ? 'runt' : parseRtp(data);
    if (typeof packet !== 'string') tracks.note(packet, ENDS, durationMs);
    return { data, offsetMs: durationMs, ssrc: typeof packet === 'string' ? undefined : packet.ssrc };
  });
  tracks.settle(durationMs);
  // A clip is opened in turns of the event loop, for which a target cannot wait.
  const options = { soundHints: new Map() };
  const clip = {
    durationMs,
    tracks: tracks.all,
    layers: 1,
    presence: new Presence(),
    options,
    files: { kind: 'pcap' },
    reading: { hints: new Map() },
  };
  const examination = new Examination(clip as unknown as Clip, false);
  for (const { data, offsetMs, ssrc } of datagrams) {
    const track = ssrc === undefined ? undefined : tracks.find(ENDS.to, ssrc);
    const flow = track ? 'data' : 'control';
    if (examination.take({ ...ENDS, data, offsetMs, flow, track }))
      examination.conference.receive(0, flow, data, ENDS.from, offsetMs);
  }
  examination.conference.flush(durationMs);

  const streams = examination.finish();
  const told = summarize('clip', durationMs, streams);
  const words = [told.text, ...streams.map((stream) => plotsOf(stream, durationMs))].join();
  ok(!/NaN|Infinity|undefined| -\d/.test(words), `A figure makes no sense: ${words}`);
  ok(
    told.marks.every(({ fromMs, untilMs }) => fromMs >= 0 && fromMs <= untilMs && untilMs <= durationMs),
    'A mark lies outside the clip',
  );
  return streams.length;
}

export const FINDINGS_TARGET = target('findings', seeds, examine, 100);
