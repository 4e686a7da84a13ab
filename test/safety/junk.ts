/** Floods, each of 30,000 datagrams with random SSRCs. */
import { readFileSync } from 'node:fs';
import { setTimeout as delay } from 'node:timers/promises';
import { formatNamed } from '../../codecs/registry.ts';
import { concatenate } from '../../rtp/bytes.ts';
import { buildRtp } from '../../rtp/packet.ts';
import { buildReceiverReport } from '../../rtp/rtcp/receiver-report.ts';
import { buildSdes } from '../../rtp/rtcp/sdes.ts';
import { ffmpegFrames, packetize } from '../support/formats.ts';
import { seededRandom } from '../support/rtp.ts';
import { udpSocket } from '../support/wire.ts';

export const JUNK_PACKETS = 30_000;

const random = seededRandom(9);
const below = (limit: number) => Math.floor(random() * limit);
const NOISE = new Uint8Array(1 << 16).map(() => below(256));
const noise = (length: number) => NOISE.subarray(below(NOISE.length - length)).subarray(0, length);

function packets(count: number, payloads?: Uint8Array[]) {
  const [ssrc, timestamp, first] = [below(2 ** 32), below(2 ** 32), below(60_000)];
  const payloadType = payloads ? 96 : [26, 28, 31, 33, 96, below(64)][below(6)];
  return Array.from({ length: count }, (_, index) => {
    const payload = payloads?.[index] ?? noise(1000);
    return buildRtp({
      ssrc,
      timestamp,
      payloadType,
      sequence: first + index,
      marker: index === count - 1,
      payload,
    });
  });
}

async function keyFrames(size: string) {
  const [frame] = await ffmpegFrames(
    `-f lavfi -i color=gray:size=${size} -frames:v 1 -c:v libx264 -preset veryfast -bsf:v filter_units=remove_types=6`,
  );
  // One packet alone would make no source.
  const maxPayloadBytes = Math.min(frame.data.length >> 1, 1400);
  const payloads = packetize(formatNamed('h264'), [frame], maxPayloadBytes).map(({ payload }) => payload);
  return () => packets(payloads.length, payloads);
}

/** Each gives a maker of one SSRC's datagrams. */
export const JUNK = {
  'random bytes': () => () => [noise(1 + below(1400))],
  'valid headers': () => () => packets(1),
  'consecutive pairs': () => () => packets(2),
  'valid key frames': () => keyFrames('640x360'),
  'valid 4K key frames': () => keyFrames('3840x2160'),
  'RTCP with SDES': () => () => {
    const ssrc = below(2 ** 32);
    const text = String(ssrc).padEnd(250, '#');
    return [
      concatenate([buildReceiverReport(ssrc, []), buildSdes(ssrc, { cname: text, name: text, note: text })]),
    ];
  },
};

/** What waits in the receive buffers of a process's network for this port. */
function queuedBytes(pid: number, port: number) {
  const ofPort = new RegExp(
    `:${port.toString(16).toUpperCase().padStart(4, '0')} \\S+ \\S+ \\w+:(\\w+)`,
    'g',
  );
  const queues = readFileSync(`/proc/${pid}/net/udp`, 'latin1').matchAll(ofPort);
  return Math.max(...[...queues].map(([, hex]) => Number.parseInt(hex, 16)));
}

/**
 * Sends the kinds in turn, at up to 10,000 datagrams a second; RTCP is understood on the data port too.
 * It waits for `readerPid`, if given, since on a loaded machine the kernel would drop nearly all.
 */
export async function flood(
  { group, port }: { group: string; port: number },
  makers: (() => Uint8Array[])[],
  readerPid?: number,
) {
  const socket = await udpSocket();
  for (let sent = 0, turn = 0; sent < JUNK_PACKETS; await delay(5)) {
    if (readerPid && queuedBytes(readerPid, port) > 200_000) continue;
    for (const end = sent + 50; sent < end; ) {
      for (const datagram of makers[turn++ % makers.length]()) {
        socket.send(datagram, port, group);
        sent++;
      }
    }
  }
}
