/** Dumps of meetings that never took place, and ffmpeg as the judge of what is made of them. */
import { closeSync, openSync, writeSync } from 'node:fs';
import { join } from 'node:path';
import { soundAddon } from '../../native/sound.ts';
import { concatenate } from '../../rtp/bytes.ts';
import { rtpdumpHeader, rtpdumpRecord } from '../../rtp/clip/rtpdump-writer.ts';
import { MARK_FLAGS, VIC_MARK } from '../../rtp/feedback/options.ts';
import { buildRtp } from '../../rtp/packet.ts';
import { buildApp } from '../../rtp/rtcp/app.ts';
import { buildBye } from '../../rtp/rtcp/bye.ts';
import { ntpFromUnixMs } from '../../rtp/rtcp/ntp.ts';
import { buildSdes } from '../../rtp/rtcp/sdes.ts';
import { buildSenderReport } from '../../rtp/rtcp/sender-report.ts';
import type { OrderedPacket } from '../../rtp/types.ts';
import { envelope, floatsOf, silence } from '../sound/support/signals.ts';
import { ffmpegPackets, packetOf } from '../support/formats.ts';
import { scratchFolder } from '../support/paths.ts';
import { FFMPEG, words } from '../support/peers.ts';
import { run } from '../support/processes.ts';
import { range, seededRandom, WALL_CLOCK_START_MS } from '../support/rtp.ts';
import { runVic } from '../support/vic.ts';
import { X264 } from './support.ts';

/** Everyone sends the same two seconds again and again. */
export const ROUND_MS = 2000;

export const plainVideo = (color: string, filters = '', encoder = `${X264} -bf 0`) =>
  ffmpegPackets(`-f lavfi -i color=${color}:size=96x54:rate=30${filters} -frames:v 60 ${encoder}`);

export const flashes = (encoder?: string) =>
  plainVideo('black', ",drawbox=c=white:t=fill:enable='between(n,30,35)'", encoder);

/** `loudness` is asked about each time in a round, in seconds. */
export function voice(hz: number, loudness: (seconds: number) => number = () => 0.2) {
  const samples = silence(ROUND_MS / 1000).map(
    (_, at) => loudness(at / 48_000) * Math.sin((2 * Math.PI * hz * at) / 48_000),
  );
  const encoder = new (soundAddon().OpusEncoder)(false);
  encoder.tune(40, 0);
  return range(0, ROUND_MS / 20).map((index) =>
    packetOf(encoder.encode(samples.subarray(960 * index, 960 * (index + 1))), { payloadType: 111 }),
  );
}

export const beeps = () => voice(1000, (seconds) => (seconds >= 1 && seconds < 1.2 ? 0.5 : 0.01));
export const syllables = (hz: number) => voice(hz, (seconds) => (seconds % 0.25 < 0.17 ? 0.3 : 0.001));

export interface Sending {
  readonly packets: readonly OrderedPacket[];
  readonly fromS: number;
  readonly untilS: number;
  /** How fast its clock runs, in parts per million. */
  readonly ppm?: number;
  /** On its way to us. */
  readonly delayMs?: number;
}

export interface Person {
  readonly name: string;
  readonly video?: Sending;
  readonly sound?: Sending;
  readonly isSlides?: boolean;
  /** That of the wall clock in its reports. */
  readonly ppm?: number;
}

interface Network {
  readonly loss?: number;
  readonly jitterMs?: number;
}

type Entry = [atMs: number, kind: 'rtp' | 'rtcp', data: Uint8Array];

/** What is sent is in step with true time. Only the clocks that stamp it drift. */
function* roundsOf(person: Person, ssrc: number, sending: Sending, ticksPerMs: number, network: Network) {
  const { packets, fromS, untilS, ppm = 0, delayMs = 0 } = sending;
  const { loss = 0, jitterMs = 0 } = network;
  const random = seededRandom(ssrc + ticksPerMs);
  const stamp = (ms: number) => Math.round(ssrc * 1e8 + ms * ticksPerMs * (1 + ppm / 1e6)) >>> 0;
  const report = (ms: number, ...more: Uint8Array[]): Entry => {
    const ntp = ntpFromUnixMs(WALL_CLOCK_START_MS + ssrc * 5000 + ms * (1 + (person.ppm ?? 0) / 1e6));
    const mark = buildApp(ssrc, { ...VIC_MARK, subtype: person.isSlides ? MARK_FLAGS.isSlides : 0 });
    const sdes = buildSdes(ssrc, { cname: 'user@host', name: person.name });
    const sent = buildSenderReport(ssrc, { ntp, timestamp: stamp(ms), packets: 0, payloadBytes: 0 }, []);
    return [ms + delayMs, 'rtcp', concatenate([sent, sdes, mark, ...more])];
  };
  // Sound is a train of samples, so there it is the packets that come faster, and what they hold that slips.
  const isSound = ticksPerMs === 48;
  const packetMs = 20 / (1 + ppm / 1e6);
  let [sequence, soundIndex] = [0, Math.ceil((fromS * 1000) / packetMs)];
  for (let startMs = 0; startMs < untilS * 1000; startMs += ROUND_MS) {
    const timed: [number, OrderedPacket][] = isSound
      ? []
      : packets.map((each) => [startMs + each.ticks / 90, each]);
    for (; isSound && soundIndex * packetMs < startMs + ROUND_MS; soundIndex++)
      timed.push([soundIndex * packetMs, packets[Math.round((soundIndex * packetMs) / 20) % packets.length]]);
    const entries: Entry[] = [];
    let sentMs = 0;
    for (const [ms, packet] of timed.filter(([ms]) => ms >= fromS * 1000 && ms < untilS * 1000)) {
      const data = buildRtp({ ...packet, ssrc, sequence: ++sequence & 0xffff, timestamp: stamp(ms) });
      sentMs = Math.max(sentMs, ms + (isSound ? 20 : 0));
      if (startMs === 0 || random() >= loss)
        entries.push([sentMs + delayMs + jitterMs * random(), 'rtp', data]);
    }
    if (startMs + ROUND_MS > fromS * 1000) entries.push(report(Math.max(startMs, fromS * 1000) + 50));
    if (startMs + ROUND_MS >= untilS * 1000) entries.push(report(untilS * 1000 + jitterMs, buildBye(ssrc)));
    yield entries;
  }
}

/** Gives the path of the dump, which has its sound beside it. */
export function writeMeeting(people: readonly Person[], network: Network = {}, folder = scratchFolder()) {
  for (const [name, kind, port, ticksPerMs] of [
    ['meeting.rtpdump', 'video', 5004, 90],
    ['meeting.sound.rtpdump', 'sound', 5002, 48],
  ] as const) {
    const senders = people.flatMap((person, index) =>
      person[kind] ? [roundsOf(person, index + 1, person[kind], ticksPerMs, network)] : [],
    );
    const file = openSync(join(folder, name), 'w');
    writeSync(file, rtpdumpHeader({ address: '239.255.0.1', port }, WALL_CLOCK_START_MS));
    let waiting: Entry[] = [];
    for (let untilMs = ROUND_MS, isOver = false; !isOver || waiting.length > 0; untilMs += ROUND_MS) {
      const rounds = senders.map((sender) => sender.next());
      isOver = rounds.every(({ done }) => done);
      waiting = [...waiting, ...rounds.flatMap(({ value }) => value || [])].sort(([a], [b]) => a - b);
      const due = waiting.splice(0, waiting.findLastIndex(([atMs]) => atMs < untilMs) + 1);
      writeSync(file, concatenate(due.map(([atMs, flow, data]) => rtpdumpRecord(flow, data, atMs))));
    }
    closeSync(file);
  }
  return join(folder, 'meeting.rtpdump');
}

export const soundOf = async (path: string) =>
  floatsOf(await run([...FFMPEG, '-i', path, ...words('-af aresample=48000:first_pts=0 -ac 1 -f f32le -')]));

/** For each flash after the first, by how much its beep is late. */
export async function beepLagsMs(path: string) {
  const [lumas, sound] = await Promise.all([
    run([...FFMPEG, '-i', path, ...words('-vf fps=30:start_time=0,scale=1:1 -pix_fmt gray -f rawvideo -')]),
    soundOf(path),
  ]);
  const starts = (areOn: boolean[], quiet: number) =>
    areOn.flatMap((isOn, at) =>
      isOn && at > quiet && !areOn.slice(at - quiet, at).includes(true) ? [at] : [],
    );
  const beepsMs = starts(
    envelope(sound, 1).map((level) => level > 0.15),
    300,
  );
  return starts(
    [...lumas].map((luma) => luma > 128),
    9,
  ).map((picture) =>
    beepsMs
      .map((beepMs) => Math.round(beepMs - (picture * 1000) / 30))
      .reduce((a, b) => (Math.abs(a) < Math.abs(b) ? a : b)),
  );
}

const COLORS = {
  red: [255, 0, 0],
  lime: [0, 255, 0],
  blue: [0, 0, 255],
  yellow: [255, 255, 0],
  nameplate: [23, 26, 31],
};

/** For each tenth of a second, the percentage of the picture that each colour covers. */
export async function colorShares(path: string) {
  const pixels = 64 * 36;
  const rgb = await run([
    ...FFMPEG,
    '-i',
    path,
    ...words('-vf fps=10,scale=64:36:flags=neighbor -pix_fmt rgb24 -f rawvideo -'),
  ]);
  return Array.from({ length: rgb.length / 3 / pixels }, (_, picture) => {
    const shareOf = ([name, color]: [string, number[]]) => {
      let count = 0;
      for (let at = 3 * picture * pixels; at < 3 * (picture + 1) * pixels; at += 3)
        count += Number(
          color.every((level, index) => Math.abs(rgb[at + index] - level) < (name === 'nameplate' ? 8 : 40)),
        );
      return [name, Math.round((100 * count) / pixels)];
    };
    return Object.fromEntries(Object.entries(COLORS).map(shareOf)) as Record<keyof typeof COLORS, number>;
  });
}

/** `vic export`, with its lines of progress, which only a slow machine has, left out. */
export async function runExport(args: string[], options?: Parameters<typeof runVic>[1]) {
  const { status, stderr } = await runVic(['export', ...args], options);
  return { status, stderr: stderr.replace(/^.*\d%\n/gm, '') };
}
