import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { type AddressInfo, createServer } from 'node:net';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect, onTestFinished } from 'vitest';
import { MAX_DECLARED_SIDE } from '../../codecs/shared/picture-size.ts';
import {
  type EncodedFrame,
  type EncoderSettings,
  type Format,
  type FormatParameters,
  type Frame,
  MAX_FRAME_BYTES,
  type Payload,
  type Size,
} from '../../codecs/types.ts';
import { buildRtp, parseRtp } from '../../rtp/packet.ts';
import type { OrderedPacket } from '../../rtp/types.ts';
import { fixture, fixtureFolder } from './fixtures.ts';
import { scratchFolder } from './paths.ts';
import { run } from './processes.ts';

const FFMPEG = ['ffmpeg', '-nostdin', '-v', 'error'];
const TICKS_PER_FRAME = 3000;
const RTP_HEADER_BYTES = 12;

/** Command lines are written as one string, so no argument may hold a space. */
const words = (line: string) => line.split(/\s+/).filter(Boolean);

/** A packet with nothing unusual about it but the given fields. */
export function packetOf(payload: ArrayLike<number>, fields: Partial<OrderedPacket> = {}): OrderedPacket {
  return {
    marker: false,
    payloadType: 96,
    sequence: 0,
    timestamp: fields.ticks ?? 0,
    ssrc: 1,
    csrcs: [],
    extension: undefined,
    payload: Uint8Array.from(payload),
    ticks: 0,
    lostBefore: 0,
    restarted: false,
    arrivalMs: 0,
    ...fields,
  };
}

/** The packets that carry each frame's payloads, at 30 frames/s. */
export function packetsOf(frames: readonly (readonly Payload[])[], payloadType = 96) {
  let sequence = 1;
  return frames.flatMap((payloads, index) =>
    payloads.map(({ data, marker }) =>
      packetOf(data, { marker, payloadType, sequence: sequence++, ticks: index * TICKS_PER_FRAME }),
    ),
  );
}

/** The packets that our own sender makes of the frames. */
export function packetize(format: Format, frames: readonly EncodedFrame[], maxPayloadBytes = 1012) {
  if (!format.encoding) throw new Error(`${format.name} is only received`);
  const packetizer = format.encoding.createPacketizer();
  return packetsOf(
    frames.map((frame) => packetizer.packetize(frame, maxPayloadBytes)),
    format.payloadType,
  );
}

/** The packets that are left when the network loses some. */
export function losing(
  packets: readonly OrderedPacket[],
  isLost: (packet: OrderedPacket, index: number) => boolean,
) {
  let lost = 0;
  return packets.flatMap((packet, index) => {
    const lostBefore = lost + packet.lostBefore;
    lost = isLost(packet, index) ? lostBefore + 1 : 0;
    return lost ? [] : [{ ...packet, lostBefore }];
  });
}

export function depacketize(
  format: Pick<Format, 'createDepacketizer'>,
  packets: readonly OrderedPacket[],
  parameters: FormatParameters = {},
) {
  const frames: Frame[] = [];
  const depacketizer = format.createDepacketizer((frame) => frames.push(frame), parameters);
  for (const packet of packets) depacketizer.push(packet, 0);
  depacketizer.flush();
  return { frames, counters: depacketizer.counters };
}

function ordered(datagrams: Uint8Array[]): OrderedPacket[] {
  let firstTimestamp: number | undefined;
  return datagrams.map((datagram) => {
    const packet = parseRtp(datagram);
    if (typeof packet !== 'object') throw new Error('The peer made something that is not RTP');
    firstTimestamp ??= packet.timestamp;
    return packetOf(packet.payload, { ...packet, ticks: (packet.timestamp - firstTimestamp) | 0 });
  });
}

/** ffmpeg's arguments for a moving test picture as its input. */
export const testPictures = ({ width, height }: Size, count: number) =>
  `-f lavfi -i testsrc2=size=${width}x${height}:rate=30 -frames:v ${count}`;

/** The packets that ffmpeg sends, given its input and encoder. */
export async function ffmpegPackets(
  inputAndEncoder: string,
  { mtu = 1024, rtpflags = '', muxer = 'rtp' as 'rtp' | 'rtp_mpegts' } = {},
) {
  const flags = `skip_rtcp${rtpflags && `+${rtpflags}`}`;
  const output =
    muxer === 'rtp'
      ? `-packetsize ${mtu} -rtpflags ${flags} -ssrc 1447641924 -seq 1`
      : `-rtp_muxer_options packetsize=${mtu}:rtpflags=${flags}:ssrc=1447641924:seq=1`;
  const stream = await fixture([
    ...FFMPEG,
    ...words(`${inputAndEncoder} -strict -2 -sdp_file /dev/null ${output} -f ${muxer} -`),
  ]);
  // A pipe keeps no boundaries, but each packet has the same SSRC, eight bytes in.
  const ssrc = stream.subarray(8, RTP_HEADER_BYTES);
  const datagrams = [];
  for (let start = 0; start < stream.length; ) {
    const next = stream.indexOf(ssrc, start + RTP_HEADER_BYTES);
    const end = next < 0 ? stream.length : next - 8;
    datagrams.push(stream.subarray(start, end));
    start = end;
  }
  return ordered(datagrams);
}

/** The packets of a GStreamer pipeline that ends with a payloader. */
export async function gstreamerPackets(pipeline: string) {
  const stream = await fixture(words(`gst-launch-1.0 -q ${pipeline} ! rtpstreampay ! fdsink sync=false`));
  const datagrams = [];
  for (let at = 0; at < stream.length; at += 2 + stream.readUInt16BE(at)) {
    datagrams.push(stream.subarray(at + 2, at + 2 + stream.readUInt16BE(at)));
  }
  return ordered(datagrams);
}

function readNumberedFiles(folder: string) {
  return readdirSync(folder)
    .sort()
    .map((name) => readFileSync(join(folder, name)));
}

/** The frames that ffmpeg codes, given its input and encoder. */
export async function ffmpegFrames(inputAndEncoder: string): Promise<EncodedFrame[]> {
  const outputs = '[f=data]frames|[f=framecrc]list';
  const folder = await fixtureFolder([...FFMPEG, ...words(`${inputAndEncoder} -map 0:v -f tee ${outputs}`)]);
  const stream = readFileSync(join(folder, 'frames'));
  const list = readFileSync(join(folder, 'list'), 'utf8');
  const [width, height] = (/^#dimensions 0: (\d+)x(\d+)/m.exec(list) ?? []).slice(1).map(Number);
  let end = 0;
  return (list.match(/^0,.*/gm) ?? []).map((line) => {
    const start = end;
    end += Number(line.split(',')[4]);
    // The list shows a frame's flags unless they are just "key".
    const key = (Number(/F=(\w+)/.exec(line)?.[1] ?? 1) & 1) === 1;
    return { data: stream.subarray(start, end), key, size: { width, height } };
  });
}

/** The settings for the size that the format makes of the one asked for, by default 320x240. */
export function settingsFor({ encoding }: Format, wanted: Partial<EncoderSettings> = {}): EncoderSettings {
  const quality = encoding?.defaultQuality ?? 0;
  const usual = { width: 320, height: 240, fps: 30, kbps: 600, keyFrameInterval: 300, maxPayloadBytes: 1012 };
  const settings = { ...usual, quality, layers: 1, ...wanted };
  return { ...settings, ...encoding?.fitSize(settings, true) };
}

/** The frames that the ffmpeg command makes of the test picture by the format's first recipe. */
export function recipeFrames(
  format: Format,
  count: number,
  wanted: Partial<EncoderSettings> = {},
  more = '',
) {
  if (!format.encoding || !('recipes' in format.encoding)) throw new Error(`${format.name} has no recipe`);
  const settings = settingsFor(format, wanted);
  const [{ encoder, pixelFormat, options }] = format.encoding.recipes(settings);
  const flags = Object.entries(options).map(([name, value]) => `-${name}:v ${value}`);
  return ffmpegFrames(
    `${testPictures(settings, count)} -threads 1 -pix_fmt ${pixelFormat} -c:v ${encoder} ${flags.join(' ')} ${more}`,
  );
}

/** Every picture that ffmpeg decodes from an input, in the stream's own size and pixel format. */
async function ffmpegPictures(input: string) {
  const folder = scratchFolder();
  const output = `-an -fps_mode passthrough -noautoscale -c:v rawvideo -f image2 ${folder}/%06d`;
  await run([...FFMPEG, ...words(`-max_error_rate 1 -threads 1 ${input} ${output}`)]);
  return readNumberedFiles(folder);
}

/** ffmpeg's pictures for the frames, from the first key frame on, or else from the first frame. */
export async function decodeFrames(frames: readonly Pick<Frame, 'data' | 'key'>[], codec: string) {
  // IVF keeps the frames' boundaries, and holds any codec once the decoder is named.
  const fileHeader = Buffer.alloc(32);
  fileHeader.write('DKIF\0\0\x20\0');
  fileHeader.writeUInt32LE(30, 16);
  fileHeader.writeUInt32LE(1, 20);
  const firstKey = frames.findIndex((frame) => frame.key);
  const records = frames.slice(Math.max(firstKey, 0)).flatMap(({ data }, index) => {
    const header = Buffer.alloc(12);
    header.writeUInt32LE(data.length);
    header.writeUInt32LE(index, 4);
    return [header, data];
  });
  const path = join(scratchFolder(), 'frames.ivf');
  writeFileSync(path, Buffer.concat([fileHeader, ...records]));
  return ffmpegPictures(`-c:v ${codec === 'av1' ? 'libdav1d' : codec} -i ${path}`);
}

/** Each packet behind its 16-bit length (RFC 4571), and behind `prefix`. */
function framed(packets: readonly OrderedPacket[], prefix: number[] = []) {
  return Buffer.concat(
    packets.flatMap((packet) => {
      const datagram = buildRtp(packet);
      return [Uint8Array.of(...prefix, datagram.length >> 8, datagram.length), datagram];
    }),
  );
}

/** The pictures that ffmpeg makes of the packets. They reach it by RTSP over TCP, which loses none. */
export async function ffmpegReceives(packets: readonly OrderedPacket[], encodingName: string, fmtp = '') {
  const type = packets[0].payloadType;
  const sdp = [
    'v=0',
    `m=video 0 RTP/AVP ${type}`,
    // ffmpeg takes "H263" by name for RFC 4629, and finds RFC 2190 only by its static type.
    ...(type > 34 ? [`a=rtpmap:${type} ${encodingName}/90000`] : []),
    ...(fmtp ? [`a=fmtp:${type} ${fmtp}`] : []),
    '',
  ].join('\r\n');
  const server = createServer((socket) => {
    let requests = '';
    socket.on('error', () => {});
    socket.on('data', (chunk) => {
      requests += chunk;
      if (!requests.endsWith('\r\n\r\n') || socket.writableEnded) return;
      const body = requests.startsWith('DESCRIBE') ? sdp : '';
      socket.write(
        `RTSP/1.0 200 OK\r\n${/CSeq: \d+/.exec(requests)}\r\nSession: 1\r\n` +
          `Transport: RTP/AVP/TCP;interleaved=0-1\r\nContent-Length: ${body.length}\r\n\r\n${body}`,
      );
      if (requests.startsWith('PLAY')) socket.end(framed(packets, [0x24, 0]));
      requests = '';
    });
  }).listen(0, '127.0.0.1');
  onTestFinished(() => void server.close());
  await once(server, 'listening');
  return ffmpegPictures(`-rtsp_transport tcp -i rtsp://127.0.0.1:${(server.address() as AddressInfo).port}`);
}

/** The pictures that GStreamer makes of the packets, through a depayloader and a decoder. */
export async function gstreamerReceives(
  packets: readonly OrderedPacket[],
  encodingName: string,
  pipeline: string,
) {
  const path = join(scratchFolder(), 'packets');
  writeFileSync(path, framed(packets));
  const folder = scratchFolder();
  const caps = `media=video,clock-rate=90000,payload=${packets[0].payloadType},encoding-name=${encodingName}`;
  await run(
    words(`gst-launch-1.0 -q filesrc location=${path} ! application/x-rtp-stream,${caps} ! rtpstreamdepay
      ! ${pipeline} ! multifilesink location=${folder}/%06d`),
  );
  return readNumberedFiles(folder);
}

/** One MD5 over all the pictures. */
export function md5(...pictures: Uint8Array[]) {
  return pictures.reduce((hash, picture) => hash.update(picture), createHash('md5')).digest('hex');
}

/** An MD5 for each picture, which makes a failed comparison readable. */
export const md5s = (pictures: readonly Uint8Array[]) => pictures.map((picture) => md5(picture));

/** In dB, between two planar 8-bit pictures; Infinity if their luma is identical. */
export function lumaPsnr(a: Uint8Array, b: Uint8Array, { width, height }: Size) {
  let squares = 0;
  for (let at = 0; at < width * height; at++) squares += (a[at] - b[at]) ** 2;
  return 10 * Math.log10((255 ** 2 * width * height) / squares);
}

/** The pictures of an 8-bit Y4M file. */
export function readY4m(path: string) {
  const file = readFileSync(path);
  const header = file.toString('latin1', 0, file.indexOf('\n'));
  const [width, height] = [/ W(\d+)/, / H(\d+)/].map((field) => Number(field.exec(header)?.[1]));
  const chroma = / C(4\d\d)/.exec(header)?.[1] ?? '420';
  const chromaWidth = chroma === '444' ? width : Math.ceil(width / 2);
  const pictureBytes = width * height + 2 * chromaWidth * (chroma === '420' ? Math.ceil(height / 2) : height);
  const pictures = [];
  for (let at = header.length + 1; at < file.length; at += pictureBytes) {
    at = file.indexOf('\n', at) + 1;
    pictures.push(file.subarray(at, at + pictureBytes));
  }
  return { width, height, pixelFormat: `yuv${chroma}p`, pictures };
}

/** Every run of `length` packets, as a receiver that joins at any moment sees them. */
export function windows(packets: readonly OrderedPacket[], length: number) {
  return packets.slice(length - 1).map((_, start) => packets.slice(start, start + length));
}

/** The different things that the format's recognizer says of the runs. */
export function verdicts(format: Format, runs: readonly (readonly OrderedPacket[])[]) {
  return [...new Set(runs.map((packets) => format.recognize(packets)))].sort();
}

/** Ways to spoil one packet. Most bytes that steer a parser lie near the start. */
const mutations = fc.oneof(
  fc
    .tuple(fc.oneof(fc.nat(7), fc.nat(40), fc.nat(1500)), fc.oneof(fc.nat(255), fc.constantFrom(0, 255)))
    .map(([at, value]) => (packet: OrderedPacket) => ({
      payload: packet.payload.map((byte, index) => (index === at ? value : byte)),
    })),
  fc.nat(40).map((length) => (packet: OrderedPacket) => ({ payload: packet.payload.subarray(0, length) })),
  fc.uint8Array({ maxLength: 64 }).map((payload) => () => ({ payload })),
  fc
    .record(
      { marker: fc.boolean(), lostBefore: fc.nat(3), restarted: fc.boolean(), ticks: fc.nat(9000) },
      { requiredKeys: [] },
    )
    .map((fields) => () => fields),
);

/** Spoils valid packets in many ways; the recognizer and the depacketizer must take them all calmly. */
export function expectToSurviveMutation(format: Format, valid: readonly OrderedPacket[], numRuns = 300) {
  const edits = fc.array(fc.tuple(fc.nat(valid.length - 1), mutations), { minLength: 1, maxLength: 12 });
  fc.assert(
    fc.property(edits, (chosen) => {
      const packets = [...valid];
      for (const [index, mutate] of chosen) packets[index] = { ...packets[index], ...mutate(packets[index]) };
      format.recognize(packets);
      for (const [index] of chosen) format.recognize(packets.slice(index, index + 3));

      const { frames, counters } = depacketize(format, packets);
      const bytesIn = packets.reduce((sum, packet) => sum + packet.payload.length, 0);
      const bytesOut = frames.reduce((sum, frame) => sum + frame.data.length, 0);
      // A frame may gain headers that the packets only imply.
      expect(bytesOut).toBeLessThanOrEqual(Math.min(2 * bytesIn + 4096 * frames.length, MAX_FRAME_BYTES));
      const sides = frames.flatMap(({ size }) => (size ? [size.width, size.height] : []));
      expect(sides.filter((side) => !(side >= 1 && side <= MAX_DECLARED_SIDE))).toEqual([]);
      expect(Object.keys(counters).length).toBeLessThan(20);
    }),
    { numRuns },
  );
}

/** The payload of a whole VP8 key frame of 64x48, which is only its header. */
export const VP8_KEY = [0x10, 0x30, 0x00, 0x00, 0x9d, 0x01, 0x2a, 64, 0, 48, 0, 0];
