import fc from 'fast-check';
import { expect, test } from 'vitest';
import { fakeMedia, placeAt, sdpOf } from '../../test/calls/support/fake-ice.ts';
import { TestClock } from '../../test/support/memory.ts';
import { Call, LONGEST_RINGING_MS, SILENCE_MS, UNREACHABLE_AFTER_MS } from './call.ts';
import type { DialogEvent } from './sip-agent.ts';

const PLAIN = sdpOf('m=audio 7000 RTP/AVP 0');
const ANSWER = `${PLAIN}m=video 0 RTP/AVP 96\r\n`;

/** `orders` has each to vic-sip, with a response's status. */
function startCall(isIncoming: boolean) {
  const clock = new TestClock();
  const { media, orders: sent } = fakeMedia('10.0.0.1', clock);
  const [orders, sdps, endings]: string[][] = [[], [], []];
  const listeners: ((...event: DialogEvent) => void)[] = [];
  const openDialog = () => ({
    order(verb, ...fields) {
      orders.push(verb === 'respond' ? String(fields[0]) : verb);
      sdps.push(String(fields.at(-1)));
    },
    listen: (listener) => void listeners.push(listener),
  });
  const call = new Call(isIncoming, { openDialog, media, clock, contact: () => '' }, () => 0.5);
  call.on('ended', (ending) => endings.push(ending));
  const hear = async (...event: DialogEvent) => {
    listeners.at(-1)?.(...event);
    await clock.pass(0);
  };
  if (isIncoming) call.ring(PLAIN, '');
  else call.dial('sip:b', '<sip:b>', '<sip:a>');
  return { call, clock, orders, sdps, endings, sent, hear, listeners };
}

async function callThatIsUp(lifetime = '') {
  const started = startCall(false);
  await started.clock.pass(0);
  await started.hear('final', '200', 'OK', ANSWER, lifetime);
  started.orders.length = 0;
  return started;
}

test.each([
  [[], '486', 'busy'],
  [['180'], '603', 'declined'],
  [['180'], '480', 'no-answer'],
  [['100'], '480', 'unreachable'],
  [[], '503', 'unreachable'],
  [['180'], '500', 'failed'],
  [[], '403', 'failed'],
])('after %j, a response of %s is told as %s', async (replies, status, ending) => {
  const { clock, hear, endings, sent } = startCall(false);
  await clock.pass(0);
  for (const reply of replies) await hear('reply', reply);
  await hear('final', status, '', '', '');
  expect([endings, sent]).toEqual([[ending], []]);
});

test('a call is given up when nothing replies, and much later when nobody answers', async () => {
  const [silent, ringing, incoming] = [startCall(false), startCall(false), startCall(true)];
  await silent.clock.pass(UNREACHABLE_AFTER_MS);
  await ringing.clock.pass(0);
  await ringing.hear('reply', '180');
  await ringing.clock.pass(LONGEST_RINGING_MS - 1);
  expect(ringing.endings).toEqual([]);
  await ringing.clock.pass(1);
  await incoming.clock.pass(LONGEST_RINGING_MS);
  expect([silent, ringing, incoming].map(({ endings, orders }) => [...endings, ...orders].join(' '))).toEqual(
    ['unreachable invite cancel', 'no-answer invite cancel', 'missed 180 480'],
  );
  await ringing.hear('final', '200', 'OK', ANSWER, '');
  expect([ringing.orders.at(-1), ringing.sent]).toEqual(['bye', []]);
});

test('each profile is offered in a dialog of its own, and the end of the one before changes nothing', async () => {
  const { clock, hear, sdps, endings, listeners } = startCall(false);
  await clock.pass(0);
  while (endings.length === 0) {
    const refused = listeners.at(-1);
    await hear('final', '488', 'No', '', '');
    refused?.('ended');
  }
  expect(sdps.map((sdp) => /m=audio \d+ (\S+)/.exec(sdp)?.[1])).toEqual([
    'UDP/TLS/RTP/SAVPF',
    'UDP/TLS/RTP/SAVP',
    'RTP/SAVP',
    'RTP/AVP',
  ]);
  expect(endings).toEqual(['failed']);
});

test('media waits for the ACK, which a caller under a false address cannot send', async () => {
  const { call, clock, hear, orders, sent } = startCall(true);
  call.answer();
  await clock.pass(1000);
  expect([orders, sent, call.state]).toEqual([['180', '200'], [], 'ringing']);
  await hear('ack', '');
  expect([sent.length, call.state]).toEqual([2, 'up']);
});

test('a move that meets glare is offered again, from the new address', async () => {
  const { call, clock, hear, orders, sdps } = await callThatIsUp();
  call.reoffer(placeAt('10.0.1.1'));
  await clock.pass(0);
  await hear('reinvite', PLAIN, '');
  await hear('final', '491', '', '', '');
  await clock.pass(3000);
  expect(orders).toEqual(['reinvite', '491']);
  await clock.pass(100);
  expect([orders.at(-1), sdps.at(-1)]).toEqual(['reinvite', expect.stringContaining('c=IN IP4 10.0.1.1')]);
});

test('a bad re-INVITE is refused, and the call goes on', async () => {
  const { call, hear, orders } = await callThatIsUp();
  for (const sdp of ['junk', sdpOf('m=audio 7000 RTP/AVP 18'), PLAIN]) await hear('reinvite', sdp, '');
  expect([orders, call.state]).toEqual([['400', '488', '200'], 'up']);
});

test('a session is refreshed before half of its lifetime, and ends after a silence that SIP shares', async () => {
  const { call, clock, hear, orders, endings } = await callThatIsUp('100');
  for (let seconds = 0; seconds < 45; seconds++) {
    call.noteHeard();
    await clock.pass(1000);
  }
  expect(orders).toEqual(['reinvite']);
  await hear('final', '200', 'OK', ANSWER, '');
  await clock.pass(SILENCE_MS.probe);
  await hear('probed', '405');
  await clock.pass(SILENCE_MS.lost - 1);
  expect(endings).toEqual([]);
  await clock.pass(1);
  expect([orders, endings]).toEqual([['reinvite', 'probe', 'probe', 'bye'], ['lost']]);
});

test('whatever happens, one offer is out at a time, a call ends once, and nothing is sent before the answer', async () => {
  const sdp = fc.constantFrom(PLAIN, ANSWER, '', 'junk');
  const event = fc.oneof(
    fc.tuple(
      fc.constant('final'),
      fc.constantFrom('200', '488', '491', '486'),
      fc.constant(''),
      sdp,
      fc.constant('90'),
    ),
    fc.tuple(fc.constantFrom('reinvite', 'update'), sdp, fc.constant('')),
    fc.tuple(fc.constant('ack'), sdp),
    fc.tuple(fc.constantFrom('answer', 'answer', 'hold', 'wait', 'wait')),
    fc.tuple(fc.constantFrom('reply', 'probed'), fc.constant('180')),
    { weight: 1, arbitrary: fc.tuple(fc.constantFrom('bye', 'cancel', 'ended', 'hang-up')) },
  );
  await fc.assert(
    fc.asyncProperty(fc.boolean(), fc.array(event, { maxLength: 20 }), async (isIncoming, events) => {
      const { call, clock, hear, orders, endings, sent } = startCall(isIncoming);
      let [finals, wasUp] = [0, false];
      call.on('up', () => {
        wasUp = true;
      });
      await clock.pass(0);
      const offers = () => orders.filter((order) => order.endsWith('invite')).length;
      for (const [verb, ...fields] of events) {
        if (verb === 'final' && finals === offers()) continue;
        finals += Number(verb === 'final');
        if (verb === 'answer') call.answer();
        else if (verb === 'hold') call.change({ isHeld: !call.wish.isHeld });
        else if (verb === 'hang-up') call.hangUp();
        else if (verb === 'wait') await clock.pass(4000);
        else await hear(...([verb, ...fields] as DialogEvent));
        await clock.pass(0);
        expect(offers() - finals).toBeLessThanOrEqual(1);
        if (!wasUp) expect(sent).toEqual([]);
      }
      call.hangUp();
      const count = orders.length;
      await clock.pass(200_000);
      expect([endings.length, orders.length]).toEqual([1, count]);
    }),
  );
});
