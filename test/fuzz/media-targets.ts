/** What strangers send to a conference. */
import { ok } from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { Failure } from '../../app-main/base/errors.ts';
import { offlineConference } from '../../app-main/clips/offline-conference.ts';
import { Recordings } from '../../app-main/clips/recorded/recordings.ts';
import { Conference } from '../../app-main/conference/conference.ts';
import { feedbackOptions } from '../../app-main/conference/feedback-options.ts';
import { serviceNames } from '../../codecs/mp2t/service-names.ts';
import { FORMATS, formatNamed } from '../../codecs/registry.ts';
import { MAX_DECLARED_SIDE } from '../../codecs/shared/picture-size.ts';
import { decodersWith } from '../../codecs/sound/decoders.ts';
import { SoundReader } from '../../codecs/sound/formats.ts';
import { JitterBuffer } from '../../codecs/sound/jitter-buffer.ts';
import { opusSamples } from '../../codecs/sound/opus-packet.ts';
import { type Format, type Frame, MAX_FRAME_BYTES } from '../../codecs/types.ts';
import { soundAddon } from '../../native/sound.ts';
import { concatenate } from '../../rtp/bytes.ts';
import { VIC_MARK } from '../../rtp/feedback/options.ts';
import { buildRtp, isRtcp, parseRtp } from '../../rtp/packet.ts';
import { isBroadcastParity } from '../../rtp/repair/broadcast.ts';
import { buildParity } from '../../rtp/repair/parity.ts';
import { wrapRtx } from '../../rtp/repair/rtx.ts';
import { pairedSsrc, REPAIR_STREAMS } from '../../rtp/repair/streams.ts';
import { buildApp } from '../../rtp/rtcp/app.ts';
import { buildBye } from '../../rtp/rtcp/bye.ts';
import { parseCompound } from '../../rtp/rtcp/compound.ts';
import { buildFeedback } from '../../rtp/rtcp/feedback.ts';
import { buildReceiverReport } from '../../rtp/rtcp/receiver-report.ts';
import { buildSdes } from '../../rtp/rtcp/sdes.ts';
import { buildSenderReport } from '../../rtp/rtcp/sender-report.ts';
import type { OrderedPacket, RtpPacket } from '../../rtp/types.ts';
import { contentOf, edited, editsFor, RELEASED_RECORDING, unfinished } from '../record/matroska-samples.ts';
import { DESCRIBED_SOUNDS } from '../sound/support/described.ts';
import { bytesSource, readDatagrams } from '../support/captures.ts';
import { fieldInput } from '../support/paths.ts';
import { host, range, rtp } from '../support/rtp.ts';
import { type Target, unless } from './harness.ts';
import type { Input } from './mutate.ts';
import { streamsOf } from './streams.ts';

const STEP_MS = 20;
/** What a session draws first from a `random` that always gives a half. */
const OUR_SSRC = 2 ** 31;
const LAYERS = 3;

const packetsIn = (input: Input) =>
  input.map(parseRtp).filter((packet): packet is RtpPacket => typeof packet !== 'string');

/** As a reorder buffer might deliver them, had they been sent so. */
function inOrder(input: Input): (OrderedPacket & { layer: number })[] {
  const last: number[] = [];
  return packetsIn(input).map((packet, index) => {
    const layer = (packet.ssrc - 1) & 7;
    const gap = packet.sequence - (last[layer] ?? packet.sequence - 1) - 1;
    last[layer] = packet.sequence;
    const order = { lostBefore: Math.max(gap, 0), restarted: gap < -1, arrivalMs: index * STEP_MS };
    return { ...packet, ...order, ticks: packet.timestamp | 0, layer };
  });
}

function checkFrame({ data, size, ticks }: Frame) {
  ok(data.length <= MAX_FRAME_BYTES && Number.isFinite(ticks), 'A frame is too large, or has no time');
  for (const side of size ? [size.width, size.height] : [])
    ok(Number.isInteger(side) && side > 0 && side <= MAX_DECLARED_SIDE, `A picture has a side of ${side}`);
}

const checkCounters = (counters: object) =>
  ok(Object.values(counters).every(Number.isFinite), `A counter is no number: ${JSON.stringify(counters)}`);

/** Its recognizer, its depacketizer, and whatever of its decoder is ours. */
const formatTarget = (format: Format): Target => ({
  name: `format ${format.name}`,
  seeds: () => streamsOf(format.name),
  quickRuns: format.name === 'h261' ? 25 : 100,
  run(input) {
    const packets = inOrder(input);
    for (let at = 0; at < packets.length; at += 3) format.recognize(packets.slice(at, at + 6));
    const decoder = format.createDecoder?.();
    const size = { width: 64, height: 48 };
    const upper = format.encoding?.enhancement?.createDecoder(size);
    let frames = 0;
    const depacketizer = format.createDepacketizer((frame) => {
      frames++;
      checkFrame(frame);
      if (frame.enhancement) upper.apply(frame.enhancement, new Uint8Array(size.width * size.height * 1.5));
      const picture = decoder?.decode(frame);
      const samples =
        picture && picture.width * picture.height * (picture.pixelFormat === 'yuv420p' ? 1.5 : 2);
      ok(picture?.data.length === samples, 'A picture is not of its size');
    }, {});
    for (const packet of packets)
      if (packet.payload.length > 0) depacketizer.push(packet, format.encoding?.maxLayers ? packet.layer : 0);
    depacketizer.flush();
    checkCounters({ ...depacketizer.counters, ...decoder?.counters });
    return frames;
  },
});

const onUs = {
  ssrc: OUR_SSRC,
  fractionLost: 20,
  lost: 3,
  highestSequence: 2,
  jitterTicks: 90,
  lastSenderReport: 7,
  delaySinceSenderReport: 65,
};
const sdes = buildSdes(1, { cname: 'room1@10.0.0.1', name: 'Room 1', note: 'Späť o 5 minút' });
const REPORTS = [
  [
    buildSenderReport(1, { ntp: { seconds: 4e9, fraction: 5 }, timestamp: 0, packets: 1, bytes: 9 }, [onUs]),
    sdes,
    buildApp(1, VIC_MARK),
  ],
  [
    buildReceiverReport(1, [onUs]),
    sdes,
    buildFeedback(1, { type: 'nack', mediaSsrc: OUR_SSRC, sequences: [1, 2, 40] }),
    buildFeedback(1, { type: 'pli', mediaSsrc: OUR_SSRC }),
    buildFeedback(1, { type: 'fir', mediaSsrc: OUR_SSRC, serial: 1 }),
  ],
  [buildReceiverReport(9, []), buildFeedback(9, { type: 'nack', mediaSsrc: 1, sequences: [3] })],
  [buildReceiverReport(1, []), buildBye(1, 'Gone home')],
].map(concatenate);

/** The stream between reports, with one packet left for parity to restore and one for a retransmission. */
function withRepairs(stream: Input): Input {
  const packets = packetsIn(stream).filter(({ ssrc }) => ssrc === 1);
  if (packets.length < 5) return [REPORTS[0], ...stream, ...REPORTS];
  const place = (kind) => ({
    payloadType: REPAIR_STREAMS[kind].payloadType,
    ssrc: pairedSsrc(1, kind),
    sequence: 1,
  });
  const parity = (from) =>
    buildRtp({
      ...packets[0],
      ...place('parity'),
      payload: buildParity(packets.slice(from, from + 2), 2, 1),
    });
  const [first, second, third, fourth, fifth] = packets;
  const again = buildRtp(wrapRtx(fifth, place('retransmission')));
  const start = [REPORTS[0], buildRtp(first), buildRtp(second), parity(0), buildRtp(third), parity(2)];
  const rest = stream.filter(
    (datagram) =>
      ![first, second, third, fourth, fifth].some(({ payload }) => payload.buffer === datagram.buffer),
  );
  return [...start, ...rest.slice(0, 1), again, ...rest.slice(1), ...REPORTS];
}

/** The same payloads behind the header of RTP version 1. */
const inVersion1 = (stream: Input): Input => [
  Buffer.from('409c000000000000a10300000a0000016e760000', 'hex'),
  ...packetsIn(stream).map(({ marker, payloadType, sequence, payload }) =>
    Uint8Array.of(0x40, (marker ? 0x40 : 0) | payloadType, 0, sequence, 0, 0, 0, 0, ...payload),
  ),
];

/** Everything between the sockets and the worker, while we send too. */
const conference: Target = {
  name: 'conference',
  quickRuns: 100,
  async seeds() {
    const streams: Input[] = [];
    for (const { name } of FORMATS) streams.push(...(await streamsOf(name)));
    const bare = packetsIn((await streamsOf('mp2t'))[0]).map(({ payload }) => payload);
    const captured = (name: string) =>
      readDatagrams(fieldInput(name))
        .slice(0, 30)
        .map(({ data }) => data);
    // Here an SSRC's first byte chooses the port.
    const toDataPort = (input: Input) => input.map((data) => Uint8Array.from(data).fill(1, 8, 9));
    const field = [
      captured('ts-unaligned.pcap'),
      ...['smpte-2022-1.pcap', 'rist.pcap'].map(captured).map(toDataPort),
    ];
    return [...streams.map(withRepairs), bare, ...field, inVersion1((await streamsOf('nv'))[0])];
  },
  run(input) {
    let frames = 0;
    const nothing = () => {};
    const options = { sdes: { cname: 'us' }, bandwidthKbps: 1000, headerOverheadBytes: 28, mtu: 1200 };
    const receiving = {
      layers: LAYERS,
      hints: new Map(),
      version1: true,
      feedback: feedbackOptions(undefined),
    };
    const room = new Conference(
      {
        ...options,
        ...receiving,
        random: () => 0.5,
        wallClockMs: (ms) => 1.8e12 + ms,
        isUnicast: input.length % 2 === 0,
      },
      {
        send: (_, flow, datagram) =>
          ok(flow === 'data' || parseCompound(datagram).isValid, 'We sent bad RTCP'),
        onFrame: (_, frame) => {
          frames++;
          checkFrame(frame);
        },
        onSourceAdded: nothing,
        onSourceRemoved: nothing,
        onMembersChanged: nothing,
        onLeft: nothing,
      },
      0,
    );
    let nowMs = 0;
    const wait = (durationMs: number) => {
      const endMs = nowMs + durationMs;
      for (let wakes = 0; room.nextWakeMs() <= endMs; wakes++) {
        ok(wakes < 1000 + durationMs, 'The conference asks to be woken without end');
        nowMs = Math.max(nowMs, room.nextWakeMs());
        room.advance(nowMs);
      }
      ok(!Number.isNaN(room.nextWakeMs()), 'The conference has no time to wake');
      nowMs = endMs;
    };
    room.chooseLayers(LAYERS, 0);
    const { sender } = room.outgoingStream(0);
    sender.setLimit({ kbps: 1000, steps: 'fine', isLayered: false }, 0);
    const ours = { data: new Uint8Array(3000), key: true, size: { width: 64, height: 48 } };
    room.sendFrame(0, formatNamed('vp8'), ours, 0, 0);
    for (const datagram of input) {
      // Each layer has a port of its own, and the same SSRC.
      const isLayered =
        datagram[0] === 0x80 && !isRtcp(datagram) && datagram[8] === 0 && datagram[11] <= LAYERS;
      const layer = isLayered ? Math.max(datagram[11] - 1, 0) : 0;
      const sent = layer > 0 ? Uint8Array.from(datagram).fill(1, 11, 12) : datagram;
      const isRepair =
        (datagram[8] > 0x40 && datagram[0] === 0x80) || packetsIn([datagram]).some(isBroadcastParity);
      const flow = isRtcp(datagram) || isRepair ? 'control' : 'data';
      room.receive(layer, flow, sent, host(datagram.length % 97 === 0 ? 2 : 1), nowMs);
      wait(STEP_MS);
    }
    wait(3000);
    for (const { reception } of room.members.values()) checkCounters(reception);
    checkCounters({ ...sender.counters, rate: sender.rateKbps, encoder: sender.encoderKbps });
    room.leave(nowMs);
    return frames;
  },
};

/** Opus is libopus's to decode, so silence of the right length stands in for it. */
const openSoundDecoder = decodersWith({
  OpusDecoder: class {
    decode = (payload: Uint8Array) => new Float32Array(opusSamples(payload));
    conceal = (count: number) => new Float32Array(count);
  },
  FrameDecoder: soundAddon().FrameDecoder,
});

const sound: Target = {
  name: 'sound',
  quickRuns: 60,
  seeds: () =>
    [0, 8, 9, 10, 11, 111].map((payloadType) =>
      range(1, 8).map((sequence) => {
        const payload = new Uint8Array(160).map((_, at) => (at === 0 ? 0x78 : at * sequence));
        return rtp(sequence, {
          payloadType,
          payload,
          timestamp: sequence * (payloadType === 111 ? 960 : 160),
        });
      }),
    ),
  run: (input) => playSound(input, new Map()),
};

function playSound(input: Input, hints: ConstructorParameters<typeof SoundReader>[0]) {
  const reader = new SoundReader(hints);
  const buffer = new JitterBuffer(openSoundDecoder, () => {});
  for (const packet of inOrder(input)) {
    for (const frame of reader.read(packet) ?? []) buffer.push(frame);
    for (const block of [buffer.read(), buffer.read()])
      ok(block?.every(Number.isFinite) ?? true, 'A sample is no number');
  }
  return reader.format;
}

const describedSound: Target = {
  name: 'AAC, MPEG audio, AC-3 and G.726',
  quickRuns: 100,
  seeds: () =>
    DESCRIBED_SOUNDS.map(({ payload }, index) =>
      range(1, 4).map((sequence) =>
        rtp(sequence, { payloadType: 96 + index, payload, marker: true, timestamp: sequence * 1024 }),
      ),
    ),
  run: (input) => playSound(input, new Map(DESCRIBED_SOUNDS.map(({ hint }, index) => [96 + index, hint]))),
};

/** A file as the player reads it, and as it is mended. */
const recording: Target = {
  name: 'Matroska',
  quickRuns: 300,
  seeds: () => [[readFileSync(RELEASED_RECORDING)], [unfinished()]],
  run([bytes]) {
    const edits = editsFor(bytes) ?? [];
    const [before, after] = [contentOf(bytes), new Set(contentOf(edited(bytes, edits)))];
    ok(
      before.every((block) => after.has(block)),
      'Mending has lost a frame',
    );
    const files = [{ name: 'a.mkv', source: bytesSource(bytes), bytes: bytes.length }];
    const recordings = unless(Failure, () => new Recordings(files));
    const conference = offlineConference(
      1,
      { hints: recordings?.hints ?? new Map() },
      { onFrame: (_, frame) => ok(frame.data.length <= MAX_FRAME_BYTES) },
    );
    let count = 0;
    for (const reader of recordings?.readers() ?? []) {
      for (
        let datagram = reader.next(), left = 1000;
        datagram && left > 0;
        datagram = reader.next(), left--
      ) {
        const { data, from, timeMs } = datagram;
        ok(Number.isFinite(timeMs), 'A packet has no time');
        conference.receive(0, isRtcp(data) ? 'control' : 'data', data, from, count++);
      }
    }
    return count;
  },
};

export const MEDIA_TARGETS: Target[] = [
  {
    name: 'RTP',
    quickRuns: 1500,
    seeds: () => [
      [rtp(1)],
      [rtp(2, { csrcs: [1, 2], extension: { profile: 0xbede, data: new Uint8Array(8) }, paddingBytes: 5 })],
    ],
    run: (input) =>
      packetsIn(input).filter((packet) => buildRtp(packet).length <= input[0].length || ok(false, 'It grew'))
        .length,
  },
  {
    name: 'RTCP',
    quickRuns: 1500,
    seeds: () => REPORTS.map((report) => [report]),
    run: ([datagram]) => parseCompound(datagram).isValid,
  },
  {
    name: 'service names',
    quickRuns: 500,
    // A table's checksum keeps mutations of a whole stream from reaching these.
    seeds: () => [[Buffer.from('ff01ff0001fc800d480b01024646061000024ec265', 'hex')]],
    run: ([body]) =>
      [...serviceNames(body)].filter(([, name]) => !/\p{Cc}/u.test(name) || ok(false, name)).length,
  },
  ...FORMATS.map(formatTarget),
  conference,
  sound,
  describedSound,
  recording,
];
