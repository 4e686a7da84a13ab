import fc from 'fast-check';
import { expect, test } from 'vitest';
import { readOffer } from '../../rtp/sdp/offer.ts';
import { fakeMedia, placeAt, sdpOf } from '../../test/calls/support/fake-ice.ts';
import { TestClock } from '../../test/support/memory.ts';
import { type CallMedia, PROFILES, Unacceptable } from './call-media.ts';

const BOTH = { sendsVideo: true, isHeld: false };
const KEY = `a=crypto:7 AES_CM_128_HMAC_SHA1_80 inline:${'A'.repeat(40)}`;
const side = (address = '10.0.0.1', options = {}) => fakeMedia(address, new TestClock(), options);

async function exchange(offerer: CallMedia, answerer: CallMedia, wishes = [BOTH, BOTH], options = {}) {
  const offer = await offerer.offer(wishes[0], options);
  await answerer.consider(offer);
  const answer = answerer.answer(wishes[1]);
  answerer.settle();
  offerer.takeAnswer(answer);
  await Promise.resolve();
  return { offer, answer };
}

async function answerTo(media: CallMedia, ...lines: string[]) {
  await media.consider(sdpOf(...lines));
  const answer = media.answer(BOTH);
  media.settle();
  return answer;
}

test('two vics agree on the best formats, and on one code, which someone between them cannot keep', async () => {
  const [a, b] = [side(), side('10.0.0.2')];
  await exchange(a.media, b.media);
  expect(a.media).toMatchObject({
    path: 'direct',
    sound: { codec: 'opus', payloadType: 111, eventType: 110 },
  });
  expect(b.media.video[0]).toMatchObject({
    format: 'h264',
    payloadType: 96,
    profile: undefined,
    isSingleUnit: false,
  });
  const { code } = a.media.encryption ?? {};
  expect(code).toMatch(/^\d{3} \d{3}$/);
  expect(b.media.encryption?.code).toBe(code);

  // A second certificate may have been searched for, with ours in hand.
  await exchange(side('10.0.0.3').media, a.media);
  expect(a.media.encryption).toMatchObject({ weak: false, code: null });
});

test('nothing is sent to the peer until the answer takes effect', async () => {
  const { media, orders } = side();
  await media.consider(await side('10.0.0.2').media.offer(BOTH));
  media.answer(BOTH);
  expect(orders).toEqual([]);
  media.settle();
  expect(orders.map((order) => order.split(' ', 2).join(' '))).toEqual([
    'secure audio',
    'check audio',
    'secure video',
    'check video',
  ]);
});

test('an answer keeps the order, types and profile of the offer, and refuses what we cannot take', async () => {
  const { media, orders } = side();
  const answer = await answerTo(
    media,
    'm=application 5000 UDP/BFCP *',
    'm=video 6000 RTP/AVPF 34 100 101 120',
    'b=TIAS:512000',
    'a=rtpmap:100 H264/90000',
    'a=fmtp:100 profile-level-id=4d0016;max-fs=3600;packetization-mode=1',
    'a=rtpmap:101 H264/90000',
    'a=fmtp:101 packetization-mode=2',
    'a=rtpmap:120 H264/90000',
    'a=rtcp-fb:100 ccm fir',
    'a=rtcp-fb:* ccm tmmbr',
    'm=audio 7000 RTP/AVP 18 8 0 96',
    'a=rtpmap:96 telephone-event/8000',
    'a=rtcp:7777',
    'm=video 8000 RTP/AVP 96',
    'a=rtpmap:96 VP8/90000',
  );
  expect(answer.match(/^m=.*/gm)?.map((line) => line.replace(/ 31\d+/, ' P'))).toEqual([
    'm=application 0 UDP/BFCP *',
    'm=video P RTP/AVPF 100 120',
    'm=audio P RTP/AVP 8 96',
    'm=video 0 RTP/AVP 96',
  ]);
  expect(answer).toContain('a=fmtp:100 profile-level-id=4d0016;packetization-mode=1');
  expect(answer.match(/^a=(rtcp-fb|rtcp-mux|ice|candidate|crypto|fingerprint).*/gm)).toEqual([
    'a=rtcp-fb:* ccm fir',
  ]);
  expect(media.video).toMatchObject([
    { profile: 'main', maxMacroblocks: 3600, maxMacroblocksEachSecond: 20_250, maxKbps: 512 },
    { profile: 'baseline', isSingleUnit: true },
  ]);
  expect(orders).toContain('aim audio 2 10.0.0.1 10.0.0.2 7777 10.0.0.9');
  expect(media.encryption).toBeNull();
});

test.each([
  ['no format in common', ['m=audio 7000 RTP/AVP 18']],
  ['an encrypted profile with no key', ['m=audio 7000 RTP/SAVP 0']],
  ['only streams that are refused', ['m=audio 0 RTP/AVP 0']],
])('an offer of %s is refused', (_, lines) => {
  expect(() => side().media.consider(sdpOf(...lines))).toThrow(Unacceptable);
});

test('keys in SDP are weak, stay the same, and cannot be taken away', async () => {
  const { media } = side();
  const first = await answerTo(media, 'm=audio 7000 RTP/AVP 0', KEY);
  expect(first).toMatch(/a=crypto:7 AES_CM_128_HMAC_SHA1_80 inline:(?!A{40})/);
  expect(media.encryption).toEqual({ name: 'SRTP AES_CM_128_HMAC_SHA1_80', weak: true, code: null });
  expect(await answerTo(media, 'm=audio 7000 RTP/AVP 0', KEY)).toBe(first);
  expect(() => media.consider(sdpOf('m=audio 7000 RTP/AVP 0'))).toThrow('dropped the encryption');
  expect(() =>
    media.consider(sdpOf('m=audio 7000 RTP/AVP 0', KEY, 'm=video 8000 RTP/AVP 96', 'a=rtpmap:96 VP8/90000')),
  ).toThrow(Unacceptable);
});

test('whoever has given a key is never in the clear', async () => {
  const { media } = side('10.0.0.1', { needsEncryption: true });
  expect(() => media.consider(sdpOf('m=audio 7000 RTP/AVP 0'))).toThrow('you have given a key');
  await media.offer(BOTH, { profile: 'RTP/AVP' });
  expect(() => media.takeAnswer(sdpOf('m=audio 7000 RTP/AVP 0'))).toThrow('you have given a key');
});

test.each(['127.0.0.1', '239.255.0.1', '255.255.255.255', 'example.org'])(
  'media is never sent to %s',
  async (address) => {
    const { media, orders } = side();
    const ice = ['a=ice-ufrag:abcd', 'a=ice-pwd:abcdefgh', `a=candidate:1 1 UDP 9 ${address} 53 typ host`];
    await answerTo(media, 'm=audio 53 RTP/AVP 0', `c=IN IP4 ${address}`, ...ice);
    await answerTo(media, 'm=audio 53 RTP/AVP 0', `c=IN IP4 ${address}`);
    expect(orders.join()).not.toContain(address);
  },
);

test('a hold is told from an intercom, which never receives', async () => {
  const [phone, intercom] = [side().media, side().media];
  await answerTo(phone, 'm=audio 7000 RTP/AVP 0');
  await answerTo(phone, 'm=audio 7000 RTP/AVP 0', 'c=IN IP4 0.0.0.0');
  await answerTo(intercom, 'm=audio 7000 RTP/AVP 0', 'a=sendonly');
  expect([phone.isHeldByThem, intercom.isHeldByThem, intercom.legs.audio.transport.sendsData]).toEqual([
    true,
    false,
    false,
  ]);
});

test('after any run of holds, moves and added video, both sides agree, and no handshake is made twice', async () => {
  const step = fc.record({
    by: fc.constantFrom(0, 1),
    sendsVideo: fc.boolean(),
    isHeld: fc.boolean(),
    moves: fc.boolean(),
  });
  await fc.assert(
    fc.asyncProperty(
      fc.constantFrom(...PROFILES),
      fc.array(step, { maxLength: 8 }),
      async (profile, steps) => {
        const sides = [side(), side('10.0.0.2')];
        const wishes = [BOTH, BOTH];
        await exchange(sides[0].media, sides[1].media, wishes, { profile });
        const { encryption } = sides[0].media;
        for (const [index, { by, moves, ...wish }] of steps.entries()) {
          wishes[by] = wish;
          const [before, place] = [
            sides[1 - by].orders.length,
            moves ? placeAt(`10.0.1.${index}`) : undefined,
          ];
          const { offer, answer } = await exchange(
            sides[by].media,
            sides[1 - by].media,
            [wish, wishes[1 - by]],
            { place },
          );
          expect([offer, answer].map((sdp) => readOffer(sdp).length)).toEqual([2, 2]);
          expect(sides[1 - by].orders.slice(before).map((order) => order.split(' ')[0])).toEqual(
            moves ? ['check', 'check'] : [],
          );
          for (const [at, { media }] of sides.entries()) {
            expect(media.encryption).toEqual(encryption);
            expect(media.legs.video.transport.sendsData).toBe(
              wishes[at].sendsVideo && !wishes[1 - at].isHeld,
            );
          }
          expect(sides[1 - by].media.isHeldByThem).toBe(wish.isHeld);
        }
      },
    ),
    { numRuns: 40 },
  );
});
