import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { buildRtp } from '../../rtp/packet.ts';
import { readDatagrams, writePcap } from '../support/captures.ts';
import { ffmpegPackets, md5, readY4m } from '../support/formats.ts';
import { scratchFolder } from '../support/paths.ts';
import { codedFile, FFMPEG, pictureMd5s, picturesIn, words } from '../support/peers.ts';
import { run } from '../support/processes.ts';
import { freeGroup, runVic, startSender, startVic } from '../support/vic.ts';
import { listenTo } from '../support/wire.ts';

/** A pcap of ffmpeg's packets at 30 frames/s, addressed to `to`, and the MD5s of ffmpeg's own pictures. */
async function clipOf(frames: number, to = { address: '192.0.2.1', port: 5004 }, ssrcs = [7]) {
  const file = await codedFile('in.mkv', '-c:v libx264 -tune zerolatency -g 30', { frames, size: '160x96' });
  const packets = await ffmpegPackets(`-i ${file} -c copy -bsf:v h264_mp4toannexb`);
  const path = join(scratchFolder(), 'clip.pcap');
  const datagrams = packets.flatMap((packet) =>
    ssrcs.map((ssrc) => ({
      data: buildRtp({ ...packet, ssrc }),
      timeMs: 1e12 + packet.ticks / 90,
      from: to,
      to,
    })),
  );
  writeFileSync(path, writePcap(datagrams));
  return { path, md5s: await pictureMd5s(file) };
}

test('a clip goes to the address given and to no other, and a loop is one unbroken stream', async () => {
  const [inClip, given] = [freeGroup(), freeGroup()];
  const strays = await listenTo(inClip.group, inClip.port);
  const { path, md5s } = await clipOf(20, { address: inClip.group, port: inClip.port });
  const out = join(scratchFolder(), 'out.y4m');
  const receiver = startVic(['--headless', '--frames-out', out, given.address], { host: 2 });
  await receiver.joined();

  const player = startVic(['play', '--loop', '--speed', 2, path, given.address]);
  await expect.poll(() => picturesIn(out)).toBeGreaterThanOrEqual(60);
  expect(await player.stop()).toBe(0);
  await receiver.stop();
  expect((await pictureMd5s(out)).slice(0, 60)).toEqual([...md5s, ...md5s, ...md5s]);
  expect(receiver.stats().sources).toMatchObject([{ ssrc: 7, lost: 0 }]);
  expect(strays).toEqual([]);
});

test('a clip is sent no faster than its own pace, to a port that a receiver on this host has', async () => {
  const { port } = freeGroup();
  const { path } = await clipOf(60);
  const receiver = startVic(['--headless', `127.0.0.1/${port}`]);
  await receiver.joined();
  const startMs = performance.now();
  expect(await runVic(['play', path, `127.0.0.1/${port}`])).toEqual({ status: 0, stdout: '', stderr: '' });
  expect(performance.now() - startMs).toBeGreaterThan(1950);
  await expect.poll(() => receiver.statsOf()?.frames).toBe(60);
});

test('a headless vic plays a clip to its end, with no socket', async () => {
  const { path, md5s } = await clipOf(20);
  const out = join(scratchFolder(), 'out.y4m');
  // A network with no interface up, not even loopback.
  const vic = startVic(['play', '--headless', '--frames-out', out, path], { wrapper: ['unshare', '--net'] });
  expect([await vic.exited, vic.stderr()]).toEqual([0, '']);
  expect(await pictureMd5s(out)).toEqual(md5s);
});

test('seeking while paused shows exactly the picture of that time, forwards and back', async () => {
  const { path, md5s } = await clipOf(1200);
  const out = join(scratchFolder(), 'out.y4m');
  const vic = startVic(['play', '--web', '--speed', 0.1, '--frames-out', out, path]);
  await vic.url();
  await vic.ctl('playback', 'paused=true');
  expect((await vic.state()).playback).toMatchObject({ paused: true, speed: 0.1, durationMs: 39_967 });
  for (const frame of [1130, 47, 52, 700]) {
    await vic.ctl('playback', `positionMs=${(frame + 0.5) * (1000 / 30)}`);
    await expect.poll(() => md5(...readY4m(out).pictures.slice(-1))).toBe(md5s[frame]);
  }
  await vic.ctl('playback', 'paused=false', 'speed=32');
  await vic.until(({ playback }) => playback?.ended);
  await expect(vic.ctl('transmit', 'on')).rejects.toThrow('A clip is playing');
});

test('export takes the source that is asked for, and names the choices', async () => {
  const { path, md5s } = await clipOf(10, undefined, [7, 0xabcdef]);
  const out = join(scratchFolder(), 'out.y4m');
  expect(await runVic(['export', '--ssrc', '0xabcdef', path, out])).toMatchObject({
    status: 0,
    stderr: expect.stringContaining('Wrote 10 frames'),
  });
  expect(await pictureMd5s(out)).toEqual(md5s);
  expect(await runVic(['export', '--ssrc', 9, path, out])).toMatchObject({
    status: 1,
    stderr: expect.stringContaining('it has 7, 11259375'),
  });
  expect(await runVic(['export', path, 'out.avi'])).toMatchObject({ status: 2 });
});

test('parameter sets that only the SDP file has make a clip decodable', async () => {
  const file = await codedFile('in.mp4', '-c:v libx264 -tune zerolatency', { frames: 10 });
  const sdp = join(scratchFolder(), 'in.sdp');
  const { address, group, port } = freeGroup();
  const dump = join(scratchFolder(), 'session.rtpdump');
  const vic = startVic(['--headless', '--dump', dump, address]);
  await vic.joined();
  await run([...FFMPEG, ...words(`-re -i ${file} -c copy -sdp_file ${sdp} -f rtp rtp://${group}:${port}`)], {
    host: 2,
  });
  await expect.poll(() => vic.statsOf()?.frames).toBe(10);
  await vic.stop();

  const out = join(scratchFolder(), 'out.y4m');
  expect(await runVic(['export', dump, out])).toMatchObject({
    status: 1,
    stderr: expect.stringContaining('--sdp'),
  });
  expect(await runVic(['export', '--sdp', sdp, dump, out])).toMatchObject({ status: 0 });
  expect(await pictureMd5s(out)).toEqual(await pictureMd5s(file));
});

test('--dump has the whole session and -o only our own, and tshark finds both well formed', async () => {
  const { address, port } = freeGroup();
  startSender('Studio', [address], { host: 2 });
  const vic = startSender('Desk', ['--dump', 'session.rtpdump', '-o', 'own.rtpdump', address]);
  await vic.source('Studio');
  await vic.source('Desk');
  await vic.stop();

  for (const [name, names] of [
    ['session.rtpdump', ['Desk', 'Studio']],
    ['own.rtpdump', ['Desk']],
  ]) {
    const { sources } = JSON.parse((await runVic(['inspect', '--json', join(vic.home, name)])).stdout);
    expect(sources.map((source) => source.name).sort()).toEqual(names);
    // tshark reads rtpdump itself only from version 4.2.
    const pcap = join(vic.home, 'dump.pcap');
    writeFileSync(pcap, writePcap(readDatagrams(join(vic.home, name))));
    const tshark = words(`tshark -r ${pcap} -d udp.port==${port},rtp -d udp.port==${port + 1},rtcp -Y`);
    expect(String(await run([...tshark, '_ws.malformed || !(rtp || rtcp)']))).toBe('');
    expect(String(await run([...tshark, 'rtcp.pt == 203']))).toContain('Goodbye');
  }
});

test('with -K nothing is in the clear, on any layer, and only the same key sees it', async () => {
  const { address } = freeGroup('239.255.7.20');
  const sender = startSender(
    'Studio',
    ['-K', 'AES/hush', '-f', 'pvh', '-j', 2, '-o', 'own.rtpdump', address],
    { host: 2 },
  );
  const [friend, stranger] = ['AES/hush', 'hush'].map((key) =>
    startVic(['--headless', '--decode', '-j', 2, '-K', key, address]),
  );
  await expect.poll(() => friend.statsOf('Studio')?.decoded).toBeGreaterThan(5);
  await stranger.until(({ conference }) => conference?.diagnosis?.cause === 'not-rtp');
  expect(JSON.stringify(await friend.state())).not.toContain('hush');
  await sender.stop();

  const layers = ['own.rtpdump', 'own.layer1.rtpdump', 'own.layer2.rtpdump'].map((name) =>
    join(sender.home, name),
  );
  for (const layer of layers) expect(readFileSync(layer, 'latin1')).not.toContain('Studio');
  expect((await runVic(['inspect', ...layers])).stdout).toContain('has no video');
  const { sources } = JSON.parse((await runVic(['inspect', '--json', '-K', 'AES/hush', layers[0]])).stdout);
  expect(sources).toMatchObject([{ name: 'Studio', format: 'pvh', lost: 0 }]);
  const rtpIn = (path) => readDatagrams(path).filter(({ to }) => to.port % 2 === 0).length;
  expect(sources[0].packets).toBe(layers.reduce((sum, layer) => sum + rtpIn(layer), 0));
});
