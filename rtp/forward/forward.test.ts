import fc from 'fast-check';
import { expect, test } from 'vitest';
import { range, seededRandom } from '../../test/support/rtp.ts';
import { Lane } from './lane.ts';
import { LinkWatch } from './link-watch.ts';

function laneWith(seed = 1) {
  const sent: Buffer[] = [];
  return {
    sent,
    lane: new Lane(10, 11, 90, (datagram) => sent.push(Buffer.from(datagram)), seededRandom(seed)),
  };
}
const frameOf = (ticks: number) => ({ ticks, payloads: [{ data: Uint8Array.of(7, 8), marker: true }] });

test('whatever sources take turns, and however their clocks jump, a lane is one stream near our clock', () => {
  const step = fc.record({
    source: fc.nat(2),
    ticks: fc.oneof(fc.nat(9000), fc.nat(2 ** 31)),
    waitMs: fc.nat(100),
  });
  fc.assert(
    fc.property(fc.array(step, { minLength: 2 }), fc.nat(), (steps, seed) => {
      const { lane, sent } = laneWith(seed);
      let nowMs = 5000;
      for (const { source, ticks, waitMs } of steps) {
        nowMs += waitMs;
        lane.write(source, frameOf(ticks), { payloadType: 96 }, nowMs);
        const [last, before] = [sent.at(-1), sent.at(-2)];
        expect(Math.abs(last.readUInt32BE(4) / 90 - nowMs)).toBeLessThan(1001);
        if (!before) continue;
        expect(last.readUInt16BE(2)).toBe(before.readUInt16BE(2) + 1);
        expect(last.readUInt32BE(4)).toBeGreaterThan(before.readUInt32BE(4));
      }
    }),
  );
});

test('a repair is as RFC 4588 has it, and a peer that asks without end gets no more than it has earned', () => {
  const { lane, sent } = laneWith();
  for (const index of range(0, 1000)) lane.write('a', frameOf(index), { payloadType: 96, rtxType: 97 }, 0);
  const originals = sent.splice(0);
  for (const atMs of range(0, 50))
    lane.resend(
      originals.map((each) => each.readUInt16BE(2)),
      100 * atMs,
    );
  expect(sent).toHaveLength(200);
  expect([sent[0][1], sent[0].readUInt32BE(8)]).toEqual([0x80 | 97, 11]);
  expect([...sent[0].subarray(12)]).toEqual([...originals[0].subarray(2, 4), 7, 8]);
});

test('a link is sent what it bears for most of the time, whatever it loses by chance', () => {
  fc.assert(
    fc.property(fc.integer({ min: 1, max: 8 }), fc.integer({ min: 0, max: 7 }), (bears, noisePercent) => {
      const watch = new LinkWatch();
      const block = { ssrc: 1, highestSequence: 0, lost: 0 };
      const counts = range(1, 600).map((second) => {
        const count = Math.min(watch.allowed, 6);
        block.highestSequence += 100 * count;
        block.lost += 100 * Math.max(count - bears, 0) + noisePercent * Math.min(count, bears);
        watch.noteBlock({ ...block }, 40);
        watch.review(count, 1000 * second);
        return count;
      });
      expect(counts.filter((count) => count === Math.min(bears, 6)).length).toBeGreaterThan(
        0.85 * counts.length,
      );
    }),
  );
});
