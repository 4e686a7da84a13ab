import type { Lane } from '../../rtp/forward/lane.ts';
import { WEBRTC_OPUS_TYPE } from '../../rtp/sdp/webrtc.ts';
import type { HeardSound } from '../sound/voice.ts';

/** A voice that has paused for less than this keeps its lane. */
const HOLD_MS = 500;

interface Turn {
  readonly lane: Pick<Lane, 'write'>;
  voice?: number;
  heardMs: number;
  spokeMs: number;
}

/** Gives a peer's few lanes to whoever speaks. The browser mixes them. */
export class VoiceLanes {
  private readonly turns: Turn[];

  constructor(lanes: readonly Turn['lane'][]) {
    this.turns = lanes.map((lane) => ({ lane, heardMs: -Infinity, spokeMs: -Infinity }));
  }

  take({ voice, isSpeaking, packet }: HeardSound, nowMs: number): void {
    const turn = this.turns.find((each) => each.voice === voice) ?? this.freeFor(isSpeaking, nowMs);
    if (!turn) return;
    const afterLoss = turn.voice === voice && packet.afterLoss;
    const payloads = [{ data: packet.payload, marker: false }];
    if (turn.voice !== voice) turn.spokeMs = -Infinity;
    Object.assign(turn, { voice, heardMs: nowMs, spokeMs: isSpeaking ? nowMs : turn.spokeMs });
    turn.lane.write(
      voice,
      { ticks: packet.time, payloads, afterLoss },
      { payloadType: WEBRTC_OPUS_TYPE },
      nowMs,
    );
  }

  /** Speech may take the lane of someone's background noise. */
  private freeFor(isSpeaking: boolean, nowMs: number): Turn | undefined {
    const longestWithout = (what: 'heardMs' | 'spokeMs'): Turn | undefined =>
      this.turns.filter((turn) => nowMs - turn[what] > HOLD_MS).sort((a, b) => a[what] - b[what] || 0)[0];
    return longestWithout('heardMs') ?? (isSpeaking ? longestWithout('spokeMs') : undefined);
  }
}
