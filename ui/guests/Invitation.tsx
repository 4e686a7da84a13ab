/** What a host sees of guests. */
import type { ReactNode } from 'react';
import { encode } from 'uqr';
import { Line } from '../controls/Text.tsx';
import styles from './Invitation.module.css';

export function LinkWithCode({ link, children }: { link: string; children: ReactNode }) {
  const { data, size } = encode(link, { border: 4, ecc: 'M' });
  const squares = data.flatMap((row, y) => row.map((isDark, x) => (isDark ? `M${x} ${y}h1v1h-1z` : '')));
  return (
    <div className={styles.invitation}>
      <svg
        viewBox={`0 0 ${size} ${size}`}
        role="img"
        aria-label="QR code of the link"
        shapeRendering="crispEdges"
      >
        <path d={squares.join('')} />
      </svg>
      <div>
        <output aria-label="Link for guests">{link}</output>
        {children}
      </div>
    </div>
  );
}

export function GuestList({ children }: { children: ReactNode }) {
  return (
    <ul className={styles.list} aria-label="Guests">
      {children}
    </ul>
  );
}

export function GuestRow({ name, detail, children }: { name: string; detail: string; children: ReactNode }) {
  return (
    <li>
      <div>
        <Line>{name}</Line>
        <Line className={styles.detail}>{detail}</Line>
      </div>
      {children}
    </li>
  );
}
