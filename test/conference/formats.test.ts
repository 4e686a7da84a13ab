import { basename, join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { layerAddress } from '../../app-main/transport/ip.ts';
import { FORMATS } from '../../codecs/registry.ts';
import { played, startRecorder } from '../record/support.ts';
import { readDatagrams } from '../support/captures.ts';
import { lumaPsnr, readY4m } from '../support/formats.ts';
import { hasSharedData, scratchFolder, vicCapture } from '../support/paths.ts';
import { codedFile, FFMPEG, picturesIn, words } from '../support/peers.ts';
import { start } from '../support/processes.ts';
import { freeGroup, startSender, startVic } from '../support/vic.ts';
import { dropOn, sendAll } from '../support/wire.ts';

const layersOf = (name: string, count: number) =>
  Array.from({ length: count }, (_, layer) => `${name}.layer${layer}`);

// The lower floors allow for faults in the original's own decoders.
test.skipIf(!hasSharedData).each(
  [
    ['cellb', 'cellb', Infinity],
    ['raw', 'raw', Infinity],
    ['h264', 'h264', Infinity],
    ['mpeg4', 'mpeg4', Infinity],
    ['h261-cif', 'h261', 50],
    ['h261-qcif', 'h261', 50],
    ['h261as', 'h261as', 50],
    ['h263plus', 'h263+', 50],
    ['nvdct', 'nvdct', 50],
    ['nv', 'nv', 45],
    ['jpeg', 'jpeg', 38],
    ['h263', 'h263', 38],
    ['pvh-1layer', 'pvh', 38],
    ['pvh-4layers', 'pvh', 38, '-j 3', layersOf('pvh-4layers', 4)],
    ['pvh-8layers', 'pvh', 38, '-j 7', layersOf('pvh-8layers', 8)],
    ['bvc', 'bvc', 32],
    ['rtpv1-nv', 'nv', 45, '-A nv'],
    ['h261-des', 'h261', 50, '-K vic-test-key'],
    ['h261-rijndael', 'h261', 50, '-K Rijndael/vic-test-key'],
  ].map(([name, format, floor, flags = '', files = [name]]) => ({ name, format, floor, flags, files })),
)(
  "the original's $name, replayed over the network, ends on the original's picture",
  async ({ name, format, floor, flags, files }) => {
    const { address, group, port } = freeGroup('239.255.7.40');
    const out = join(scratchFolder(), 'out.y4m');
    const vic = startVic(['--headless', '--frames-out', out, ...words(flags), address], { host: 2 });
    await vic.joined();
    const datagrams = files
      .flatMap((file, layer) => {
        const to = layerAddress({ address: group, port }, layer);
        return readDatagrams(vicCapture(`${file}.rtpdump`)).map(
          ({ data, timeMs, to: { port: captured } }) => ({
            data,
            timeMs,
            address: to.address,
            port: to.port + (captured % 2),
          }),
        );
      })
      .sort((a, b) => a.timeMs - b.timeMs);

    // The capture ends with BYE, which would take the source out of the statistics.
    const isVideo = (datagram) => datagram.port % 2 === 0 && datagram.data.length > 20;
    const untilBye = datagrams.slice(0, datagrams.findLastIndex(isVideo) + 1);
    await sendAll(untilBye, { paced: files.length > 1 });
    await expect.poll(() => vic.statsOf()?.format).toBe(format);

    const theirs = readY4m(vicCapture(`${name}.y4m`));
    const lastPsnr = () => lumaPsnr(readY4m(out).pictures.at(-1), theirs.pictures[0], theirs);
    await expect.poll(lastPsnr, { interval: 300 }).toBeGreaterThanOrEqual(floor);
    await vic.stop();
    expect(lastPsnr()).toBeGreaterThanOrEqual(floor);
  },
);

test('one group that carries every format at once shows and records each under its right name', async () => {
  const recorder = await startRecorder(['--decode'], { host: 1 });
  const [group, port] = recorder.address.split('/');
  const sendable = FORMATS.filter(({ encoding }) => encoding).map(({ name }) => name);
  const light = ['--size', '176x144', '--fps', 2, recorder.address];
  const input = '-re -f lavfi -i testsrc2=size=176x144:rate=5 -t 230 -c:v mpeg2video -g 5';
  const senders = [
    start([...FFMPEG, ...words(`${input} -f mpegts udp://${group}:${port}?pkt_size=1316`)], { host: 3 }),
  ];
  // What the senders would make of each other's packets is not the point, and would cost the most.
  onTestFinished(await dropOn(2, `udp dport ${port}`));
  // A few at a time, since so many starts at once would starve the tests that run beside this one.
  for (const waiting = [...sendable]; waiting.length > 0; ) {
    const names = waiting.splice(0, 4);
    for (const name of names)
      senders.push(
        startSender(name, ['-f', name, '--kbps', name === 'raw' ? 900 : 150, ...light], { host: 2 }),
      );
    for (const name of names) await recorder.source(name);
  }

  const shown = () =>
    Object.fromEntries(
      recorder
        .stats()
        .sources.filter(({ decoded }) => decoded > 0)
        .map(({ name, format }) => [name, format]),
    );
  await expect
    .poll(shown)
    .toEqual({ ...Object.fromEntries(sendable.map((name) => [name, name])), Service01: 'mp2t' });
  await recorder.until(({ sources }) =>
    Object.values(sources).every(({ recording }) => (recording?.elapsedMs ?? 0) > 500),
  );
  const files = await recorder.finish();
  await Promise.all(senders.map((sender) => sender.stop()));

  // What Matroska cannot hold as it is becomes FFV1.
  const renamed = { h265: 'hevc', jpeg: 'mjpeg', 'h263+': 'h263' };
  const kept = ['h264', 'vp8', 'vp9', 'av1', 'mpeg4', 'h263'];
  const codecOf = (name: string) => renamed[name] ?? (kept.includes(name) ? name : 'ffv1');
  const codecs = {};
  for (const file of files) {
    const { codec, tags } = await played(file);
    expect(basename(file).split('_')[0]).toBe(tags.title);
    codecs[tags.title] = codec;
  }
  expect(codecs).toEqual({
    ...Object.fromEntries(sendable.map((name) => [name, codecOf(name)])),
    Service01: 'mpeg2video',
  });
}, 240_000);

// test/formats/own-formats.test.ts does the same to each of these formats, with no process.
test("with 10% of packets dropped, a format of vic's own keeps moving, and heals by background refresh", async () => {
  const still = await codedFile('still.y4m', '-pix_fmt yuv420p', { frames: 1, size: '176x144' });
  const { address, port } = freeGroup();
  // Dropping every tenth could keep step with the refresh, and hit the same blocks each time.
  onTestFinished(await dropOn(3, `udp dport ${port} numgen random mod 10 == 1`));
  const outs = [2, 3].map((host) => {
    const out = join(scratchFolder(), 'out.y4m');
    // With no time for repair, only the refresh can heal.
    return {
      out,
      vic: startVic(['--headless', '--max-delay', 0, '--frames-out', out, address], { host }),
    };
  });
  await Promise.all(outs.map(({ vic }) => vic.joined()));
  startSender('Studio', ['-D', `file:${still}`, '-f', 'h261', '--size', '176x144', '-m', 300, address]);
  // Counted before it is read, since the file grows.
  const lastOf = ({ out }, count = picturesIn(out)) => readY4m(out).pictures[count - 1];
  await expect
    .poll(() => Math.min(...outs.map(({ out }) => picturesIn(out))), { timeout: 90_000 })
    .toBeGreaterThan(10);
  await expect
    .poll(() => lumaPsnr(lastOf(outs[0]), lastOf(outs[1]), { width: 176, height: 144 }))
    .toBeGreaterThan(45);
  await expect.poll(() => outs[1].vic.statsOf()?.lost).toBeGreaterThan(0);
});
