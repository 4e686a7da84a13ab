import fc from 'fast-check';
import { expect, test } from 'vitest';
import { parsePlaylist } from './playlist.ts';

test('channels have their names, and what cannot be played is counted', () => {
  const lines = [
    '#EXTM3U url-tvg="http://example.org/epg.xml"',
    '#EXTINF:-1 tvg-id="a" group-title="News, local", One, HD ',
    '#EXTVLCOPT:network-caching=1000',
    '',
    '  udp://@239.1.1.1:1234',
    '#EXTINF:0,Web',
    'http://example.org/web.m3u8',
    'RTP://239.1.1.2:5000|User-Agent=x',
    '#extinf:-1 tvg-name="Gate",',
    'rtsp://u:p#w@10.0.0.1/a',
  ];
  expect(parsePlaylist(lines.join('\n'))).toEqual({
    channels: [
      { address: 'udp://@239.1.1.1:1234', name: 'One, HD', line: 5 },
      { address: 'RTP://239.1.1.2:5000', name: undefined, line: 8 },
      { address: 'rtsp://u:p#w@10.0.0.1/a', name: 'Gate', line: 10 },
    ],
    others: 1,
  });
});

test('a name never costs its channel, and holds nothing that acts on a terminal', () => {
  fc.assert(
    fc.property(fc.string({ unit: 'binary' }), (name) => {
      const { channels } = parsePlaylist(`#EXTINF:-1,${name.replaceAll('\n', '')}\nudp://@239.1.1.1:1234`);
      expect(channels).toHaveLength(1);
      expect(channels[0].name ?? '').not.toMatch(/\p{Cc}/u);
    }),
  );
});
