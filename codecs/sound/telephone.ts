/** Encodes 48 kHz as G.711 or G.722, for a call whose other side has no Opus. */
import { G722_SAMPLE_RATE_HZ, G722Encoder } from './g722.ts';
import { toALaw, toMuLaw } from './pcm.ts';
import { Resampler } from './resampler.ts';
import { SAMPLE_RATE_HZ } from './samples.ts';

export type TelephoneCodec = 'g722' | 'pcmu' | 'pcma';

const G711_RATE_HZ = 8000;

const toWord = (sample: number): number => Math.min(Math.max(Math.round(sample * 32_768), -32_768), 32_767);

/** Give it whole milliseconds. */
export function telephoneEncoder(codec: TelephoneCodec): (samples: Float32Array) => Uint8Array {
  const rateHz = codec === 'g722' ? G722_SAMPLE_RATE_HZ : G711_RATE_HZ;
  // Only the ratio of the rates matters to it.
  const resampler = new Resampler((SAMPLE_RATE_HZ * SAMPLE_RATE_HZ) / rateHz);
  const g722 = new G722Encoder();
  return (samples) => {
    const words = Int16Array.from(resampler.convert(samples), toWord);
    return codec === 'g722'
      ? g722.encode(words)
      : Uint8Array.from(words, codec === 'pcmu' ? toMuLaw : toALaw);
  };
}
