import { expect, test } from 'vitest';
import { amplitudeAt, dbov, ffmpeg, floatsOf, RATE_HZ, tone } from '../../test/sound/support/signals.ts';
import { telephoneEncoder } from './telephone.ts';

function throughFfmpeg(codec: Parameters<typeof telephoneEncoder>[0], samples: Float32Array) {
  const encode = telephoneEncoder(codec);
  const payloads = Array.from({ length: samples.length / 960 }, (_, at) =>
    encode(samples.subarray(960 * at, 960 * (at + 1))),
  );
  expect(new Set(payloads.map(({ length }) => length))).toEqual(new Set([160]));
  const input = { g722: '-f g722', pcmu: '-f mulaw -ar 8000', pcma: '-f alaw -ar 8000' }[codec];
  return floatsOf(ffmpeg(`${input} -i - -f f32le -ar ${RATE_HZ} -`, Buffer.concat(payloads))).subarray(
    4800,
    14_400,
  );
}

test.each([
  ['pcmu', 1000, 30, 5000],
  ['pcma', 3000, 30, 5000],
  ['g722', 1000, 35, 10_000],
  ['g722', 6000, 12, 10_000],
] as const)(
  'ffmpeg decodes our %s of %i Hz to within %i dB, and nothing of %i Hz',
  (codec, hz, leastDb, tooHighHz) => {
    const heard = throughFfmpeg(codec, tone(hz, 0.4));
    const amplitude = amplitudeAt(heard, hz);
    const noise = 10 ** (dbov(heard) / 10) - amplitude ** 2 / 2;
    expect(amplitude).toBeCloseTo(0.3, 1);
    expect(10 * Math.log10(amplitude ** 2 / 2 / noise)).toBeGreaterThan(leastDb);
    expect(dbov(throughFfmpeg(codec, tone(tooHighHz, 0.4)))).toBeLessThan(-60);
  },
);
