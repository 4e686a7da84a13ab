/** What callers and the LAN send, past Sofia-SIP and libnice, and the account file. */
import { deepStrictEqual, ok } from 'node:assert/strict';
import { decode, encode } from 'dns-packet';
import { UsageError } from '../../app-main/base/errors.ts';
import { readAnnouncement } from '../../app-main/calls/nearby.ts';
import { parseAccount } from '../../app-main/settings/account.ts';
import { encodeMessage, messageReader } from '../../app-main/transport/program.ts';
import { agreeSound, agreeVideo, answerPayloads } from '../../rtp/sdp/agreement.ts';
import { readOffer, writeOffer } from '../../rtp/sdp/offer.ts';
import { SdpError } from '../../rtp/sdp/read.ts';
import { formatSipAddress, parseSipAddress } from '../../rtp/sip/address.ts';
import { KEY_TYPE, keyOfEvent, keyOfInfo } from '../../rtp/sip/keypad.ts';
import { sdpOf } from '../calls/support/fake-ice.ts';
import { type Target, unless } from './harness.ts';
import type { Input } from './mutate.ts';
import { files, target, textOf } from './target.ts';

const OFFER = sdpOf(
  `a=fingerprint:sha-1 ${'AB:'.repeat(19)}CD`,
  'a=ice-ufrag:0123',
  'a=ice-pwd:abcdefgh',
  'm=audio 7000 UDP/TLS/RTP/SAVP 111 0 101',
  'a=rtpmap:111 opus/48000/2',
  'a=rtpmap:101 telephone-event/8000',
  'a=rtcp:7005 IN IP4 10.0.0.3',
  'a=candidate:1 1 UDP 9 10.0.0.2 7000 typ srflx raddr fd00::1 rport 9',
  `a=crypto:1 AES_CM_128_HMAC_SHA1_80 inline:${'A'.repeat(40)}|2^20|1:4`,
  'm=video 8000 RTP/AVPF 96 97',
  'b=AS:500',
  'a=mid:v',
  'a=rtpmap:96 H264/90000',
  'a=fmtp:96 profile-level-id=42e01f;packetization-mode=1;max-fs=3600',
  'a=rtpmap:97 VP8/90000',
  'a=fmtp:97 max-fr=15',
  'a=rtcp-fb:* nack pli',
  'a=sendonly',
);

function answerOffer([file]: Input) {
  const offer = readOffer(textOf(file));
  for (const section of offer) {
    agreeSound(section.payloads);
    for (const { maxMacroblocks, maxFps, maxKbps } of agreeVideo(section))
      ok(maxMacroblocks >= 99 && maxFps >= 1 && maxKbps >= 1, 'nothing could be sent');
  }
  const sections = offer.map((section) => {
    const payloads = answerPayloads(section);
    return { ...section, payloads, port: payloads.size > 0 ? section.port : 0 };
  });
  const answer = writeOffer({ id: 1, version: 1, address: '10.0.0.1' }, sections);
  deepStrictEqual(
    readOffer(answer).map(({ kind }) => kind),
    offer.map(({ kind }) => kind),
  );
  return answer;
}

function readMdns([packet]: Input) {
  // multicast-dns drops what does not decode.
  const decoded = unless(Error, () => decode(Buffer.from(packet)));
  const people = decoded ? readAnnouncement(decoded, '10.0.0.7') : [];
  for (const { name, address } of people)
    ok(
      /^sip:([^@\s]*@)?10\.0\.0\.7(:\d+)?$/.test(address) && !/\p{Cc}/u.test(name),
      'it names another host, or is no line',
    );
  return people.length;
}

const INSTANCE = 'sip:a@b._sipuri._udp.local';
const ANNOUNCEMENT = encode({
  type: 'response',
  answers: [
    { type: 'SRV', name: INSTANCE, ttl: 9, data: { target: 'b.local', port: 5070 } },
    { type: 'TXT', name: INSTANCE, data: ['name=Door', 'contact=<sip:a%20b@c>'] },
  ],
});

export const CALL_TARGETS: Target[] = [
  target(
    'SIP offer',
    () => files(OFFER),
    (input) => unless(SdpError, () => answerOffer(input)),
    200,
  ),
  target(
    'SIP address',
    () => files('"A" <sips:a%20b@[fd00::1]:5061;transport=tls>', 'me@example.org'),
    ([file]) => {
      const address = parseSipAddress(textOf(file));
      ok(!address || /^[!-~]+$/.test(formatSipAddress(address)), 'it would break a header');
      return address;
    },
  ),
  target(
    'SIP keys',
    () => files('Signal=5\r\nDuration=120\r\n', Uint8Array.of(5, 10, 0, 160)),
    ([file]) => keyOfInfo(KEY_TYPE, textOf(file)) ?? keyOfEvent(file),
  ),
  target(
    'SIP account',
    () =>
      files(
        'address = sip:a@b\npassword = "c"\nserver = sips:d:1\nstun = e\nturn = f:g@[::1]:2?transport=tcp\n',
      ),
    ([file]) => unless(UsageError, () => parseAccount(textOf(file), '')),
  ),
  target('DNS-SD', () => files(ANNOUNCEMENT), readMdns),
  target(
    'vic-sip and vic-ice',
    () => [[encodeMessage(['packet', 'video', 1, new Uint8Array(40)]), encodeMessage(['ready'])]],
    (chunks) => {
      let count = 0;
      const read = messageReader(() => count++);
      for (const chunk of chunks) read(Buffer.from(chunk));
      return count;
    },
  ),
];
