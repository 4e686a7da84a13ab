/** Short valid streams in every format, as datagrams. An SSRC of 1 to 8 stands for a layer. */
import { formatNamed } from '../../codecs/registry.ts';
import { CYCLE } from '../../codecs/shared/layers/temporal.ts';
import type { EncodedFrame, Format } from '../../codecs/types.ts';
import { buildRtp } from '../../rtp/packet.ts';
import { readOrderedPackets } from '../support/captures.ts';
import { ffmpegPackets, recipeFrames, settingsFor, testPictures } from '../support/formats.ts';
import { paintedPicture } from '../support/own-formats.ts';
import { fieldInput } from '../support/paths.ts';
import { ffmpegTransportStream, transportPackets } from '../support/payloads.ts';
import type { Input } from './mutate.ts';

const SIZE = { width: 64, height: 48 };
const QCIF = { width: 176, height: 144 };
const FRAMES = 5;
const PAYLOAD_BYTES = 300;

const coded = (encoder: string, size = SIZE) => `${testPictures(size, FRAMES)} -threads 1 -c:v ${encoder}`;
const transport = (encoder: string) => async () =>
  transportPackets(await ffmpegTransportStream(coded(encoder)), 3);
const multiplex = transport('mpeg2video -map 0 -map 0 -program title=Één:st=0 -program title=Two:st=1');
const withSound = (encoder: string) => async () =>
  transportPackets(
    await ffmpegTransportStream(
      `-f lavfi -i sine=r=32000:d=0.2 ${coded('mpeg2video')} -b:a 32k -c:a ${encoder}`,
    ),
    3,
  );
const rtp =
  (encoder: string, size = SIZE, rtpflags = '') =>
  () =>
    ffmpegPackets(coded(encoder, size), { mtu: PAYLOAD_BYTES, rtpflags });

/** What ffmpeg sends and we do not: motion vectors, B-frames, fields, other payload modes. */
const FOREIGN = {
  h264: [rtp('libx264 -preset fast -slices 2 -flags +ildct -bf 2')],
  h261: [rtp('h261 -q:v 25', QCIF)],
  h263: [rtp('h263 -q:v 25 -mb_info 250', QCIF, 'rfc2190')],
  jpeg: [
    rtp('mjpeg -huffman default -pix_fmt yuvj420p'),
    async () => readOrderedPackets(fieldInput('jpeg-wide.pcap')).slice(0, 3),
  ],
  mp2t: [
    transport('mpeg2video -bf 1'),
    transport('libx264 -preset ultrafast'),
    multiplex,
    ...['aac', 'aac -mpegts_flags latm', 'mp2', 'ac3 -mpegts_flags system_b'].map(withSound),
  ],
  mp2p: [async () => readOrderedPackets(fieldInput('ps.pcap')).slice(0, 8)],
};

function datagramsOf(format: Format, frames: readonly EncodedFrame[]): Input {
  const packetizer = format.encoding.createPacketizer();
  const sequences = new Uint16Array(8);
  return frames.flatMap((frame, index) =>
    packetizer.packetize(frame, PAYLOAD_BYTES).map(({ data, marker, layer = 0 }) => {
      const place = { ssrc: 1 + layer, sequence: ++sequences[layer], timestamp: 3000 * index };
      return buildRtp({ ...place, marker, payloadType: format.payloadType, payload: data });
    }),
  );
}

const pattern = (frame: number) => (at: number) => ((at * (frame + 3)) >> 2) ^ (at >> 7);

async function ownStreams(format: Format): Promise<Input[]> {
  const { encoding } = format;
  if (!encoding) return [];
  const wanted = { ...SIZE, maxPayloadBytes: PAYLOAD_BYTES, kbps: 200 };
  const layered = settingsFor(format, { ...wanted, layers: encoding.maxLayers ? 3 : 1 });
  if ('createEncoder' in encoding) {
    const encoder = encoding.createEncoder(layered);
    const frames = [0, 1].map((frame) =>
      encoder.encode(
        paintedPicture(format, layered, format.name === 'h261' ? (at) => at >> 5 : pattern(frame)),
        false,
      ),
    );
    return [datagramsOf(format, frames)];
  }
  const frames = await recipeFrames(format, FRAMES, wanted);
  if (!encoding.maxLayers) return [datagramsOf(format, frames)];
  const enhancer = encoding.enhancement?.createEncoder(layered);
  const samples = (frame: number) =>
    new Uint8Array(SIZE.width * SIZE.height * 1.5).map((_, at) => pattern(frame)(at));
  const inLayers = frames.map((frame, index) =>
    enhancer
      ? { ...frame, enhancement: enhancer.encode(samples(index), samples(0).fill(128)) }
      : { ...frame, temporal: CYCLE[index % CYCLE.length] },
  );
  return [frames, inLayers].map((each) => datagramsOf(format, each));
}

const made = new Map<string, Input[]>();

export async function streamsOf(name: string) {
  if (!made.has(name)) {
    const streams = await ownStreams(formatNamed(name));
    for (const send of FOREIGN[name] ?? [])
      streams.push((await send()).map((packet) => buildRtp({ ...packet, ssrc: 1, timestamp: packet.ticks })));
    made.set(name, streams);
  }
  return made.get(name);
}
