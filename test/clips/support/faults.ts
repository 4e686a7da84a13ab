/** Real senders' streams, with faults of known size and time put in. */
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import type { Inspection } from '../../../app-main/clips/inspect.ts';
import type { ClipDatagram } from '../../../rtp/clip/types.ts';
import { buildRtp, type RtpFields } from '../../../rtp/packet.ts';
import type { OrderedPacket } from '../../../rtp/types.ts';
import { writePcap } from '../../support/captures.ts';
import { ffmpegPackets } from '../../support/formats.ts';
import { scratchFolder } from '../../support/paths.ts';
import { runVic } from '../../support/vic.ts';

export const SECONDS = 20;
export const FRAME_MS = 100;
const PICTURES = `-f lavfi -i testsrc2=size=160x96:rate=10 -t ${SECONDS}`;
/** A key frame every 2 s. */
const X264 = '-c:v libx264 -preset veryfast -pix_fmt yuv420p -g 20 -sc_threshold 0 -b:v 100k';

export interface Sent extends RtpFields {
  readonly atMs: number;
}

/** RTCP, which is a receiver's unless it says otherwise. */
export interface Said {
  readonly isSenders?: boolean;
  readonly atMs: number;
  readonly build: (ssrc: number) => Uint8Array;
}

/** Sends each frame at its turn, with a little time between its packets. The numbers and timestamps soon wrap. */
export function paced(packets: readonly OrderedPacket[], frameMs = FRAME_MS): Sent[] {
  let [frame, place] = [0, 0];
  return packets.map((packet, index) => {
    if (index > 0 && packet.ticks !== packets[index - 1].ticks) [frame, place] = [frame + 1, 0];
    const timestamp = (packet.ticks - packets[0].ticks - 300_000) >>> 0;
    return { ...packet, sequence: (index - 100) & 0xffff, timestamp, atMs: frame * frameMs + 0.2 * place++ };
  });
}

export const h264 = async (more = '-tune zerolatency') =>
  paced(await ffmpegPackets(`${PICTURES} ${X264} ${more}`, { mtu: 500 }));

export const within = ({ atMs }: Sent, fromMs: number, untilMs: number) => atMs >= fromMs && atMs < untilMs;

/** The first packet that is sent from this time on. */
export const firstAt = (sent: readonly Sent[], atMs: number) =>
  sent.findIndex((packet) => packet.atMs >= atMs);

export const without = (sent: readonly Sent[], ...places: number[]) =>
  sent.filter((_, at) => !places.includes(at));

export const renumbered = (sent: readonly Sent[]) =>
  sent.map((packet, sequence) => ({ ...packet, sequence }));

/** Each stream goes to a port of its own. Its SSRC is its place, from 1, plus the `ssrc` of a packet that is marked so. */
export function captureOf(streams: readonly (readonly (Sent | Said)[])[], name = 'faults.pcap') {
  const datagrams = streams.flatMap((stream, index) => {
    const sender = { address: '192.0.2.1', port: 40_000 + 2 * index };
    const receiver = { address: '192.0.2.2', port: 5004 + 2 * index };
    return stream.map((each): ClipDatagram => {
      const timeMs = 1.7e12 + each.atMs;
      if ('build' in each) {
        const [from, to] = each.isSenders ? [sender, receiver] : [receiver, sender];
        return { timeMs, from, to, data: each.build(index + 1) };
      }
      const ssrc = index + 1 + (each.ssrc === SECOND_SSRC ? SECOND_SSRC : 0);
      return { timeMs, from: sender, to: receiver, data: buildRtp({ ...each, ssrc }) };
    });
  });
  const path = join(scratchFolder(), name);
  writeFileSync(path, writePcap(datagrams.sort((a, b) => a.timeMs - b.timeMs)));
  return path;
}

export const SECOND_SSRC = 1000;

export async function inspected(path: string, ...flags: string[]): Promise<Inspection> {
  const { status, stdout } = await runVic(['inspect', '--json', ...flags, path]);
  expect(status).toBe(0);
  return JSON.parse(stdout);
}
