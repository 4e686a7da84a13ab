import type { LucideIcon } from 'lucide-react';
import type { ReactNode } from 'react';
import { Disclosure } from '../controls/Disclosure.tsx';
import styles from './EmptyState.module.css';

interface EmptyStateProps {
  icon: LucideIcon;
  title: string;
  /** Of the heading: 1 where it is all that the window holds. */
  level?: 1 | 2;
  summary?: string;
  /** Things to check, likeliest first. */
  advice?: readonly string[];
  /** Puts the advice behind a link of this name. */
  adviceLink?: string;
  /** Buttons. */
  children?: ReactNode;
}

/** Stands where there is nothing to show, and says why. */
export function EmptyState({
  icon: Icon,
  title,
  level = 2,
  summary,
  advice = [],
  adviceLink,
  children,
}: EmptyStateProps) {
  const Heading = `h${level}` as const;
  const list = advice.length > 0 && (
    <ul aria-label="Things to check">
      {advice.map((line) => (
        <li key={line}>{line}</li>
      ))}
    </ul>
  );
  return (
    <div className={styles.empty}>
      <div className={styles.content}>
        <span className={styles.emblem}>
          <Icon />
        </span>
        <Heading>{title}</Heading>
        <p role="status">{summary}</p>
        {!adviceLink && list}
        {children && <div className={styles.buttons}>{children}</div>}
        {adviceLink && <Disclosure label={adviceLink}>{list}</Disclosure>}
      </div>
    </div>
  );
}
