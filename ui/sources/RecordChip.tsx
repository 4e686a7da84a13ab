import { classNames } from '../class-names.ts';
import { formatBytes, formatClock } from '../format.ts';
import styles from './RecordChip.module.css';

interface Recording {
  /** Null until there is something to write. */
  readonly file: string | null;
  readonly elapsedMs: number;
  readonly bytes: number;
  readonly problem: string | null;
}

interface RecordChipProps {
  recording: Recording | null;
  folder: string;
  onToggle(): void;
}

function progressOf({ file, elapsedMs, bytes, problem }: Recording): string {
  if (file !== null) return `${formatClock(elapsedMs)} · ${formatBytes(bytes)}`;
  return problem ? 'Not recording' : 'Starting…';
}

/** In a picture's corner. It shows when the user comes near, and for as long as it records. */
export function RecordChip({ recording, folder, onToggle }: RecordChipProps) {
  const text = recording ? progressOf(recording) : 'Record';
  return (
    <button
      type="button"
      className={classNames(
        styles.chip,
        recording !== null && styles.on,
        !!recording?.problem && styles.troubled,
      )}
      data-theme="dark"
      aria-label={recording ? `Stop recording: ${text}` : text}
      title={recording?.problem ?? `${folder}/${recording?.file ?? ''}`}
      onClick={onToggle}
    >
      {text}
    </button>
  );
}
