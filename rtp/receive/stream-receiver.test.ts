import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { readDatagrams, readOrderedPackets } from '../../test/support/captures.ts';
import { hasSharedData, publicCapture, vicCapture } from '../../test/support/paths.ts';
import { host, Participant, range, rtp, STUDIO, seededRandom } from '../../test/support/rtp.ts';
import { buildReceiverReport } from '../rtcp/receiver-report.ts';

const FRAME_MS = 100 / 3;
const stream = (sequences) => sequences.map((sequence) => rtp(sequence));
const delays = ({ packets }) => packets.map(({ deliveredMs, arrivalMs }) => deliveredMs - arrivalMs);
const steps = ({ packets }) => packets.slice(1).map(({ ticks }, index) => ticks - packets[index].ticks);

/** A packet a frame, whose timestamps are independent of their numbers. */
const frames = (sequence, timestamp, count) =>
  range(0, count).map((index) => rtp(sequence + index, { timestamp: timestamp + 3000 * index }));

describe('the start of a stream', () => {
  test('in order, the first packet waits only for the second, and no other waits at all', () => {
    const room = new Participant().hear(stream(range(500, 5)), 1);
    expect(room.sequences).toEqual(range(500, 5));
    expect(delays(room)).toEqual([1, 0, 0, 0, 0]);
  });

  test('out of order, it is sorted within 40 ms', () => {
    const room = new Participant().hear(stream([502, 500, 503, 501]), 1).wait(40);
    expect(room.sequences).toEqual(range(500, 4));
    expect(room.member().reception).toMatchObject({ expected: 4, lost: 0, misordered: 2 });
  });

  test('one packet alone makes no member', () => {
    expect(new Participant().hear(stream([7, 7])).wait(1000).events).toEqual([]);
  });

  test.each([
    [1, 0],
    [900, 40],
  ])('from a source known by RTCP, a lone packet %i comes after %i ms', (sequence, delayMs) => {
    const room = new Participant().hear([buildReceiverReport(STUDIO, []), rtp(sequence)]).wait(1000);
    expect(delays(room)).toEqual([delayMs]);
  });

  test('a packet a second, nine in ten of them lost, still validates', () => {
    const sequences = [100, 110, 120];
    const datagrams = sequences.map((sequence) => rtp(sequence, { timestamp: sequence * 90_000 }));
    const room = new Participant().hear(datagrams, 10_000);
    expect(room.sequences).toEqual(sequences);
    expect(room.member().reception).toMatchObject({ expected: 21, lost: 18, restarts: 0 });
  });
});

describe('gaps', () => {
  test('on a path that keeps order, a loss costs 10 ms', () => {
    const room = new Participant().hear(stream([1, 2, 5, 6]), FRAME_MS);
    expect(room.packets.map(({ lostBefore }) => lostBefore)).toEqual([0, 0, 2, 0]);
    expect(delays(room)[2]).toBeCloseTo(10);
  });

  test('a late packet teaches patience, which fades again', () => {
    const room = new Participant().hear(stream([1, 2, 4, 3, 5, 7, 6, 8]), FRAME_MS);
    expect(room.sequences).toEqual([1, 2, 4, 5, 6, 7, 8]);
    expect(room.member().reception).toMatchObject({ lost: 0, late: 1, misordered: 2 });
    room.hear(stream([...range(9, 1500), 1510]), FRAME_MS);
    expect(delays(room).at(-1)).toBeLessThan(11);
  });

  test('a late reference frame among its B-frames is no restart', () => {
    const timestamps = { 1: 0, 2: 3000, 3: 12_000, 4: 12_000, 5: 6000, 6: 9000, 7: 21_000 };
    const datagrams = [1, 2, 5, 6, 3, 4, 7].map((sequence) =>
      rtp(sequence, { timestamp: timestamps[sequence] }),
    );
    const room = new Participant().hear(datagrams, 20).wait(500);
    expect(room.member().reception).toMatchObject({ lost: 0, late: 2, restarts: 0 });
  });

  test('duplicates are dropped, and hide no loss', () => {
    const room = new Participant().hear(stream([1, 2, 2, 4, 4, 1, 5]), 1).wait(100);
    expect(room.sequences).toEqual([1, 2, 4, 5]);
    expect(room.member().reception).toMatchObject({ packets: 7, bytes: 7 * 32, lost: 1, duplicates: 3 });
  });

  test('an echo of the stream two seconds behind is no restart', () => {
    const room = new Participant();
    for (const sequence of range(1, 200)) {
      const echoes = sequence > 60 && sequence % 5 === 0 ? range(sequence - 60, 5) : [];
      room.hear(stream([sequence, ...echoes])).wait(FRAME_MS);
    }
    expect(room.sequences).toEqual(range(1, 200));
  });

  test('a long gap is loss only if the time for it has passed', () => {
    const room = new Participant().hear(stream(range(1, 50)), FRAME_MS);
    room.hear(stream(range(5051, 5)), FRAME_MS);
    expect(room.member().reception).toMatchObject({ restarts: 1 });

    const patient = new Participant(1, { silentSourceTimeoutMs: Infinity }).hear(
      stream(range(1, 50)),
      FRAME_MS,
    );
    patient.wait(5000 * FRAME_MS).hear(stream(range(5051, 5)), FRAME_MS);
    expect(patient.member().reception).toMatchObject({ lost: 5000, restarts: 0 });
  });

  test.each([
    ['packets', 20, 1100],
    ['bytes', 60_000, 40],
  ])('what is held is bounded in %s', (_, bytes, count) => {
    const payload = new Uint8Array(bytes);
    const room = new Participant().hear(stream([1, 2]));
    room.hear(range(4, count).map((sequence) => rtp(sequence, { payload, timestamp: 9000 })));
    expect(room.packets).toHaveLength(2 + count);
  });

  test('flush delivers what is held', () => {
    const room = new Participant().hear(stream([1, 2, 4, 6]));
    room.session.flush(0);
    expect(room.sequences).toEqual([1, 2, 4, 6]);
  });

  test('whatever the network does, packets come in order, once, soon, and all are accounted for', () => {
    const conditions = fc.record({
      seed: fc.nat(),
      first: fc.nat(65_535),
      loss: fc.nat(50),
      spreadMs: fc.nat(400),
    });
    fc.assert(
      fc.property(conditions, ({ seed, first, loss, spreadMs }) => {
        const random = seededRandom(seed);
        const arrivals = range(0, 300)
          .flatMap((index) => (random() < 0.1 ? [index, index] : [index]))
          .filter(() => random() * 100 >= loss)
          .map((index) => ({
            data: rtp(first + index, {
              timestamp: 3000 * Math.floor(index / 5),
              payload: Uint8Array.of(index >> 8, index),
            }),
            timeMs: index * 6 + random() * spreadMs,
            from: { address: '10.0.0.9', port: 9 },
          }))
          .sort((a, b) => a.timeMs - b.timeMs);
        const room = new Participant().replay(arrivals).wait(3000);

        const indexes = room.packets.map(({ payload }) => payload[0] * 256 + payload[1]);
        const gaps = indexes.slice(1).map((index, at) => index - indexes[at] - 1);
        expect(room.packets.slice(1).map(({ lostBefore }) => lostBefore)).toEqual(gaps);
        expect(Math.min(...gaps)).toBeGreaterThanOrEqual(0);
        expect(Math.max(...delays(room))).toBeLessThan(200.001);
        const { packets, duplicates, late, restarts, lost, expected } = room.member().reception;
        expect([packets, packets - duplicates - late, restarts]).toEqual([
          arrivals.length,
          indexes.length,
          0,
        ]);
        const span = new Set(
          arrivals.map(({ data }) => data[12] * 256 + data[13]).filter((index) => index >= indexes[0]),
        );
        expect(expected - lost).toBe(span.size);
      }),
    );
  });
});

describe('restarts', () => {
  test.each([
    ['to 1 after 50 packets, as the original does', 1, 1, 150_000],
    ['back by one', 1, 50, 150_000],
    ['to 1 from a stream joined midway', 30, 1, 150_000],
    ['far back', 20_000, 1, 150_000],
    ['far forward', 1, 20_000, 150_000],
    ['forward by more than could have been lost', 1, 600, 150_000],
    ['a little forward, with new timestamps', 1, 60, 2e9],
    ['a little back, with new timestamps', 1, 45, 2e9],
    ['from the very same numbers and timestamps', 1, 1, 0],
  ])('%s', (_, first, second, timestamp) => {
    const room = new Participant().hear(
      [...frames(first, 0, 50), ...frames(second, timestamp, 70)],
      FRAME_MS,
    );
    expect(room.sequences).toEqual([...range(first, 50), ...range(second, 70)]);
    expect(room.packets.flatMap(({ restarted }, index) => (restarted ? [index] : []))).toEqual([50]);
    expect(room.member().reception).toMatchObject({ expected: 120, lost: 0, duplicates: 0, restarts: 1 });
    expect(new Set(steps(room))).toEqual(new Set([3000]));
    expect(delays(room)[50]).toBeLessThan(timestamp === 0 ? 251 : 34);
  });

  test('packets that cross a restart do no harm', () => {
    const [old, fresh] = [frames(1, 0, 50), frames(1, 150_000, 60)];
    const crossing = [fresh[0], old[48], fresh[1], old[49]];
    const room = new Participant()
      .hear(old.slice(0, 48), FRAME_MS)
      .hear(crossing, 1)
      .hear(fresh.slice(2), FRAME_MS);
    expect(room.sequences).toEqual([...range(1, 49), ...range(1, 60)]);
    expect(room.member().reception).toMatchObject({ lost: 0, late: 1, restarts: 1 });
  });

  test('a stray number just ahead passes for a gap, but the stream is soon followed again', () => {
    const room = new Participant().hear([...stream(range(1, 9)), rtp(200, { timestamp: 27_000 })], FRAME_MS);
    room.hear(stream(range(10, 20)), FRAME_MS);
    expect(room.sequences).toEqual([...range(1, 9), 200, ...range(10, 20)]);
  });

  test('a stray number far off is dropped', () => {
    const room = new Participant().hear(stream([1, 2, 3, 40_000, ...range(4, 10)]), FRAME_MS);
    expect(room.sequences).toEqual(range(1, 13));
    expect(room.member().reception).toMatchObject({ lost: 0, late: 1, restarts: 0 });
  });
});

describe('time', () => {
  test('sequence numbers and timestamps wrap unnoticed', () => {
    const room = new Participant().hear(frames(65_530, 2 ** 32 - 10_000, 12), FRAME_MS);
    expect(room.packets.map(({ ticks }) => ticks)).toEqual(range(0, 12).map((index) => index * 3000));
    expect(room.member().reception).toMatchObject({ expected: 12, restarts: 0 });
  });

  test.each([1e9, -1e9, -200_000])('a jump of %i ticks is bridged by arrival time', (jump) => {
    const room = new Participant().hear([...frames(1, 2e9, 5), ...frames(6, 2e9 + jump, 5)], FRAME_MS);
    expect(steps(room)).toEqual(Array(9).fill(3000));
  });

  test.each([1, 8, 20])('a pause of %i hours keeps its length', (hours) => {
    const room = new Participant(1, { silentSourceTimeoutMs: Infinity }).hear(frames(1, 0, 2));
    room.wait(hours * 3_600_000 + 70).hear(frames(3, hours * 3600 * 90_000, 1));
    expect(room.packets[2].ticks).toBe(hours * 3600 * 90_000);
  });

  test.each([30, 1])('B-frames at %i frames/s keep their order of display', (fps) => {
    const ticks = [0, 4, 2, 1, 3, 8, 6, 5, 7].map((frame) => (frame * 90_000) / fps);
    const datagrams = ticks.map((tick, index) => rtp(index + 1, { timestamp: 777 + tick }));
    expect(new Participant().hear(datagrams, 1000 / fps).packets.map((packet) => packet.ticks)).toEqual(
      ticks,
    );
  });

  test('jitter settles at the mean difference in transit time', () => {
    const room = new Participant();
    for (const sequence of range(1, 200)) room.hear([rtp(sequence)], FRAME_MS + (sequence % 2 ? 6 : -6));
    expect(room.member().reception.jitterMs).toBeCloseTo(6, 2);
  });

  test('the time that packets wait to be read is no jitter', () => {
    const room = new Participant();
    for (const sequence of range(1, 200)) {
      const queuedMs = 12 * (sequence % 2);
      room.session.receiveData(rtp(sequence), host(2), sequence * FRAME_MS + queuedMs, queuedMs);
    }
    expect(room.member().reception).toMatchObject({ packets: 200, jitterMs: expect.closeTo(0, 2) });
  });
});

describe.skipIf(!hasSharedData)('real captures', () => {
  const evenly = (datagrams, spacingMs) =>
    datagrams.map((datagram, index) => ({ ...datagram, timeMs: index * spacingMs }));
  const essentials = ({ sequence, lostBefore }) => [sequence, lostBefore];

  test.each([
    ['at its own times', (datagrams) => datagrams],
    ['2 ms apart', (datagrams) => evenly(datagrams, 2)],
    ['all at once', (datagrams) => evenly(datagrams, 0)],
    [
      '2 ms apart, by a sender that stalls',
      (datagrams) =>
        datagrams.map((datagram, at) => ({ ...datagram, timeMs: 2 * at + 100 * Math.floor(at / 50) })),
    ],
  ])('heavy reordering is wholly undone, %s', (_, timed) => {
    const path = publicCapture('h264-heavy-reordering.pcap');
    const room = new Participant().replay(timed(readDatagrams(path))).wait(200);
    expect(room.packets.map(essentials)).toEqual(readOrderedPackets(path).map(essentials));
    expect(room.member(room.packets[0].ssrc).reception).toMatchObject({ packets: 427, lost: 6, late: 0 });
  });

  test.each(
    [
      publicCapture('h264-444-bframes-with-audio.pcap'),
      publicCapture('h264-webrtc-size-change.pcap'),
      publicCapture('h264-marker-on-every-nal-ipv6.pcap'),
      publicCapture('h265-640x480.pcap'),
      publicCapture('vp8-720p-congested.pcapng'),
      publicCapture('vp8-720p-with-stun.pcapng'),
      publicCapture('vp8-ipv6-header.rtpdump'),
      publicCapture('vp9-chrome-flexfec.pcap'),
      publicCapture('vp9-odd-height-lossy.pcap'),
      publicCapture('av1-640x480.pcap'),
      vicCapture('h261as.rtpdump'),
      vicCapture('raw.rtpdump'),
    ].map((path) => [path.split('/').at(-1), path]),
  )('%s keeps its packets, gaps and times', (_, path) => {
    const expected = readOrderedPackets(path);
    const [{ ssrc, ticks: start }] = expected;
    for (const datagrams of [readDatagrams(path), evenly(readDatagrams(path), 2)]) {
      const packets = new Participant()
        .replay(datagrams)
        .wait(200)
        .packets.filter((packet) => packet.ssrc === ssrc);
      expect(packets.map(essentials)).toEqual(expected.map(essentials));
      expect(packets.map(({ ticks }) => ticks)).toEqual(expected.map(({ ticks }) => ticks - start));
    }
  });
});
