import { statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { scratchFolder } from '../support/paths.ts';
import { codedFile, FFMPEG, pictureMd5s, picturesIn, words } from '../support/peers.ts';
import { freePort, run, start } from '../support/processes.ts';
import { freeGroup, runVic, startSender, startVic, type Vic } from '../support/vic.ts';
import { capture, listening } from '../support/wire.ts';
import { avpfSender, bareReceiver, rtpbinReceiver, rtxReceiver } from './support/gstreamer.ts';
import { dropDuringTest, loseBetween } from './support/lan.ts';

/** However busy the machine, a repair then comes in time. */
const PATIENT = ['--max-delay', 5000];
const FRAMES = 90;
const PICTURE_BYTES = (320 * 180 * 3) / 2;
const DECODE = 'h264parse ! avdec_h264 ! video/x-raw,format=I420';

const emptyFile = (name: string) => {
  const path = join(scratchFolder(), name);
  writeFileSync(path, '');
  return path;
};
const rawMd5s = async (path: string, count = FRAMES) => {
  const y4m = `${path}.y4m`;
  await run([...FFMPEG, ...words(`-f rawvideo -s 320x180 -i ${path} -frames:v ${count} ${y4m}`)]);
  return pictureMd5s(y4m);
};
const hasPictures = (path: string) =>
  expect.poll(() => statSync(path).size / PICTURE_BYTES).toBeGreaterThanOrEqual(FRAMES);
const sessionRow = async (vic: Vic, name: string) => {
  await vic.ctl('open-statistics', 'null');
  const { statistics } = await vic.until(({ windows }) =>
    Object.values(windows).find((window) => window.statistics?.rows.length),
  );
  return statistics.rows.find((row) => row.name === name);
};

test('two vics repair 10% loss with no settings, and plain players in the group see nothing of it', async () => {
  const to = freeGroup();
  const [lossyOut, bareOut, binOut, ffmpegOut, sdp] = ['lossy.y4m', 'bare', 'bin', 'ffmpeg', 'vic.sdp'].map(
    emptyFile,
  );
  writeFileSync(sdp, (await runVic(['sdp', to.address])).stdout);
  await loseBetween([1, 2], to.port, 10);
  const lossy = startVic(['--headless', '--frames-out', lossyOut, ...PATIENT, to.address], { host: 2 });
  const sink = (path) => `${DECODE} ! filesink buffer-mode=unbuffered location=${path}`;
  start(bareReceiver(to, sink(bareOut)), { host: 3 });
  start(rtpbinReceiver(to, sink(binOut), 'latency=5000'), { host: 3 });
  const play = `-y -protocol_whitelist file,udp,rtp -probesize 20000 -i ${sdp} -fps_mode passthrough -f rawvideo ${ffmpegOut}`;
  start([...FFMPEG, ...words(play)], { host: 3 });
  await expect
    .poll(async () =>
      (await run(['ss', '-Hunl', `sport = ${to.port}`], { host: 3 })).toString().trim().split('\n'),
    )
    .toHaveLength(3);
  await lossy.joined();
  const wire = await capture(to.port, 3);
  const sender = startSender('Studio', ['--fps', 30, '--kbps', 600, to.address]);

  await Promise.all([bareOut, binOut, ffmpegOut].map(hasPictures));
  await expect.poll(() => picturesIn(lossyOut)).toBeGreaterThan(FRAMES);
  await expect.poll(() => statSync(bareOut).size / PICTURE_BYTES).toBeGreaterThanOrEqual(2 * FRAMES);
  const stats = lossy.stats();
  await Promise.all([lossy.stop(), sender.stop()]);
  const truth = await rawMd5s(bareOut, 2 * FRAMES);
  expect(await rawMd5s(binOut)).toEqual(truth.slice(0, FRAMES));
  expect(await rawMd5s(ffmpegOut)).toEqual(truth.slice(0, FRAMES));
  // If its very first packets and reports are all lost, a receiver starts at a later key frame.
  // However late, a whole run of pictures must then follow, with none missing or damaged.
  const seen = await pictureMd5s(lossyOut);
  const first = truth.indexOf(seen[0]);
  expect(seen.slice(0, FRAMES)).toEqual(truth.slice(first, first + FRAMES));
  expect(stats.sources).toHaveLength(1);
  expect(stats.sources[0].repaired).toBeGreaterThan(5);
  expect(stats.sources[0].repaired).toBeLessThanOrEqual(stats.sources[0].lost);

  await wire.stop();
  expect(new Set(await wire.read(`udp.dstport == ${to.port}`, 'rtp.p_type'))).toEqual(new Set(['96']));
  expect(await wire.read('rtcp.rtpfb.fmt == 1 && !_ws.malformed', 'rtcp.rtpfb.nack_pid')).not.toEqual([]);
});

test.each([
  ['on one port', ['--rtcp-mux']],
  ["under the original's cipher", ['-K', 'secret']],
])('a call is repaired %s, and the repair stream is no member', async (_, args) => {
  const port = freePort();
  await loseBetween([1, 2], port, 10);
  const receiver = startVic(['--headless', '--decode', ...PATIENT, ...args, `10.77.0.1/${port}`], {
    host: 2,
  });
  startSender('Studio', [...args, `10.77.0.2/${port}`]);
  await expect.poll(() => receiver.statsOf()?.repaired).toBeGreaterThan(10);
  expect(receiver.stats()).toMatchObject({ members: 2, sources: [{ name: 'Studio' }] });
});

test('the dump of a lossy conference holds the repaired packets, and no repair stream', async () => {
  const { address, port } = freeGroup();
  const dump = emptyFile('session.rtp');
  await loseBetween([1, 2], port, 10);
  const receiver = startVic(['--headless', '--dump', dump, ...PATIENT, address], { host: 2 });
  startSender('Studio', [address]);
  await expect.poll(() => receiver.statsOf()?.repaired).toBeGreaterThan(15);
  await receiver.stop();
  const { lost, repaired } = receiver.statsOf();
  const { sources } = JSON.parse((await runVic(['inspect', dump, '--json'])).stdout);
  expect(sources).toHaveLength(1);
  expect(sources[0].lost).toBeLessThanOrEqual(lost - repaired + 2);
});

test.each(['rtprtxqueue', 'rtprtxsend'] as const)(
  "GStreamer's %s answers our requests, with no SDP",
  async (resender) => {
    const to = freeGroup();
    await dropDuringTest(2, `udp dport ${to.port} numgen inc mod 20 == 19`);
    const vic = startVic(['--headless', '--decode', ...PATIENT, to.address], { host: 2 });
    await vic.joined();
    const h264 =
      'videotestsrc is-live=true pattern=snow ! video/x-raw,width=160,height=96,format=I420 ! x264enc tune=zerolatency speed-preset=ultrafast bitrate=500 key-int-max=100000';
    start(avpfSender(to, h264, resender));
    await expect.poll(() => vic.statsOf()?.repaired).toBeGreaterThan(15);
    expect(vic.stats()).toMatchObject({ members: 2, sources: [{ format: 'h264' }] });

    // Its next key frame is an hour away.
    const late = startVic(['--headless', '--decode', to.address], { host: 3 });
    await expect.poll(() => late.statsOf()?.decoded).toBeGreaterThan(0);
    await expect.poll(() => late.statsOf().frames - late.statsOf().decoded).toBeLessThan(120);
  },
);

test.each([
  ['rtpbin, which gets the packet as it was', false],
  ['rtprtxreceive, which gets the retransmission type of the SDP file', true],
])("we answer the requests of GStreamer's %s", async (_, hasRtx) => {
  const to = freeGroup();
  const [lossyOut, cleanOut, sdp] = ['lossy', 'clean', 'session.sdp'].map(emptyFile);
  const media = [
    `m=video ${to.port} RTP/AVPF 96 97`,
    'a=rtpmap:96 H264/90000',
    'a=rtcp-fb:96 nack',
    'a=rtpmap:97 rtx/90000',
    'a=fmtp:97 apt=96',
  ];
  writeFileSync(sdp, ['v=0', `c=IN IP4 ${to.group}/16`, ...media].join('\n'));
  // Each has a count of its own, so that only its first sending is lost. None comes before GStreamer can ask.
  for (const sequence of [41, 50, 59, 68, 77])
    await dropDuringTest(
      2,
      `udp dport ${to.port} @th,73,7 96 @th,80,16 ${sequence} numgen inc mod 1000 == 0`,
    );
  const sink = (path) => `${DECODE} ! filesink buffer-mode=unbuffered location=${path}`;
  start(
    hasRtx
      ? rtxReceiver(to, sink(lossyOut), 4000)
      : rtpbinReceiver(to, sink(lossyOut), 'rtp-profile=avpf do-retransmission=true latency=4000'),
    { host: 2 },
  );
  start(rtxReceiver(to, sink(cleanOut), 4000), { host: 3 });
  await Promise.all([listening(to.port, 2), listening(to.port, 3)]);
  // GStreamer may take a second to ask, and so few packets leave its request well within the sender's reach.
  const sender = startSender('Studio', ['--fps', 20, '--kbps', 150, hasRtx ? sdp : to.address]);

  await Promise.all([lossyOut, cleanOut].map(hasPictures));
  expect(await rawMd5s(lossyOut)).toEqual(await rawMd5s(cleanOut));
  // The rows are up to a second old.
  await expect.poll(async () => (await sessionRow(sender, 'Retransmitted')).total).toBeGreaterThanOrEqual(5);
});

test('video from ffmpeg, which never answers, is concealed and carries on', async () => {
  const { address, group, port } = freeGroup();
  const file = await codedFile(
    'in.mkv',
    '-c:v libx264 -preset ultrafast -tune zerolatency -slices 4 -g 1000 -b:v 1M',
    { frames: FRAMES },
  );
  await dropDuringTest(1, `udp dport ${port} numgen inc mod 25 == 24`);
  const vic = startVic(['--headless', '--decode', address]);
  await vic.joined();
  await run(
    [...FFMPEG, ...words(`-re -i ${file} -c copy -bsf:v h264_mp4toannexb -f rtp rtp://${group}:${port}`)],
    { host: 2 },
  );
  await expect.poll(() => vic.statsOf()?.decoded).toBeGreaterThan(FRAMES - 5);
  expect(vic.statsOf().lost).toBeGreaterThan(5);
  expect(vic.statsOf().repaired).toBe(0);
});

test('a receiver leaves the groups of the layers that it loses, and takes as many as the user sets', async () => {
  const { address, port } = freeGroup('239.255.18.1');
  const receiver = startVic(['--headless', '--decode', '-j', 2, address], { host: 2 });
  startSender('Studio', ['-f', 'pvh', '-j', 2, '--kbps', 1000, address]);
  const joined = async () =>
    (await receiver.inItsNetwork('ip', 'maddress')).match(/239\.255\.18\.\d/g)?.sort();
  await expect.poll(() => receiver.statsOf()?.decoded).toBeGreaterThan(0);
  expect(await joined()).toEqual(['239.255.18.1', '239.255.18.2', '239.255.18.3']);

  const lift = await dropDuringTest(2, `udp dport ${port + 4} numgen inc mod 4 != 0`);
  await expect.poll(joined).toEqual(['239.255.18.1', '239.255.18.2']);
  await lift();
  await expect.poll(joined).toHaveLength(3);

  await receiver.ctl('receive-layers', 1);
  expect(await joined()).toEqual(['239.255.18.1']);
  expect((await receiver.state()).conference?.layers).toEqual({ total: 3, count: 1, automatic: false });
  const { decoded } = receiver.statsOf();
  await expect.poll(() => receiver.statsOf().decoded).toBeGreaterThan(decoded + 30);
});

test('a call whose other side falls silent pauses with a notice, and resumes', async () => {
  const port = freePort();
  const receiver = startVic(['--headless', '--decode', `10.77.0.1/${port}`], { host: 2 });
  const sender = startSender('Studio', [`10.77.0.2/${port}`]);
  await sender.until(({ members }) => Object.values(members).some(({ reception }) => reception));
  const lift = await dropDuringTest(1, `udp dport ${port + 1}`);
  await expect
    .poll(sender.stderr)
    .toContain('Sending has paused, since the other side has stopped reporting.');
  await lift();
  await sender.until(({ notices }) => notices.length === 0);
  const { decoded } = receiver.statsOf();
  await expect.poll(() => receiver.statsOf().decoded).toBeGreaterThan(decoded + 30);
});
