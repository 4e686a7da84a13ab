/** The small parts of a meeting's window. */
import { Hand } from 'lucide-react';
import type { CSSProperties, ReactNode } from 'react';
import { Button } from '../controls/Button.tsx';
import { Line } from '../controls/Text.tsx';
import styles from './Meeting.module.css';

interface HandQueueProps<Raised> {
  hands: readonly Raised[];
  onLower(hand: Raised): void;
}

export function HandQueue<Raised extends { name: string; ssrc: number }>({
  hands,
  onLower,
}: HandQueueProps<Raised>) {
  if (hands.length === 0) return null;
  return (
    <ol className={styles.queue} aria-label="Raised hands">
      {hands.map((hand, index) => (
        <li key={hand.ssrc}>
          <Hand />
          <strong>{index + 1}</strong>
          <Line>{hand.name}</Line>
          <Button size="small" aria-label={`Lower the hand of ${hand.name}`} onClick={() => onLower(hand)}>
            Lower
          </Button>
        </li>
      ))}
    </ol>
  );
}

/** A number on the corner of a button. */
export function Count({ children }: { children: ReactNode }) {
  return <span className={styles.count}>{children}</span>;
}

/** What has just happened, said softly in a corner. */
export function Murmurs({ lines }: { lines: readonly { id: number; text: string }[] }) {
  return (
    <div className={styles.murmurs} data-theme="dark" aria-live="polite">
      {lines.map(({ id, text }) => (
        <Line key={id}>{text}</Line>
      ))}
    </div>
  );
}

/** Holds a `Screen`. */
export function Preview({ children }: { children: ReactNode }) {
  return (
    <section className={styles.preview} aria-label="Camera preview">
      {children}
    </section>
  );
}

const BAR_RANGE_DB = 60;

export function LevelBar({ dbov }: { dbov: number }) {
  const level = Math.min(Math.max(1 + dbov / BAR_RANGE_DB, 0), 1);
  return (
    <div
      className={styles.bar}
      data-meter={level > 0.1 ? 'sound' : 'silence'}
      style={{ '--level': level } as CSSProperties}
      aria-hidden
    />
  );
}

/** Stays in view under a panel that scrolls. */
export function PanelFoot({ children }: { children: ReactNode }) {
  return <div className={styles.foot}>{children}</div>;
}

export interface Choice {
  readonly id: string;
  readonly name: string;
  readonly pictureUrl: string;
}

export function PictureChoices({
  choices,
  onChoose,
}: {
  choices: readonly Choice[];
  onChoose(choice: Choice): void;
}) {
  return (
    <ul className={styles.choices} aria-label="Screens and windows">
      {choices.map((choice) => (
        <li key={choice.id}>
          <button type="button" onClick={() => onChoose(choice)}>
            <img src={choice.pictureUrl} alt="" />
            <Line>{choice.name}</Line>
          </button>
        </li>
      ))}
    </ul>
  );
}

export function Stack({ children }: { children: ReactNode }) {
  return <div className={styles.stack}>{children}</div>;
}

/** A field, and a button at its end. */
export function WithButton({ children }: { children: ReactNode }) {
  return <div className={styles.withButton}>{children}</div>;
}
