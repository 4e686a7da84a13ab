/** For the formats whose codecs are our own: from pictures to packets and back, with no process between. */

import { readdirSync } from 'node:fs';
import type { EncoderSettings, Format, Frame, Picture, Size } from '../../codecs/types.ts';
import type { OrderedPacket } from '../../rtp/types.ts';
import { readOrderedPackets } from './captures.ts';
import { fixture } from './fixtures.ts';
import { lumaPsnr, packetOf } from './formats.ts';
import { vicCapture } from './paths.ts';

export type LayeredPacket = OrderedPacket & { layer?: number };

export function encodingOf({ name, encoding }: Format) {
  if (!encoding || !('createEncoder' in encoding)) throw new Error(`${name} has no encoder of our own`);
  return encoding;
}

const bytesOf = ({ width, height }: Size, pixelFormat: string) =>
  width * height * (pixelFormat === 'yuv420p' ? 1.5 : 2);

/** Moving test pictures, as the format's encoder takes them. */
export async function sourcePictures(
  format: Format,
  size: Size,
  count: number,
  fps = 30,
): Promise<Picture[]> {
  const { pixelFormat } = encodingOf(format);
  const source = `testsrc2=size=${size.width}x${size.height}:rate=${fps}`;
  const command = `ffmpeg -v error -f lavfi -i ${source} -frames:v ${count} -pix_fmt ${pixelFormat} -f rawvideo -`;
  const all = await fixture(command.split(' '));
  const bytes = bytesOf(size, pixelFormat);
  return Array.from({ length: count }, (_, index) => ({
    ...size,
    pixelFormat,
    data: new Uint8Array(all.subarray(index * bytes, (index + 1) * bytes)),
  }));
}

/** `sample` is given each byte's place in the picture's data. */
export function paintedPicture(format: Format, size: Size, sample: (at: number) => number): Picture {
  const { pixelFormat } = encodingOf(format);
  return {
    ...size,
    pixelFormat,
    data: new Uint8Array(bytesOf(size, pixelFormat)).map((_, at) => sample(at)),
  };
}

/** Numbers from 0 up to 1, the same on every run. */
export function seededRandom(seed = 1) {
  let state = seed;
  return () => {
    state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
    return state / 2 ** 32;
  };
}

/** Black and white at random: the hardest picture to code. */
export function noisePicture(format: Format, size: Size) {
  const random = seededRandom();
  return paintedPicture(format, size, () => (random() < 0.5 ? 0 : 255));
}

/** Gives a function that codes the next picture into packets. */
export function createSender(format: Format, size: Size, changes: Partial<EncoderSettings> = {}) {
  const encoding = encodingOf(format);
  const settings = {
    width: size.width,
    height: size.height,
    fps: 30,
    kbps: 3000,
    quality: encoding.defaultQuality ?? 0,
    keyFrameInterval: 300,
    maxPayloadBytes: 1012,
    layers: 1,
    ...changes,
  };
  const encoder = encoding.createEncoder(settings);
  const packetizer = encoding.createPacketizer();
  const sequences = new Uint16Array(settings.layers);
  let frames = 0;
  return (picture: Picture, key = false): LayeredPacket[] => {
    const arrivalMs = (frames++ * 1000) / settings.fps;
    const shared = { payloadType: format.payloadType, ticks: Math.round(arrivalMs * 90), arrivalMs };
    return packetizer
      .packetize(encoder.encode(picture, key), settings.maxPayloadBytes)
      .map(({ data, marker, layer = 0 }) => ({
        ...packetOf(data, { ...shared, marker, sequence: ++sequences[layer] }),
        layer,
      }));
  };
}

export function send(format: Format, pictures: readonly Picture[], changes: Partial<EncoderSettings> = {}) {
  const sender = createSender(format, pictures[0], changes);
  return pictures.flatMap((picture) => sender(picture));
}

/** Every picture that the packets give, the last of them, and the statistics that are not zero. */
export function receive(format: Format, packets: readonly LayeredPacket[]) {
  const decoder = format.createDecoder?.();
  if (!decoder) throw new Error(`${format.name} has no decoder of our own`);
  const frames: Frame[] = [];
  const pictures: Picture[] = [];
  const depacketizer = format.createDepacketizer((frame) => {
    frames.push(frame);
    const picture = decoder.decode(frame);
    if (picture) pictures.push({ ...picture, data: picture.data.slice() });
  }, {});
  for (const packet of packets) depacketizer.push(packet, packet.layer ?? 0);
  depacketizer.flush();
  const counters = Object.entries({ ...decoder.counters, ...depacketizer.counters });
  const faults = Object.fromEntries(counters.filter(([, count]) => count > 0));
  return { frames, pictures, last: pictures[pictures.length - 1], faults, detail: decoder.detail };
}

/** The packets of one of the original's captures, with its layers merged in order of arrival. */
export function originalPackets(name: string): LayeredPacket[] {
  return readdirSync(vicCapture(''))
    .filter((file) => file.startsWith(`${name}.`) && file.endsWith('.rtpdump'))
    .sort()
    .flatMap((file, layer) => readOrderedPackets(vicCapture(file)).map((packet) => ({ ...packet, layer })))
    .sort((a, b) => a.arrivalMs - b.arrivalMs);
}

export const psnr = (a: Picture, b: Pick<Picture, 'data'>) => lumaPsnr(a.data, b.data, a);

export function chromaPsnr(a: Picture, b: Pick<Picture, 'data'>) {
  const start = a.width * a.height;
  return lumaPsnr(a.data.subarray(start), b.data.subarray(start), {
    width: a.data.length - start,
    height: 1,
  });
}
