import { type DescribedStream, writeSdp } from '../../rtp/sdp/write.ts';
import { start } from './processes.ts';

/** The description of an H.264 stream from host 1. */
export const sampleSdp = (changes: Partial<DescribedStream> = {}) =>
  writeSdp({
    name: 'Studio',
    originAddress: '10.77.0.1',
    sessionId: 3_900_000_000,
    tool: 'vic',
    address: '239.255.7.1',
    port: 5004,
    ttl: 1,
    layers: 1,
    bandwidthKbps: 500,
    payloadType: 96,
    encodingName: 'H264',
    parameters: { 'packetization-mode': '1' },
    ...changes,
  });

export const SAMPLE_SIZE = { width: 64, height: 48 };

/** ffmpeg sending such a stream, for as long as a test can last. `output` follows its codec options. */
export function sendSample(...output: string[]) {
  const source = `testsrc=s=${SAMPLE_SIZE.width}x${SAMPLE_SIZE.height}:r=10:d=60`;
  const codec = '-pix_fmt yuv420p -c:v libx264 -tune zerolatency -g 5'.split(' ');
  return start(['ffmpeg', '-re', '-f', 'lavfi', '-i', source, ...codec, ...output]);
}
