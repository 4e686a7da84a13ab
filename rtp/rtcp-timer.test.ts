import { expect, test } from 'vitest';
import { host, Participant, range, seededRandom } from '../test/support/rtp.ts';
import { concatenate } from './bytes.ts';
import { buildBye } from './rtcp/bye.ts';
import { parseCompound } from './rtcp/compound.ts';
import { buildReceiverReport } from './rtcp/receiver-report.ts';
import { buildSdes } from './rtcp/sdes.ts';
import { RtcpTimer } from './rtcp-timer.ts';

const COMPENSATION = 1.21828;
const OVERHEAD_BYTES = 28;

/**
 * A member that is only a timer. On a lossless group all count the same heads, so they can share one
 * tally, where 1,000 whole sessions would keep a million records of each other.
 */
class Extra {
  isLeaving = false;
  hasLeft = false;

  constructor(number, group, send) {
    const report = [buildReceiverReport(number, []), buildSdes(number, { cname: `room${number}@10.0.0.1` })];
    this.report = concatenate(report);
    this.bye = concatenate([...report, buildBye(number)]);
    this.send = send;
    const random = seededRandom(number);
    const census = () => ({
      members: 1 + (this.isLeaving ? group.byes : group.heard.size),
      senders: 0,
      weSent: false,
    });
    this.restart = ({ length }, nowMs) => {
      this.timer = new RtcpTimer(group.bandwidthKbps, length + OVERHEAD_BYTES, census, random, nowMs);
    };
    this.restart(this.report, 0);
  }

  nextWakeMs() {
    return this.hasLeft ? Infinity : this.timer.nextMs;
  }

  receiveControl({ length }) {
    this.timer.noteSize(length + OVERHEAD_BYTES);
  }

  advance(nowMs) {
    if (!this.timer.reconsider(nowMs)) return;
    this.hasLeft = this.isLeaving;
    this.timer.noteSent(this.report.length + OVERHEAD_BYTES, nowMs);
    this.send(this.isLeaving ? this.bye : this.report);
  }

  leave(nowMs) {
    this.isLeaving = true;
    this.restart(this.bye, nowMs);
  }
}

/** One lossless group with no delay, in simulated time. */
class Group {
  nowMs = 0;
  log = [];
  heard = new Set();
  byes = 0;

  constructor(sessions, extras, bandwidthKbps) {
    this.bandwidthKbps = bandwidthKbps;
    const senderFor = (number) => (datagram) => this.send(number, datagram);
    this.sessions = range(1, sessions).map(
      (number) => new Participant(number, { bandwidthKbps }, { sendControl: senderFor(number) }).session,
    );
    const timers = range(1 + sessions, extras).map((number) => new Extra(number, this, senderFor(number)));
    this.members = [...this.sessions, ...timers];
  }

  send(number, datagram) {
    this.log.push({ number, atMs: this.nowMs, bytes: datagram.length + OVERHEAD_BYTES });
    this.heard.add(number);
    if (parseCompound(datagram).packets.at(-1).kind === 'bye') this.byes++;
    const from = host(number);
    for (const member of this.members) member.receiveControl(datagram, from, this.nowMs);
  }

  runUntil(endMs) {
    for (;;) {
      const next = this.members.reduce((a, b) => (b.nextWakeMs() < a.nextWakeMs() ? b : a));
      this.nowMs = Math.min(next.nextWakeMs(), endMs);
      if (next.nextWakeMs() > endMs) return;
      next.advance(this.nowMs);
    }
  }

  sentBetween(fromMs, toMs) {
    return this.log.filter(({ atMs }) => atMs >= fromMs && atMs < toMs);
  }

  /** 1 is exactly RTCP's 5%. */
  shareUsed(fromMs, toMs) {
    const bytes = this.sentBetween(fromMs, toMs).reduce((sum, sent) => sum + sent.bytes, 0);
    return bytes / (toMs - fromMs) / ((0.05 * this.bandwidthKbps) / 8);
  }
}

test('with two members every interval is within the bounds of RFC 3550, and 5 s on average', () => {
  const group = new Group(2, 0, 1000);
  group.runUntil(3_600_000);
  const times = group.log.filter(({ number }) => number === 1).map(({ atMs }) => atMs);
  const intervals = times.slice(1).map((atMs, index) => atMs - times[index]);
  expect(times[0]).toBeGreaterThanOrEqual(1250 / COMPENSATION);
  expect(times[0]).toBeLessThanOrEqual(3750 / COMPENSATION);
  expect(Math.min(...intervals)).toBeGreaterThanOrEqual(2500 / COMPENSATION);
  expect(Math.max(...intervals)).toBeLessThanOrEqual(7500 / COMPENSATION);
  expect(3600 / intervals.length).toBeCloseTo(5, 0);
});

test('1,000 members join at once, keep to their share, and leave at once', () => {
  const group = new Group(20, 980, 256);
  group.runUntil(300_000);
  // Without reconsideration, all 1,000 would have sent by then.
  expect(group.sentBetween(0, 3100).length).toBeLessThan(150);
  expect(group.sessions.map(({ members }) => members.size)).toEqual(Array(20).fill(999));
  // With no senders, the receivers have three quarters of the share.
  expect(group.shareUsed(100_000, 300_000)).toBeCloseTo(0.75, 1);
  const ofSessions = (fromMs, toMs) =>
    group.sentBetween(fromMs, toMs).filter(({ number }) => number <= 20).length;
  expect(ofSessions(100_000, 300_000) / group.sentBetween(100_000, 300_000).length).toBeCloseTo(0.02, 2);

  const [stayer, ...leavers] = group.members;
  for (const member of leavers) member.leave(group.nowMs);
  group.runUntil(420_000);
  expect(group.sentBetween(300_000, 303_100).length).toBeLessThan(150);
  expect(ofSessions(300_000, 303_100)).toBeLessThan(10);
  expect(group.shareUsed(300_000, 360_000)).toBeLessThan(1);
  expect([group.byes, stayer.members.size, stayer.intervalMs]).toEqual([999, 0, 5000]);
});

const crowded = (bandwidthKbps = 64) => {
  const room = new Participant(1, { bandwidthKbps });
  room.hear(range(1, 1000).map((ssrc) => buildReceiverReport(ssrc, []))).announce();
  expect(room.session.nextWakeMs()).toBeGreaterThan(40_000);
  return room;
};

test('when the crowd leaves, the next report is brought forward', () => {
  const room = crowded();
  room.hear(range(1, 1000).map((ssrc) => concatenate([buildReceiverReport(ssrc, []), buildBye(ssrc)])));
  expect(room.wait(6400).sent.length).toBeGreaterThan(1);
});

test('a sender in a crowd reports from the share of the senders', () => {
  const room = crowded();
  room.sendData();
  expect(room.session.intervalMs).toBe(5000);
  expect(room.wait(6200).sent.length).toBeGreaterThan(1);
});

test('the interval follows the bandwidth', () => {
  const [narrow, wide] = [32, 64].map((kbps) => crowded(kbps).session.intervalMs);
  expect(wide).toBeCloseTo(narrow / 2);
});
