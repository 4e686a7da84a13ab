import fc from 'fast-check';
import { expect, test } from 'vitest';
import { range, seededRandom } from '../../test/support/rtp.ts';
import { Chat, MAX_RAISED_HANDS } from './chat.ts';
import { readChatPacket, writeEntries } from './wire.ts';

/** A receiver report, a CNAME, the mark, the APP header, UDP and IP. */
const OVERHEAD_BYTES = 8 + 36 + 12 + 12 + 28;

/** Members on one group, each of whom loses packets by itself. */
function group(count: number, { loss = 0.2, delayMs = 10, seed = 1, kbps = 3072, roomBytes = 1080 } = {}) {
  const random = seededRandom(seed);
  const members = [];
  const flying = [];
  const sent = [];
  let nowMs = 0;
  function join(clockOffMs = 0) {
    const person = { ssrc: members.length + 1, name: `m${members.length + 1}` };
    const member = { person, heard: [], isPresent: true, chat: undefined };
    member.chat = new Chat(
      {
        random,
        roomBytes: () => roomBytes,
        memberCount: () => members.length - 1,
        wallClockMs: (atMs) => 1.8e12 + clockOffMs + atMs,
        isPresent: (ssrc) => members[ssrc - 1].isPresent,
        send(app) {
          expect(app.data.length).toBeLessThanOrEqual(roomBytes);
          flying.push({ app, from: member, dueMs: nowMs + delayMs });
          sent.push({ atMs: nowMs, bytes: app.data.length + OVERHEAD_BYTES });
          return app.data.length + OVERHEAD_BYTES;
        },
        onText: ({ text }) => member.heard.push(text),
        onHandsChanged() {},
      },
      kbps,
    );
    for (const { chat } of members) chat.noteNewcomer(nowMs);
    members.push(member);
    return member;
  }
  function pass(ms: number) {
    for (const endMs = nowMs + ms; nowMs < endMs; nowMs += 5) {
      const present = members.filter(({ isPresent }) => isPresent);
      while (flying[0]?.dueMs <= nowMs) {
        const { app, from } = flying.shift();
        for (const to of present)
          if (to !== from && random() >= loss) to.chat.receive(app, app.data.length + OVERHEAD_BYTES, nowMs);
      }
      for (const { chat } of present) chat.advance(nowMs);
    }
  }
  for (const _ of range(0, count)) join();
  return {
    members,
    join,
    pass,
    say: (member, text) => member.chat.say(member.person, text, nowMs),
    raise: (member) => member.chat.raise(member.person, nowMs),
    lower: (member, whose) => member.chat.lower(whose.person, nowMs),
    kbpsOverLast: (ms) =>
      (8 * sent.reduce((sum, { atMs, bytes }) => sum + (atMs >= nowMs - ms ? bytes : 0), 0)) / ms,
  };
}

const handsOf = ({ chat }) => chat.hands.map(({ name }) => name);

function expectAllHeard(members, said: string[]) {
  const byWriter = (texts) =>
    [...texts].sort((a, b) => Number.parseInt(a, 10) - Number.parseInt(b, 10)).join();
  expect(members.filter(({ heard }) => byWriter(heard) !== byWriter(said)).length).toBe(0);
}

test("at 20% loss every message arrives, once, in its sender's order", () => {
  const step = fc.tuple(fc.nat(), fc.integer({ min: 0, max: 1500 }));
  const shape = fc.record({
    seed: fc.nat(),
    delayMs: fc.integer({ min: 0, max: 150 }),
    roomBytes: fc.constantFrom(120, 1080),
  });
  const property = fc.property(
    fc.integer({ min: 2, max: 8 }),
    shape,
    fc.array(step, { maxLength: 40 }),
    (count, options, steps) => {
      const { members, say, pass } = group(count, options);
      const said = [];
      for (const [who, waitMs] of steps) {
        const text = `${who % count} says ${said.length}`;
        if (!say(members[who % count], text)) said.push(text);
        pass(waitMs);
      }
      pass(60_000);
      expectAllHeard(members, said);
    },
  );
  fc.assert(property, { numRuns: 30 });
});

test('500 members who all write at once at 20% loss get everything, within 3% of the bandwidth', () => {
  const { members, say, pass, kbpsOverLast } = group(500);
  const said = range(0, 120).map((index) => `${index} ${'asks a question '.repeat(5)}`);
  for (const [index, text] of said.entries()) {
    expect(say(members[index], text)).toBeUndefined();
    pass(20);
  }
  for (const _ of range(0, 7)) {
    pass(10_000);
    expect(kbpsOverLast(10_000)).toBeLessThan(0.03 * 3072);
  }
  expectAllHeard(members, said);
  pass(30_000);
  expect(kbpsOverLast(20_000)).toBeLessThan(5);
});

test('nothing is sent until someone writes', () => {
  const { pass, kbpsOverLast } = group(20);
  pass(60_000);
  expect(kbpsOverLast(60_000)).toBe(0);
});

test('a late joiner gets the last hundred messages and the raised hands, though their writer has gone', () => {
  const { members, join, say, raise, pass } = group(4);
  const said = range(0, 130).map((index) => `1 says ${index}`);
  for (const member of [members[2], members[1], members[0]]) {
    raise(member);
    pass(1000);
  }
  for (const text of said) {
    say(members[0], text);
    pass(1000);
  }
  pass(10_000);
  members[0].isPresent = false;
  const late = join();
  pass(15_000);
  expect(late.heard).toEqual(said.slice(-100));
  expect(handsOf(late)).toEqual(['m3', 'm2']);
});

test('hands keep their order whatever the clocks say, and however many come and go after them', () => {
  const { members, join, raise, lower, pass } = group(120, { loss: 0.05 });
  const [fast, slow] = [join(3_600_000), join(-1.8e12)];
  for (const member of [fast, slow, ...members.slice(0, 120)]) {
    raise(member);
    pass(1000);
    if (member !== fast && member !== slow) lower(members[0], member);
    pass(500);
  }
  pass(20_000);
  expect(new Set(members.map((member) => handsOf(member).join()))).toEqual(new Set(['m121,m122']));
  lower(members[0], fast);
  pass(10_000);
  raise(fast);
  pass(10_000);
  expect(new Set(members.map((member) => handsOf(member).join()))).toEqual(new Set(['m122,m121']));
});

test('length, rate and the queue of hands are limited', () => {
  const { members, say, raise, pass } = group(MAX_RAISED_HANDS + 1, { loss: 0 });
  expect(say(members[0], 'é'.repeat(351))).toBe('too-long');
  expect(range(0, 6).map(() => say(members[0], 'é'.repeat(350)))).toEqual([...Array(5), 'too-fast']);
  const refusals = members.map((member) => {
    pass(1000);
    return raise(member);
  });
  expect(refusals).toEqual([...Array(MAX_RAISED_HANDS), 'too-many-hands']);
});

test('a flood of forged entries is counted, and leaves the chat working', () => {
  const { members, say, pass } = group(2, { loss: 0 });
  for (const id of range(1, 5000)) {
    const forged = {
      kind: 'text',
      id,
      stamp: 1.8e12 + 2 ** 46 - 1,
      after: 0,
      ssrc: 9,
      name: '',
      text: 'x',
      writtenMs: 0,
    };
    for (const { chat } of members) chat.receive(writeEntries([forged], 0), 100, 0);
  }
  expect(members[0].heard).toHaveLength(200);
  expect(members[0].chat.counters['Chat-Refused']).toBe(4800);
  say(members[1], 'still here');
  pass(10_000);
  expect(members[0].heard.at(-1)).toBe('still here');
});

test('an entry is read as the manual lays it out, and what is read of any bytes can be sent on', () => {
  const hex = '00000001 00000002 000000000003 000000000004 0005 00 00 00 02 0003 416c 486921 000000';
  const data = Buffer.from(hex.replaceAll(' ', ''), 'hex');
  expect(readChatPacket({ subtype: 0, data }, 9000)).toEqual([
    { id: 1, ssrc: 2, stamp: 3, after: 4, writtenMs: 4000, kind: 'text', name: 'Al', text: 'Hi!' },
  ]);
  const property = fc.property(fc.array(fc.tuple(fc.nat(data.length - 1), fc.nat(255))), (changes) => {
    const changed = Uint8Array.from(data);
    for (const [at, byte] of changes) changed[at] = byte;
    const entries = readChatPacket({ subtype: 0, data: changed }, 0) ?? [];
    expect(readChatPacket(writeEntries(entries, 0), 0)).toEqual(entries);
  });
  fc.assert(property);
});
