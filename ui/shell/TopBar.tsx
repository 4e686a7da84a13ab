import { Lock, Search } from 'lucide-react';
import type { KeyboardEvent, ReactNode } from 'react';
import { classNames } from '../class-names.ts';
import { Input } from '../controls/Fields.tsx';
import { Line } from '../controls/Text.tsx';
import { Logo } from './Logo.tsx';
import styles from './TopBar.module.css';

interface TopBarProps {
  title: string;
  summary: string;
  /** What must be seen at all times, such as that we are on air. */
  indicators: ReactNode;
  children?: ReactNode;
}

export function TopBar({ title, summary, indicators, children }: TopBarProps) {
  return (
    <header className={styles.bar}>
      <Logo className={styles.logo} />
      <h1>
        <Line>{title}</Line>
      </h1>
      <span className={styles.summary}>{summary}</span>
      {indicators}
      <div className={styles.tools}>{children}</div>
    </header>
  );
}

/** A red light, as on a studio's camera. */
export function Tally({ label, detail }: { label: string; detail: string }) {
  return (
    <span className={styles.tally} title={`${label} ${detail}`}>
      <strong role="status">{label}</strong>
      {detail && <Line>{detail}</Line>}
    </span>
  );
}

export function Encrypted({ name, weak }: { name: string; weak: boolean }) {
  const meaning = `Encrypted with ${name}${weak ? ', which is weak: do not rely on it' : ''}`;
  return (
    <span
      className={classNames(styles.lock, weak && styles.weak)}
      role="img"
      aria-label={meaning}
      title={meaning}
    >
      <Lock />
      <span>{weak ? 'Weak' : 'Encrypted'}</span>
    </span>
  );
}

interface FilterBoxProps {
  value: string;
  onChange(text: string): void;
}

export function FilterBox(props: FilterBoxProps) {
  function onKeyDown(event: KeyboardEvent<HTMLInputElement>) {
    if (event.key !== 'Escape') return;
    props.onChange('');
    event.currentTarget.blur();
  }
  return (
    <div className={styles.filter}>
      <Search />
      <Input
        role="searchbox"
        aria-label="Filter sources"
        placeholder="Filter"
        onKeyDown={onKeyDown}
        {...props}
      />
    </div>
  );
}
