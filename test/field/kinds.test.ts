/** The kinds of fault that the field inputs show, in a conference with no sockets. */

import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { MAX_PROGRAMMES } from '../../codecs/mp2t/depacketizer.ts';
import { readUint32, writeUint32 } from '../../rtp/bytes.ts';
import { buildRtp, parseRtp } from '../../rtp/packet.ts';
import { readSdp } from '../../rtp/sdp/read.ts';
import type { RtpPacket } from '../../rtp/types.ts';
import { fixture } from '../support/fixtures.ts';
import { decodeFrames, md5s } from '../support/formats.ts';
import { digests, ffmpegTransportStream, once } from '../support/payloads.ts';
import { FFMPEG, words } from '../support/peers.ts';
import { rtp } from '../support/rtp.ts';
import { captured, heard, inDatagrams } from './support.ts';

const pidOf = (packet) => ((packet[1] & 0x1f) << 8) | packet[2];
const packetsOf = (stream) => inDatagrams(Buffer.from(stream), 188).map(({ data }) => data);
const without = (all, lost) => all.filter((datagram) => !lost.includes(datagram));
const rewritten = (datagrams, change: (packet: RtpPacket, index: number) => Partial<RtpPacket>) =>
  datagrams.map((datagram, index) => {
    const packet = parseRtp(datagram.data) as RtpPacket;
    return { ...datagram, data: buildRtp({ ...packet, ...change(packet, index) }) };
  });
const hintsOf = (...lines: string[]) =>
  readSdp(Buffer.from(['v=0', 'm=video 5004 RTP/AVP 26 96', ...lines].join('\n'))).media[0].payloads;

/** The packets of a table of one section. */
function table(pid: number, kind: number, number: number, body: number[]) {
  const length = body.length + 9;
  const section = [kind, 0xb0 | (length >> 8), length & 255, 0, number, 0xc1, 0, 0, ...body];
  let crc = -1;
  for (const byte of section) {
    crc ^= byte << 24;
    for (let bit = 0; bit < 8; bit++) crc = (crc << 1) ^ (crc < 0 ? 0x04c11db7 : 0);
  }
  return inDatagrams(Buffer.of(0, ...section, crc >> 24, crc >> 16, crc >> 8, crc), 184).map(
    ({ data }, index) =>
      Buffer.concat(
        [Buffer.of(0x47, (index ? 0 : 0x40) | (pid >> 8), pid, 0x10 | index), data, Buffer.alloc(184, 0xff)],
        188,
      ),
  );
}

describe('a transport stream straight in UDP', () => {
  const datagrams = captured('ts-unaligned.pcap');
  const whole = once(() => digests(heard(datagrams).frames[0]));

  test('may be cut anywhere', () => {
    const stream = Buffer.concat(datagrams.map(({ data }) => data));
    fc.assert(
      fc.property(fc.integer({ min: 400, max: 9000 }), (bytes) => {
        expect(heard(inDatagrams(stream, bytes)).frames.map(digests)).toEqual([whole()]);
      }),
      { numRuns: 20 },
    );
  });

  test('has its edges found again after a loss, which is counted', () => {
    const cut = inDatagrams(Buffer.concat(datagrams.map(({ data }) => data)), 1472);
    for (const lost of cut.slice(3, 12)) {
      const { streams, frames } = heard(without(cut, [lost]));
      expect(streams.map((stream) => stream.total('lost') > 0)).toEqual([true]);
      expect(digests(frames[0]).slice(-25)).toEqual(whole().slice(-25));
    }
  });
});

describe('a multiplex', () => {
  const INPUTS = '-f lavfi -t 0.4 -i testsrc2=s=64x64:r=30 -f lavfi -t 0.4 -i testsrc2=s=96x96:r=30';
  const mux = (programmes: string) => ffmpegTransportStream(`${INPUTS} ${programmes}`);
  const both = once(() => mux('-map 0 -map 1 -program title=Één:st=0 -program title=Sport:st=1'));
  const SECOND_PID = 0x101;
  const outline = ({ streams, frames }) =>
    streams.map(({ programme, size }, index) => [programme?.name, size?.width, frames[index].length]);

  test('has a source for each programme, under its name', async () => {
    expect(outline(heard(inDatagrams(await both())))).toEqual([
      ['Één', 64, 12],
      ['Sport', 96, 12],
    ]);
    expect(outline(heard(inDatagrams(await both()), { program: 2 }))).toEqual([['Sport', 96, 12]]);
  });

  test("reckons each programme's rate from its own video", async () => {
    const packets = packetsOf(await both());
    expect(heard(inDatagrams(await both())).streams.map(({ ownBytes }) => ownBytes)).toEqual(
      [0x100, SECOND_PID].map((pid) => 188 * packets.filter((packet) => pidOf(packet) === pid).length),
    );
  });

  test('has none for a programme that is off air', () =>
    expect(outline(heard(captured('mpts-offair.pcap')))).toEqual([['Service02', 320, 50]]));

  test('is followed when a map moves the video, and when a programme goes', async () => {
    const next = await mux('-map 1 -c:v mpeg4 -streamid 0:900 -program title=Later:st=0');
    const { streams, frames, removed } = heard(inDatagrams(Buffer.concat([await both(), next])));
    expect(frames[0].map(({ codec }) => codec)).toEqual([
      ...Array(12).fill('mpeg2video'),
      ...Array(12).fill('mpeg4'),
    ]);
    expect([streams[0].programme.name, removed]).toEqual(['Later', [streams[1]]]);
  });

  test('says which programme is scrambled, and shows the other', async () => {
    const packets = packetsOf(await both());
    for (const packet of packets) if (pidOf(packet) === SECOND_PID) packet[3] |= 0x80;
    const { streams, frames } = heard(inDatagrams(Buffer.concat(packets)));
    expect(streams.map(({ problem }) => problem)).toEqual([undefined, expect.stringContaining('scrambled')]);
    expect(frames.map(({ length }) => length)).toEqual([12, 0]);
  });

  test('counts a continuity error as a loss of its own programme', async () => {
    const packets = packetsOf(await both());
    const lost = packets.filter((packet) => pidOf(packet) === SECOND_PID)[20];
    const { streams } = heard(inDatagrams(Buffer.concat(without(packets, [lost]))));
    expect(streams.map((stream) => stream.total('lost'))).toEqual([0, 1]);
  });

  test('counts a loss that RTP shows only once', () => {
    const all = captured('mpts-offair.pcap');
    expect(heard(without(all, [all[10]])).streams[0].total('lost')).toBe(1);
  });

  test('gives no more sources than the limit, though its programmes share one video', async () => {
    const numbers = Array.from({ length: MAX_PROGRAMMES + 2 }, (_, index) => index + 1);
    const tables = [
      ...table(
        0,
        0,
        1,
        numbers.flatMap((number) => [0, number, 0xf0, 0]),
      ),
      ...numbers.flatMap((number) => table(0x1000, 2, number, [0xe1, 0, 0xf0, 0, 2, 0xe1, 0, 0xf0, 0])),
    ];
    const video = packetsOf(await both()).filter((packet) => pidOf(packet) === 0x100);
    const { frames } = heard(inDatagrams(Buffer.concat([...tables, ...video])));
    expect(frames.map(({ length }) => length)).toEqual(Array(MAX_PROGRAMMES).fill(12));
  });
});

describe('a programme stream', () => {
  const datagrams = captured('ps.pcap');
  const whole = once(() => digests(heard(datagrams).frames[0]));

  test('is read whatever its markers say', () => {
    for (const marker of [false, true])
      expect(heard(rewritten(datagrams, () => ({ marker }))).frames.map(digests)).toEqual([whole()]);
  });

  test.each([
    ['mpeg2video', 'mpeg2video'],
    ['h264', 'libx264 -preset ultrafast'],
    ['hevc', 'libx265 -preset ultrafast -x265-params log-level=none'],
  ])("of ffmpeg's, with %s and no map, gives what its transport stream does", async (codec, encoder) => {
    const input = `-f lavfi -t 0.4 -i testsrc2=s=96x96:r=30 -threads 1 -c:v ${encoder}`;
    const packs = inDatagrams(await fixture([...FFMPEG, ...words(`${input} -f vob -`)]), 1024);
    const sent = packs.map(({ data, ...rest }, index) => ({
      ...rest,
      data: rtp(index + 1, { payload: data, marker: false, timestamp: 3000 * (index >> 1) }),
    }));
    const pictures = async (datagrams) => md5s(await decodeFrames(heard(datagrams).frames[0], codec));
    const expected = await pictures(inDatagrams(await ffmpegTransportStream(input)));
    expect([await pictures(sent), expected.length]).toEqual([expected, 12]);
  });

  test('under any loss calls no frame intact that is not, and loses few', () => {
    fc.assert(
      fc.property(fc.subarray(datagrams.slice(3, -2), { maxLength: 4 }), (lost) => {
        const [frames] = heard(without(datagrams, lost)).frames;
        expect(whole()).toEqual(
          expect.arrayContaining(digests(frames.filter((frame) => frame.intact && !frame.afterLoss))),
        );
        expect(frames.length).toBeGreaterThanOrEqual(50 - lost.length);
      }),
      { numRuns: 30 },
    );
  });
});

describe('JPEG wider than 2040 pixels', () => {
  const datagrams = captured('jpeg-wide.pcap');
  const whole = once(() => digests(heard(datagrams).frames[0]));

  test.each(['a=x-dimensions:2592,1944', 'a=framesize:26 2592-1944', 'a=fmtp:26 width=2592;height=1944'])(
    'takes its size from %s',
    (line) => {
      const blank = rewritten(datagrams, () => ({ extension: undefined }));
      const wrapped = rewritten(blank, ({ payload }) => ({
        payload: Uint8Array.of(...payload.subarray(0, 6), 2592 / 8, 1944 / 8, ...payload.subarray(8)),
      }));
      for (const sent of [blank, wrapped])
        expect(heard(sent, { hints: hintsOf(line) }).frames.map(digests)).toEqual([whole()]);
    },
  );

  test("takes it from behind ONVIF's extension for replay", () => {
    const behind = ({ data }) =>
      Buffer.concat([Buffer.alloc(12), Buffer.of(0xff, 0xd8, 0, data.length / 4), data]);
    const replayed = rewritten(datagrams, ({ extension }) => ({
      extension: extension && { profile: 0xabac, data: behind(extension) },
    }));
    expect([whole().length, heard(replayed).frames.map(digests)]).toEqual([2, [whole()]]);
  });
});

test('a camera that says once how it is held stays turned', () => {
  const hints = hintsOf('a=rtpmap:96 H264/90000', 'a=extmap:4 urn:3gpp:video-orientation');
  const sent = rewritten(captured('rotation.pcap'), ({ extension }, index) => ({
    extension: index < 6 ? extension : undefined,
  }));
  const { streams, frames } = heard(sent, { hints });
  expect(streams[0].size).toEqual({ width: 240, height: 320 });
  expect(frames[0]).toMatchObject(Array(50).fill({ quarterTurns: 1 }));
});

test('time never goes back when a timestamp that stood still goes on', () => {
  const thawing = rewritten(captured('frozen.pcap'), ({ timestamp }, index) => ({
    timestamp: timestamp + 3600 * Math.max(index - 49, 0),
  }));
  const { frames, warnings } = heard(thawing);
  const times = frames[0].slice(2).map(({ ticks }) => Math.round(ticks / 3600));
  expect([times, warnings.length]).toEqual([times.map((_, index) => index + 2), 1]);
});

describe('one SSRC from two addresses', () => {
  const single = captured('odd-port.pcap');
  const from = (address, datagram) => ({ ...datagram, from: { address, port: 9 } });
  const counts = (datagrams) => heard(datagrams).frames.map(({ length }) => length);

  test('is two cameras if both go on', () => expect(counts(captured('one-ssrc.pcap'))).toEqual([50, 40]));

  test('is one stream if they are copies', () =>
    expect(counts(single.flatMap((datagram) => [datagram, from('10.77.0.9', datagram)]))).toEqual([50]));

  test('is one stream if it has moved', () =>
    expect(
      counts(single.map((datagram, index) => (index < 30 ? datagram : from('10.77.0.9', datagram)))),
    ).toEqual([50]));
});

describe("broadcasters' repair", () => {
  test('SMPTE 2022-1 mends any burst as long as a row', () => {
    const all = captured('smpte-2022-1.pcap');
    const video = all.filter(({ to }) => to.port === 5004);
    const whole = heard(all).frames.map(digests);
    fc.assert(
      fc.property(fc.integer({ min: 16, max: 44 }), fc.integer({ min: 1, max: 4 }), (first, count) => {
        const { streams, frames } = heard(without(all, video.slice(first, first + count)), {
          feedback: { maxPlayoutDelayMs: 1000 },
        });
        expect([streams[0].total('repaired'), frames.map(digests)]).toEqual([count, whole]);
      }),
      { numRuns: 25 },
    );
  });

  test("RIST's retransmissions fill their gaps, and are no second video", () => {
    const all = captured('rist.pcap').filter(
      ({ from, to }) => from.address === '10.77.0.1' && to.port === 7000,
    );
    const isResent = ({ data }) => readUint32(data, 8) % 2 === 1;
    const resent = all.filter(isResent).map(({ data }) => readUint32(data, 0));
    const lossy = all.filter(
      (datagram) => isResent(datagram) || !resent.includes(readUint32(datagram.data, 0)),
    );
    const { streams, frames } = heard(lossy);
    expect([streams[0].total('repaired'), frames.map(digests)]).toEqual([3, heard(all).frames.map(digests)]);
  });

  test('two transport streams whose SSRCs are neighbours stay two', () => {
    const all = captured('mpts-offair.pcap').flatMap((datagram) => {
      const data = Uint8Array.from(datagram.data);
      writeUint32(data, 8, readUint32(data, 8) + 1);
      return [datagram, { ...datagram, data, from: { ...datagram.from, port: 9 } }];
    });
    expect(heard(all).streams).toHaveLength(2);
  });
});
