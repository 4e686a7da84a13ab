/** Everyone's sound, each packet at its time, and who speaks. Times are in samples. */
import { sameCoding } from '../../../codecs/sound/coding.ts';
import type { OpenDecoder, SoundDecoder } from '../../../codecs/sound/decoders.ts';
import { DominantSpeaker } from '../../../codecs/sound/dominant-speaker.ts';
import type { SoundPacket } from '../../../codecs/sound/formats.ts';
import { levelOf } from '../../../codecs/sound/levels.ts';
import { OPUS_STEP_SAMPLES } from '../../../codecs/sound/opus-packet.ts';
import { SAMPLE_RATE_HZ, SAMPLES_PER_MS } from '../../../codecs/sound/samples.ts';
import type { Coding } from '../../../codecs/sound/types.ts';
import { type Activity, VoiceActivity } from '../../../codecs/sound/voice-activity.ts';

/** Room for what is decoded ahead of what has been taken. */
const RING_SAMPLES = 1 << 18;
const RING_MASK = RING_SAMPLES - 1;
/** A voice that is further than this from its time is stretched, by a sample in each so many: 0.2 %, or 3 cents. */
const TOLERATED_SAMPLES = 2 * SAMPLES_PER_MS;
const SAMPLES_PER_SLIP = 480;
/** One that is further still jumps. */
const LEAP_SAMPLES = 25 * SAMPLES_PER_MS;
const LONGEST_CONCEALED_SAMPLES = 120 * SAMPLES_PER_MS;
const CEILING = 0.95;
/** After a peak, the gain comes back by 6 dB in a third of a second. */
const RELEASE = 2 ** (3 / SAMPLE_RATE_HZ);

interface Voice {
  readonly person: number;
  readonly waiting: { readonly packet: SoundPacket; readonly time: number }[];
  readonly activity: VoiceActivity;
  decoder?: { readonly format: Coding; readonly of: SoundDecoder };
  /** Where its latest packet ended: in the mix, and on its sender's clock. */
  end?: { readonly mixed: number; readonly sent: number };
}

export class SoundMix {
  /** People, the latest to have had the floor first. */
  speakers: readonly number[] = [];
  private readonly voices: readonly Voice[];
  private readonly ring = new Float32Array(RING_SAMPLES);
  private readonly floor = new DominantSpeaker<Voice>();
  private taken = 0;
  private gain = 1;

  constructor(
    people: readonly number[],
    private readonly openDecoder: OpenDecoder,
  ) {
    this.voices = people.map((person) => ({ person, waiting: [], activity: new VoiceActivity() }));
  }

  push(voice: number, packet: SoundPacket, time: number): void {
    this.voices[voice].waiting.push({ packet, time });
  }

  /** Mixes the packets that begin before this time, and judges who has the floor by then. */
  mixUntil(until: number): void {
    const activities = new Map<Voice, Activity>();
    for (const voice of this.voices) {
      const due = voice.waiting.findIndex(({ time }) => time >= until);
      for (const { packet, time } of voice.waiting.splice(0, due < 0 ? voice.waiting.length : due))
        this.add(voice, packet, time);
      if (voice.decoder) activities.set(voice, voice.activity.judge(until / SAMPLES_PER_MS));
    }
    const person = this.floor.update(activities, until / SAMPLES_PER_MS)?.person;
    if (person !== undefined) this.speakers = [person, ...this.speakers.filter((other) => other !== person)];
  }

  /** What follows the samples taken so far, from time 0 on. */
  takeUntil(until: number): Float32Array {
    const { ring } = this;
    const samples = new Float32Array(Math.max(until - this.taken, 0));
    for (let index = 0; index < samples.length; index++) {
      const at = this.taken++ & RING_MASK;
      this.gain = Math.min(this.gain * RELEASE, 1, CEILING / Math.abs(ring[at]));
      samples[index] = ring[at] * this.gain;
      ring[at] = 0;
    }
    return samples;
  }

  private add(voice: Voice, packet: SoundPacket, time: number): void {
    const { format, payload, length } = packet;
    if (!voice.decoder || !sameCoding(voice.decoder.format, format))
      voice.decoder = { format, of: this.openDecoder(format) };
    const [end, decoder] = [voice.end, voice.decoder.of];
    const gap = packet.time - (end?.sent ?? -Infinity);
    const followed = (end?.mixed ?? 0) + gap;
    const follows = gap >= 0 && gap <= LONGEST_CONCEALED_SAMPLES && Math.abs(time - followed) < LEAP_SAMPLES;
    const at = follows ? followed : time;
    const lost = follows && packet.afterLoss ? gap - (gap % OPUS_STEP_SAMPLES) : 0;
    if (lost > 0) this.write(decoder.recover?.(payload, lost) ?? decoder.conceal(lost), at - gap);
    const samples = decoder.decode(payload);
    const isOff = Math.abs(time - at) > TOLERATED_SAMPLES && samples.length > 1;
    const slip = isOff ? Math.sign(time - at) * Math.floor(samples.length / SAMPLES_PER_SLIP) : 0;
    this.write(slip === 0 ? samples : stretched(samples, samples.length + slip), at);
    voice.end = { mixed: at + length + slip, sent: packet.time + length };
    if (samples.length > 0)
      voice.activity.add(levelOf(samples), length / SAMPLES_PER_MS, (at + length) / SAMPLES_PER_MS);
  }

  private write(samples: Float32Array, at: number): void {
    const { ring, taken } = this;
    const end = Math.min(samples.length, taken + RING_SAMPLES - at);
    for (let index = Math.max(taken - at, 0); index < end; index++)
      ring[(at + index) & RING_MASK] += samples[index];
  }
}

function stretched(samples: Float32Array, count: number): Float32Array {
  const step = (samples.length - 1) / (count - 1);
  return new Float32Array(count).map((_, index) => {
    const whole = Math.min(Math.floor(index * step), samples.length - 2);
    return samples[whole] + (index * step - whole) * (samples[whole + 1] - samples[whole]);
  });
}
