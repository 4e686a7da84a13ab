/** Makes sound longer or shorter by one period of its pitch, which the ear does not notice. */
import { meanPower, SAMPLES_PER_MS } from './samples.ts';

/** From 400 Hz down to 67 Hz. */
const SHORTEST_PERIOD_SAMPLES = 2.5 * SAMPLES_PER_MS;
export const LONGEST_PERIOD_SAMPLES = 15 * SAMPLES_PER_MS;
/** The first search looks at every sixth sample and length. */
const COARSE_STEP = 6;
/** -50 dBov. Below it, no splice is heard. */
const QUIET_POWER = 1e-5;

export interface Period {
  readonly length: number;
  /** Up to 1, for sound that repeats exactly or is quiet. */
  readonly likeness: number;
}

function likenessAt(samples: Float32Array, length: number, step: number): number {
  let [product, power] = [0, 0];
  for (let index = 0; index < length; index += step) {
    const [early, late] = [samples[index], samples[index + length]];
    product += early * late;
    power += early * early + late * late;
  }
  return power > 0 ? (2 * product) / power : 1;
}

/** The length after which the start of the samples best repeats; undefined if there is no room for two. */
export function findPeriod(samples: Float32Array, atMost = LONGEST_PERIOD_SAMPLES): Period | undefined {
  const longest = Math.floor(Math.min(atMost, LONGEST_PERIOD_SAMPLES, samples.length / 2));
  if (longest < SHORTEST_PERIOD_SAMPLES) return undefined;
  if (meanPower(samples.subarray(0, 2 * longest)) < QUIET_POWER) return { length: longest, likeness: 1 };
  const search = (from: number, to: number, step: number): Period => {
    let best = { length: from, likeness: -Infinity };
    for (let length = from; length <= to; length += step) {
      const likeness = likenessAt(samples, length, step);
      if (likeness > best.likeness) best = { length, likeness };
    }
    return best;
  };
  const { length } = search(SHORTEST_PERIOD_SAMPLES, longest, COARSE_STEP);
  return search(
    Math.max(length - COARSE_STEP, SHORTEST_PERIOD_SAMPLES),
    Math.min(length + COARSE_STEP, longest),
    1,
  );
}

/** Has `samples` begin as `from` does, and become itself by the time that `from` ends. */
export function fadeFrom(from: Float32Array, samples: Float32Array): void {
  const length = Math.min(from.length, samples.length);
  for (let index = 0; index < length; index++) {
    samples[index] = from[index] + ((samples[index] - from[index]) * (index + 1)) / (length + 1);
  }
}

export function withoutPeriod(samples: Float32Array, { length }: Period): Float32Array {
  const shorter = samples.slice(length);
  fadeFrom(samples.subarray(0, length), shorter);
  return shorter;
}

export function withPeriodRepeated(samples: Float32Array, { length }: Period): Float32Array {
  const longer = new Float32Array(length + samples.length);
  longer.set(samples.subarray(0, length));
  longer.set(samples, length);
  fadeFrom(samples.subarray(length, 2 * length), longer.subarray(length));
  return longer;
}
