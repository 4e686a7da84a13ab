import { Resampler } from '../../codecs/sound/resampler.ts';
import { SAMPLE_RATE_HZ } from '../../codecs/sound/samples.ts';
import { readWav, type Wav } from '../../codecs/sound/wav.ts';
import { monotonicMs } from '../base/clock.ts';
import { Failure, fileFailure } from '../base/errors.ts';
import { readLimited } from '../base/files.ts';
import type { SoundFile } from '../workers/sound-protocol.ts';

const MAX_FILE_BYTES = 512 * 1024 * 1024;
const STEP_MS = 5;
/** After a longer stall, as when the machine has slept, the file goes on from where it was. */
const LONGEST_CATCHING_UP_MS = 1000;

type OnSamples = (samples: Float32Array, endMs: number) => void;

function openWav(path: string): Wav {
  try {
    const wav = readWav(readLimited(path, MAX_FILE_BYTES));
    if (wav) return wav;
  } catch (error) {
    throw fileFailure('read', path, error);
  }
  throw new Failure(`${path} is not a WAV file with PCM sound; make one with: ffmpeg -i FILE sound.wav`);
}

/** Gives a file's sound at its own pace, until the function that it returns is called. Throws if it cannot be read. */
export function playFile({ path, loop }: SoundFile, onSamples: OnSamples, onEnded: () => void): () => void {
  return play(openWav(path), loop, onSamples, onEnded);
}

export function playSilence(onSamples: OnSamples): () => void {
  const silence = {
    rateHz: SAMPLE_RATE_HZ,
    length: Infinity,
    read: (_: number, count: number) => new Float32Array(count),
  };
  return play(silence, true, onSamples, () => {});
}

function play(wav: Wav, loop: boolean, onSamples: OnSamples, onEnded: () => void): () => void {
  const resampler = new Resampler(wav.rateHz);
  const samplesPerMs = wav.rateHz / 1000;
  let startMs = monotonicMs();
  let given = 0;
  const timer = setInterval(() => {
    startMs = Math.max(startMs, monotonicMs() - given / samplesPerMs - LONGEST_CATCHING_UP_MS);
    const due = Math.min(Math.floor((monotonicMs() - startMs) * samplesPerMs), loop ? Infinity : wav.length);
    while (given < due) {
      const samples = wav.read(given % wav.length, due - given);
      given += samples.length;
      onSamples(resampler.convert(samples), startMs + given / samplesPerMs);
    }
    if (loop || given < wav.length) return;
    clearInterval(timer);
    onEnded();
  }, STEP_MS);
  return () => clearInterval(timer);
}
