import { readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import type { NetworkFigures } from '../../app-main/clips/findings/track-meter.ts';
import { isRtcp } from '../../rtp/packet.ts';
import { readDatagrams, writePcap } from '../support/captures.ts';
import { hasSharedData, publicCapture, scratchFolder } from '../support/paths.ts';
import { words } from '../support/peers.ts';
import { run } from '../support/processes.ts';
import { inspected } from './support/faults.ts';

/** CellB's, which tshark knows to run at 90 kHz. */
const STATIC_TYPE = 25;
/** Wireshark 4.0 takes each step back for a wrap, and counts 196,611 lost. */
const SHUFFLED = 'h264-heavy-reordering.pcap';

/** By SSRC and port. */
async function tsharkStreams(path: string) {
  const table = await run([...words('tshark -q --enable-heuristic rtp_udp -z rtp,streams -r'), path]);
  const rows = String(table).matchAll(/ (\d+) +0x(\w{8}) .*? (\d+) +(-?\d+) \(.*?%\)((?: +-?[\d.]+){6})/g);
  return new Map(
    [...rows].map(([, port, ssrc, packets, lost, times]) => {
      const [meanMs, maxMs] = words(times).slice(-2).map(Number);
      return [
        `${Number.parseInt(ssrc, 16)} ${port}`,
        { packets: Number(packets), lost: Number(lost), meanMs, maxMs },
      ];
    }),
  );
}

describe.skipIf(!hasSharedData)('beside tshark, on the public captures', () => {
  test('packets, loss and jitter agree', async () => {
    const names = readdirSync(publicCapture('.')).filter(
      (name) => /\.pcap/.test(name) && !/not-rtp|^rtcp/.test(name),
    );
    const ours = new Map<string, NetworkFigures & { name: string }>();
    for (const name of names) {
      const { sources, otherStreams } = await inspected(publicCapture(name));
      for (const { ssrc, destination, network } of [...sources, ...otherStreams])
        ours.set(`${ssrc} ${destination.split('/')[1]}`, { ...network, name });
    }

    // tshark starts slowly, so it gets them as one file. Without SDP it gives no jitter for a dynamic type.
    const datagrams = names.flatMap((name) => readDatagrams(publicCapture(name)));
    for (const { data } of datagrams)
      if (data[0] >> 6 === 2 && !isRtcp(data) && (data[1] & 0x7f) > 34)
        data[1] = (data[1] & 0x80) | STATIC_TYPE;
    const joined = join(scratchFolder(), 'joined.pcap');
    writeFileSync(joined, writePcap(datagrams));
    const theirs = await tsharkStreams(joined);

    expect([...ours.keys()].sort()).toEqual([...theirs.keys()].sort());
    expect(ours.size).toBeGreaterThan(20);
    for (const [key, { name, packets, lost, jitter }] of ours) {
      const other = theirs.get(key);
      expect
        .soft({ name, packets, lost })
        .toEqual({ name, packets: other?.packets, lost: name === SHUFFLED ? 6 : other?.lost });
      if (!jitter) continue;
      expect.soft(jitter.wiresharkMeanMs, `${name} ${key}`).toBeCloseTo(other?.meanMs ?? 0, 2);
      expect.soft(jitter.wiresharkMaxMs, `${name} ${key}`).toBeCloseTo(other?.maxMs ?? 0, 2);
    }
  });
});
