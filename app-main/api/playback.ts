export interface PlaybackState {
  readonly positionMs: number;
  readonly durationMs: number;
  readonly paused: boolean;
  readonly speed: number;
  readonly loop: boolean;
  /** How far a seek has come, from 0 to 1, while it is under way. */
  readonly seeking: number | null;
  /** It is paused at the end, and playing starts it over. */
  readonly ended: boolean;
  /** It holds frames and no packets, so it has no findings. */
  readonly isRecording: boolean;
  /** Null until the whole clip has been examined, which goes on while it plays. */
  readonly findings: ClipFindings | null;
}

/** Since the clip's start. */
export interface TimeSpan {
  readonly fromMs: number;
  readonly untilMs: number;
}

export type FindingKind =
  | 'no-picture'
  | 'frozen'
  | 'damaged'
  | 'loss'
  | 'receiver-loss'
  | 'reordering'
  | 'duplicates'
  | 'restart'
  | 'outage'
  | 'stall'
  | 'pause'
  | 'stop'
  | 'delay'
  | 'burst'
  | 'drift'
  | 'timestamps'
  | 'key-frames'
  | 'parameter-sets'
  | 'unanswered-nack'
  | 'unanswered-key-request';

export interface Finding {
  readonly kind: FindingKind;
  /** A note is a risk, or something that a receiver usually makes up for. */
  readonly severity: 'fault' | 'note';
  /** Whole sentences. */
  readonly text: string;
  /** In order. Those close together are joined. None if it is true of the whole stream. */
  readonly spans: readonly TimeSpan[];
}

export interface StreamFindings {
  readonly ssrc: number;
  /** What it is, from whom and to where. */
  readonly title: string;
  /** Faults come first. */
  readonly findings: readonly Finding[];
}

/** A stretch of the time line in which a stream had a fault. */
export interface FaultMark extends TimeSpan {
  readonly kinds: readonly FindingKind[];
}

export interface ClipFindings {
  /** All of it, as a paragraph for each stream. */
  readonly text: string;
  readonly streams: readonly StreamFindings[];
  /** How many more streams the clip has. */
  readonly unlisted: number;
  readonly marks: readonly FaultMark[];
}
