/** The others in a conference, none of them made with our own code. */

import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { onTestFinished } from 'vitest';
import { fixture } from '../../support/fixtures.ts';
import { scratchFolder } from '../../support/paths.ts';
import { FFMPEG, words } from '../../support/peers.ts';
import { start } from '../../support/processes.ts';
import { hex, type Rgb } from './pixels.ts';

export interface Group {
  group: string;
  port: number;
}

interface Look {
  size?: string;
  matrix?: 'smpte170m' | 'bt709';
  range?: 'tv' | 'pc';
  filter?: string;
}

export function encodeColor(
  color: Rgb,
  { size = '320x180', matrix = 'smpte170m', range = 'tv', filter = 'null' }: Look,
) {
  const convert = `scale=out_color_matrix=${matrix}:out_range=${range},format=yuv420p`;
  return [
    ...['-f', 'lavfi', '-i', `color=${hex(color)}:s=${size}:r=5,format=rgb24,${convert},${filter}`],
    ...['-colorspace', matrix, '-color_range', range],
    ...'-c:v libx264 -preset ultrafast -tune zerolatency -qp 10 -g 5'.split(' '),
  ];
}

let lastSsrc = 1_000_000;

/** ffmpeg on another host, sending one color as H.264. vic calls it by its CNAME. */
export function sendColor({ group, port }: Group, cname: string, color: Rgb, look: Look = {}) {
  const ssrc = ++lastSsrc;
  const report = join(scratchFolder(), 'report');
  writeFileSync(report, introduction(ssrc, cname));
  // ffmpeg would name so thin a stream only every 15 s, so the shell does it while ffmpeg lives.
  const script = `while kill -0 $$; do cat ${report}; sleep 0.5; done >/dev/udp/${group}/${port + 1} & exec "$@"`;
  const output = `-t 300 -ssrc ${ssrc} -rtpflags skip_rtcp -f rtp rtp://${group}:${port}?ttl=1`;
  const ffmpeg = [...FFMPEG, '-re', ...encodeColor(color, look), ...words(output)];
  return start(['bash', '-c', script, 'bash', ...ffmpeg], { host: 2 });
}

async function openSocket(port = 0, address?: string) {
  const socket = createSocket({ type: 'udp4', reuseAddr: true });
  onTestFinished(() => void socket.close());
  await once(socket.bind(port, address), 'listening');
  return socket;
}

function rtpPacket(ssrc: number, sequence: number, timestamp: number, last: boolean, payload: Uint8Array) {
  const header = Buffer.from([0x80, last ? 0xe0 : 0x60, ...new Array(10).fill(0)]);
  header.writeUInt16BE(sequence & 0xffff, 2);
  header.writeUInt32BE(timestamp, 4);
  header.writeUInt32BE(ssrc, 8);
  return Buffer.concat([header, payload]);
}

/** An empty receiver report, and an SDES packet with a CNAME and perhaps a NAME. */
function introduction(ssrc: number, cname: string, name?: string) {
  const item = (type: number, text: string) => [type, Buffer.byteLength(text), ...Buffer.from(text)];
  const items = [...item(1, cname), ...(name === undefined ? [] : item(2, name))];
  const wordCount = Math.floor(items.length / 4) + 1;
  const packet = Buffer.alloc(16 + 4 * wordCount);
  packet.set([0x80, 201, 0, 1]);
  packet.writeUInt32BE(ssrc, 4);
  packet.set([0x81, 202, 0, wordCount + 1], 8);
  packet.writeUInt32BE(ssrc, 12);
  packet.set(items, 16);
  return packet;
}

/** Sends to the group about once a second, spread over that second, until the test ends. */
async function repeat(
  { group }: Group,
  count: number,
  datagrams: (index: number, round: number) => [number, Buffer][],
) {
  const socket = await openSocket();
  const SLICES = 20;
  let tick = 0;
  const timer = setInterval(() => {
    for (let index = tick % SLICES; index < count; index += SLICES) {
      for (const [port, datagram] of datagrams(index, Math.floor(tick / SLICES)))
        socket.send(datagram, port, group);
    }
    tick++;
  }, 1000 / SLICES);
  const stop = () => clearInterval(timer);
  onTestFinished(stop);
  return { stop };
}

/** Gives the packets of a source's `index`th frame, each frame the same tiny key frame of this color. */
export async function stillOf(color: Rgb) {
  const oneFrame = ['-frames:v', 1, '-bsf:v', 'filter_units=remove_types=6', '-f', 'h264', '-'];
  const frame = await fixture([
    'ffmpeg',
    '-v',
    'error',
    ...encodeColor(color, { size: '64x36' }),
    ...oneFrame,
  ]);
  const [, ...units] = frame.toString('latin1').split(/\0?\0\0\cA/);
  return (ssrc: number, index: number, timeMs: number) =>
    units.map((unit, n) =>
      rtpPacket(
        ssrc,
        index * units.length + n,
        90 * timeMs,
        n === units.length - 1,
        Buffer.from(unit, 'latin1'),
      ),
    );
}

/** A sender for each name, with a frame each second. The first has SSRC 1. */
export async function sendCrowd(to: Group, names: string[], color: Rgb) {
  const still = await stillOf(color);
  return repeat(to, names.length, (index, round) => [
    ...still(index + 1, round, 1000 * round).map((packet): [number, Buffer] => [to.port, packet]),
    [to.port + 1, introduction(index + 1, `${index + 1}@10.77.0.1`, names[index])],
  ]);
}

/** An rtpdump file of one source that shows each of these colors for a minute. */
export async function clipOf(...colors: Rgb[]) {
  const FRAME_MS = 500;
  const stills = await Promise.all(colors.map(stillOf));
  const parts = [Buffer.from('#!rtpplay1.0 239.255.7.1/5004\n'), Buffer.alloc(16)];
  for (let timeMs = 0; timeMs < 60_000 * colors.length; timeMs += FRAME_MS) {
    for (const packet of stills[Math.floor(timeMs / 60_000)](1, timeMs / FRAME_MS, timeMs)) {
      const header = Buffer.alloc(8);
      header.writeUInt16BE(header.length + packet.length, 0);
      header.writeUInt16BE(packet.length, 2);
      header.writeUInt32BE(timeMs, 4);
      parts.push(header, packet);
    }
  }
  return Buffer.concat(parts);
}

export const sendNoise = (to: Group) =>
  repeat(to, 5, () => [[to.port, Buffer.from('\0 is no RTP version at all')]]);

/** What vat says on the Conference Bus when someone speaks. */
export async function openBus(channel: number) {
  const socket = await openSocket();
  socket.setMulticastTTL(0);
  const header = Buffer.from([0x0a, 0xee, 0xf5, 0x0e, 0, 0, 0, 0]);
  return (who: string) =>
    socket.send(Buffer.concat([header, Buffer.from(`focus ${who}\0`)]), 57_007 + channel, '224.255.222.239');
}

export interface WireFrame {
  payloadType: number;
  /** By its RTP timestamp. */
  timeMs: number;
  bytes: number;
  /** It starts with an H.264 sequence parameter set, alone or in a STAP-A. */
  key: boolean;
}

/** The frames that are sent to a group, oldest first. */
export async function listen({ group, port }: Group) {
  const socket = await openSocket(port, group);
  socket.addMembership(group);
  const frames: WireFrame[] = [];
  let timestamp: number | undefined;
  socket.on('message', (packet) => {
    const next = packet.readUInt32BE(4);
    if (next !== timestamp) {
      const payload = packet.subarray(packet[0] & 0x10 ? 16 + 4 * packet.readUInt16BE(14) : 12);
      const unitType = payload[(payload[0] & 31) === 24 ? 3 : 0] & 31;
      const timeMs = (frames.at(-1)?.timeMs ?? 0) + ((next - (timestamp ?? next)) | 0) / 90;
      frames.push({ payloadType: packet[1] & 127, timeMs, bytes: 0, key: unitType === 7 });
      timestamp = next;
    }
    frames[frames.length - 1].bytes += packet.length;
  });
  return frames;
}
