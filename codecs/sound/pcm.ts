/** G.711 and L16 (RFC 3551 sections 4.5.14 and 4.5.11), mixed down to one channel. */

const FULL_SCALE = 32_768;

function fromMuLaw(byte: number): number {
  const bits = ~byte;
  const magnitude = ((((bits & 0x0f) << 3) + 0x84) << ((bits >> 4) & 7)) - 0x84;
  return bits & 0x80 ? -magnitude : magnitude;
}

function fromALaw(byte: number): number {
  const bits = byte ^ 0x55;
  const segment = (bits >> 4) & 7;
  const step = ((bits & 0x0f) << 4) + 8;
  const magnitude = segment === 0 ? step : (step + 0x100) << (segment - 1);
  return bits & 0x80 ? magnitude : -magnitude;
}

const SAMPLE_AT = {
  pcmu: (bytes: Uint8Array, index: number) => fromMuLaw(bytes[index]),
  pcma: (bytes: Uint8Array, index: number) => fromALaw(bytes[index]),
  l16: (bytes: Uint8Array, index: number) => ((bytes[2 * index] << 24) >> 16) | bytes[2 * index + 1],
};

/** At the stream's own rate. */
export function decodePcm(
  codec: keyof typeof SAMPLE_AT,
  channels: number,
  payload: Uint8Array,
): Float32Array {
  const sampleAt = SAMPLE_AT[codec];
  const samples = new Float32Array(Math.floor(payload.length / channels / (codec === 'l16' ? 2 : 1)));
  for (let index = 0; index < samples.length; index++) {
    let sum = 0;
    for (let channel = 0; channel < channels; channel++) sum += sampleAt(payload, index * channels + channel);
    samples[index] = sum / channels / FULL_SCALE;
  }
  return samples;
}

export function toMuLaw(sample: number): number {
  const biased = Math.min(Math.abs(sample) + 0x84, 0x7fff);
  const segment = 24 - Math.clz32(biased);
  return ~((sample < 0 ? 0x80 : 0) | (segment << 4) | ((biased >> (segment + 3)) & 0x0f)) & 0xff;
}

export function toALaw(sample: number): number {
  const magnitude = sample < 0 ? ~sample : sample;
  const segment = Math.max(24 - Math.clz32(magnitude), 0);
  return (
    ((sample < 0 ? 0 : 0x80) | (segment << 4) | ((magnitude >> (Math.max(segment, 1) + 3)) & 0x0f)) ^ 0x55
  );
}
