import type { CSSProperties } from 'react';
import styles from './Initials.module.css';

/** Fills its parent in place of a picture. A name has the same colour on every screen. */
export function Initials({ name }: { name: string }) {
  const words = name.replace(/@.*/, '').match(/[\p{L}\p{N}]+/gu) ?? ['?'];
  const letters = words.slice(0, 2).map(([first]) => first.toUpperCase());
  const hue = [...name].reduce((sum, letter) => (31 * sum + letter.charCodeAt(0)) % 360, 0);
  return (
    <div className={styles.ground} style={{ '--hue': hue } as CSSProperties} aria-hidden>
      <span>{letters.join('')}</span>
    </div>
  );
}
