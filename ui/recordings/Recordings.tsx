import { AudioLines, Play } from 'lucide-react';
import { type ReactNode, useEffect, useRef } from 'react';
import { Button } from '../controls/Button.tsx';
import { Line } from '../controls/Text.tsx';
import styles from './Recordings.module.css';

export function MeetingList({ note, children }: { note: string; children: ReactNode }) {
  return (
    <>
      <ul className={styles.list} aria-label="Meetings">
        {children}
      </ul>
      <p className={styles.note}>{note}</p>
    </>
  );
}

interface MeetingRowProps {
  title: string;
  when: string;
  people: string;
  length: string;
  size: string;
  /** The address of an image; null if there is none, and undefined until that is known. */
  thumbnail: string | null | undefined;
  /** Buttons. */
  children: ReactNode;
  /** It has been scrolled into view. */
  onSeen(): void;
  onPlay(): void;
}

export function MeetingRow({
  title,
  when,
  people,
  length,
  size,
  thumbnail,
  children,
  onSeen,
  onPlay,
}: MeetingRowProps) {
  const row = useRef<HTMLLIElement>(null);
  useEffect(() => {
    const observer = new IntersectionObserver(
      (entries) => entries.some((each) => each.isIntersecting) && onSeen(),
    );
    if (row.current) observer.observe(row.current);
    return () => observer.disconnect();
  }, [onSeen]);
  return (
    <li ref={row} className={styles.row} aria-label={`${title}, ${when}`}>
      <button
        type="button"
        className={styles.picture}
        data-theme="dark"
        aria-label={`Play, ${length}`}
        onClick={onPlay}
      >
        {thumbnail && <img src={thumbnail} alt="" />}
        {thumbnail === null && <AudioLines className={styles.blank} />}
        <span className={styles.play}>
          <Play />
        </span>
        <span className={styles.length}>{length}</span>
      </button>
      <div className={styles.lines}>
        <Line className={styles.title}>{title}</Line>
        <p className={styles.quiet}>{`${when} · ${size}`}</p>
        <Line className={styles.quiet}>{people}</Line>
      </div>
      <div className={styles.actions}>{children}</div>
    </li>
  );
}

interface ExportProgressProps {
  name: string;
  percent: number;
  /** Empty until it is known. */
  left: string;
  onCancel(): void;
}

export function ExportProgress({ name, percent, left, onCancel }: ExportProgressProps) {
  return (
    <div className={styles.export}>
      <div className={styles.lines}>
        <div className={styles.heading}>
          <Line>{`Making ${name}`}</Line>
          <span className={styles.quiet}>{`${percent}%${left && `, ${left} left`}`}</span>
        </div>
        <progress aria-label={`Making ${name}`} max={100} value={percent} />
      </div>
      <Button size="small" onClick={onCancel}>
        Cancel export
      </Button>
    </div>
  );
}
