/** ITU-T G.722 at 64 kb/s: two bands of ADPCM, joined by a quadrature mirror filter. */

export const G722_SAMPLE_RATE_HZ = 16_000;

const numbers = (text: string): number[] => text.trim().split(/\s+/).map(Number);

/** The inverse quantizers: for the low band's six bits, for their first four, and for the high band's two. */
const LOW_6 = numbers(`
  -17 -17 -17 -17 -3101 -2738 -2376 -2088 -1873 -1689 -1535 -1399 -1279 -1170 -1072 -982
  -899 -822 -750 -682 -618 -558 -501 -447 -396 -347 -300 -254 -211 -170 -130 -91
  3101 2738 2376 2088 1873 1689 1535 1399 1279 1170 1072 982 899 822 750 682
  618 558 501 447 396 347 300 254 211 170 130 91 54 17 -54 -17`);
const LOW_4 = numbers('0 -2557 -1612 -1121 -786 -530 -323 -150 2557 1612 1121 786 530 323 150 0');
const HIGH_2 = [-926, -202, 926, 202];
/** What each code adds to the logarithm of the scale. */
const LOW_GROWTH = numbers('-60 3042 1198 538 334 172 58 -30 3042 1198 538 334 172 58 -30 -60');
const HIGH_GROWTH = [798, -214, 798, -214];
const POWERS_OF_TWO = Array.from({ length: 32 }, (_, index) => Math.round(2048 * 2 ** (index / 32)));
const MIRROR_TAPS = [3, -11, 12, 32, -210, 951, 3876, -805, 362, -156, 53, -11];

const clamp = (value: number, least: number, most: number): number => Math.min(Math.max(value, least), most);
const toBits = (value: number, bits: number): number =>
  clamp(value, -(1 << (bits - 1)), (1 << (bits - 1)) - 1);

/** One band's adaptive scale, and its predictor of two poles and six zeros. */
class Band {
  prediction = 0;
  scale: number;
  private logScale = 0;
  private zeroPart = 0;
  private lastSample = 0;
  private readonly poles = [0, 0];
  private readonly wasNegative = [false, false];
  private readonly zeros = new Int32Array(6);
  private readonly differences = new Int32Array(6);

  constructor(
    private readonly maxLogScale: number,
    private readonly scaleShift: number,
  ) {
    this.scale = this.linearScale();
  }

  sampleOf(step: number): number {
    return toBits(this.prediction + ((this.scale * step) >> 10), 15);
  }

  nearestCode(sample: number, steps: readonly number[], firstCode: number): number {
    const wanted = ((sample - this.prediction) * 1024) / this.scale;
    let best = firstCode;
    for (let code = firstCode + 1; code < steps.length; code++)
      if (Math.abs(steps[code] - wanted) < Math.abs(steps[best] - wanted)) best = code;
    return best;
  }

  adapt(difference: number, growth: number): void {
    this.adaptPoles(this.zeroPart + difference < 0);
    this.adaptZeros(difference);
    const sample = toBits(2 * (this.prediction + difference), 16);
    const polePart = ((this.poles[0] * sample) >> 15) + ((this.poles[1] * this.lastSample) >> 15);
    this.prediction = toBits(this.zeroPart + polePart, 16);
    this.lastSample = sample;
    this.logScale = clamp(((this.logScale * 127) >> 7) + growth, 0, this.maxLogScale);
    this.scale = this.linearScale();
  }

  private adaptPoles(isNegative: boolean): void {
    const { poles, wasNegative } = this;
    const first = isNegative === wasNegative[0] ? 1 : -1;
    const second = isNegative === wasNegative[1] ? 1 : -1;
    wasNegative[1] = wasNegative[0];
    wasNegative[0] = isNegative;
    const pull = (-first * clamp(poles[0], -8191, 8191)) >> 5;
    poles[1] = clamp(pull + 128 * second + ((poles[1] * 127) >> 7), -12_288, 12_288);
    const limit = 15_360 - poles[1];
    poles[0] = clamp(192 * first + ((poles[0] * 255) >> 8), -limit, limit);
  }

  private adaptZeros(difference: number): void {
    const { zeros, differences } = this;
    const step = difference === 0 ? 0 : 128;
    this.zeroPart = 0;
    for (let index = zeros.length - 1; index >= 0; index--) {
      zeros[index] = ((zeros[index] * 255) >> 8) + ((differences[index] ^ difference) < 0 ? -step : step);
      differences[index] = index > 0 ? differences[index - 1] : 2 * difference;
      this.zeroPart += (differences[index] * zeros[index]) >> 15;
    }
  }

  private linearScale(): number {
    const power = POWERS_OF_TWO[(this.logScale >> 6) & 31];
    const shift = (this.logScale >> 11) - this.scaleShift;
    return shift < 0 ? power >> -shift : power << shift;
  }
}

/** The two bands of one direction, which an encoder keeps in step with its decoder's. */
class Bands {
  readonly low = new Band(18_432, 8);
  readonly high = new Band(22_528, 10);
  /** What goes into the filter, in pairs, the oldest first. */
  private readonly history = new Int32Array(2 * MIRROR_TAPS.length);

  adapt(byte: number): void {
    const { low, high } = this;
    const lowCode = (byte & 0x3f) >> 2;
    low.adapt((low.scale * LOW_4[lowCode]) >> 10, LOW_GROWTH[lowCode]);
    high.adapt((high.scale * HIGH_2[byte >> 6]) >> 10, HIGH_GROWTH[byte >> 6]);
  }

  /** Gives the filter's sums over the later of each pair, and over the earlier. */
  mirror(earlier: number, later: number): [number, number] {
    const { history } = this;
    history.copyWithin(0, 2);
    history[history.length - 2] = earlier;
    history[history.length - 1] = later;
    let [first, second] = [0, 0];
    for (let tap = 0; tap < MIRROR_TAPS.length; tap++) {
      first += history[2 * tap + 1] * MIRROR_TAPS[MIRROR_TAPS.length - 1 - tap];
      second += history[2 * tap] * MIRROR_TAPS[tap];
    }
    return [first, second];
  }
}

export class G722Decoder {
  private readonly bands = new Bands();

  decode(payload: Uint8Array): Float32Array {
    const { bands } = this;
    const samples = new Float32Array(2 * payload.length);
    for (const [index, byte] of payload.entries()) {
      const low = bands.low.sampleOf(LOW_6[byte & 0x3f]);
      const high = bands.high.sampleOf(HIGH_2[byte >> 6]);
      bands.adapt(byte);
      const [first, second] = bands.mirror(low + high, low - high);
      samples[2 * index] = toBits(first >> 11, 16) / 32_768;
      samples[2 * index + 1] = toBits(second >> 11, 16) / 32_768;
    }
    return samples;
  }
}

/** The first four codes of the low band are not to be sent. */
const FIRST_LOW_CODE = 4;

export class G722Encoder {
  private readonly bands = new Bands();

  /** Two samples make a byte. */
  encode(samples: Int16Array): Uint8Array {
    const { bands } = this;
    return Uint8Array.from({ length: samples.length >> 1 }, (_, index) => {
      const [first, second] = bands.mirror(samples[2 * index], samples[2 * index + 1]);
      const low = bands.low.nearestCode((first + second) >> 14, LOW_6, FIRST_LOW_CODE);
      const byte = (bands.high.nearestCode((first - second) >> 14, HIGH_2, 0) << 6) | low;
      bands.adapt(byte);
      return byte;
    });
  }
}
