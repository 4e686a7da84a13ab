import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import type { FindingKind } from '../../app-main/api/playback.ts';
import { Clip } from '../../app-main/clips/clip.ts';
import { MAX_STREAMS_TOLD } from '../../app-main/clips/findings/summary.ts';
import { examineWhilePlaying } from '../../app-main/clips/findings/while-playing.ts';
import { wrapRtx } from '../../rtp/repair/rtx.ts';
import { buildFeedback } from '../../rtp/rtcp/feedback.ts';
import { buildReceiverReport } from '../../rtp/rtcp/receiver-report.ts';
import { writePcap } from '../support/captures.ts';
import { gstreamerPackets } from '../support/formats.ts';
import { scratchFolder } from '../support/paths.ts';
import { pictureMd5s } from '../support/peers.ts';
import { host, range, seededRandom } from '../support/rtp.ts';
import { runVic, startVic } from '../support/vic.ts';
import {
  captureOf,
  FRAME_MS,
  firstAt,
  h264,
  inspected,
  paced,
  renumbered,
  type Said,
  SECOND_SSRC,
  SECONDS,
  type Sent,
  within,
  without,
} from './support/faults.ts';

async function record() {
  const live = `videotestsrc num-buffers=${10 * SECONDS} pattern=ball ! video/x-raw,format=I420,width=160,height=96,framerate=10/1`;
  const [plain, bFrames, inSdp, refresh, vp8, jpeg, ts] = await Promise.all([
    h264(),
    h264('-bf 3 -b_strategy 0'),
    h264('-tune zerolatency -flags +global_header'),
    h264('-tune zerolatency -intra-refresh 1'),
    gstreamerPackets(`${live} ! vp8enc deadline=1 keyframe-max-dist=1000 ! rtpvp8pay mtu=200`).then(paced),
    gstreamerPackets(`${live} ! jpegenc ! rtpjpegpay`).then(paced),
    gstreamerPackets(
      `${live} ! x264enc tune=zerolatency key-int-max=20 ! mpegtsmux ! rtpmp2tpay mtu=400`,
    ).then(paced),
  ]);
  return { plain, bFrames, inSdp, refresh, vp8, jpeg, ts };
}

type Streams = Awaited<ReturnType<typeof record>>;

const timed = (sent: Sent[], timeOf: (packet: Sent) => number) =>
  sent.map((each) => ({ ...each, atMs: timeOf(each) }));
const stamped = (sent: Sent[], fromMs: number, ticks: number) =>
  sent.map((each) => (each.atMs < fromMs ? each : { ...each, timestamp: (each.timestamp + ticks) >>> 0 }));
const pli = (atMs: number): Said => ({
  atMs,
  build: (mediaSsrc) => buildFeedback(9999, { type: 'pli', mediaSsrc }),
});
const nack = ({ atMs, sequence }: Sent, afterMs = 20): Said => ({
  atMs: atMs + afterMs,
  build: (mediaSsrc) => buildFeedback(9999, { type: 'nack', mediaSsrc, sequences: [sequence] }),
});
const NO_BLOCK = {
  fractionLost: 0,
  highestSequence: 0,
  jitterTicks: 0,
  lastSenderReport: 0,
  delaySinceSenderReport: 0,
};
const report = (atMs: number, lost: number): Said => ({
  atMs,
  build: (ssrc) => buildReceiverReport(9999, [{ ...NO_BLOCK, ssrc, lost }]),
});
const isSet = ({ payload }: Sent) => (payload[0] & 0x1f) === 24;

/** Filler makes the key frames at these times so many full packets longer, and they come at 1 Gb/s. Only `kept` get through. */
function swollen(sent: Sent[], timesMs: number[], packets: number, kept = packets) {
  const payload = Uint8Array.from({ length: 1388 }, (_, at) => (at === 0 ? 12 : 0xff));
  const all = sent.flatMap((each) => {
    const isSwollen = each.marker && timesMs.some((atMs) => within(each, atMs, atMs + FRAME_MS));
    const filler = range(1, isSwollen ? packets : 0).map((at) => ({
      ...each,
      payload,
      atMs: each.atMs + 0.012 * at,
      marker: at === packets,
      at,
    }));
    return [{ ...each, marker: each.marker && !isSwollen, at: 0 }, ...filler];
  });
  return renumbered(all).filter((_, index) => all[index].at <= kept);
}

/** Each gives all the findings that its stream must have, and no other. Notes are marked. */
const CASES: [string, (streams: Streams) => (Sent | Said)[], Partial<Record<FindingKind, RegExp>>][] = [
  ['clean H.264', ({ plain }) => plain, {}],
  ['clean B-frames', ({ bFrames }) => bFrames, {}],
  ['clean intra refresh', ({ refresh }) => refresh, {}],
  ['clean MPEG-TS', ({ ts }) => ts, {}],
  [
    'clean JPEG at 1 frame a second',
    ({ jpeg }) => renumbered(jpeg.filter(({ atMs }) => atMs % 1000 < 50)),
    {},
  ],
  [
    'jitter of 40 ms',
    ({ bFrames }) => {
      const delaysMs = range(0, 10 * SECONDS).map(seededRandom(3));
      return timed(bFrames, ({ atMs }) => atMs + 40 * delaysMs[Math.floor(atMs / FRAME_MS)]);
    },
    {},
  ],
  [
    'one packet lost',
    ({ plain }) => without(plain, firstAt(plain, 4500) + 1),
    {
      loss: /^1 of \d+ packets \(0\.\d+%\) was lost, at 0:04\.5\.$/,
      damaged: /^The picture was damaged for 1\.[45] s at 0:04\.[56]\./,
    },
  ],
  [
    'runs of loss',
    ({ plain }) => without(plain, ...range(firstAt(plain, 4500) + 1, 3), firstAt(plain, 13_000) + 1),
    {
      loss: /^4 of .* at 0:04\.5 and 0:13\.0\. They went in 2 runs; the longest was 3 in a row, at 0:04\.5\.$/,
      damaged: /damaged twice, for 2\.[2-5] s in all/,
      frozen: /froze for 300 ms at 0:04\.4/,
    },
  ],
  [
    'loss by the clock, in a format of key frames',
    ({ jpeg }) => jpeg.filter((each) => each.atMs % 3000 !== 1000),
    { loss: /^7 of .* every 3\.0 s from 0:00\.9 to 0:19\.[01]\. They went one at a time\.$/ },
  ],
  [
    'loss under intra refresh, which takes a whole round to mend',
    ({ refresh }) => without(refresh, firstAt(refresh, 4500) + 1),
    { loss: /^1 of/, damaged: /damaged for 3\.[3-6] s at 0:04\.[56]/ },
  ],
  [
    'loss that goes on, for which key frames are not to blame',
    ({ refresh }) =>
      without(
        refresh,
        ...[1000, ...range(0, 9).map((at) => 9000 + 900 * at + 100 * (at % 2))].map(
          (atMs) => firstAt(refresh, atMs) + 1,
        ),
      ),
    { loss: /^10 of .* at 0:01\.0 and on and off from 0:09\.0 to 0:16\.\d\./, damaged: /twice/ },
  ],
  [
    'an outage among B-frames, which makes none of them late',
    ({ bFrames }) => bFrames.filter((each) => !within(each, 5100, 6000)),
    { outage: /for 1\.0 s at 0:05\.0/, loss: /in a row/, frozen: /for 1\.0 s/ },
  ],
  [
    'loss with no key frame after it',
    ({ vp8 }) => without(vp8, firstAt(vp8, 8000)),
    {
      loss: /^1 of/,
      damaged: /damaged for 11\.8 s at 0:08\.1\. That is 59% of the time\. No key frame came/,
      'key-frames': /^There was only one key frame, at 0:00\.0\. That is why/,
    },
  ],
  ['one key frame and no loss', ({ vp8 }) => vp8, { 'key-frames': /^Note: .* may wait 19\.9 s/ }],
  [
    'an outage',
    ({ plain }) => plain.filter((each) => !within(each, 5000, 7000)),
    {
      outage: /^The stream was cut off for 2\.1 s at 0:04\.9\./,
      loss: /from 0:04\.9 to 0:07\.0\. They were all in a row\./,
      frozen: /^The picture froze for 2\.1 s at 0:04\.9\./,
      damaged: /damaged for 1\.0 s at 0:07\.0\./,
    },
  ],
  [
    'a stall',
    ({ bFrames }) =>
      timed(bFrames, (each) => (within(each, 5000, 6500) ? 6490 + each.atMs / 1000 : each.atMs)),
    { stall: /^The stream stalled for 1\.6 s at 0:04\.9\./, frozen: /froze for 1\.6 s at 0:04\.9/ },
  ],
  [
    'a pause',
    ({ plain }) => renumbered(plain.filter((each) => !within(each, 5000, 8000))),
    { pause: /^The sender paused for 3\.1 s at 0:04\.9\./, frozen: /froze for 3\.1 s at 0:04\.9/ },
  ],
  [
    'a queue that fills and empties',
    ({ bFrames }) => timed(bFrames, ({ atMs }) => atMs + Math.max(400 - Math.abs(atMs - 10_000) / 5, 0)),
    { delay: /^Frames came late from 0:08\.[5-7] to 0:11\.[5-7], by up to (39\d|400) ms at 0:10\.[34]\./ },
  ],
  [
    'a link that is too slow',
    ({ jpeg }) =>
      timed(
        jpeg.filter(({ atMs }) => atMs < 10_000 || atMs % 300 !== 0),
        ({ atMs }) => atMs + Math.min(Math.max(atMs - 8000, 0) / 4, 500),
      ),
    { delay: /by up to 500 ms .* a link is too slow/, loss: /from 0:10\.\d to/ },
  ],
  [
    'a change of route, which is no drift',
    ({ plain }) => timed(plain, ({ atMs }) => atMs + (atMs < 9000 ? 0 : 60)),
    {},
  ],
  [
    'reordering',
    ({ plain }) =>
      plain.map((each, at) => (at === firstAt(plain, 9000) + 1 ? { ...each, atMs: 9180 } : each)),
    { reordering: /^1 packet .* came out of order, at 0:09\.2, \d places and 180 ms late\./ },
  ],
  [
    'every packet twice',
    ({ plain }) => [...plain, ...timed(plain, ({ atMs }) => atMs + 0.05)],
    { duplicates: /^Note: .* That is nearly all/ },
  ],
  [
    'a restart',
    ({ plain }) =>
      stamped(plain, 10_000, 2e9).map((each) =>
        each.atMs < 10_000 ? each : { ...each, sequence: each.sequence + 20_000 },
      ),
    { restart: /at 0:10\.0/ },
  ],
  [
    'timestamps that jump ahead',
    ({ plain }) => stamped(plain, 7000, 5 * 90_000),
    { timestamps: /at 0:07\.0, 5\.0 s ahead/ },
  ],
  [
    'timestamps that jump back',
    ({ plain }) => stamped(plain, 7000, -3 * 90_000),
    { timestamps: /at 0:07\.0, 3\.0 s back/ },
  ],
  [
    'a fast clock',
    ({ bFrames }) => timed(bFrames, ({ atMs }) => atMs / 1.0005),
    { drift: /^Note: .* (49\d|50\d) ppm fast .* 1\.8 s an hour/ },
  ],
  [
    'a slow clock',
    ({ plain }) => timed(plain, ({ atMs }) => atMs / 0.98),
    { drift: /^The sender's clock runs 2\.0% slow/ },
  ],
  [
    'a burst',
    ({ plain }) => swollen(plain, [6000], 200),
    {
      burst:
        /^Note: A burst .* at 0:06\.0\. It was 28\d kB in 20\d packets within 2\.\d ms, and needs 25\d kB/,
    },
  ],
  [
    'bursts whose tails are dropped',
    ({ plain }) => swollen(plain, [2000, 6000, 10_000, 14_000, 18_000], 60, 50),
    { loss: /^50 of .* every 4\.0 s .* Loss comes at the end of bursts/, damaged: /5 times/ },
  ],
  [
    'parameter sets only in the SDP',
    ({ inSdp }) => inSdp,
    {
      'parameter-sets': /^10 key frames, every 2\.0 s .* \(SPS and PPS\)\. The capture never has them/,
      'no-picture': /no key frame/,
    },
  ],
  [
    'parameter sets that come late and once',
    ({ plain }) => renumbered(plain.filter((each) => !isSet(each) || within(each, 6000, 7000))),
    {
      'parameter-sets':
        /^3 key frames, at 0:00\.0, 0:02\.0 and 0:04\.0, .* They came later.*\nNote: .* only 1 of 7 key frames/,
      'no-picture': /^There was no picture for the first 6\.0 s/,
    },
  ],
  [
    'a late join',
    ({ plain }) => plain.slice(firstAt(plain, 700) + 1),
    { 'no-picture': /^Note: .* first 1\.3 s, until a key frame came at 0:02\.0/ },
  ],
  [
    'an early end',
    ({ plain }) => plain.slice(0, firstAt(plain, 9000)),
    { stop: /^Note: It stopped at 0:08\.9 with no BYE/ },
  ],
  [
    'requests for key frames, of which one is answered',
    ({ plain }) => [...plain, pli(3900), pli(8200), pli(19_500)],
    { 'unanswered-key-request': /^1 of 3 requests .* at 0:08\.2\. The longest wait for one was 1\.8 s\.$/ },
  ],
  [
    'a NACK that is answered',
    ({ plain }) => {
      const at = firstAt(plain, 9000);
      return [...without(plain, at), nack(plain[at]), { ...plain[at], atMs: 9060 }];
    },
    {},
  ],
  [
    'a NACK that is repeated and ignored',
    ({ plain }) => {
      const at = firstAt(plain, 9000) + 1;
      return [...without(plain, at), nack(plain[at], 100), nack(plain[at], 200)];
    },
    {
      'unanswered-nack': /^1 of the 1 packet .* at 0:09\.1\. The sender does not retransmit/,
      loss: /^1 of/,
      damaged: /0:09/,
    },
  ],
  [
    'NACKs that are answered in a stream of their own',
    ({ plain }) => {
      const places = [9000, 9200, 9400].map((atMs) => firstAt(plain, atMs) + 1);
      const answers = places.map((at, sequence) => ({
        ...wrapRtx(
          { ...plain[at], csrcs: [], extension: undefined },
          { ssrc: SECOND_SSRC, payloadType: 97, sequence },
        ),
        atMs: plain[at].atMs + 150,
      }));
      return [...without(plain, ...places), ...places.map((at) => nack(plain[at], 110)), ...answers];
    },
    { loss: /^Note: 3 of .* brought back all/ },
  ],
  [
    'a report of loss that retransmission has made good',
    ({ plain }) => {
      const places = [9000, 9200, 9400, 9600].map((atMs) => firstAt(plain, atMs) + 1);
      const again = places.flatMap((at) => [nack(plain[at]), { ...plain[at], atMs: plain[at].atMs + 60 }]);
      return [...without(plain, ...places), ...again, report(1000, 0), report(11_000, 4)];
    },
    {},
  ],
  [
    'loss beyond the place of the capture',
    ({ plain }) => [...plain, report(1000, 5), report(6000, 5), report(11_000, 45), report(16_000, 45)],
    {
      'receiver-loss':
        /^The receiver at 192\.0\.2\.2 reported 40 packets lost, from 0:06\.0 to 0:11\.0, where this capture lacks none/,
    },
  ],
  [
    'MPEG-TS that was damaged before RTP',
    ({ ts }) => renumbered(without(ts, firstAt(ts, 9000) + 1)),
    {
      loss: /continuity counters break at 0:0(8\.9|9\.[012])\. No RTP packet is missing/,
      damaged: /^[^N]*$/,
    },
  ],
];

let streams: Promise<Streams> | undefined;
let all: ReturnType<typeof inspected> | undefined;
const recorded = () => (streams ??= record());

test.for(CASES.map((each, index) => [...each, index + 1] as const))(
  'findings: %s',
  async ([, , expected, ssrc]) => {
    all ??= recorded().then((made) => inspected(captureOf(CASES.map(([, spoil]) => spoil(made)))));
    const { findings = [] } =
      (await all).sources.find((source) => source.ssrc === ssrc) ?? expect.unreachable();
    const told: Record<string, string> = {};
    for (const { kind, severity, text } of findings)
      told[kind] = `${told[kind] ? `${told[kind]}\n` : ''}${severity === 'note' ? 'Note: ' : ''}${text}`;
    const patterns = Object.entries(expected).map(([kind, pattern]) => [
      kind,
      expect.stringMatching(pattern),
    ]);
    expect(told).toEqual(Object.fromEntries(patterns));
  },
);

test('the time said to be damaged is that for which the pictures really differ', async () => {
  const { plain } = await recorded();
  const path = captureOf([plain, without(plain, firstAt(plain, 4500) + 1, firstAt(plain, 13_000) + 1)]);
  const picturesOf = async (ssrc: number) => {
    const out = join(scratchFolder(), 'out.y4m');
    await runVic(['export', '--ssrc', ssrc, path, out]);
    return pictureMd5s(out);
  };
  const [whole, spoiled, { sources }] = await Promise.all([picturesOf(1), picturesOf(2), inspected(path)]);
  const wrongMs = FRAME_MS * spoiled.filter((md5) => !whole.includes(md5)).length;
  expect(wrongMs).toBeGreaterThan(2000);
  expect(sources.map(({ picture }) => picture)).toMatchObject([
    { damagedMs: 0, frozenMs: 0, waitedMs: 0, keyFrameIntervalMs: 2000 },
    { damagedMs: wrongMs, frozenMs: 0 },
  ]);
});

test('MPEG-TS with no RTP shows its loss by its continuity counters', async () => {
  const { ts } = await recorded();
  const to = (port: number) => ({ address: '192.0.2.2', port });
  const datagrams = [ts, without(ts, firstAt(ts, 9000) + 1)].flatMap((sent, index) =>
    sent.map(({ payload, atMs }) => ({
      data: payload,
      timeMs: 1.7e12 + atMs,
      from: host(index + 1),
      to: to(1234 + 2 * index),
    })),
  );
  const path = join(scratchFolder(), 'bare.pcap');
  writeFileSync(path, writePcap(datagrams.sort((a, b) => a.timeMs - b.timeMs)));
  expect((await inspected(path)).sources).toMatchObject([
    { network: { lost: 0, jitter: null }, findings: [] },
    {
      network: { lost: 1 },
      findings: [
        { kind: 'damaged' },
        { kind: 'loss', text: expect.stringMatching(/break at 0:09\.\d\. Datagrams/) },
      ],
    },
  ]);
});

test('a report is one page in which a name stays text, and it never replaces a capture', async () => {
  const { plain } = await recorded();
  const name = '</title><script>alert(1)</script>';
  const sdes = Buffer.concat([
    Buffer.from([0x81, 202, 0, 10, 0, 0, 0, 1, 2, name.length]),
    Buffer.from(name),
    Buffer.alloc(1),
  ]);
  const path = captureOf(
    [[...without(plain, firstAt(plain, 4500) + 1), { atMs: 50, build: () => sdes, isSenders: true }]],
    'capture.html',
  );
  const folder = dirname(path);
  const [out, before] = [join(folder, 'report.html'), readFileSync(path)];
  writeFileSync(out, 'old');
  const [written, ...refused] = await Promise.all(
    [out, path, join(folder, 'first.pcap'), join(folder, 'absent/report.html')].map((report) =>
      runVic(['inspect', '--json', '--report', report, path]),
    ),
  );
  expect(refused.map(({ status, stdout }) => [status, stdout])).toEqual([
    [2, ''],
    [2, ''],
    [1, ''],
  ]);
  expect([readFileSync(path).equals(before), readdirSync(folder).sort()]).toEqual([
    true,
    ['capture.html', 'report.html'],
  ]);

  const page = readFileSync(out, 'utf8');
  for (const { text } of JSON.parse(written.stdout).sources[0].findings) expect(page).toContain(text);
  expect(page).toContain('&#60;/title&#62;&#60;script&#62;alert(1)');
  expect(page.replaceAll(/base64,[^"]*/g, '')).not.toMatch(/<script|https?:|NaN|undefined/);
  expect(page.match(/(?<=<figcaption>)[^<]*/g)).toEqual([
    'At 0:01.0, a whole picture',
    expect.stringMatching(/^At 0:04\.[78], damaged for 1\.[45] s$/),
  ]);
});

test('the player, which reads only the heads of slices, finds what a full decoding does', async () => {
  const made = await recorded();
  const path = captureOf(CASES.map(([, spoil]) => spoil(made)));
  const { sources } = await (all ?? inspected(path));
  const clip = await Clip.open([{ path, name: 'faults' }], {
    hints: new Map(),
    soundHints: new Map(),
    key: undefined,
    version1: false,
  });
  onTestFinished(() => clip.close());
  const { streams, unlisted } = await examineWhilePlaying(clip, undefined, new AbortController().signal);
  expect([streams.length, unlisted > 0]).toEqual([MAX_STREAMS_TOLD, true]);
  for (const { ssrc, findings } of streams)
    expect(findings).toEqual(sources.find((source) => source.ssrc === ssrc)?.findings);
});

test('the terminal and the player tell the same, and the player marks where', async () => {
  const { plain } = await recorded();
  const path = captureOf([plain, plain.filter((each) => !within(each, 5000, 7000))]);
  const player = startVic(['play', '--headless', '--loop', path]);
  const { stdout } = await runVic(['inspect', path]);
  await player.joined();
  const { text, streams, marks } = await player.until(({ playback }) => playback?.findings);
  const sentences = [...stdout.matchAll(/^ {2}Fault: (.*)$/gm)].map(([, sentence]) => sentence);
  expect(sentences).toHaveLength(4);
  expect(stdout.match(/No fault was found/g)).toHaveLength(1);
  expect(streams.map(({ findings }) => findings.map(({ text }) => text))).toEqual([[], sentences]);
  expect(text).toContain(sentences.join(' '));
  expect(marks).toEqual([{ fromMs: 4900, untilMs: 8000, kinds: ['frozen', 'damaged', 'loss', 'outage'] }]);
});
