/** Sound to test with, made by espeak-ng and ffmpeg, and ways to recognize it again. All is mono at 48 kHz. */

import { execFileSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { integers } from '../../support/capture-files.ts';
import { fixtureSync } from '../../support/fixtures.ts';

export const RATE_HZ = 48_000;
const RAW = `-f f32le -ar ${RATE_HZ} -ac 1`;

export const SENTENCES = [
  'Multicast carries one copy of each packet to everybody who has joined the group.',
  'Please turn to the second slide, where the budget for next spring is set out in detail.',
  'We measured the delay again on Tuesday, and it was shorter than anyone had expected.',
];

const argumentsOf = (line: string) => `-loglevel error ${line}`.split(' ');

export const ffmpeg = (line: string, input?: Uint8Array) =>
  execFileSync('ffmpeg', argumentsOf(line), { input, maxBuffer: 1 << 28 });

/** As `ffmpeg`, for a test's input. */
export const ffmpegFixture = (line: string, input?: Uint8Array) =>
  fixtureSync(['ffmpeg', ...argumentsOf(line)], input);

export const floatsOf = (bytes: Uint8Array) =>
  new Float32Array(new Uint8Array(bytes.subarray(0, bytes.length & ~3)).buffer);
export const bytesOf = (samples: Float32Array) =>
  new Uint8Array(samples.buffer, samples.byteOffset, samples.byteLength);

export function speech(text = SENTENCES[0], voice = 'en') {
  return floatsOf(ffmpegFixture(`-i - ${RAW} -`, fixtureSync(['espeak-ng', '-v', voice, '--stdout', text])));
}

/** One of ffmpeg's own sources, such as `anoisesrc=d=1`. */
export const generated = (filter: string) => floatsOf(ffmpegFixture(`-f lavfi -i ${filter} ${RAW} -`));
export const silence = (seconds: number) => new Float32Array(Math.round(seconds * RATE_HZ));
export const tone = (hz: number, seconds: number, amplitude = 0.3) =>
  silence(seconds).map((_, index) => amplitude * Math.sin((2 * Math.PI * hz * index) / RATE_HZ));

export const inTurn = (...parts: Float32Array[]) => floatsOf(Buffer.concat(parts.map(bytesOf)));

export const repeated = (samples: Float32Array, times: number) => inTurn(...Array(times).fill(samples));

/** In 16 bits. */
export function writeWav(path: string, samples: Float32Array) {
  const pcm = new Int16Array(samples.length);
  for (let at = 0; at < pcm.length; at++)
    pcm[at] = Math.round(32_767 * Math.max(-1, Math.min(samples[at], 1)));
  const chunk = (name: string, ...parts: Uint8Array[]) => {
    const body = Buffer.concat(parts);
    return Buffer.concat([Buffer.from(name), integers(4, [body.length], true), body]);
  };
  const [encoding, channels, bytesPerSample] = [1, 1, 2];
  const format = chunk(
    'fmt ',
    integers(2, [encoding, channels], true),
    integers(4, [RATE_HZ, bytesPerSample * RATE_HZ], true),
    integers(2, [bytesPerSample, 8 * bytesPerSample], true),
  );
  writeFileSync(path, chunk('RIFF', Buffer.from('WAVE'), format, chunk('data', new Uint8Array(pcm.buffer))));
  return path;
}

/** The RMS of each stretch of so many milliseconds. */
export function envelope(samples: Float32Array, stepMs = 10) {
  const step = (stepMs * RATE_HZ) / 1000;
  return Array.from({ length: Math.floor(samples.length / step) }, (_, index) => {
    let sum = 0;
    for (let at = index * step; at < (index + 1) * step; at++) sum += samples[at] ** 2;
    return Math.sqrt(sum / step);
  });
}

export const dbov = (samples: Float32Array) =>
  20 * Math.log10(envelope(samples, (1000 * samples.length) / RATE_HZ)[0] ?? 0);

function correlation(a: number[], b: number[], offset: number) {
  let [sumA, sumB, sumAA, sumBB, sumAB] = [0, 0, 0, 0, 0];
  for (let index = 0; index < a.length; index++) {
    const [x, y] = [a[index], b[offset + index]];
    sumA += x;
    sumB += y;
    sumAA += x * x;
    sumBB += y * y;
    sumAB += x * y;
  }
  const spread = (a.length * sumAA - sumA ** 2) * (a.length * sumBB - sumB ** 2);
  return spread > 1e-9 ? (a.length * sumAB - sumA * sumB) / Math.sqrt(spread) : 0;
}

/** Where `heard` is most like `spoken`, and how much, by the rise and fall of their syllables. */
export function find(spoken: Float32Array, heard: Float32Array, stepMs = 10) {
  const [wanted, whole] = [envelope(spoken, stepMs), envelope(heard, stepMs)];
  let best = { likeness: 0, atMs: 0 };
  for (let offset = 0; offset + wanted.length <= whole.length; offset++) {
    const likeness = correlation(wanted, whole, offset);
    if (likeness > best.likeness) best = { likeness, atMs: offset * stepMs };
  }
  return best;
}

/** The same speech is above this, and other speech well below. */
export const SAME_SPEECH = 0.9;

/** How like the best-kept second and a half of some speech is to anything in `heard`. */
export function likeness(spoken: Float32Array, heard: Float32Array) {
  const length = 1.5 * RATE_HZ;
  const starts = Array.from({ length: Math.floor(spoken.length / length) }, (_, index) => index * length);
  return Math.max(...starts.map((start) => find(spoken.subarray(start, start + length), heard).likeness));
}

/** The strength of one frequency, as the amplitude of a sine. */
export function amplitudeAt(samples: Float32Array, hz: number) {
  let [real, imaginary] = [0, 0];
  for (const [index, sample] of samples.entries()) {
    real += sample * Math.cos((2 * Math.PI * hz * index) / RATE_HZ);
    imaginary += sample * Math.sin((2 * Math.PI * hz * index) / RATE_HZ);
  }
  return (2 * Math.hypot(real, imaginary)) / samples.length;
}
