import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import type { NetworkFigures } from '../../app-main/clips/findings/track-meter.ts';
import type { Inspection } from '../../app-main/clips/inspect.ts';
import { isRtcp } from '../../rtp/packet.ts';
import { readDatagrams, writePcap } from '../support/captures.ts';
import { md5, readY4m } from '../support/formats.ts';
import { hasSharedData, publicCapture, scratchFolder } from '../support/paths.ts';
import { runVic } from '../support/vic.ts';
import { inspected } from './support/faults.ts';
import { tsharkStreams } from './support/tshark.ts';

/** CellB's, which tshark knows to run at 90 kHz. */
const STATIC_TYPE = 25;
/** Wireshark 4.0 takes each step back for a wrap, and counts 196,611 lost. */
const SHUFFLED = 'h264-heavy-reordering.pcap';

const inspections = new Map<string, Inspection>();

/** Each capture is inspected once, since that decodes all of it. */
async function inspect(path: string) {
  const inspection = inspections.get(path) ?? (await inspected(path));
  inspections.set(path, inspection);
  return inspection;
}

async function exported(path: string) {
  const out = join(scratchFolder(), 'out.y4m');
  expect(await runVic(['export', path, out])).toMatchObject({ status: 0, stdout: '' });
  return readY4m(out).pictures;
}

describe.skipIf(!hasSharedData)("other people's captures", () => {
  // The MD5s and counts are those of FFmpeg and GStreamer; docs/reference/clips.md explains where ours differ.
  test.each([
    ['h264-444-bframes-with-audio.pcap', 'h264', '320x240', 0, 142, '01ce12257ca9e50c9e594921a1b4ad4c'],
    ['h265-640x480.pcap', 'h265', '640x480', 0, 276, '376032c7ca2bffb6578f56aa721e2403'],
    ['h263-rfc2190-eyebeam.pcap', 'h263', '176x144', 0, 10, 'da63e061466934415f5ae355a6e55958'],
    ['vp8-temporal-layers.pcap', 'vp8', '240x180', 0, 101, '93ea0e72d854258411a1530ad24efbad'],
    ['vp8-ipv6-header.rtpdump', 'vp8', '640x360', 0, 485, '476f200164a52dcb069d702dcc69ea18'],
    ['h264-marker-on-every-nal-ipv6.pcap', 'h264', '848x480', 0, 33, undefined],
    ['h264-second-idr-without-pps.pcap', 'h264', '640x480', 1, 21, undefined],
    ['h264-heavy-reordering.pcap', 'h264', '320x240', 6, 70, undefined],
    ['h264-webrtc-size-change.pcap', 'h264', '494x370 640x480', 3, 265, undefined],
    ['vp8-720p-congested.pcapng', 'vp8', '1280x720', 1134, 18, undefined],
    ['vp9-odd-height-lossy.pcap', 'vp9', '494x371', 279, 14, undefined],
    ['av1-640x480.pcap', 'av1', '640x480', 0, 44, undefined],
  ])(
    '%s is %s at %s, with %i packets lost and %i pictures',
    async (name, format, sizes, lost, count, sum) => {
      const { sources } = await inspect(publicCapture(name));
      expect(sources).toMatchObject([{ format, sizes: sizes.split(' '), lost, decoded: count }]);
      const pictures = await exported(publicCapture(name));
      expect(pictures).toHaveLength(count);
      if (sum) expect(md5(...pictures)).toBe(sum);
    },
  );

  test.each([
    ['vp8-720p-with-stun.pcapng', { format: 'vp8', packets: 2134, lost: 1, decoded: 579 }, 'PCMA'],
    ['vp9-chrome-flexfec.pcap', { format: 'vp9', ssrc: 0xc38fc709, lost: 71, decoded: 112 }, 'FlexFEC'],
    [
      'mp2t-iptv-multicast-pppoe.pcapng',
      { format: 'mp2t', ssrc: 0, width: 1920, height: 1080, decoded: 8 },
      'FEC',
    ],
  ])('%s has one source, and beside it something that is not video', async (name, source, description) => {
    expect(await inspect(publicCapture(name))).toMatchObject({
      sources: [source],
      otherStreams: [{ description: expect.stringContaining(description) }],
    });
  });

  test.each([
    ['h264-idr-with-lost-fragment.pcap', /lacks a packet/],
    ['vp9-undecodable.pcap', /no key frame/],
    ['h266.pcap', /format is unknown/],
    ['mp2t-plain-udp-not-rtp.pcapng', /no whole frame|no key frame/],
    ['rtcp-freeswitch.pcap', /only RTCP/],
    ['pcmu-with-rtcp.rtpdump', /only PCMU/],
  ])('%s has no video to give, and both commands say why', async (name, reason) => {
    expect(await runVic(['inspect', publicCapture(name)])).toMatchObject({
      status: 0,
      stdout: expect.stringMatching(reason),
    });
    const out = join(scratchFolder(), 'out.mkv');
    expect(await runVic(['export', publicCapture(name), out])).toMatchObject({
      status: 1,
      stderr: expect.stringMatching(reason),
    });
    expect(existsSync(out)).toBe(false);
  });

  test('RTCP alone still names its members', async () => {
    expect(await inspect(publicCapture('rtcp-freeswitch.pcap'))).toMatchObject({
      members: 2,
      sources: [],
      memberList: [{ cname: '5d931534' }, { cname: '1932db4' }],
      rtcp: { 'sender-report': 3, 'receiver-report': 2, sdes: 5 },
    });
  });

  test('three bare JPEG packets make one picture', async () => {
    const end = { address: '192.0.2.1', port: 5004 };
    const packets = [0, 1, 2].map((index) => readFileSync(publicCapture(`jpeg-packets/jpeg_${index}.rtp`)));
    const path = join(scratchFolder(), 'jpeg');
    writeFileSync(path, writePcap(packets.map((data, timeMs) => ({ data, timeMs, from: end, to: end }))));
    expect((await inspect(path)).sources).toMatchObject([
      { format: 'jpeg', width: 320, height: 240, decoded: 1 },
    ]);
  });

  test('a cut-off file, whatever its name, gives all that it has and a warning', async () => {
    const whole = publicCapture('vp8-temporal-layers.pcap');
    const path = join(scratchFolder(), 'cut.rtpdump');
    writeFileSync(path, readFileSync(whole).subarray(0, -10));
    expect(await runVic(['inspect', path])).toMatchObject({
      status: 0,
      stderr: expect.stringMatching(/^vic: cut\.rtpdump: .*cut off/i),
    });
    expect(md5(...(await exported(path)))).toBe(md5(...(await exported(whole)).slice(0, -1)));
  });
});

describe.skipIf(!hasSharedData)('beside tshark, on the public captures', () => {
  test('packets, loss and jitter agree', async () => {
    const names = readdirSync(publicCapture('.')).filter(
      (name) => /\.pcap/.test(name) && !/not-rtp|^rtcp/.test(name),
    );
    const ours = new Map<string, NetworkFigures & { name: string }>();
    for (const name of names) {
      const { sources, otherStreams } = await inspect(publicCapture(name));
      for (const { ssrc, destination, network } of [...sources, ...otherStreams])
        ours.set(`${ssrc} ${destination.split('/')[1]}`, { ...network, name });
    }

    // tshark starts slowly, so it gets them as one file. Without SDP it gives no jitter for a dynamic type.
    const datagrams = names.flatMap((name) => readDatagrams(publicCapture(name)));
    for (const { data } of datagrams)
      if (data[0] >> 6 === 2 && !isRtcp(data) && (data[1] & 0x7f) > 34)
        data[1] = (data[1] & 0x80) | STATIC_TYPE;
    const joined = join(scratchFolder(), 'joined.pcap');
    writeFileSync(joined, writePcap(datagrams));
    const theirs = await tsharkStreams(joined);

    expect([...ours.keys()].sort()).toEqual([...theirs.keys()].sort());
    expect(ours.size).toBeGreaterThan(20);
    for (const [key, { name, packets, lost, jitter }] of ours) {
      const other = theirs.get(key);
      expect
        .soft({ name, packets, lost })
        .toEqual({ name, packets: other?.packets, lost: name === SHUFFLED ? 6 : other?.lost });
      if (!jitter) continue;
      expect.soft(jitter.wiresharkMeanMs, `${name} ${key}`).toBeCloseTo(other?.meanMs ?? 0, 2);
      expect.soft(jitter.wiresharkMaxMs, `${name} ${key}`).toBeCloseTo(other?.maxMs ?? 0, 2);
    }
  });
});
