import { readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { lumaPsnr, readY4m } from '../support/formats.ts';
import { scratchFolder } from '../support/paths.ts';
import { codedFile, FFMPEG, pictureMd5s, picturesIn, words } from '../support/peers.ts';
import { run, start } from '../support/processes.ts';
import { freeGroup, runVic, startSender, startVic } from '../support/vic.ts';
import { capture, listening } from '../support/wire.ts';

test.each([
  ['low delay', '-tune zerolatency -threads 1'],
  ['several slices', '-tune zerolatency -slices 4'],
  ['B-frames', '-bf 3 -g 20'],
])('H.264 from ffmpeg with no SDP comes out bit for bit, every frame: %s', async (_, options) => {
  const { address, group, port } = freeGroup();
  const file = await codedFile('in.mkv', `-c:v libx264 -preset veryfast ${options}`);
  const out = join(scratchFolder(), 'out.y4m');
  const vic = startVic(['--headless', '--frames-out', out, address]);
  await vic.joined();

  const send = `-re -i ${file} -c copy -bsf:v h264_mp4toannexb -cname Studio -f rtp rtp://${group}:${port}`;
  await run([...FFMPEG, ...words(send)], { host: 2 });
  // With no B-frames even the last picture is out before anything else happens.
  if (!options.includes('-bf')) await expect.poll(() => picturesIn(out)).toBe(45);
  await expect.poll(() => vic.statsOf()?.frames).toBe(45);

  expect(await vic.stop()).toBe(0);
  expect(await pictureMd5s(out)).toEqual(await pictureMd5s(file));
  expect(vic.statsOf()).toMatchObject({
    cname: 'Studio',
    format: 'h264',
    width: 320,
    height: 180,
    lost: 0,
    decoded: 45,
  });
  expect(vic.stderr()).toBe('');
});

test('H.264 from GStreamer comes out on stdout bit for bit', async () => {
  const { address, group, port } = freeGroup();
  const file = await codedFile('in.mkv', '-c:v libx264 -tune zerolatency');
  const vic = startVic(['--headless', '--frames-out', '-', address]);
  await vic.joined();
  const pipeline = `filesrc location=${file} ! matroskademux ! h264parse ! rtph264pay config-interval=-1 pt=111 ! udpsink host=${group} port=${port}`;
  await run(['gst-launch-1.0', '-q', ...words(pipeline)], { host: 2 });
  await expect.poll(() => vic.statsOf()?.frames).toBe(45);
  expect(await vic.stop('SIGINT')).toBe(0);

  const out = join(scratchFolder(), 'out.y4m');
  writeFileSync(out, vic.stdout());
  expect(await pictureMd5s(out)).toEqual(await pictureMd5s(file));
});

const SIZE = { width: 320, height: 180 };
const PICTURE_BYTES = (SIZE.width * SIZE.height * 3) / 2;

/** A still picture as a looped file, so that whichever frame a late receiver gets can be compared. */
async function stillFile() {
  const path = await codedFile('still.y4m', '-pix_fmt yuv420p', { frames: 1 });
  return { path, picture: readY4m(path).pictures[0] };
}

test('GStreamer plays what we send', async () => {
  const { address, group, port } = freeGroup();
  const { path, picture } = await stillFile();
  const out = join(scratchFolder(), 'out.yuv');
  writeFileSync(out, '');
  startSender('Studio', ['-D', `file:${path}`, address]);
  const caps = 'application/x-rtp,media=video,clock-rate=90000,encoding-name=H264';
  const pipeline = `udpsrc address=${group} port=${port} caps=${caps} ! rtph264depay ! h264parse ! avdec_h264 ! video/x-raw,format=I420 ! filesink location=${out}`;
  start(['gst-launch-1.0', '-q', ...words(pipeline)], { host: 2 });

  await expect.poll(() => statSync(out).size).toBeGreaterThan(21 * PICTURE_BYTES);
  expect(lumaPsnr(readFileSync(out).subarray(20 * PICTURE_BYTES), picture, SIZE)).toBeGreaterThan(32);
});

test.each([
  ['an IPv4 group', '239.255.7.2'],
  ['an IPv6 group', 'ff15::7'],
  ['its own address', '10.77.0.2'],
])('ffmpeg, given vic sdp, plays what we send to %s', async (_, destination) => {
  const { address } = freeGroup(destination);
  const { path, picture } = await stillFile();
  const sdp = join(scratchFolder(), 'vic.sdp');
  writeFileSync(sdp, (await runVic(['sdp', address])).stdout);
  startSender('Studio', ['-D', `file:${path}`, address]);

  const play = `-protocol_whitelist file,udp,rtp -probesize 20000 -i ${sdp} -frames:v 21 -f rawvideo -`;
  const pictures = await run([...FFMPEG, ...words(play)], { host: 2 });
  expect(lumaPsnr(pictures.subarray(20 * PICTURE_BYTES), picture, SIZE)).toBeGreaterThan(32);
});

test('Y4M on stdin reaches another host frame by frame, and its end ends the sender', async () => {
  const { address, port } = freeGroup();
  const file = readFileSync(await codedFile('in.y4m', '-pix_fmt yuv420p', { frames: 5 }));
  const out = join(scratchFolder(), 'out.y4m');
  const receiver = startVic(['--headless', '--frames-out', out, address], { host: 2 });
  await listening(port, 2);
  const sender = startVic(['--headless', '--transmit', '-D', '-', address]);

  let offset = 0;
  for (let count = 1; count <= 5; count++) {
    const end = file.indexOf('\n') + 1 + count * (6 + PICTURE_BYTES);
    sender.child.stdin.write(file.subarray(offset, end));
    offset = end;
    // No encoder, packetizer or decoder waits for a next frame.
    await expect.poll(() => picturesIn(out)).toBe(count);
  }
  sender.child.stdin.end();
  expect(await sender.exited).toBe(0);
  await expect.poll(() => receiver.stats().sources).toEqual([]);
});

test('tshark finds nothing malformed, and the TTL and packet size that were asked for', async () => {
  const { address, port } = freeGroup();
  const wire = await capture(port, 3);
  const sender = startSender('Room 1', ['-t7', '-m', 500, '-Xsite=Lab', '-XrtpNote=On air', address]);
  const receiver = startVic(['--headless', '-t', 7, address], { host: 2 });
  await sender.until(({ members }) => Object.values(members).some(({ reception }) => reception));
  await Promise.all([sender.stop(), receiver.stop()]);
  await expect.poll(() => wire.read('rtcp.pt == 203', 'frame.number')).toHaveLength(2);
  await wire.stop();

  expect(
    await wire.read('_ws.malformed || _ws.expert.severity >= warning || !(rtp || rtcp)', 'frame.number'),
  ).toEqual([]);
  const packets = (await wire.read('udp', 'ip.ttl', 'udp.srcport', 'udp.dstport', 'udp.length')).map((line) =>
    line.split('\t').map(Number),
  );
  expect(packets.filter(([ttl, from, to]) => ttl !== 7 || from !== to)).toEqual([]);
  const largest = Math.max(...packets.filter(([, , to]) => to === port).map(([, , , length]) => length - 8));
  expect(largest).toBeGreaterThan(400);
  expect(largest).toBeLessThanOrEqual(500);
  // The original vic loses nothing of a source that it knows from RTCP and whose numbers start low.
  const sent = await wire.read('ip.src == 10.77.0.1', 'rtp.seq', 'rtcp.sdes.text');
  expect(sent[0]).toMatch(/^\t\w+@10\.77\.0\.1,Room 1,/);
  expect(sent.find((line) => !line.startsWith('\t'))).toBe('1\t');
  expect(await wire.read('rtcp.app.name == "site"', 'frame.number')).not.toEqual([]);
});

test('-L sets the IPv6 flow label', async () => {
  const { address, port } = freeGroup('ff15::7');
  const wire = await capture(port, 2);
  startSender('Studio', ['-L', 0x4321, '-t', 3, address]);
  await expect.poll(() => wire.read('rtp', 'frame.number')).not.toEqual([]);
  expect(new Set(await wire.read('udp', 'ipv6.flow', 'ipv6.hlim'))).toEqual(new Set(['0x004321\t3']));
});
