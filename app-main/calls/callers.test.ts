/** Who calls, and what is kept of them. */
import { readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import {
  formatSipAddress,
  MAX_ADDRESS_CHARACTERS,
  parseSipAddress,
  type SipAddress,
} from '../../rtp/sip/address.ts';
import { scratchFolder } from '../../test/support/paths.ts';
import { isAutoAnswered } from './auto-answer.ts';
import { CallBook, MAX_HISTORY } from './call-book.ts';
import { readAnnouncement } from './nearby.ts';

const address = (text: string) => parseSipAddress(text) as SipAddress;

test.each([
  ['10.0.0.7', 'door@10.0.0.7', false, true],
  ['10.0.0.7', 'door@10.0.0.8', false, false],
  ['door@localhost', 'door@127.0.0.1', false, true],
  ['door@10.0.0.7', 'gate@10.0.0.7', false, false],
  ['door@example.org', 'door@example.org', true, true],
  ['door@example.org', 'door@example.net', true, false],
  ['door', 'door@example.org', true, true],
  ['door', 'door@example.net', true, false],
  ['201', '201@example.org', true, true],
])(
  '--auto-answer=%s, for %s (through the server: %s), is %s',
  async (allowed, peer, isByServer, expected) => {
    expect(await isAutoAnswered([address(allowed)], { peer: address(peer), isByServer }, 'example.org')).toBe(
      expected,
    );
  },
);

test('an announcement cannot name another host, and its name is one line of text', () => {
  const name = 'sip:door@example.org._sipuri._udp.local';
  const answers = [
    { type: 'SRV', name, ttl: 120, data: { target: 'other.local', port: 5070 } },
    {
      type: 'TXT',
      name,
      data: [Buffer.from('name=Front\n\u202edoor'), Buffer.from('contact=<sip:bell@10.9.9.9>')],
    },
    { type: 'SRV', name: 'printer._ipp._tcp.local', data: { target: 'other.local', port: 631 } },
  ] as const;
  expect(readAnnouncement({ answers: answers as never }, '10.0.0.7')).toMatchObject([
    { name: 'Front door', address: 'sip:bell@10.0.0.7:5070' },
  ]);
});

test('two vics share one book, in which a persistent caller takes one line', () => {
  const path = join(scratchFolder(), 'vic/calls.json');
  const [first, second] = [new CallBook(path, expect.unreachable), new CallBook(path, expect.unreachable)];
  const call = {
    name: '',
    time: '2026-01-01T12:00:00.000Z',
    incoming: true,
    ending: 'missed',
    seconds: null,
  } as const;
  first.saveName({ name: 'Door', address: 'sip:door' });
  second.setTakesCalls(true);
  for (let count = 0; count < MAX_HISTORY + 5; count++) first.add({ ...call, address: `sip:host${count}` });
  for (let count = 0; count < 3; count++) second.add({ ...call, address: 'sip:door' });
  const book = new CallBook(path, expect.unreachable);
  expect([book.takesCalls, book.nameOf('sip:door'), book.history.length]).toEqual([
    true,
    'Door',
    MAX_HISTORY,
  ]);
  expect(book.history.slice(0, 2).map((each) => each.address)).toEqual([
    'sip:door',
    `sip:host${MAX_HISTORY + 4}`,
  ]);
  expect(statSync(path).mode & 0o777).toBe(0o600);
});

test.each(['{"version": 2}', '{"version": 1, "contacts": ['])('a book of %s is left as it is', (text) => {
  const [path, warnings] = [join(scratchFolder(), 'calls.json'), new Set()];
  writeFileSync(path, text);
  new CallBook(path, (warning) => warnings.add(warning)).setTakesCalls(true);
  expect([readFileSync(path, 'utf8'), warnings.size]).toEqual([text, 1]);
});

test('a caller with no name, whose address is long once escaped, does not spoil the book', () => {
  const path = join(scratchFolder(), 'calls.json');
  const peer = formatSipAddress({ user: '语'.repeat(MAX_ADDRESS_CHARACTERS - 9), host: '10.0.0.7' });
  const book = new CallBook(path, expect.unreachable);
  book.setTakesCalls(true);
  const time = '2026-01-01T12:00:00.000Z';
  book.add({ name: peer, address: peer, time, incoming: true, ending: 'missed', seconds: null });
  expect(new CallBook(path, () => {})).toMatchObject({ takesCalls: true, history: [{ address: peer }] });
});
