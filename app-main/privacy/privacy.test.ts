import { expect, test } from 'vitest';
import { packetAt, senderReport } from '../../test/privacy/reference.ts';
import { Notices } from '../engine/notices.ts';
import type { Key } from './key.ts';
import { originalKey } from './original-key.ts';
import { Privacy } from './privacy.ts';
import { passphraseKey, sdpKey } from './srtp-keys.ts';

const cm = (fill: number) =>
  sdpKey(
    { suite: 'AES_CM_128_HMAC_SHA1_80', keys: [{ master: Buffer.alloc(30, fill), mki: Buffer.of() }] },
    undefined,
  );
const KEYS: Record<string, Key | undefined> = {
  none: undefined,
  passphrase: passphraseKey(Buffer.alloc(32, 1)),
  'other passphrase': passphraseKey(Buffer.alloc(32, 2)),
  SDP: cm(1),
  'other SDP': cm(2),
  DES: originalKey('one'),
  'other DES': originalKey('two'),
};

test.each([
  ['passphrase', 'passphrase', undefined],
  ['none', 'none', undefined],
  ['passphrase', 'other passphrase', /^Wrong key.* 10.0.0.2 .*same passphrase/],
  ['passphrase', 'DES', /^Wrong key/],
  ['passphrase', 'none', /not encrypted/],
  ['SDP', 'other SDP', /^Wrong key.*a=crypto/],
  ['SDP', 'passphrase', /^Wrong key/],
  ['SDP', 'none', /not encrypted/],
  ['DES', 'DES', undefined],
  ['DES', 'other DES', /^Wrong key/],
  ['DES', 'none', /not encrypted/],
  ['none', 'passphrase', /are encrypted, and we have no key/],
  ['none', 'SDP', /are encrypted, and we have no key/],
  ['none', 'DES', /may be encrypted with the original's/],
])('with the key %s, a sender with %s is reported once as %s', (ours, theirs, expected) => {
  const said: string[] = [];
  const notices = new Notices((text) => said.push(text));
  const [receiver, sender] = [ours, theirs].map((name) => new Privacy(KEYS[name], notices));
  for (let at = 0; at < 300; at++) {
    const [flow, plain] =
      at % 100 === 0
        ? (['control', senderReport(at)] as const)
        : (['data', packetAt(at, undefined, 100 + at)] as const);
    const datagram = sender.seal(0, flow, plain) as Uint8Array;
    const opened = receiver.open(0, flow, datagram, '10.0.0.2', 30 * at);
    if (opened && opened[0] >> 6 !== 2) receiver.noteInvalid(datagram, '10.0.0.2', 30 * at);
  }
  expect(said).toEqual(expected ? [expect.stringMatching(expected)] : []);
  receiver.watch.tick(20_000);
  expect(notices.standing).toEqual([]);
});

test('nothing passes while keys are on their way, and one that fails leaves the one before', async () => {
  const privacy = new Privacy(undefined, new Notices(() => {}));
  const passes = () => [privacy.seal(0, 'data', packetAt(1)), privacy.open(0, 'data', packetAt(1), '', 0)];
  const between: unknown[] = [];
  const first = privacy.change(
    async () => KEYS.passphrase,
    () => between.push(...passes()),
  );
  const second = privacy.change(
    () => Promise.reject(new Error('refused')),
    () => {},
  );
  expect(passes()).toEqual([undefined, undefined]);
  await first;
  await expect(second).rejects.toThrow('refused');
  expect(between).toEqual([undefined, undefined]);
  expect(passes().map((datagram) => datagram?.length)).toEqual([packetAt(1).length + 32, undefined]);
});
