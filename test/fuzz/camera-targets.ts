/** What cameras answer, and the playlists that name them. */
import { ok } from 'node:assert/strict';
import { readAnswer } from '../../app-main/announce/onvif/discovery.ts';
import { parsePlaylist } from '../../app-main/conference/playlist.ts';
import { Login } from '../../app-main/transport/rtsp/login.ts';
import { controlUrl, readTransport } from '../../rtp/rtsp/headers.ts';
import { headerOf, interleave, RtspFault, RtspReader } from '../../rtp/rtsp/messages.ts';
import { Splice } from '../../rtp/rtsp/splice.ts';
import { parseCameraUrl, withoutPasswords } from '../../rtp/rtsp/url.ts';
import { decodeText } from '../../rtp/text.ts';
import { probeMatch } from '../cameras/support/onvif.ts';
import { rtp } from '../support/rtp.ts';
import { type Target, unless } from './harness.ts';
import type { Input } from './mutate.ts';
import { files, target, textOf } from './target.ts';

const RTSP_REPLIES = [
  'RTSP/1.0 401 No\r\nWWW-Authenticate: Digest realm="a", nonce="b", qop="auth", algorithm=MD5-sess\r\n\r\n',
  'RTSP/1.0 200 OK\r\nContent-Base: rtsp://a/b\r\nTransport: RTP/AVP;server_port=6-7\r\nContent-Length: 3\r\n\r\nv=0',
];

function readRtsp(chunks: Input) {
  const [reader, splice, login] = [
    new RtspReader(),
    new Splice(),
    new Login({ user: 'u', passwords: ['p'] }),
  ];
  let items = 0;
  const take = (item) => {
    items++;
    if (item.kind === 'packet') return splice.passData(item.data, 90_000, 0) || splice.passControl(item.data);
    login.noteRefused(item.headers.get('www-authenticate') ?? []);
    readTransport(headerOf(item, 'transport') ?? '');
    const url = controlUrl('rtsp://a', headerOf(item, 'content-base'));
    ok(!/[\r\n]/.test(`${url} ${login.authorization('PLAY', url)}`), 'the camera adds a line to our request');
  };
  return unless(RtspFault, () => chunks.map((chunk) => reader.read(chunk, take))) && items;
}

export const CAMERA_TARGETS: Target[] = [
  target(
    'RTSP',
    () => [[...RTSP_REPLIES.map((reply) => Buffer.from(reply)), interleave(0, rtp(1))]],
    readRtsp,
  ),
  target(
    'M3U',
    () =>
      files('#EXTINF:-1 tvg-name="a,b",One\nudp://@239.1.1.1:1234\nrtsp://u:p%40@[fd00::1]:8554/a?pwd=b\n'),
    ([file]) =>
      parsePlaylist(withoutPasswords(decodeText(file))).channels.filter(({ address }) =>
        parseCameraUrl(address),
      ).length,
  ),
  target(
    'ONVIF',
    () => files(probeMatch('1', 'http://10.0.0.2:80/a')),
    ([file]) => {
      const device = readAnswer(textOf(file), '1', '10.0.0.1');
      ok(!device || /^http:\/\/10\.0\.0\.1($|[:/?])/.test(device.serviceUrl), 'it sends us to another host');
      return device;
    },
  ),
];
