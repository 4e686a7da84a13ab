import { setImmediate as breathe } from 'node:timers/promises';
import type { Conference } from '../conference/conference.ts';
import type { Clip, ClipPacket } from './clip.ts';
import { withoutBye } from './rewrite.ts';

export const PACKETS_BETWEEN_BREATHS = 1024;

export interface ReadOptions {
  wants(packet: ClipPacket): boolean;
  /** Called after each packet; reading waits for what it returns. */
  backPressure(): Promise<unknown> | undefined;
  hasEnough?(last: ClipPacket): boolean;
  onProgress?(fraction: number): void;
  readonly signal: AbortSignal;
}

/** Runs a whole clip through a conference, as fast as it will go. */
export async function readThrough(clip: Clip, conference: Conference, options: ReadOptions): Promise<void> {
  let count = 0;
  for (let packet = clip.next(); packet && !options.signal.aborted; packet = clip.next()) {
    const { offsetMs, flow, data, from, track } = packet;
    if (options.wants(packet)) {
      // Only the sessions are woken. Where a live receiver shows a frame that may be whole, this one can wait and see.
      for (const session of conference.sessions)
        if (session.nextWakeMs() <= offsetMs) session.advance(offsetMs);
      // A source that said BYE would be gone from the report.
      const datagram = track ? data : withoutBye(data);
      if (datagram) conference.receive(track?.layer ?? 0, flow, datagram, from, offsetMs);
    }
    const wait = options.backPressure();
    if (wait) await wait;
    if (options.hasEnough?.(packet)) break;
    if (++count % PACKETS_BETWEEN_BREATHS > 0) continue;
    options.onProgress?.(clip.files.progress);
    await breathe();
  }
  conference.flush(clip.durationMs);
}
