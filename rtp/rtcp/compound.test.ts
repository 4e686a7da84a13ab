import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { readDatagrams, writePcap } from '../../test/support/captures.ts';
import { hasSharedData, publicCapture, scratchFolder, vicCapture } from '../../test/support/paths.ts';
import { run } from '../../test/support/processes.ts';
import { host, Participant, range, rtp } from '../../test/support/rtp.ts';
import { concatenate } from '../bytes.ts';
import { isRtcp } from '../packet.ts';
import { buildBye } from './bye.ts';
import { parseCompound } from './compound.ts';
import { ntpFromUnixMs, unixMsFromNtp } from './ntp.ts';
import { buildReceiverReport } from './receiver-report.ts';

/** For each datagram, the values that tshark finds for each field. */
async function dissect(datagrams, fields) {
  const path = join(scratchFolder(), 'rtp.pcap');
  writeFileSync(path, writePcap(datagrams.map((data) => ({ data, timeMs: 0, from: host(1), to: host(2) }))));
  const options = ['-d', 'udp.port==5004,rtp', '-T', 'json', ...fields.flatMap((field) => ['-e', field])];
  return JSON.parse(String(await run(['tshark', '-r', path, ...options]))).map(
    ({ _source }) => _source.layers,
  );
}

/** Every shape of report that we send, with texts of every length modulo 4. */
function ourReports() {
  return range(0, 4).flatMap((extra) => {
    const text = `Room 1${'!'.repeat(extra)}`;
    const sdes = { cname: text, name: text, email: 'e', phone: 'p', location: 'l', tool: 't', note: 'n' };
    const room = new Participant(extra, { sdes });
    room.announce();
    room.session.setSdes({ note: '' });
    room.session.setStandingApp({ name: 'site', subtype: 1, data: new Uint8Array(extra) });
    for (const ssrc of range(1, 20 * extra))
      room.hear(
        [1, 2, 5].map((sequence) => rtp(sequence, { ssrc })),
        1,
      );
    room.sendData();
    room.announce();
    room.session.leave(room.nowMs);
    const withReason = concatenate([buildReceiverReport(1, []), buildBye(1, text.slice(0, extra))]);
    return [...room.wait(5000).sent.map(({ datagram }) => datagram), withReason];
  });
}

async function expectTsharkToAgree(datagrams) {
  const ofBlocks = (key) => (packet) => (packet.blocks ?? []).map((block) => block[key]);
  const fields = {
    'rtcp.timestamp.ntp.msw': (packet) => packet.ntp?.seconds,
    'rtcp.timestamp.ntp.lsw': (packet) => packet.ntp?.fraction,
    'rtcp.timestamp.rtp': (packet) => packet.timestamp,
    'rtcp.sender.packetcount': (packet) => packet.packets,
    'rtcp.sender.octetcount': (packet) => packet.payloadBytes,
    'rtcp.ssrc.fraction': ofBlocks('fractionLost'),
    'rtcp.ssrc.cum_nr': ofBlocks('lost'),
    'rtcp.ssrc.ext_high': ofBlocks('highestSequence'),
    'rtcp.ssrc.jitter': ofBlocks('jitterTicks'),
    'rtcp.ssrc.lsr': ofBlocks('lastSenderReport'),
    'rtcp.ssrc.dlsr': ofBlocks('delaySinceSenderReport'),
    'rtcp.sdes.text': (packet) =>
      packet.reason ?? packet.chunks?.flatMap(({ items }) => Object.values(items)),
    'rtcp.app.name': (packet) => packet.name,
  };
  const ours = datagrams.map((datagram) => {
    const { packets, faults } = parseCompound(datagram);
    expect(faults).toEqual([]);
    const values = Object.entries(fields).map(([field, read]) => [
      field,
      packets
        .flatMap((packet) => read(packet) ?? [])
        .map(String)
        .filter(Boolean),
    ]);
    return {
      ...Object.fromEntries(values.filter(([, list]) => list.length > 0)),
      'rtcp.length_check': ['1'],
    };
  });
  const theirs = await dissect(datagrams, [
    ...Object.keys(fields),
    'rtcp.length_check',
    '_ws.expert',
    '_ws.malformed',
  ]);
  expect(theirs).toEqual(ours);
}

test('tshark finds nothing wrong with our RTCP, and reads it as we do', () =>
  expectTsharkToAgree(ourReports()));

test('tshark reads our RTP, with contributors, an extension and padding', async () => {
  const extension = { profile: 0x1234, data: Uint8Array.of(1, 2, 3) };
  const datagram = rtp(513, { csrcs: [5, 6], extension, paddingBytes: 3, payload: Uint8Array.of(0xab) });
  const expected = {
    'rtp.seq': ['513'],
    'rtp.timestamp': ['1539000'],
    'rtp.csrc.item': ['0x00000005', '0x00000006'],
    'rtp.ext.profile': ['0x1234'],
    'rtp.ext.len': ['1'],
    'rtp.padding.count': ['3'],
    'rtp.payload': ['ab'],
  };
  expect(await dissect([datagram], [...Object.keys(expected), '_ws.expert'])).toEqual([expected]);
});

describe.skipIf(!hasSharedData)("others' RTCP", () => {
  const controlIn = (path) =>
    readDatagrams(path)
      .map(({ data }) => data)
      .filter(isRtcp);

  test('FreeSWITCH, rtptools and the original are read as tshark reads them', async () => {
    const paths = [
      publicCapture('rtcp-freeswitch.pcap'),
      publicCapture('pcmu-with-rtcp.rtpdump'),
      vicCapture('h264.rtpdump'),
    ];
    const datagrams = paths.flatMap(controlIn);
    expect(datagrams).toHaveLength(9);
    await expectTsharkToAgree(datagrams);
  });

  test('the original joins, sends and leaves', () => {
    const room = new Participant().replay(readDatagrams(vicCapture('h261-qcif.rtpdump'))).wait(200);
    expect([room.events, room.sequences]).toEqual([['added vic capture', 'bye vic capture'], range(1, 118)]);
  });

  test.each(['h261-des', 'h261-rijndael'])('%s, without its key, makes no member', (name) => {
    const room = new Participant();
    for (const { data } of readDatagrams(vicCapture(`${name}.rtpdump`)))
      room.session.receiveControl(data, host(2), 0);
    expect(room.events).toEqual([]);
  });
});

test('padding, private items, feedback and a negative loss are all understood', () => {
  const report = '81c90007 00000001 00000002 00ffffff 00000000 00000000 00000000 00000000';
  const pictureLoss = '81ce0002 00000001 00000002';
  const sdes = 'a2ca0007 00000001 08020178 02026100 00000000 00000003 01016300 00000004';
  const { packets, faults } = parseCompound(
    Buffer.from((report + pictureLoss + sdes).replaceAll(' ', ''), 'hex'),
  );
  expect(faults).toEqual([]);
  expect(packets).toMatchObject([
    { blocks: [{ lost: -1 }] },
    { ssrc: 1, requests: [{ type: 'pli', mediaSsrc: 2 }] },
    {
      chunks: [
        { ssrc: 1, items: { name: 'a' } },
        { ssrc: 3, items: { cname: 'c' } },
      ],
    },
  ]);
});

test('NTP time is right on both sides of its wrap in 2036', () => {
  expect(ntpFromUnixMs(Date.UTC(2036, 1, 7, 6, 28, 16, 500))).toEqual({ seconds: 0, fraction: 2 ** 31 });
  for (const year of [2026, 2040]) {
    expect(unixMsFromNtp(ntpFromUnixMs(Date.UTC(year, 0) + 250))).toBe(Date.UTC(year, 0) + 250);
  }
});

test('a damaged datagram is refused whole, or yields packets and faults that fit in it', () => {
  const edits = fc.array(fc.tuple(fc.oneof(fc.nat(12), fc.nat(90)), fc.nat(255)), { maxLength: 4 });
  fc.assert(
    fc.property(
      fc.constantFrom(...ourReports()),
      edits,
      fc.oneof(fc.constant(2000), fc.nat(90)),
      (valid, chosen, length) => {
        const datagram = valid.slice(0, length);
        for (const [at, value] of chosen) datagram[at] = value;
        const { isValid, packets, faults } = parseCompound(datagram);
        if (!isValid) expect([packets.length, faults.length]).toEqual([0, 1]);
        expect(packets.flatMap(({ blocks = [] }) => blocks).length * 24).toBeLessThanOrEqual(datagram.length);
      },
    ),
    { numRuns: 2000 },
  );
});
