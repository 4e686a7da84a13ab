import fc from 'fast-check';
import { expect, test } from 'vitest';
import { parseDestination } from '../transport/destination.ts';
import { cleanName, readLink, writeLink } from './meeting-link.ts';

test('a link gives back its meeting, however mail wraps it, and is an address to whoever knows no meetings', () => {
  const meetings = fc.record({
    name: fc.string({ unit: 'binary' }).map(cleanName).filter(Boolean),
    group: fc.constantFrom('239.255.20.7', 'ff15::7'),
    port: fc.integer({ min: 1024, max: 65_000 }),
    ttl: fc.constantFrom(undefined, 1, 127),
    isPrivate: fc.boolean(),
  });
  const wrappings = fc.constantFrom(['', ''], [' <', '>\n'], ['', '.'], ['', ')']);
  const property = fc.property(meetings, wrappings, (meeting, [before, after]) => {
    const link = writeLink(meeting);
    expect(link).toMatch(/^[\w:/.?=&%[\]-]+[\w-]$/);
    expect(readLink(before + link + after)).toEqual({ ...meeting });
    expect(parseDestination(link)).toMatchObject({
      host: meeting.group,
      port: meeting.port,
      ttl: meeting.ttl,
    });
  });
  fc.assert(property);
});

test('a link can name only a group', () => {
  for (const other of [
    'rtp://10.0.0.1:5004?meeting=a',
    'rtp://example.org:5004?meeting=a',
    'rtp://239.1.1.1:5004',
  ])
    expect(readLink(other)).toBeUndefined();
});
