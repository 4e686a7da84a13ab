import fc from 'fast-check';
import { expect, test } from 'vitest';
import { formatSipAddress, nameAddress, parseSipAddress, unquoteName } from './address.ts';

test.each([
  ['Studio', 'sip:studio'],
  [' SIP:door@10.0.0.7:5070 ', 'sip:door@10.0.0.7:5070'],
  ['sip://door@example.org/', 'sip:door@example.org'],
  ['"Front door" <sip:+4930@example.org;user=phone;transport=TCP>', 'sip:+4930@example.org;transport=tcp'],
  ['sips:me@example.org', 'sip:me@example.org;transport=tls'],
  ['me@fd00::1', 'sip:me@[fd00::1]'],
  ['sip:[fd00::1]:5070', 'sip:[fd00::1]:5070'],
  ['*97', 'sip:*97'],
])('%s is %s', (typed, address) => {
  expect(formatSipAddress(parseSipAddress(typed) ?? { host: '' })).toBe(address);
});

test.each([
  '',
  'sip:',
  'a b',
  'sip:a:secret@b',
  'a@239.255.0.1',
  '10.0.0',
  'b:0',
  'b:65536',
  'b;transport=ws',
  'a\r\nX: y@b',
  'a@#1',
])('%j is no address', (typed) => expect(parseSipAddress(typed)).toBeUndefined());

test('any user and name make one header, and are read back', () => {
  const text = fc.string({ unit: fc.constantFrom(...'a1+é%@:;<>"\\ \r\n,'), minLength: 1 });
  fc.assert(
    fc.property(text, text, (user, name) => {
      const header = nameAddress(name, { user, host: 'example.org' });
      const [, quoted, uri] = /^("(?:[^"\\\r\n]|\\.)*") <([^\s<>"]*)>$/.exec(header) ?? [];
      expect(unquoteName(quoted)).toBe(name.replace(/[\r\n]/g, ' '));
      expect(parseSipAddress(uri)).toEqual({ user, host: 'example.org' });
    }),
  );
});
