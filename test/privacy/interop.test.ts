import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { scratchFolder } from '../support/paths.ts';
import { FFMPEG, picturesIn, words } from '../support/peers.ts';
import { start } from '../support/processes.ts';
import { freeGroup, runVic, startSender, startVic, VIC } from '../support/vic.ts';
import { listenTo } from '../support/wire.ts';
import { fileOf, TINY } from './support.ts';

/** A description from `vic sdp`, and the keys in it. */
async function described(args: (string | number)[]) {
  const { stdout } = await runVic(['sdp', ...args]);
  const keys = [...stdout.matchAll(/inline:(\S+)/g)].map(([, key]) => key);
  return { sdp: fileOf('secure.sdp', stdout), keys };
}

const COLOUR = '-re -f lavfi -i color=red:size=160x96:rate=20 -t 180 -c:v libx264 -preset ultrafast -g 10';

test('ffmpeg plays our video and sound', async () => {
  const { address } = freeGroup();
  const { sdp, keys } = await described(['--new-key', '--audio', address]);
  expect(new Set(keys).size).toBe(2);
  const wav = join(scratchFolder(), 'tone.wav');
  await start([...FFMPEG, ...words('-f lavfi -i sine=duration=1'), wav]).exited;
  startSender('Studio', [...TINY, `--microphone=file:${wav}`, '--audio-out=none', sdp]);
  const input = words('-protocol_whitelist file,udp,rtp -analyzeduration 60000000 -fpsprobesize 0 -i');
  const player = start([...FFMPEG, ...input, sdp, ...words('-flush_packets 1 -f framemd5 -')], { host: 2 });
  const count = (stream: number) => player.stdout().toString().split(`\n${stream},`).length;
  await expect.poll(() => Math.min(count(0), count(1))).toBeGreaterThan(10);
});

test('we join ffmpeg after its numbers have wrapped, and a dump can be sent on under the same key', async () => {
  const { group, port, address } = freeGroup();
  const { sdp, keys } = await described(['--new-key', address]);
  const wire = await listenTo(group, port);
  const output = `-seq 65530 -f rtp -srtp_out_suite AES_CM_128_HMAC_SHA1_80 -srtp_out_params ${keys[0]}`;
  const ffmpeg = start(
    [...FFMPEG, ...words(`${COLOUR} -tune zerolatency ${output} srtp://${group}:${port}`)],
    { host: 2 },
  );
  await expect.poll(() => wire.length).toBeGreaterThan(10);
  const vic = startVic(['--headless', '--decode', '--dump', 'late.rtp', sdp]);
  const guesser = startVic(['--headless', (await described(['--new-key', address])).sdp], { host: 3 });
  await expect.poll(() => vic.statsOf()?.decoded).toBeGreaterThan(20);
  await expect.poll(guesser.stderr).toMatch(/Wrong key: packets from 10.77.0.2/);
  await Promise.all([vic.stop(), guesser.stop(), ffmpeg.stop('SIGKILL')]);
  expect(guesser.stats().sources).toEqual([]);

  const next = freeGroup();
  const receiver = startVic(['--headless', '--decode', sdp, next.address], { host: 2 });
  await receiver.joined();
  start([VIC, 'play', '--loop', '--sdp', sdp, join(vic.home, 'late.rtp'), next.address]);
  await expect.poll(() => receiver.statsOf()?.decoded).toBeGreaterThan(20);
  expect(receiver.statsOf().ssrc).not.toBe(vic.statsOf().ssrc);
  expect(receiver.stats().encryption).toMatchObject({ forged: 0, replayed: 0, wrongKey: 0, clear: 0 });
});

test.each([
  ['AES_CM_128_HMAC_SHA1_80', 'aes-128-icm', 'hmac-sha1-80'],
  ['AEAD_AES_256_GCM', 'aes-256-gcm', 'null'],
])('GStreamer and we decrypt each other under %s, RTCP too', async (suite, cipher, auth) => {
  const { group, port, address } = freeGroup();
  const { sdp, keys } = await described([`--new-key=${suite}`, '-f', 'vp8', address]);
  const key = Buffer.from(keys[0], 'base64').toString('hex');
  const [pictures, reports] = ['out.y4m', 'reports'].map((name) => join(scratchFolder(), name));
  const caps = `srtp-key=(buffer)${key},srtp-cipher=(string)${cipher},srtp-auth=(string)${auth},srtcp-cipher=(string)${cipher},srtcp-auth=(string)${auth}`;
  const vic = startSender('Studio', [...TINY, '-f', 'vp8', '--decode', sdp]);
  await vic.joined();
  const { ssrc } = (await vic.state()).conference ?? {};
  const gst = (pipeline: string, host: 2 | 3) =>
    start(['gst-launch-1.0', '-q', ...words(pipeline)], { host });
  const receiver = gst(
    `udpsrc address=${group} port=${port} caps=application/x-srtp,ssrc=(uint)${ssrc},media=video,clock-rate=90000,encoding-name=VP8,${caps}
      ! srtpdec ! rtpvp8depay ! vp8dec ! y4menc ! filesink buffer-mode=unbuffered async=false location=${pictures}
    udpsrc address=${group} port=${port + 1} caps=application/x-srtcp,ssrc=(uint)${ssrc},${caps}
      ! control.rtcp_sink srtpdec name=control control.rtcp_src ! filesink buffer-mode=unbuffered async=false location=${reports}`,
    2,
  );
  await expect.poll(() => picturesIn(pictures)).toBeGreaterThan(5);
  await expect.poll(() => readFileSync(reports).includes('Studio')).toBe(true);
  await receiver.stop('SIGKILL');

  gst(
    `rtpbin name=session sdes=application/x-rtp-source-sdes,cname=camera,name=Door
    srtpenc name=seal key=${key} rtp-cipher=${cipher} rtp-auth=${auth} rtcp-cipher=${cipher} rtcp-auth=${auth}
    videotestsrc is-live=true ! video/x-raw,width=160,height=96,framerate=20/1 ! vp8enc deadline=1 keyframe-max-dist=10
      ! rtpvp8pay seqnum-offset=65525 ! session.send_rtp_sink_0
    session.send_rtp_src_0 ! seal.rtp_sink_0 seal.rtp_src_0 ! udpsink host=${group} port=${port}
    session.send_rtcp_src_0 ! seal.rtcp_sink_0 seal.rtcp_src_0 ! udpsink host=${group} port=${port + 1} sync=false async=false`,
    3,
  );
  await expect.poll(() => vic.statsOf('Door')?.decoded).toBeGreaterThan(20);
  expect(vic.stats().encryption).toMatchObject({ forged: 0, wrongKey: 0 });
});
