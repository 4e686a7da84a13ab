import { expect, test } from 'vitest';
import { host, Participant, range, rtp, STUDIO } from '../test/support/rtp.ts';
import { concatenate } from './bytes.ts';
import { PROOF_MS } from './receive/probation.ts';
import { buildReceiverReport } from './rtcp/receiver-report.ts';
import { buildSdes } from './rtcp/sdes.ts';
import { MAX_SENDERS, MAX_SENDERS_PER_HOST, MAX_UNPROVEN_SENDERS, SENDING_MS } from './sender-seats.ts';

const FRAME_MS = 100;
const pair = (ssrc) => [rtp(1, { ssrc }), rtp(2, { ssrc })];
const report = (ssrc) => concatenate([buildReceiverReport(ssrc, []), buildSdes(ssrc, { cname: 'junk' })]);
const sequencesOf = (room, ssrc) =>
  room.packets.filter((packet) => packet.ssrc === ssrc).map(({ sequence }) => sequence);
const senders = (room) => [...room.session.members.values()].filter(({ reception }) => reception.packets > 0);

/** Each of the SSRCs sends these frames, of one packet each. */
function play(room, frames, ...crowds: [ssrcs: number[], hostNumber: number][]) {
  for (const sequence of frames) {
    for (const [ssrcs, hostNumber] of crowds)
      room.hear(
        ssrcs.map((ssrc) => rtp(sequence, { ssrc })),
        0,
        host(hostNumber),
      );
    room.wait(FRAME_MS);
  }
  return room;
}

test.each([
  ['pairs of packets', pair],
  ['reports, each before a packet', (ssrc) => [report(ssrc), rtp(1, { ssrc })]],
  ['packets, each before a report', (ssrc) => [rtp(1, { ssrc }), report(ssrc)]],
])('in a flood of %s from its own host, a newcomer soon gets in, and loses nothing', (_, junk) => {
  const room = new Participant().hear(range(100_000, 5000).flatMap(junk));
  for (const sequence of range(1, 20))
    room
      .hear([rtp(sequence)])
      .hear(range(sequence * 1000, 1000).flatMap(junk))
      .wait(FRAME_MS);
  expect(sequencesOf(room, STUDIO)).toEqual(range(1, 20));
  expect(room.packets.find(({ ssrc }) => ssrc === STUDIO)?.deliveredMs).toBe(PROOF_MS);
  expect(senders(room)).toHaveLength(MAX_UNPROVEN_SENDERS + 1);
  expect(room.session.counters['Senders-Deferred']).toBeGreaterThan(0);
});

test('500 senders that start at once lose nothing', () => {
  const room = play(new Participant(), range(1, 10), [range(1, 500), 7]);
  expect(room.packets).toHaveLength(5000);
  expect(sequencesOf(room, 500)).toEqual(range(1, 10));
});

test('senders that have proven themselves leave the quick way in open', () => {
  const room = play(new Participant(), range(1, 10), [range(1, 500), 7]);
  expect(sequencesOf(room.hear(pair(STUDIO)), STUDIO)).toEqual([1, 2]);
});

test('one host cannot take every seat, and nobody who is sending loses theirs', () => {
  const crowd: [number[], number] = [range(1, 2000), 7];
  const room = play(new Participant(), range(1, 10), crowd);
  expect(senders(room)).toHaveLength(MAX_SENDERS_PER_HOST);
  play(room, range(11, 10), crowd, [[STUDIO], 8], [range(5000, 1000), 9]);
  expect(senders(room)).toHaveLength(MAX_SENDERS);
  expect(sequencesOf(room, STUDIO)).toEqual(range(11, 10));
  expect(sequencesOf(room, 1)).toEqual(range(1, 20));
  expect(room.session.counters['Senders-Refused']).toBeGreaterThan(0);
});

test('a sender that has fallen silent gives up its seat', () => {
  const room = new Participant(1, { silentSourceTimeoutMs: Infinity });
  play(room, range(1, 10), [range(1, 700), 7], [range(1000, 700), 8]).wait(SENDING_MS);
  expect(sequencesOf(play(room, range(1, 10), [[STUDIO], 9]), STUDIO)).toEqual(range(1, 10));
  expect(senders(room)).toHaveLength(MAX_SENDERS);
});
