import { useEffect, useState } from 'react';
import { classNames } from '../class-names.ts';
import { Track } from '../controls/Slider.tsx';
import { formatClock } from '../format.ts';
import { type Commit, useDraft } from '../hooks/use-draft.ts';
import styles from './Timeline.module.css';

const REDRAW_MS = 200;
/** An arrow key moves by a second, or by less in a short clip. */
const LONGEST_STEP_MS = 1000;
const LEAST_STEPS = 100;
const MARKS_SPOKEN = 5;

/** A stretch in which something went wrong. */
interface Mark {
  readonly fromMs: number;
  readonly untilMs: number;
  /** It showed in the picture. */
  readonly isSeen: boolean;
}

interface TimelineProps {
  /** It need be given only now and then, and runs on in between. */
  positionMs: number;
  durationMs: number;
  /** 0 while paused. */
  speed: number;
  /** How far a seek has come, from 0 to 1, while it is under way. */
  seeking: number | null;
  marks: readonly Mark[];
  onSeek: Commit<number>;
}

function useRunningPosition(positionMs: number, speed: number): number {
  const [running, setRunning] = useState({ fromMs: positionMs, aheadMs: 0 });
  useEffect(() => {
    const startedMs = performance.now();
    const update = () => setRunning({ fromMs: positionMs, aheadMs: (performance.now() - startedMs) * speed });
    update();
    if (speed === 0) return;
    const timer = setInterval(update, REDRAW_MS);
    return () => clearInterval(timer);
  }, [positionMs, speed]);
  return positionMs + (running.fromMs === positionMs ? running.aheadMs : 0);
}

function Marks({ marks, durationMs }: Pick<TimelineProps, 'marks' | 'durationMs'>) {
  const share = (ms: number) => `${(100 * ms) / Math.max(durationMs, 1)}%`;
  const times = marks.slice(0, MARKS_SPOKEN).map(({ fromMs }) => formatClock(fromMs));
  const label = `Faults at ${times.join(', ')}${marks.length > MARKS_SPOKEN ? ' and later' : ''}`;
  return (
    <div className={styles.marks} role="img" aria-label={label}>
      {marks.map(({ fromMs, untilMs, isSeen }) => (
        <span
          key={fromMs}
          className={classNames(styles.mark, isSeen && styles.seen)}
          style={{ left: share(fromMs), width: share(Math.min(untilMs, durationMs) - fromMs) }}
        />
      ))}
    </div>
  );
}

export function Timeline({ positionMs, durationMs, speed, seeking, marks, onSeek }: TimelineProps) {
  const [shownMs, seek] = useDraft(Math.min(useRunningPosition(positionMs, speed), durationMs), onSeek);
  const last = Math.max(LEAST_STEPS, Math.ceil(durationMs / LONGEST_STEP_MS));
  const stepMs = Math.max(durationMs, 1) / last;
  return (
    <div className={styles.timeline}>
      <span>{formatClock(shownMs)}</span>
      <div className={styles.rail}>
        {marks.length > 0 && <Marks marks={marks} durationMs={durationMs} />}
        <Track
          aria-label="Position"
          aria-valuetext={`${formatClock(shownMs)} of ${formatClock(durationMs)}`}
          position={Math.round(shownMs / stepMs)}
          last={last}
          onMove={(position) => seek(position * stepMs)}
        />
      </div>
      <span>{formatClock(durationMs)}</span>
      {seeking !== null && (
        <label className={styles.seeking}>
          Seeking
          <progress value={seeking} />
          {Math.round(100 * seeking)}%
        </label>
      )}
    </div>
  );
}
