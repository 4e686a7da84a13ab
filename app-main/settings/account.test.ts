import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { scratchFolder } from '../../test/support/paths.ts';
import { UsageError } from '../base/errors.ts';
import { accountText, parseAccount, readAccount } from './account.ts';

test('an account names its server, its transport and its relays', () => {
  const account = parseAccount(
    `# The office
    Address = sip:201@Example.org   # the desk
    password = a #b; c
    server: sips:proxy.example.org:5071
    stun = stun:example.org
    turn = "me:p@ss:word@[fd00::1]:3479?transport=tcp"`,
    'account',
  );
  expect(account).toMatchObject({
    address: { user: '201', host: 'example.org' },
    server: { host: 'proxy.example.org', port: 5071, transport: 'tls' },
    login: '201',
    iceServers: [
      { kind: 'stun', host: 'example.org', port: 3478 },
      { kind: 'tcp', host: 'fd00::1', port: 3479, user: 'me' },
    ],
  });
  expect([account.password(), account.iceServers[1].password?.()]).toEqual(['a #b; c', 'p@ss:word']);
  expect(JSON.stringify(account)).not.toMatch(/a #b|p@ss/);
});

test.each([
  ['password = hush', /^account: Give the address/],
  ['address = a@b\npasword = hush', /line 2: .*did you mean password\?/],
  ['address = a@b\nhush', /line 2: Write it as KEY = VALUE/],
  ['address = a@b\npassword = hush\npassword = hush', /line 3: password is given twice/],
  ['address = a@b\nturn = hush@example.org', /line 2: Write a TURN server as/],
  ['address = sip:a:hush@b', /Give the address/],
  ['address = a@b\ntransport = sctp', /udp, tcp or tls/],
])('%j is refused, and no value is quoted', (text, reason) => {
  expect(() => parseAccount(text, 'account')).toThrow(reason);
  expect(() => parseAccount(text, 'account')).toThrow(UsageError);
  expect(() => parseAccount(text, 'account')).not.toThrow(/hush/);
});

test('any password that is typed into the window is read back', () => {
  const password = fc.string({ unit: fc.constantFrom(...'a"\'“” #;=:\\é') });
  fc.assert(
    fc.property(password, (typed) => {
      expect(parseAccount(accountText({ address: 'a@b', password: typed }), '').password()).toBe(typed);
    }),
  );
});

test.each([
  [0o600, 0],
  [0o640, 1],
])('a file of mode %o gets %i warnings', (mode, count) => {
  const [path, warnings] = [join(scratchFolder(), 'account'), [] as string[]];
  writeFileSync(path, 'address = a@b\r\npassword = hush\r\n', { mode });
  expect(readAccount(path, (text) => warnings.push(text)).password()).toBe('hush');
  expect(warnings).toEqual(Array(count).fill(expect.stringContaining('chmod 600')));
});
