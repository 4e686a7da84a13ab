import { SAMPLES_PER_MS } from '../../codecs/sound/samples.ts';
import { TransitTimes } from '../../codecs/sound/transit-times.ts';
import { type Frame, VIDEO_CLOCK_HZ } from '../../codecs/types.ts';
import type { Member } from '../../rtp/member.ts';
import type { Connection } from '../conference/connection.ts';
import type { Source } from '../receive/source.ts';
import { LipSync } from './lip-sync.ts';
import { Voice } from './voice.ts';

/** A broadcast's video comes up to a second before its time, and nobody talks back to it. */
export const MAX_PROGRAMME_WAIT_MS = 1500;
/** As many frames as H.264 and H.265 may reorder. */
const MAX_REORDERED = 16;

/** The sound that a source carries in its own packets. Both are on one clock, so its frames are paced by that. */
export class ProgrammeVoice extends Voice {
  override readonly sync = new LipSync(MAX_PROGRAMME_WAIT_MS);
  lastPacketMs = -Infinity;
  private readonly lags = new TransitTimes();
  private readonly latestTicks: number[] = [];
  /** How many frames the decoder holds back, to put them in order. */
  private reordered = 0;

  constructor(
    id: number,
    member: Member,
    connection: Connection,
    override source: Source,
  ) {
    super(id, member, connection, new Map());
  }

  override get title(): string {
    return this.source.title;
  }

  override get format(): string | null {
    return this.source.stream.sound?.format?.codec ?? null;
  }

  override get unreadable(): number {
    return this.source.stream.sound?.unreadable ?? 0;
  }

  override get lastHeardMs(): number {
    return this.lastPacketMs;
  }

  override capturedAtMs(time: number): number {
    return time / SAMPLES_PER_MS;
  }

  /** Says how much sooner the frame has come than nearly all do. A large one takes longer than a small one. */
  noteFrame({ ticks }: Frame, nowMs: number): number {
    const { lags, latestTicks } = this;
    if (Math.abs(ticks - (latestTicks.at(-1) ?? ticks)) > VIDEO_CLOCK_HZ) latestTicks.length = 0;
    this.reordered = Math.max(this.reordered, latestTicks.filter((earlier) => earlier > ticks).length);
    if (latestTicks.push(ticks) > MAX_REORDERED) latestTicks.shift();
    const shownTicks = [...latestTicks].sort((a, b) => b - a)[this.reordered];
    if (shownTicks === undefined) return 0;
    const lagMs = nowMs - (1000 * shownTicks) / VIDEO_CLOCK_HZ;
    if (Math.abs(lagMs - lags.usual) > MAX_PROGRAMME_WAIT_MS) lags.clear();
    lags.add(lagMs, nowMs * SAMPLES_PER_MS);
    this.sync.noteFrame(lags.usual);
    return Math.max(lags.usual - lagMs, 0);
  }
}
