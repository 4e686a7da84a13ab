import type { LucideIcon } from 'lucide-react';
import type { ReactNode } from 'react';
import { classNames } from '../class-names.ts';
import { Button } from '../controls/Button.tsx';
import { Line } from '../controls/Text.tsx';
import styles from './Calls.module.css';

interface CallCardProps {
  icon: LucideIcon;
  /** What is happening, such as "Incoming call". */
  label: string;
  name: string;
  address: string;
  /** Buttons. */
  children: ReactNode;
}

/** A call that rings. It takes no focus, so that a stray key cannot answer it. */
export function CallCard({ icon: Icon, label, name, address, children }: CallCardProps) {
  return (
    <section className={styles.card} aria-label={label}>
      <span className={styles.emblem}>
        <Icon />
      </span>
      <div className={styles.who} role="alert">
        <Line className={styles.quiet}>{label}</Line>
        <Line className={styles.name}>{name}</Line>
        <Line className={styles.quiet}>{address}</Line>
      </div>
      <div className={styles.buttons}>{children}</div>
    </section>
  );
}

interface CallStripProps {
  icon: LucideIcon;
  text: string;
  /** Two people compare it aloud. */
  code?: string;
  isWarning: boolean;
  /** Buttons. */
  children: ReactNode;
}

export function CallStrip({ icon: Icon, text, code, isWarning, children }: CallStripProps) {
  return (
    <section className={classNames(styles.strip, isWarning && styles.warning)} aria-label="Call">
      <Icon />
      <p role="status">
        {text} {code && <strong>{code}</strong>}
      </p>
      <div className={styles.buttons}>{children}</div>
    </section>
  );
}

const KEYS = [...'123456789*0#'];

/** Its keys can be typed, too. */
export function Keypad({ pressed, onPress }: { pressed: string; onPress(key: string): void }) {
  return (
    <fieldset
      className={styles.keypad}
      aria-label="Keys"
      onKeyDown={({ key, repeat }) => KEYS.includes(key) && !repeat && onPress(key)}
    >
      <output aria-label="Pressed">{pressed}</output>
      {KEYS.map((key) => (
        <Button key={key} size="large" data-first={key === '5' || undefined} onClick={() => onPress(key)}>
          {key}
        </Button>
      ))}
    </fieldset>
  );
}

/** Controls side by side, at the head of a list. */
export function ListTools({ children }: { children: ReactNode }) {
  return <div className={styles.buttons}>{children}</div>;
}
