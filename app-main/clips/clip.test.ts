import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { concatenate } from '../../rtp/bytes.ts';
import { buildRtp } from '../../rtp/packet.ts';
import { buildBye } from '../../rtp/rtcp/bye.ts';
import { buildReceiverReport } from '../../rtp/rtcp/receiver-report.ts';
import { buildSdes } from '../../rtp/rtcp/sdes.ts';
import { writePcap } from '../../test/support/captures.ts';
import { packetOf, VP8_KEY } from '../../test/support/formats.ts';
import { scratchFolder } from '../../test/support/paths.ts';
import { range } from '../../test/support/rtp.ts';
import { soundTrackOf } from './clip-sound.ts';
import { clipPaths, openClip } from './open-clip.ts';
import { ClipPlayer } from './player.ts';

const PORTS = { video: 5004, sound: 5002 };

/** A second of it. */
function sent(kind: keyof typeof PORTS, ssrc: number, { cname = 'someone', fromMs = 0 } = {}) {
  const datagram = (ms: number, step: number, data: Uint8Array) => {
    const port = PORTS[kind] + step;
    const [from, to] = ['192.0.2.1', '239.255.0.1'].map((address) => ({ address, port }));
    return { timeMs: 1.7e12 + fromMs + ms, from, to, data };
  };
  const packetAt = (sequence: number) =>
    kind === 'video'
      ? packetOf(VP8_KEY, { ssrc, sequence, ticks: 1800 * sequence, marker: true })
      : packetOf(new Uint8Array(160), { ssrc, sequence, ticks: 160 * sequence, payloadType: 0 });
  const report = [buildReceiverReport(ssrc, []), buildSdes(ssrc, { cname })];
  return [
    ...range(0, 50).map((at) => datagram(20 * at, 0, buildRtp(packetAt(at)))),
    datagram(500, 1, concatenate(report)),
    datagram(1000, 1, concatenate([...report, buildBye(ssrc)])),
  ];
}

async function opened(content: Uint8Array) {
  const path = join(scratchFolder(), 'clip');
  writeFileSync(path, content);
  const clip = await openClip(clipPaths([path]), { resources: {}, options: {} });
  onTestFinished(() => clip.close());
  return clip;
}

const clipOf = (...senders: ReturnType<typeof sent>[]) =>
  opened(writePcap(senders.flat().sort((a, b) => a.timeMs - b.timeMs)));

test('senders who have said BYE still get their own sound, by CNAME', async () => {
  const clip = await clipOf(
    sent('video', 1, { cname: 'ann' }),
    sent('video', 2, { cname: 'bo' }),
    sent('sound', 20, { cname: 'bo' }),
    sent('sound', 10, { cname: 'ann' }),
  );
  expect(clip.videoTracks.map((video) => [video.ssrc, soundTrackOf(clip, video)?.track.ssrc])).toEqual([
    [1, 10],
    [2, 20],
  ]);
});

test('a recording is played from its first sound, and a capture from its first video', async () => {
  const clip = await clipOf(sent('sound', 1), sent('video', 1, { fromMs: 60_000 }));
  const startOf = (kind: string) => {
    Object.assign(clip.files, { kind });
    clip.rewind();
    const player = new ClipPlayer(clip, { sound: { tracks: clip.tracks.slice(0, 1) } }, { speed: 1e-6 });
    player.stop();
    return player.state.positionMs;
  };
  expect([startOf('recording'), startOf('pcap')]).toEqual([0, 60_000]);
});

test('a first time that no date can hold is no start', async () => {
  const words = (...values: number[]) => new Uint8Array(Uint32Array.from(values).buffer);
  const block = (type: number, ...body: Uint8Array[]) => {
    const bytes = 12 + concatenate(body).length;
    return concatenate([words(type, bytes), ...body, words(bytes)]);
  };
  const ip = writePcap(sent('video', 1).slice(0, 1)).subarray(40);
  const clip = await opened(
    concatenate([
      block(0x0a0d0d0a, words(0x1a2b3c4d, 1, -1, -1)),
      block(1, words(101, 0)),
      block(6, words(0, -1, -1, ip.length, ip.length), ip),
    ]),
  );
  expect([clip.datagrams, clip.startMs]).toEqual([1, undefined]);
});
